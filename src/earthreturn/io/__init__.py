"""Reading cases and soundings, and the file formats that results of every kind are written in."""
