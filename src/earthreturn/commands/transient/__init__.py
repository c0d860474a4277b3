"""The command `transient`."""
