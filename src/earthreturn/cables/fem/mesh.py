"""Curved triangles and what fills them. Points are complex: x + j·depth, less the origin."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import skfem

from earthreturn.cables.fem.element import (
    SIDES,
    lattice,
    line_element,
    shapes,
    shapes_and_derivatives,
)
from earthreturn.cables.fem.wiring import Wiring
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.model.soil import Layer

# A polynomial of this order follows an arc of 45° to 1e-11 of its radius.
SHAPE_ORDER = 8
# An arc is halved while it squeezes a corner of its triangle to less than this.
LEAST_JACOBIAN = 0.2
# A point nearer than this to a formation's axis, in m, lies on it.
ON_AXIS = 1e-13
# The sign that a field takes in the mirror. On a whole mesh every field counts as even.
EVEN, ODD = 1, -1
_XI, _ETA = lattice(SHAPE_ORDER)
CORNER_WEIGHTS = np.array([1 - _XI - _ETA, _XI, _ETA])
_REFERENCE_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])


@dataclass(frozen=True)
class Subdomain:
    """A region's filling: soil, metal if `conductor` numbers its strand, or else an insulator."""

    name: str
    mu_r: complex = 1.0
    material: Layer | None = None
    conductor: int | None = None


@dataclass(frozen=True)
class CableSurface:
    """The nodes around a cable whose interior is condensed, at ascending angles.

    Where the surface lies beyond a half mesh, it `is_image` of the node that is given.
    """

    nodes: IndexArray
    angles: RealArray
    is_image: Mask


@dataclass(frozen=True)
class CurvedMesh:
    """Triangles with their corners in ascending order, each filled by `parts[region]`.

    `bends[triangle]` holds the shape functions' coefficients of its departure from a straight
    triangle. `stretch[triangle]` scales x and depth by complex factors in the perfectly matched
    layer. It has either `surfaces`, one for each cable in turn, or metal with its `wiring`.
    If it `is_half`, it covers x ≥ 0 of a formation that is its own mirror image.
    """

    points: ComplexArray
    triangles: IndexArray
    bends: ComplexArray
    region: IndexArray
    parts: tuple[Subdomain, ...]
    origin: complex = 0
    surfaces: tuple[CableSurface, ...] = ()
    stretch: ComplexArray | None = None
    wiring: Wiring | None = None
    is_half: bool = False

    @property
    def parities(self) -> tuple[int, ...]:
        """The kinds of field that are solved apart."""
        return (EVEN, ODD) if self.is_half else (EVEN,)

    @property
    def whole_count(self) -> int:
        """The number of triangles, with their images."""
        return len(self.triangles) * len(self.parities)

    @cached_property
    def topology(self) -> skfem.MeshTri:
        """The straight mesh, which numbers the sides and the unknowns."""
        points = np.array([self.points.real, self.points.imag])
        return skfem.MeshTri(points, np.ascontiguousarray(self.triangles.T), validate=False)

    @cached_property
    def coefficients(self) -> ComplexArray:
        """Each triangle's map from the reference one, less its first corner."""
        corners = self.points[self.triangles]
        coefficients = self.bends.copy()
        coefficients[:, :3] = corners - corners[:, :1]
        return coefficients

    def positions(self, xi: RealArray, eta: RealArray) -> ComplexArray:
        """Where the reference points lie in each triangle, as [triangle, point]."""
        return self.points[self.triangles[:, :1]] + self.coefficients @ shapes(xi, eta, SHAPE_ORDER)

    def outlines(self, steps: int = 6) -> ComplexArray:
        """Points around each triangle, as [triangle, point]."""
        t = np.arange(steps) / steps
        zero = np.zeros(steps)
        return self.positions(np.r_[t, 1 - t, zero], np.r_[zero, t, 1 - t])

    def second_order(self) -> tuple[ComplexArray, IndexArray]:
        """Points and six-node triangles in Gmsh's order. Each parabola keeps its side's area."""
        sides = self.topology.t2f.T
        middles = np.empty(sides.max() + 1, complex)
        for side, (a, b) in enumerate(SIDES):
            middles[sides[:, side]] = self._parabola_middles(a, b)
        return np.r_[self.points, middles], np.c_[self.triangles, len(self.points) + sides]

    def _parabola_middles(self, a: int, b: int) -> ComplexArray:
        """Each triangle's mid-side node from corner a to corner b.

        The side z(t) and its chord enclose ½∫Im(conj(z′)·z)dt, and a parabola ⅔·chord·height.
        """
        t, weights, _, _ = line_element(SHAPE_ORDER)
        # The corners' weights at the side's Gauss nodes and, last, at its middle.
        along = np.zeros((3, len(t) + 1))
        along[a] = np.r_[1 - t, 0.5]
        along[b] = np.r_[t, 0.5]
        _, xi, eta = along
        _, by_xi, by_eta = shapes_and_derivatives(xi, eta, SHAPE_ORDER)
        direction = _REFERENCE_CORNERS[b] - _REFERENCE_CORNERS[a]
        start, end = self.points[self.triangles[:, [a, b]]].T
        chord = end - start
        offset = self.bends @ shapes(xi, eta, SHAPE_ORDER)
        tangent = chord[:, None] + self.bends @ (direction[0] * by_xi + direction[1] * by_eta)
        place = offset + np.outer(chord, along[b])
        area = (tangent.conj() * place).imag[:, :-1] @ weights / 2
        bulge = (offset[:, -1] / chord).real + 1.5j * area / np.abs(chord) ** 2
        return (start + end) / 2 + bulge * chord

    def sides_between(self, first: IndexArray, second: IndexArray) -> IndexArray:
        """The numbers of the sides that join pairs of nodes."""
        size = len(self.points)
        facets = self.topology.facets.astype(np.int64)
        keys = facets.min(axis=0) * size + facets.max(axis=0)
        order = np.argsort(keys)
        wanted = np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)
        return order[np.searchsorted(keys, wanted, sorter=order)]


