"""What the files for Gmsh and ParaView share. In them y, or z in 3D, points up."""

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray


def upward(points: ComplexArray) -> RealArray:
    """Points x + j·depth of a cross-section, as [point, (x, y, z)] in the plane z = 0."""
    return np.c_[points.real, -points.imag, np.zeros(len(points))]
