"""The figure of a field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from earthreturn.analyses.fields.calculation import FieldResult
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.units import frequency_text
from earthreturn.display.plots.canvas import literal, panels
from earthreturn.display.plots.section import frame, metal_parts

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
    axes: Axes, points: ComplexArray, cells: IndexArray, values: RealArray, label: str, colours: str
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
        cmap=colours,
        norm=scale,
        rasterized=True,
    )
    axes.figure.colorbar(image, label=label, shrink=0.85)


def draw(result: FieldResult) -> Figure:
    """The current density in the metal, and the flux density around it."""
    solved = result._field
    points, cells, region, density, flux = solved.sampled(_DIVISIONS)
    title = f"{literal(result.case.title, 100) or 'Field'} at {frequency_text(result.frequency)}"
    # `panels` escapes the dollar signs itself.
    figure, (left, right) = panels(1, 2, title.replace(r"\$", "$"), 4.2)
    corners = points[cells]
    in_metal = metal_parts(solved.mesh)[region]
    metal = corners[in_metal].ravel()

    seen = _in_frame(corners, *frame(left, metal, margin=0.08))
    current = np.abs(density) / 1e6
    _paint(left, points, cells[in_metal & seen], current, "Current density (A/mm²)", "inferno")

    seen = _in_frame(corners, *frame(right, metal, margin=0.4))
    induction = np.linalg.norm(flux, axis=1) * 1e3
    _paint(right, points, cells[seen], induction, "Flux density (mT)", "viridis")
    return figure
