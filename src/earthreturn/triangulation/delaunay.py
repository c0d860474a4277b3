"""Constrained Delaunay triangulation: SciPy's Qhull, and then edge flips."""

import cmath
from collections import deque
from functools import cache

import numpy as np
from scipy.spatial import Delaunay

from earthreturn.core.arrays import Array, ComplexArray, IndexArray
from earthreturn.core.errors import InputError
from earthreturn.model.terrain import cross

# The sine of an angle that is 180° but for rounding.
_FLAT = 1e-12
TOO_FINE = (
    "the geometry cannot be meshed: two boundaries all but coincide; "
    "make them meet exactly, or move them apart"
)
# Four points well outside the unit circle, into which the others are scaled.
_FRAME = (4, 4j, -4, -4j)

# A triangulation: for each directed side, the corner to its left.
_Apexes = dict[tuple[int, int], int]


def triangulate(points: ComplexArray, edges: IndexArray) -> IndexArray:
    """Triangles that hold every edge, over the points' hull and perhaps less of its hollows."""
    size = np.abs(points - points.mean()).max()
    # A frame keeps points in a line off the hull, where Qhull would make flat triangles.
    framed = np.r_[(points - points.mean()) / size, _FRAME]
    found = Delaunay(np.c_[framed.real, framed.imag], qhull_options="Qbb Qc Qz Q12 Qt")
    place = framed.tolist()
    apex: _Apexes = {}
    for a, b, c in found.simplices.tolist():
        _add_triangle(a, b, c, apex)
    # Qhull leaves out a point that is nearer to another than about 1e-7 of the whole.
    for point in found.coplanar[:, 0].tolist():
        _insert(point, apex, place)
    missing = [(start, end) for start, end in edges.tolist() if (start, end) not in apex]
    for start, end in missing:
        if (start, end) not in apex:
            _recover(start, end, apex, place)
    if missing:
        _restore_angles(apex, place, {(min(edge), max(edge)) for edge in edges.tolist()})
    triangles = np.array([(a, b, c) for (a, b), c in apex.items() if a < b and a < c])
    return triangles[(triangles < len(points)).all(axis=1)]


def _add_triangle(a: int, b: int, c: int, apex: _Apexes) -> None:
    """Record a triangle whose corners run anticlockwise."""
    apex[a, b] = c
    apex[b, c] = a
    apex[c, a] = b


def _flip(a: int, b: int, apex: _Apexes) -> None:
    """Replace the side ab by the other diagonal of its two triangles."""
    c, d = apex.pop((a, b)), apex.pop((b, a))
    _add_triangle(a, d, c, apex)
    _add_triangle(d, b, c, apex)


def _insert(point: int, apex: _Apexes, place: list[complex]) -> None:
    """Split the triangle that holds a point in three."""
    corners = np.array([(a, b, c) for (a, b), c in apex.items()])
    offsets = np.array(place)[corners] - place[point]
    if not offsets.all():
        raise InputError(TOO_FINE)
    # Seen from inside, each side turns the same way; the least sine says how far inside.
    turns = np.roll(offsets, -1, axis=1) / offsets
    a, b, c = corners[(turns.imag / np.abs(turns)).min(axis=1).argmax()].tolist()
    for start, end in ((a, b), (b, c), (c, a)):
        _add_triangle(start, end, point, apex)
    _restore_angles(apex, place, set())


def _restore_angles(apex: _Apexes, place: list[complex], fixed: set[tuple[int, int]]) -> None:
    """Flip every free side whose two opposite angles add up to more than 180° (Lawson 1977).

    Recovering an edge leaves flat triangles, and even some of no area along a straight boundary.
    """

    def angle(corner: int, a: int, b: int) -> float:
        return abs(cmath.phase((place[a] - place[corner]) / (place[b] - place[corner])))

    waiting = [(a, b) for a, b in apex if a < b]
    while waiting:
        a, b = waiting.pop()
        if (a, b) not in apex or (b, a) not in apex or (min(a, b), max(a, b)) in fixed:
            continue
        c, d = apex[a, b], apex[b, a]
        if angle(c, a, b) + angle(d, a, b) > cmath.pi + 1e-9:
            _flip(a, b, apex)
            waiting += [(a, c), (c, b), (b, d), (d, a)]


def has_flat(corners: ComplexArray) -> bool:
    """Whether the corners of any triangle [triangle, corner] lie in a line, to rounding."""
    sides = corners - np.roll(corners, 1, axis=1)
    shortest, middle, _ = np.sort(np.abs(sides), axis=1).T
    return bool((np.abs(cross(sides[:, 0], sides[:, 1])) <= _FLAT * shortest * middle).any())


def _turn(a: complex, b: complex, c: complex) -> float:
    """Positive if c lies to the left of the line from a to b."""
    return ((b - a).conjugate() * (c - a)).imag


def _sides_across(
    start: int, end: int, apex: _Apexes, place: list[complex]
) -> list[tuple[int, int]]:
    """The sides that a missing edge crosses, in turn, each from its right end to its left."""

    def side_of(point: int) -> float:
        return _turn(place[start], place[end], place[point])

    fan = [(b, c) for (a, b), c in apex.items() if a == start]
    sides = [(right, left) for right, left in fan if side_of(right) < 0 < side_of(left)][:1]
    while sides:
        right, left = sides[-1]
        beyond = apex.get((left, right))
        # Rounding could lead the walk out of the frame, or in a circle.
        if beyond is None or beyond == end or len(sides) > len(apex):
            break
        sides.append((right, beyond) if side_of(beyond) > 0 else (beyond, left))
    return sides


def _recover(start: int, end: int, apex: _Apexes, place: list[complex]) -> None:
    """Flip the sides that cross an edge until it appears (Sloan 1993)."""

    def crossing(*nodes: int) -> bool:
        a, b, c, d = (place[node] for node in nodes)
        return _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0

    waiting = deque(_sides_across(start, end, apex, place))
    # The flips needed grow at worst with the square of the crossings; rounding could make a cycle.
    for _ in range(10 * len(waiting) ** 2):
        if not waiting:
            break
        a, b = waiting.popleft()
        c, d = apex[a, b], apex[b, a]
        if not crossing(a, b, c, d):
            waiting.append((a, b))
            continue
        _flip(a, b, apex)
        if crossing(start, end, c, d):
            waiting.append((c, d))
    if (start, end) not in apex:
        raise InputError(TOO_FINE)


def loop_edges(loop: Array) -> Array:
    """The edges [edge, end] of a closed loop of nodes."""
    return np.stack([loop, np.concatenate([loop[1:], loop[:1]])], axis=1)


@cache
def rectangle_pattern(steps: tuple[int, ...], aspect: float) -> IndexArray:
    """Triangles over the outline of a rectangle that has this many steps along each side."""
    corners = [0, aspect, aspect + 1j, 1j, 0]
    sides = zip(corners[:-1], corners[1:], steps, strict=True)
    points = np.concatenate([np.linspace(a, b, count, endpoint=False) for a, b, count in sides])
    return triangulate(points, loop_edges(np.arange(len(points))))
