"""Triangulation with given edges, by SciPy alone."""

from collections import deque
from functools import cache

import numpy as np
from scipy.spatial import Delaunay

from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError

TOO_FINE = (
    "the geometry cannot be meshed: two boundaries all but coincide; "
    "make them meet exactly, or move them apart"
)


def triangulate(points: Array, edges: Array) -> Array:
    """Triangles that hold every edge, over the points' hull and perhaps less of its hollows."""
    size = np.abs(points - points.mean()).max()
    # A frame keeps points in a line off the hull, where Qhull would make flat triangles.
    framed = np.r_[(points - points.mean()) / size, 4, 4j, -4, -4j]
    found = Delaunay(np.c_[framed.real, framed.imag], qhull_options="Qbb Qc Qz Q12 Qt")
    if len(found.coplanar):
        raise InputError(TOO_FINE)
    place = framed.tolist()
    # Each directed side, with the corner to its left.
    apex = {}
    for a, b, c in found.simplices.tolist():
        apex[a, b], apex[b, c], apex[c, a] = c, a, b
    for start, end in edges.tolist():
        if (start, end) not in apex:
            _recover(start, end, apex, place)
    triangles = np.array([(a, b, c) for (a, b), c in apex.items() if a < b and a < c])
    return triangles[(triangles < len(points)).all(axis=1)]


def _recover(start: int, end: int, apex: dict[tuple[int, int], int], place: list[complex]) -> None:
    """Flip the sides that cross an edge until it appears (Sloan 1993)."""

    def turn(a: int, b: int, c: int) -> float:
        return ((place[b] - place[a]).conjugate() * (place[c] - place[a])).imag

    def crossing(a: int, b: int, c: int, d: int) -> bool:
        return turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0

    waiting = deque((a, b) for a, b in apex if a < b and crossing(start, end, a, b))
    for _ in range(10 * len(waiting) ** 2):
        if not waiting:
            break
        a, b = waiting.popleft()
        c, d = apex[a, b], apex[b, a]
        if not crossing(a, b, c, d):
            waiting.append((a, b))
            continue
        del apex[a, b], apex[b, a]
        apex.update({(a, d): c, (d, c): a, (c, a): d, (d, b): c, (b, c): d, (c, d): b})
        if crossing(start, end, c, d):
            waiting.append((c, d))
    if (start, end) not in apex:
        raise InputError(TOO_FINE)


def loop_edges(loop: Array) -> Array:
    """The edges [edge, end] of a closed loop of nodes."""
    return np.stack([loop, np.concatenate([loop[1:], loop[:1]])], axis=1)


@cache
def rectangle_pattern(steps: tuple[int, ...], aspect: float) -> Array:
    """Triangles over the outline of a rectangle that has this many steps along each side."""
    corners = [0, aspect, aspect + 1j, 1j, 0]
    sides = zip(corners, corners[1:], steps, strict=False)
    points = np.concatenate([np.linspace(a, b, count, endpoint=False) for a, b, count in sides])
    return triangulate(points, loop_edges(np.arange(len(points))))
