"""What everything builds on: errors, units, arrays, constants, error norms, files and threads."""
