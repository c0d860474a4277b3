"""The drawing of a case: its cables in the ground, and each design."""
