"""Views of a cross-section, whose points are x + j·depth in m."""

import numpy as np
from matplotlib.axes import Axes

from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.core.arrays import ComplexArray, Mask


def metal_parts(mesh: CurvedMesh) -> Mask:
    """Which of the mesh's parts are conductors."""
    return np.array([part.conductor is not None for part in mesh.parts])


def shape_around(points: ComplexArray) -> float:
    """The height over the width of their `frame`."""
    return float(np.clip(np.ptp(points.imag) / np.ptp(points.real), 0.5, 1))


def frame(axes: Axes, points: ComplexArray, margin: float) -> tuple[complex, complex]:
    """Frame the points, with depth downward, and return the frame's two corners.

    The frame is from one to two times as wide as it is high. The `margin` is a share of its size.
    """
    least = complex(points.real.min(), points.imag.min())
    most = complex(points.real.max(), points.imag.max())
    size = most - least
    centre = (least + most) / 2
    half = complex(max(size.real, size.imag), max(size.imag, size.real / 2)) * (0.5 + margin)
    low = centre - half
    high = centre + half
    axes.set(
        xlim=(low.real, high.real),
        ylim=(high.imag, low.imag),
        aspect="equal",
        xlabel="x (m)",
        ylabel="Depth (m)",
    )
    axes.locator_params(nbins=4)
    return low, high
