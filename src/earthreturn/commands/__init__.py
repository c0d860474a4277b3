"""One package for each command, with all that belongs to its kind of result."""
