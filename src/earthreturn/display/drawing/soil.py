"""The air, the layers and the polygons behind the cables, and their legend."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from earthreturn.core.arrays import ComplexArray
from earthreturn.display.drawing.lettering import FONT_SIZE, enlargement
from earthreturn.display.drawing.view import Viewport
from earthreturn.display.plots.canvas import literal
from earthreturn.model.case import Case
from earthreturn.model.terrain import as_complex

_LAYER_COLOURS = ("#ead9b5", "#c9c48f", "#d7b9a5", "#b7c9a8")
_POLYGON_COLOURS = ("#b9cde5", "#d8bfd8", "#a8d8d0", "#f2e394")
_AIR = "#f4faff"
_LINE = "0.35"
# Three rows of two fit under the panel.
_MOST_IN_LEGEND = 6


def surface_between(case: Case, left: float, right: float) -> ComplexArray:
    """The surface as x + j·depth, from one x to another."""
    line = as_complex(case.surface) if case.surface else np.zeros(1, complex)
    first, last = np.interp([left, right], line.real, line.imag)
    between = line[(line.real >= left) & (line.real <= right)]
    return np.r_[complex(left, first), between, complex(right, last)]


def _layer_colour(index: int) -> str:
    return _LAYER_COLOURS[index % len(_LAYER_COLOURS)]


def _polygon_colour(index: int) -> str:
    return _POLYGON_COLOURS[index % len(_POLYGON_COLOURS)]


def draw_soil(axes: Axes, case: Case, view: Viewport) -> None:
    """Paint all that is not a cable."""
    axes.set_facecolor(_layer_colour(0))
    for index, top in enumerate(case.layered_soil.tops[1:], start=1):
        if top < view.high.imag:
            axes.axhspan(top, view.high.imag, color=_layer_colour(index), zorder=0.1)
            axes.axhline(top, color=_LINE, linewidth=0.6, linestyle="--", zorder=0.2)
    for index, polygon in enumerate(case.polygons):
        corners = polygon.corners
        colour = _polygon_colour(index)
        # Over the air, since a polygon may stand above the ground.
        axes.fill(corners.real, corners.imag, fc=colour, ec=_LINE, linewidth=0.6, zorder=0.4)
    surface = surface_between(case, view.low.real, view.high.real)
    sky = min(view.low.imag, surface.imag.min())
    axes.fill_between(surface.real, surface.imag, sky, color=_AIR, linewidth=0, zorder=0.3)
    axes.plot(surface.real, surface.imag, color="darkgreen", linewidth=1.2, zorder=0.5)


def add_legend(axes: Axes, case: Case, view: Viewport) -> None:
    """Name the layers and polygons under the panel, whether they are in view or not."""
    soil = case.layered_soil
    entries = []
    for index, (layer, top) in enumerate(zip(soil.layers, soil.tops, strict=True)):
        text = f"soil of {layer.resistivity:g} Ω·m"
        if index > 0:
            text += f", from a depth of {top:g} m"
        entries.append((text, _layer_colour(index)))
    for index, polygon in enumerate(case.polygons):
        name = literal(polygon.name or f"polygons[{index}]", 24)
        entries.append((f"{name}, {polygon.resistivity:g} Ω·m", _polygon_colour(index)))
    handles = [Patch(facecolor=colour, edgecolor=_LINE, label=text) for text, colour in entries]
    if len(handles) > _MOST_IN_LEGEND:
        del handles[_MOST_IN_LEGEND - 1 :]
        handles.append(Patch(color="none", label=f"and {len(entries) - len(handles)} more"))
    # Clear of the ticks and the label of x, which take about half an inch.
    below = -0.45 / view.size.imag
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, below),
        ncols=2,
        fontsize=FONT_SIZE * enlargement(),
        frameon=False,
    )
