"""Curved triangles and what fills them. Points are complex: x + j·depth, less the origin."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import skfem

from earthreturn.fem.element import SIDES, lattice, line_element, shapes, shapes_and_slopes
from earthreturn.model.arrays import Array
from earthreturn.model.soil import Layer

# A polynomial of this order follows an arc of 45° to 1e-11 of its radius.
SHAPE_ORDER = 8
_XI, _ETA = lattice(SHAPE_ORDER)
_CORNER_WEIGHTS = np.array([1 - _XI - _ETA, _XI, _ETA])


@dataclass(frozen=True)
class Part:
    """A region's filling: soil, metal if it has a `conductor` index, or else an insulator."""

    name: str
    mu_r: float = 1.0
    material: Layer | None = None
    conductor: int | None = None


@dataclass(frozen=True)
class Rim:
    """The nodes around a cable whose interior is condensed, at ascending angles."""

    cable: int
    nodes: Array
    angles: Array


@dataclass(frozen=True)
class Mesh:
    """Triangles with their corners in ascending order, each filled by `parts[region]`.

    `bends[triangle]` holds the shape functions' coefficients of its departure from a straight
    triangle. `stretch[triangle]` scales x and depth by complex factors, which damps waves.
    """

    points: Array
    triangles: Array
    bends: Array
    region: Array
    parts: tuple[Part, ...]
    origin: complex = 0
    rims: tuple[Rim, ...] = ()
    stretch: Array | None = None

    @cached_property
    def topology(self) -> skfem.MeshTri:
        """The straight mesh, which numbers the sides and the unknowns."""
        points = np.array([self.points.real, self.points.imag])
        return skfem.MeshTri(points, np.ascontiguousarray(self.triangles.T), validate=False)

    @cached_property
    def coefficients(self) -> Array:
        """Each triangle's map from the reference one, less its first corner."""
        corners = self.points[self.triangles]
        coefficients = self.bends.copy()
        coefficients[:, :3] = corners - corners[:, :1]
        return coefficients

    def positions(self, xi: Array, eta: Array) -> Array:
        """Where the reference points lie in each triangle, as [triangle, point]."""
        return self.points[self.triangles[:, :1]] + self.coefficients @ shapes(xi, eta, SHAPE_ORDER)

    def outlines(self, steps: int = 6) -> Array:
        """Points around each triangle, as [triangle, point]."""
        t = np.arange(steps) / steps
        return self.positions(np.r_[t, 1 - t, 0 * t], np.r_[0 * t, t, 1 - t])

    def second_order(self) -> tuple[Array, Array]:
        """Points and six-node triangles in Gmsh's order. Each parabola keeps its side's area."""
        sides = self.topology.t2f.T
        t, weights = line_element(SHAPE_ORDER)[:2]
        middles = np.empty(sides.max() + 1, complex)
        for side, (a, b) in enumerate(SIDES):
            along = np.zeros((3, len(t) + 1))
            along[a], along[b] = np.r_[1 - t, 0.5], np.r_[t, 0.5]
            _, *slopes = shapes_and_slopes(along[1], along[2], SHAPE_ORDER)
            direction = np.eye(3)[b, 1:] - np.eye(3)[a, 1:]
            start, end = self.points[self.triangles[:, [a, b]]].T
            offset = self.bends @ shapes(along[1], along[2], SHAPE_ORDER)
            tangent = (end - start)[:, None] + self.bends @ np.tensordot(direction, slopes, 1)
            place = offset + np.outer(end - start, along[b])
            area = (tangent.conj() * place).imag[:, :-1] @ weights / 2
            bulge = offset[:, -1] / (end - start)
            bulge = bulge.real + 1.5j * area / np.abs(end - start) ** 2
            middles[sides[:, side]] = (start + end) / 2 + bulge * (end - start)
        return np.r_[self.points, middles], np.c_[self.triangles, len(self.points) + sides]

    def sides_between(self, first: Array, second: Array) -> Array:
        """The numbers of the sides that join pairs of nodes."""
        size, facets = len(self.points), self.topology.facets.astype(np.int64)
        keys = facets.min(axis=0) * size + facets.max(axis=0)
        order = np.argsort(keys)
        wanted = np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)
        return order[np.searchsorted(keys, wanted, sorter=order)]


@cache
def _interpolation() -> Array:
    return np.linalg.inv(shapes(_XI, _ETA, SHAPE_ORDER))


def straight(count: int) -> Array:
    """The bends of triangles that have none."""
    return np.zeros((count, len(_XI)), complex)


def polar_bends(corners: Array, centres: Array) -> Array:
    """The bends of triangles [triangle, corner] that are straight in radius and angle."""
    local = corners - centres[:, None]
    turns = np.angle(local / local[:, :1])
    exact = (np.abs(local) @ _CORNER_WEIGHTS) * np.exp(1j * (turns @ _CORNER_WEIGHTS))
    exact *= local[:, :1] / np.abs(local[:, :1])
    return (exact - local @ _CORNER_WEIGHTS) @ _interpolation()


def arc_bends(corners: Array, side: int, centres: Array) -> Array:
    """The bends of triangles with one side that is an arc about a centre."""
    a, b = SIDES[side]
    start, end = (corners[:, [k]] - centres[:, None] for k in (a, b))
    t = (1 + _CORNER_WEIGHTS[b] - _CORNER_WEIGHTS[a]) / 2
    radius = np.abs(start) * (1 - t) + np.abs(end) * t
    arc = radius * start / np.abs(start) * np.exp(1j * t * np.angle(end / start))
    blend = _CORNER_WEIGHTS[a] * _CORNER_WEIGHTS[b] / np.maximum(t * (1 - t), 1e-9)
    return ((arc - start * (1 - t) - end * t) * blend) @ _interpolation()


def parabola_bends(corners: Array, middles: Array) -> Array:
    """The bends of second-order triangles, given the mid-side nodes [triangle, side]."""
    bends = straight(len(corners))
    for side, (a, b) in enumerate(SIDES):
        bulge = middles[:, side] - (corners[:, a] + corners[:, b]) / 2
        bends[:, 3 + side * (SHAPE_ORDER - 1)] = 4 * bulge
    return bends


@cache
def _lattice_slopes() -> tuple[Array, Array]:
    return shapes_and_slopes(_XI, _ETA, SHAPE_ORDER)[1:]


def least_jacobian(corners: Array, bends: Array) -> Array:
    """Each triangle's least Jacobian over its straight one's; negative where it folds."""
    by_xi, by_eta = _lattice_slopes()
    first, second = corners[:, [1]] - corners[:, :1], corners[:, [2]] - corners[:, :1]
    curved = ((first + bends @ by_xi).conj() * (second + bends @ by_eta)).imag
    return (curved / (first.conj() * second).imag).min(axis=1)
