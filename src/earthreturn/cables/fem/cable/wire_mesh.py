"""The mesh around one wire of a ring: from the wire out to a box, and on to the cell's sides."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from earthreturn.cables.fem.cable.cells import Cell, mesh_of, ruled
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain
from earthreturn.core.arrays import RealArray
from earthreturn.model.section.section import Band
from earthreturn.model.section.sectors import Edge

# The box is this many times as wide as the wire, unless the whole cell is less than the second.
_BOX, _WIDEST_BOX = 1.3, 1.8
# Wires that touch are held this share of their radius apart.
_LEAST_GAP = 1e-6
# Steps grow by this ratio away from a narrow neck, and away from the box.
_GROWTH = 2.5


@dataclass(frozen=True)
class WireCell:
    """The filling around a wire on the real axis, from the angle −π/N to π/N, with its borders.

    `before` and `after` are the cell's two sides, each from the inner circle to the outer.
    """

    mesh: CurvedMesh
    wire: list[Edge]
    inner: list[Edge]
    outer: list[Edge]
    before: list[Edge]
    after: list[Edge]


def wire_gap(band: Band) -> float:
    """The gap between neighbouring wires, over their radius."""
    if band.wires == 1:
        return math.inf
    return max(2 * band.middle * math.sin(math.pi / band.wires) / band.wire.outer - 2, _LEAST_GAP)


def _steps(length: float, first: float, longest: float) -> RealArray:
    """Places from 0 to `length`, in steps that grow from about `first` to at most `longest`."""
    places = [0.0]
    while places[-1] < length:
        places.append(places[-1] + min(longest, max(first, (_GROWTH - 1) * places[-1])))
    return np.array(places) * length / places[-1]


def _mirrored(curves: list[Edge]) -> list[Edge]:
    return [curve.mirrored() for curve in curves]


def wire_cell(band: Band, wire_turn: float, ring_turn: float) -> WireCell:
    """Arcs turn by at most about `wire_turn` around the wire, and `ring_turn` around the axis."""
    middle, half_cell = band.middle, math.pi / band.wires
    gap = wire_gap(band)
    radius = band.wire.outer
    if gap <= _LEAST_GAP:
        half_cell = math.asin(radius * (1 + _LEAST_GAP / 2) / middle)
    half_wire = math.asin(radius / middle)
    half_box = half_cell if half_cell < _WIDEST_BOX * half_wire else _BOX * half_wire

    # The upper half of the box, from where the wire touches the outer circle to the inner one.
    longest = min(wire_turn * radius, ring_turn * middle)
    angles = _steps(half_box, longest / middle, longest / middle)
    neck = middle * math.cos(half_box)
    at_neck = min(longest, 2 * radius * math.sqrt(gap))
    radii = np.r_[
        (neck + _steps(band.outer - neck, at_neck, longest))[:0:-1],
        neck - _steps(neck - band.inner, at_neck, longest) if neck > band.inner else [band.inner],
    ]
    outer, inner = (_arcs(r, angles) for r in (band.outer, band.inner))
    side = _line(radii, half_box)

    def facing(curve: Edge) -> Edge:
        """The arc of the wire that lies between its axis and a piece of the box."""
        start, end = curve.start - middle, curve.end - middle
        return Edge(middle + radius * start / abs(start), middle + radius * end / abs(end), middle)

    box = [*outer, *side, *inner]
    pairs = [(facing(curve), curve) for curve in box]
    if half_box < half_cell:
        first = min(longest / middle, ring_turn)
        beyond = half_box + _steps(half_cell - half_box, first, min(ring_turn, math.pi / 4))
        rows = [_arcs(r, beyond) for r in radii]
        pairs += [pair for high, low in pairwise(rows) for pair in zip(high, low, strict=True)]
        outer, inner, side = outer + rows[0], inner + rows[-1], _line(radii, half_cell)

    cells: list[Cell] = []
    for first_curve, second_curve in pairs:
        cells += ruled(first_curve, second_curve)
        cells += ruled(first_curve.mirrored(), second_curve.mirrored())
    wire = [facing(curve) for curve in box]
    return WireCell(
        mesh=mesh_of(cells, (Subdomain("filling"),)),
        wire=wire + _mirrored(wire),
        inner=inner + _mirrored(inner),
        outer=outer + _mirrored(outer),
        before=_mirrored(side),
        after=side,
    )


def _arcs(radius: float, angles: RealArray) -> list[Edge]:
    return [Edge(cmath.rect(radius, a), cmath.rect(radius, b), 0j) for a, b in pairwise(angles)]


def _line(radii: RealArray, angle: float) -> list[Edge]:
    return [Edge(cmath.rect(a, angle), cmath.rect(b, angle)) for a, b in pairwise(radii)]
