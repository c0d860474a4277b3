"""The mesh of a round bore around convex islands, which are cores or sectors."""

import cmath
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earthreturn.cables.fem.cable.cells import Cell, ruled, with_sides
from earthreturn.cables.fem.element import SIDES
from earthreturn.cables.fem.mesh import (
    CORNER_WEIGHTS,
    LEAST_JACOBIAN,
    bends_through,
    least_jacobian,
)
from earthreturn.cables.fem.meshing.circles import longest_side
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.errors import InputError
from earthreturn.model.section.sectors import Edge
from earthreturn.model.terrain import cross, nearest_on_segment
from earthreturn.triangulation.delaunay import TOO_FINE, loop_edges, triangulate

Loop = list[Edge]
# Sides grow by this share of the distance from a shorter one.
_GRADING = 0.9
_ATTEMPTS = 10
# In a sector the cells grow inward by this factor, up to the given share of its size.
_GROWTH, _DEEPEST = 3.0, 0.45


def distance_to(loop: Loop, points: ComplexArray) -> RealArray:
    """How far each point is from a loop of lines and arcs."""
    distance = np.full(len(points), np.inf)
    for curve in loop:
        if curve.centre is None:
            nearest = nearest_on_segment(points, np.array(curve.start), np.array(curve.end))
        else:
            middle = complex(curve.at(np.array(0.5))) - curve.centre
            share = 0.5 + np.angle((points - curve.centre) / middle) / curve.turn
            nearest = curve.at(share.clip(0, 1))
        distance = np.minimum(distance, np.abs(points - nearest))
    return distance


def _starts(loop: Loop) -> ComplexArray:
    return np.array([curve.start for curve in loop])


def _halved(loop: Loop, chosen: Mask) -> Loop:
    pieces = [
        curve.halves() if halve else (curve,) for curve, halve in zip(loop, chosen, strict=True)
    ]
    return [curve for piece in pieces for curve in piece]


def _encloses(loop: Loop, points: ComplexArray) -> Mask:
    """Whether the polygon of a convex loop, which runs by rising angle, holds each point."""
    start = _starts(loop)
    return (cross(np.roll(start, -1) - start, points[:, None] - start) > 0).sum(axis=1) == len(loop)


def refined(loop: Loop, others: Sequence[Loop], at_corners: float) -> Loop:
    """The loop with short sides where it nears the others, and at its own sharp corners."""
    size = float(np.ptp(_starts(loop).real) + np.ptp(_starts(loop).imag)) / 4
    corners = np.array(
        [
            after.start
            for before, after in zip(loop, loop[1:] + loop[:1], strict=True)
            if abs(cmath.phase(after.direction(0) / before.direction(1))) > 0.01
        ]
    )
    while True:
        middles = np.array([curve.at(np.array(0.5)) for curve in loop])
        lengths = np.array([curve.length for curve in loop])
        clearance = np.min([distance_to(other, middles) for other in others], axis=0)
        radii = np.minimum([curve.radius for curve in loop], size)
        allowed = np.minimum(longest_side(radii, clearance), 0.8 * radii)
        allowed = np.minimum(
            allowed, _GROWTH * np.minimum(np.roll(lengths, 1), np.roll(lengths, -1))
        )
        if len(corners):
            from_corner = np.abs(middles[:, None] - corners).min(axis=1)
            allowed = np.minimum(allowed, np.maximum(1.5 * from_corner, at_corners))
        if (lengths <= allowed).all():
            return loop
        loop = _halved(loop, lengths > allowed)


