"""The plane cut into rectangles that are as long and flat as the field allows.

Where an interval is cut depends on that interval alone. Neighbours therefore share their
nodes, and a thin layer can run a million times its thickness without locking.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.fem.meshing.scene import SAME
from earthreturn.fem.meshing.sizing import Sizing
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError

# Each becomes about two and a half triangles.
MOST_RECTANGLES = 50_000


@dataclass(frozen=True)
class _Axis:
    """Along one axis: lines that must be cut, the sources, and lines worth cutting."""

    walls: Array
    anchors: Array
    marks: Array

    def has_wall(self, low: Array, high: Array) -> Array:
        return np.searchsorted(self.walls, high) > np.searchsorted(self.walls, low, side="right")

    def cut(self, low: Array, high: Array, sizing: Sizing) -> Array:
        middle, width = (low + high) / 2, high - low
        anchor = _nearest(self.anchors, middle)
        span = np.where(anchor < middle, high, low) - anchor
        cut = middle
        for choice, leeway in (
            (anchor + span / sizing.growth(np.abs(span) / sizing.growth(np.abs(span))), 0.39),
            (_nearest(self.marks, middle), 0.22),
            (anchor, 0.22),
        ):
            cut = np.where(np.abs(choice - middle) < leeway * width, choice, cut)
        return np.where(self.has_wall(low, high), _nearest(self.walls, middle), cut)


def _nearest(values: Array, targets: Array) -> Array:
    """The nearest of the sorted values to each target."""
    if not len(values):
        return np.full_like(targets, np.inf)
    return values[np.searchsorted((values[1:] + values[:-1]) / 2, targets)]


def snap(points: Array, cells: Array) -> Array:
    """Move points onto the rectangles' lines that they all but lie on."""
    parts = []
    for values, lines in ((points.real, cells[:, :2]), (points.imag, cells[:, 2:])):
        line = _nearest(np.unique(lines), values)
        parts.append(
            np.where(np.abs(line - values) < 10 * SAME + 1e-12 * np.abs(line), line, values)
        )
    return parts[0] + 1j * parts[1]


def subdivide(sizing: Sizing) -> Array:
    """Rectangles [x0, x1, y0, y1] that tile the domain and meet the sizing."""
    scene, box, reach = sizing.scene, sizing.box, sizing.reach
    corners = scene.segments.ravel()
    levels = np.r_[scene.levels, [box.bottom] if box else []]
    axes = (
        _Axis(
            np.array([box.left, box.right] if box else []),
            np.unique(sizing.anchors.real),
            np.unique(corners.real),
        ),
        _Axis(levels, np.unique(np.r_[sizing.anchors.imag, levels]), np.unique(corners.imag)),
    )
    cells = np.array([[-reach, reach, -reach, reach]])
    finished: list[Array] = []
    while len(cells):
        if len(cells) + sum(map(len, finished)) > MOST_RECTANGLES:
            cause = (
                "a wave in soil of low loss runs too many wavelengths"
                if box
                else "it is too intricate"
            )
            raise InputError(
                f"the mesh would need more than {MOST_RECTANGLES:,} cells, because {cause}; "
                "lower the highest frequency, or use the integral method"
            )
        wide, tall = sizing.too_large(cells)
        width, height = np.diff(cells)[:, ::2].T
        split = np.array(
            [wide & ~(tall & (height > 2 * width)), tall & ~(wide & (width > 2 * height))]
        )
        walls = np.array(
            [axis.has_wall(*cells[:, 2 * n : 2 * n + 2].T) for n, axis in enumerate(axes)]
        )
        split = np.where(walls.any(axis=0), walls, split)
        done = ~split.any(axis=0)
        finished.append(cells[done])
        cells, split = cells[~done], split[:, ~done]
        for n, axis in enumerate(axes):
            rows = np.flatnonzero(split[n])
            upper = cells[rows]
            cells[rows, 2 * n + 1] = upper[:, 2 * n] = axis.cut(
                upper[:, 2 * n], upper[:, 2 * n + 1], sizing
            )
            cells, split = np.r_[cells, upper], np.c_[split, split[:, rows]]
    return np.concatenate(finished)


def clip_segments(segments: Array, cells: Array) -> tuple[Array, Array]:
    """The pieces [piece, end] of the segments in each rectangle, and that rectangle's index."""
    pieces, owners = [np.empty((0, 2), complex)], [np.empty(0, int)]
    for start, end in snap(segments, cells):
        side = end - start
        enter, leave = np.zeros(len(cells)), np.ones(len(cells))
        for lines, origin, step in (
            (cells[:, :2], start.real, side.real),
            (cells[:, 2:], start.imag, side.imag),
        ):
            if step:
                times = np.sort((lines - origin) / step, axis=1)
                enter, leave = np.maximum(enter, times[:, 0]), np.minimum(leave, times[:, 1])
            else:
                leave[(origin < lines[:, 0]) | (origin > lines[:, 1])] = -1
        rows = np.flatnonzero(leave > enter)
        times = np.c_[enter[rows], leave[rows]]
        pieces.append(np.where(times == 1, end, start + side * times))
        owners.append(rows)
    ends = snap(np.concatenate(pieces), cells)
    kept = ends[:, 0] != ends[:, 1]
    return ends[kept], np.concatenate(owners)[kept]


def perimeters(cells: Array, points: Array) -> tuple[list[Array], Array]:
    """The sorted points on each rectangle's outline, in order, and the steps along each side."""
    x0, x1, y0, y1 = cells.T
    swapped = points.imag + 1j * points.real
    by_row = np.argsort(swapped)
    rows = np.searchsorted(
        swapped[by_row], [y0 + 1j * x0, y0 + 1j * x1, y1 + 1j * x0, y1 + 1j * x1]
    )
    columns = np.searchsorted(points, [x1 + 1j * y0, x1 + 1j * y1, x0 + 1j * y0, x0 + 1j * y1])
    index = np.arange(len(points))
    loops = [
        np.concatenate([by_row[a:b], index[e:f], by_row[d:c:-1], index[h:g:-1]])
        for (a, b, c, d), (e, f, g, h) in zip(rows.T.tolist(), columns.T.tolist(), strict=True)
    ]
    steps = np.array(
        [rows[1] - rows[0], columns[1] - columns[0], rows[3] - rows[2], columns[3] - columns[2]]
    )
    return loops, steps.T
