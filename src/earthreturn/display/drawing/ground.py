"""The panel of the cables in the ground, and close views of those that it cannot tell apart."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.sparse.csgraph import connected_components

from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.display.drawing.lettering import LINE_HEIGHT, draw_leader, text_size, write_name
from earthreturn.display.drawing.parts import listed
from earthreturn.display.drawing.shapes import METAL, paint
from earthreturn.display.drawing.soil import draw_soil, surface_between
from earthreturn.display.drawing.view import Room, Viewport
from earthreturn.display.plots.canvas import literal
from earthreturn.model.case import Case
from earthreturn.model.section.layout import Layout
from earthreturn.model.terrain import as_complex

# In inches: a cable of a smaller radius is drawn as a dot of this one.
_DOT = 0.03
# In inches: cables with less room between them cannot each have a name there.
_CROWDED = 0.2
# A close view must enlarge at least so many times to be worth a panel.
_LEAST_ENLARGEMENT = 1.5
# An interface or a polygon is shown if it is within so many times the size of the scene.
_NEARBY = 2
# A row of more cables than this may need its names to read upward.
_SHORT_ROW = 8


def _corners(layout: Layout, cables: IndexArray) -> ComplexArray:
    """Two corners of the square around each of these cables."""
    half = layout.radii[cables] * (1 + 1j)
    return np.r_[layout.centres[cables] - half, layout.centres[cables] + half]


def whole_view(case: Case, size: complex) -> Viewport:
    """All the cables, the surface, and the interfaces and polygons that are near."""
    layout = case.layout
    points = _corners(layout, np.arange(len(layout.names)))
    points = np.r_[points, surface_between(case, points.real.min(), points.real.max())]
    middle = complex(points.real.mean(), points.imag.mean())
    height = np.ptp(points.imag)
    width = max(np.ptp(points.real), height * size.real / size.imag)
    others = [middle.real + 1j * np.array(case.layered_soil.tops[1:])]
    others += [polygon.corners for polygon in case.polygons]
    if case.surface:
        others.append(as_complex(case.surface))
    offsets = np.concatenate(others) - middle
    is_near = (np.abs(offsets.real) < _NEARBY * width) & (np.abs(offsets.imag) < _NEARBY * height)
    return Viewport.around(np.r_[points, middle + offsets[is_near]], size, may_stretch=True)


def close_view(layout: Layout, cables: IndexArray, size: complex) -> Viewport:
    """Only these cables."""
    return Viewport.around(_corners(layout, cables), size)


def crowds(layout: Layout, view: Viewport) -> list[IndexArray]:
    """The sets of cables that run together in a view, and that a close view would separate."""
    centres = view.on_paper(layout.centres)
    radii = layout.radii * view.scale
    together = np.abs(centres[:, None] - centres) - (radii[:, None] + radii) < _CROWDED
    count, crowd_of = connected_components(together, directed=False)
    found: list[IndexArray] = []
    for crowd in range(count):
        cables = np.flatnonzero(crowd_of == crowd)
        enlargement = close_view(layout, cables, view.size).scale / view.scale
        if len(cables) > 1 and enlargement >= _LEAST_ENLARGEMENT:
            found.append(cables)
    return found


def names_of(layout: Layout, cables: IndexArray) -> str:
    """The cables' names, ready for a label."""
    return literal(listed([layout.names[cable] for cable in cables]))


def _draw_cables(axes: Axes, layout: Layout, view: Viewport) -> None:
    is_dot = (layout.radii * view.scale < _DOT) | view.is_stretched
    reach = abs(view.high - view.low) / 2 + layout.radii
    is_in_view = np.abs(layout.centres - (view.low + view.high) / 2) < reach
    drawn = np.flatnonzero(is_in_view & ~is_dot)
    paint(axes, [(layout.sections[cable], layout.centres[cable]) for cable in drawn])
    dots = layout.centres[is_dot]
    axes.plot(dots.real, dots.imag, "o", markersize=144 * _DOT, mfc=METAL, mec="0.2", mew=0.5)


def _write_names(axes: Axes, layout: Layout, view: Viewport, named: Sequence[IndexArray]) -> int:
    """Give each set of cables one label, and return how many labels found no room."""
    centres = view.on_paper(layout.centres)
    radii = np.maximum(layout.radii * view.scale, _DOT)
    # The name of a cable in a pipe may lie in that pipe.
    is_pipe = layout.inside.any(axis=0)
    room = Room(view.size, centres[~is_pipe], radii[~is_pipe])
    # The names of a long row of cables fit only side by side, reading upward.
    across = np.sort(centres[[cables[0] for cables in named]].real)
    is_row = len(named) > _SHORT_ROW and np.ptp(centres.imag) < LINE_HEIGHT
    upright = bool(is_row and np.median(np.diff(across)) < 3 * LINE_HEIGHT)
    left_out = 0
    for cables in named:
        text = names_of(layout, cables)
        size = text_size(text)
        centre = complex(centres[cables].mean())
        radius = float(np.max(np.abs(centres[cables] - centre) + radii[cables]))
        is_one_core = len(cables) == 1 and layout.sections[cables[0]].bands[0].conducts
        if is_one_core and abs(size) < 1.4 * radius:
            write_name(axes, text, view.in_ground(centre))
            continue
        spot = room.take(centre, radius, size, upright)
        if spot is None:
            left_out += 1
            continue
        nearest = cables[np.argmin(np.abs(centres[cables] - spot.middle) - radii[cables])]
        toward = spot.middle - centres[nearest]
        edge = centres[nearest] + radii[nearest] * toward / abs(toward)
        draw_leader(axes, view.in_ground(edge), view.in_ground(spot.middle), dot=False)
        write_name(axes, text, view.in_ground(spot.middle), spot.upright)
    return left_out


def draw_ground(
    axes: Axes, case: Case, view: Viewport, named: Sequence[IndexArray], title: str
) -> None:
    """Draw a view of the ground, with one label for each set of cables in `named`."""
    layout = case.layout
    axes.set(xlim=(view.low.real, view.high.real), ylim=(view.high.imag, view.low.imag))
    axes.set(xlabel="x (m)", ylabel="Depth (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=6)
    draw_soil(axes, case, view)
    _draw_cables(axes, layout, view)
    left_out = _write_names(axes, layout, view, named)
    if view.is_stretched:
        title += "; depth is stretched"
    if left_out:
        title += f"; no room for {left_out} of the names"
    axes.set_title(title, fontsize="medium", loc="left")
