"""Reading cases and soundings, and writing results."""
