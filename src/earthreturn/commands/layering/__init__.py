"""The command `layering`."""
