"""The command `line`."""
