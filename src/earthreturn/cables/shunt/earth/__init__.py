"""The admittance through the ground and the air around the cables, by each of the three methods."""
