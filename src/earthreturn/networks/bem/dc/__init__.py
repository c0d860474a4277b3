"""Boundary elements for conduction alone, with the soil's Green's function as images."""
