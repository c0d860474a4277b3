"""The plane cut into rectangles that are as long and flat as the field allows.

Where an interval is cut depends on that interval alone. Neighbours therefore share their
nodes, and a thin layer can run a million times its thickness without locking.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.meshing.scene import SAME
from earthreturn.cables.fem.meshing.sizing import Sizing
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.errors import InputError

# Each becomes about two and a half triangles.
MOST_RECTANGLES = 50_000
# A cut moves from the middle by up to these shares of the interval: to where the cells grow at
# just the allowed rate, or onto a source or a corner. Neither half is then a sliver.
_GRADED_LEEWAY = 0.39
_LINE_LEEWAY = 0.22


@dataclass(frozen=True)
class _Axis:
    """Along one axis: lines that must be cut, the sources, and lines worth cutting."""

    walls: RealArray
    anchors: RealArray
    marks: RealArray

    def has_wall(self, low: RealArray, high: RealArray) -> Mask:
        """Whether a wall lies strictly within each interval."""
        return np.searchsorted(self.walls, high) > np.searchsorted(self.walls, low, side="right")

    def cut(self, low: RealArray, high: RealArray, sizing: Sizing) -> RealArray:
        """Where to cut each interval. Each later choice overrides those before it."""
        middle = (low + high) / 2
        width = high - low
        anchor = _nearest(self.anchors, middle)
        mark = _nearest(self.marks, middle)
        span = np.where(anchor < middle, high, low) - anchor
        # The growth is that at the cut, which the growth at the far end first estimates.
        distance = np.abs(span) / sizing.growth(np.abs(span))
        graded = anchor + span / sizing.growth(distance)
        cut = np.where(np.abs(graded - middle) < _GRADED_LEEWAY * width, graded, middle)
        cut = np.where(np.abs(mark - middle) < _LINE_LEEWAY * width, mark, cut)
        cut = np.where(np.abs(anchor - middle) < _LINE_LEEWAY * width, anchor, cut)
        return np.where(self.has_wall(low, high), _nearest(self.walls, middle), cut)


def _nearest(values: RealArray, targets: RealArray) -> RealArray:
    """The nearest of the sorted values to each target."""
    if not len(values):
        return np.full_like(targets, np.inf)
    return values[np.searchsorted((values[1:] + values[:-1]) / 2, targets)]


def corners_of(cells: RealArray) -> ComplexArray:
    """The points [cell, corner] of rectangles [x0, x1, y0, y1]."""
    return cells[:, [0, 1, 0, 1]] + 1j * cells[:, [2, 2, 3, 3]]


def _snap_to_lines(values: RealArray, lines: RealArray) -> RealArray:
    line = _nearest(np.unique(lines), values)
    return np.where(np.abs(line - values) < 10 * SAME + 1e-12 * np.abs(line), line, values)


def snap(points: ComplexArray, cells: RealArray) -> ComplexArray:
    """Move points onto the rectangles' lines that they all but lie on."""
    x = _snap_to_lines(points.real, cells[:, :2])
    depth = _snap_to_lines(points.imag, cells[:, 2:])
    return x + 1j * depth


def _axes(sizing: Sizing) -> tuple[_Axis, _Axis]:
    """The lines along x, and those along depth."""
    corners = sizing.scene.segments.ravel()
    sides: RealArray = np.empty(0)
    levels = sizing.scene.levels
    if sizing.box:
        sides = np.array([sizing.box.left, sizing.box.right])
        levels = np.r_[levels, sizing.box.bottom]
    across = _Axis(sides, np.unique(sizing.anchors.real), np.unique(corners.real))
    down = _Axis(levels, np.unique(np.r_[sizing.anchors.imag, levels]), np.unique(corners.imag))
    return across, down


def _too_many(sizing: Sizing) -> InputError:
    cause = "it is too intricate"
    if sizing.box:
        cause = "a wave in soil of low loss runs too many wavelengths"
    return InputError(
        f"the mesh would need more than {MOST_RECTANGLES:,} cells, because {cause}; "
        "lower the highest frequency, or use the integral method"
    )


