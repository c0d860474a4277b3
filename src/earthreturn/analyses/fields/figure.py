"""The figure of a field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from earthreturn.analyses.fields.calculation import FieldResult
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.units import frequency_text
from earthreturn.display.plots.panels import Panel, Picture
from earthreturn.display.plots.plans import add_scale
from earthreturn.display.plots.section import frame, metal_parts, shape_around

# Each edge of an element is cut this many times, so that curved outlines look smooth.
_DIVISIONS = 8
# Colours span at most this ratio; a wider one would spend them on values too faint to matter.
_WIDEST_RATIO = 300
# Past this ratio a linear scale would leave most of the picture dark.
_LOGARITHMIC_RATIO = 30


def _in_frame(corners: ComplexArray, low: complex, high: complex) -> Mask:
    """Which of the triangles [triangle, corner] reach into the frame."""
    across = (corners.real.max(axis=1) > low.real) & (corners.real.min(axis=1) < high.real)
    down = (corners.imag.max(axis=1) > low.imag) & (corners.imag.min(axis=1) < high.imag)
    return across & down


def _paint(
    axes: Axes, points: ComplexArray, cells: IndexArray, values: RealArray, title: str, label: str
) -> None:
    """Colour the triangles by the values at their points."""
    most = float(values[cells].max())
    least = max(float(values[cells].min()), most / _WIDEST_RATIO)
    scale = LogNorm(least, most) if most > _LOGARITHMIC_RATIO * least else Normalize(0, most)
    image = axes.tripcolor(
        points.real,
        points.imag,
        values.clip(least),
        triangles=cells,
        shading="gouraud",
        norm=scale,
        rasterized=True,
    )
    add_scale(axes, image, values[cells], title, label)


def panels(result: FieldResult) -> list[Panel]:
    """The current density in the metal, and the flux density around it."""
    solved = result._field
    points, cells, region, density, flux = solved.sampled(_DIVISIONS)
    corners = points[cells]
    in_metal = metal_parts(solved.mesh)[region]
    metal = corners[in_metal].ravel()
    at = f"at {frequency_text(result.frequency)}"

    def draw_current(axes: Axes) -> None:
        seen = cells[in_metal & _in_frame(corners, *frame(axes, metal, margin=0.08))]
        _paint(axes, points, seen, np.abs(density) / 1e6, f"Current density {at}", "|J| (A/mm²)")

    def draw_flux(axes: Axes) -> None:
        seen = cells[_in_frame(corners, *frame(axes, metal, margin=0.4))]
        induction = np.linalg.norm(flux, axis=1) * 1e3
        _paint(axes, points, seen, induction, f"Flux density {at}", "|B| (mT)")

    return [
        Picture("The current density in the metal", draw_current, shape_around(metal)),
        Picture("The magnetic flux density", draw_flux, shape_around(metal)),
    ]
