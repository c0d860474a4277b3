"""Graded triangles in the plane, by gmsh or by SciPy alone."""