def _must_split(sizing: Sizing, across: _Axis, down: _Axis, cells: RealArray) -> Mask:
    """Whether to cut each cell, as [(x, depth), cell]. Walls are cut before anything else."""
    x0, x1, y0, y1 = cells.T
    width = x1 - x0
    height = y1 - y0
    wide, tall = sizing.too_large(cells)
    # A long cell that is too large both ways is first cut across its length.
    in_x = wide & ~(tall & (height > 2 * width))
    in_depth = tall & ~(wide & (width > 2 * height))
    walls = np.array([across.has_wall(x0, x1), down.has_wall(y0, y1)])
    return np.where(walls.any(axis=0), walls, [in_x, in_depth])


def subdivide(sizing: Sizing) -> RealArray:
    """Rectangles [x0, x1, y0, y1] that tile the domain and meet the sizing."""
    axes = _axes(sizing)
    reach = sizing.reach
    left, most = (0, MOST_RECTANGLES / 2) if sizing.scene.is_half else (-reach, MOST_RECTANGLES)
    cells = np.array([[left, reach, -reach, reach]])
    finished: list[RealArray] = []
    while len(cells):
        if len(cells) + sum(map(len, finished)) > most:
            raise _too_many(sizing)
        split = _must_split(sizing, *axes, cells)
        done = ~split.any(axis=0)
        finished.append(cells[done])
        cells = cells[~done]
        split = split[:, ~done]
        for n, axis in enumerate(axes):
            low, high = 2 * n, 2 * n + 1
            rows = np.flatnonzero(split[n])
            upper = cells[rows]
            cut = axis.cut(upper[:, low], upper[:, high], sizing)
            cells[rows, high] = cut
            upper[:, low] = cut
            cells = np.r_[cells, upper]
            split = np.c_[split, split[:, rows]]
    return np.concatenate(finished)


def _crossing_times(start: complex, side: complex, cells: RealArray) -> tuple[RealArray, RealArray]:
    """The t in [0, 1] at which start + t·side enters and leaves each cell, if it does."""
    enter: RealArray = np.zeros(len(cells))
    leave: RealArray = np.ones(len(cells))
    for lines, origin, step in (
        (cells[:, :2], start.real, side.real),
        (cells[:, 2:], start.imag, side.imag),
    ):
        if step:
            times = np.sort((lines - origin) / step, axis=1)
            enter = np.maximum(enter, times[:, 0])
            leave = np.minimum(leave, times[:, 1])
        else:
            leave[(origin < lines[:, 0]) | (origin > lines[:, 1])] = -1
    return enter, leave


def clip_segments(segments: ComplexArray, cells: RealArray) -> tuple[ComplexArray, IndexArray]:
    """The pieces [piece, end] of the segments in each rectangle, and that rectangle's index."""
    pieces: list[ComplexArray] = [np.empty((0, 2), complex)]
    owners: list[IndexArray] = [np.empty(0, int)]
    for start, end in snap(segments, cells):
        side = end - start
        enter, leave = _crossing_times(start, side, cells)
        rows = np.flatnonzero(leave > enter)
        times = np.c_[enter[rows], leave[rows]]
        pieces.append(np.where(times == 1, end, start + side * times))
        owners.append(rows)
    ends = snap(np.concatenate(pieces), cells)
    kept = ends[:, 0] != ends[:, 1]
    return ends[kept], np.concatenate(owners)[kept]


def perimeters(cells: RealArray, points: ComplexArray) -> tuple[list[IndexArray], IndexArray]:
    """The sorted points on each rectangle's outline, in order, and the steps along each side.

    Points sorted by x and then depth run along the upright sides, and swapped along the level ones.
    """
    x0, x1, y0, y1 = cells.T
    swapped = points.imag + 1j * points.real
    by_row = np.argsort(swapped)
    by_column = np.arange(len(points))
    # Where each side starts and ends in its ordering, as [(start, end), cell].
    top = np.searchsorted(swapped[by_row], [y0 + 1j * x0, y0 + 1j * x1])
    right = np.searchsorted(points, [x1 + 1j * y0, x1 + 1j * y1])
    bottom = np.searchsorted(swapped[by_row], [y1 + 1j * x1, y1 + 1j * x0])
    left = np.searchsorted(points, [x0 + 1j * y1, x0 + 1j * y0])
    ends = np.array([top, right, bottom, left]).transpose(2, 0, 1)
    loops = [
        np.concatenate([by_row[a:b], by_column[c:d], by_row[e:f:-1], by_column[g:h:-1]])
        for (a, b), (c, d), (e, f), (g, h) in ends.tolist()
    ]
    return loops, np.abs(ends[:, :, 1] - ends[:, :, 0])
