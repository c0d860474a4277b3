"""The command `fields`."""
