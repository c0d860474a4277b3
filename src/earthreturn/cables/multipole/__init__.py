"""The finite elements' problem again, solved in cylindrical harmonics."""