def _inner_points(wall: Loop, islands: Sequence[Loop]) -> ComplexArray:
    """Points that fill the open spaces, from squares that are quartered until they are small."""
    sides = [curve for loop in (wall, *islands) for curve in loop]
    nodes, lengths = _starts(sides), np.array([curve.length for curve in sides])
    width = 2 * wall[0].radius
    centres, found, sizes = np.array([wall[0].centre], complex), [], []
    while len(centres):
        wanted = (lengths + _GRADING * np.abs(centres[:, None] - nodes)).min(axis=1)
        found.append(centres[width <= wanted])
        sizes.append(wanted[width <= wanted])
        width /= 2
        quarters = width / 2 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
        centres = (centres[2 * width > wanted, None] + quarters).ravel()
    points, size = np.concatenate(found), np.concatenate(sizes)
    clear = _encloses(wall, points) & (distance_to(wall, points) > 0.3 * size)
    for island in islands:
        clear &= ~_encloses(island, points) & (distance_to(island, points) > 0.3 * size)
    return points[clear]


def _triangulated(wall: Loop, islands: Sequence[Loop]) -> tuple[list[Cell], Mask]:
    """The cells between the loops, and which of the loops' curves in a row squeeze their cell."""
    loops = [wall, *islands]
    curves = [curve for loop in loops for curve in loop]
    firsts = np.cumsum([0, *map(len, loops)])
    edges = np.vstack([loop_edges(np.arange(a, b)) for a, b in pairwise(firsts)])
    points = np.r_[_starts(curves), _inner_points(wall, islands)]
    triangles = triangulate(points, edges)
    for island in islands:
        triangles = triangles[~_encloses(island, points[triangles].mean(axis=1))]

    curve_between = {frozenset(edge): index for index, edge in enumerate(edges.tolist())}
    on_sides = np.array(
        [
            [curve_between.get(frozenset(t[[a, b]].tolist()), -1) for a, b in SIDES]
            for t in triangles
        ]
    )
    cells = [
        with_sides(corners, [curves[index] if index >= 0 else None for index in sides])
        for corners, sides in zip(points[triangles], on_sides, strict=True)
    ]
    exact = np.array([cell.shape(CORNER_WEIGHTS) for cell in cells])
    jacobian = least_jacobian(points[triangles], bends_through(points[triangles], exact))
    return cells, np.isin(np.arange(len(curves)), on_sides[jacobian < LEAST_JACOBIAN])


def fill_bore(
    wall: Loop, islands: Sequence[Loop], at_corners: float, fixed_wall: bool = False
) -> tuple[list[Cell], Loop, list[Loop]]:
    """The cells between a wall and its islands, and those loops as they were finally divided."""
    coarse = [wall, *islands]
    loops = [
        refined(loop, coarse[:index] + coarse[index + 1 :], at_corners)
        for index, loop in enumerate(coarse)
    ]
    for _ in range(_ATTEMPTS):
        if fixed_wall:
            loops[0] = wall
        cells, squeezing = _triangulated(loops[0], loops[1:])
        if not squeezing.any():
            return cells, loops[0], loops[1:]
        by_loop = np.split(squeezing, np.cumsum([len(loop) for loop in loops[:-1]]))
        loops = [_halved(loop, chosen) for loop, chosen in zip(loops, by_loop, strict=True)]
    raise InputError(TOO_FINE)


def fill_island(loop: Loop, first_cell: float, region: int) -> list[Cell]:
    """The cells of a solid island: shrunken copies of its outline, and a fan at its middle."""
    starts, lengths = _starts(loop), np.array([curve.length for curve in loop])
    middle = complex(np.average((starts + np.roll(starts, -1)) / 2, weights=lengths))
    first = min(first_cell, lengths.min()) / np.abs(starts - middle).max()
    count = max(1, int(np.ceil(np.log(_DEEPEST / first) / np.log(_GROWTH))) + 1)
    cells, outer = [], loop
    for depth in _DEEPEST / _GROWTH ** np.arange(count)[::-1]:
        inner = [curve.moved(1 - depth, depth * middle) for curve in loop]
        for pair in zip(outer, inner, strict=True):
            cells += ruled(*pair, region)
        outer = inner
    for curve in outer:
        cells.append(
            with_sides(np.array([curve.start, curve.end, middle]), [curve, None, None], region)
        )
    return cells