@cache
def _interpolation() -> RealArray:
    """Takes values at the lattice's points to coefficients, as [point, function]."""
    return np.linalg.inv(shapes(_XI, _ETA, SHAPE_ORDER))


def bends_through(corners: ComplexArray, exact: ComplexArray) -> ComplexArray:
    """The bends of triangles [triangle, corner] that take `CORNER_WEIGHTS` to the exact points."""
    return (exact - corners @ CORNER_WEIGHTS) @ _interpolation()


def straight(count: int) -> ComplexArray:
    """The bends of triangles that have none."""
    return np.zeros((count, len(_XI)), complex)


def polar_bends(corners: ComplexArray, centres: ComplexArray) -> ComplexArray:
    """The bends of triangles [triangle, corner] that are straight in radius and angle."""
    local = corners - centres[:, None]
    turns = np.angle(local / local[:, :1])
    exact = (np.abs(local) @ CORNER_WEIGHTS) * np.exp(1j * (turns @ CORNER_WEIGHTS))
    exact *= local[:, :1] / np.abs(local[:, :1])
    return bends_through(local, exact)


def arc_bends(corners: ComplexArray, side: int, centres: ComplexArray) -> ComplexArray:
    """The bends of triangles with one side that is an arc about a centre.

    With λ the corners' weights, the arc's departure from its chord at t = (1 + λb − λa)/2 is
    blended inward by λa·λb/(t·(1 − t)), which is 1 on that side and 0 on the others (the blending
    functions of Gordon and Hall 1973).
    """
    a, b = SIDES[side]
    start = corners[:, [a]] - centres[:, None]
    end = corners[:, [b]] - centres[:, None]
    t = (1 + CORNER_WEIGHTS[b] - CORNER_WEIGHTS[a]) / 2
    radius = np.abs(start) * (1 - t) + np.abs(end) * t
    arc = radius * start / np.abs(start) * np.exp(1j * t * np.angle(end / start))
    blend = CORNER_WEIGHTS[a] * CORNER_WEIGHTS[b] / np.maximum(t * (1 - t), 1e-9)
    return ((arc - start * (1 - t) - end * t) * blend) @ _interpolation()


def parabola_bends(corners: ComplexArray, middles: ComplexArray) -> ComplexArray:
    """The bends of second-order triangles, given the mid-side nodes [triangle, side]."""
    bends = straight(len(corners))
    for side, (a, b) in enumerate(SIDES):
        bulge = middles[:, side] - (corners[:, a] + corners[:, b]) / 2
        # A side's first function, λa·λb, is ¼ at its middle.
        bends[:, 3 + side * (SHAPE_ORDER - 1)] = 4 * bulge
    return bends


@cache
def _lattice_derivatives() -> tuple[RealArray, RealArray]:
    _, by_xi, by_eta = shapes_and_derivatives(_XI, _ETA, SHAPE_ORDER)
    return by_xi, by_eta


def least_jacobian(corners: ComplexArray, bends: ComplexArray) -> RealArray:
    """Each triangle's least Jacobian over its straight one's; negative where it folds."""
    by_xi, by_eta = _lattice_derivatives()
    first = corners[:, [1]] - corners[:, :1]
    second = corners[:, [2]] - corners[:, :1]
    curved = ((first + bends @ by_xi).conj() * (second + bends @ by_eta)).imag
    return (curved / (first.conj() * second).imag).min(axis=1)
