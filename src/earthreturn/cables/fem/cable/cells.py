"""Curved triangles that follow lines and arcs exactly, and a mesh made of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from earthreturn.cables.fem.element import SIDES
from earthreturn.cables.fem.mesh import CORNER_WEIGHTS, CurvedMesh, Subdomain, bends_through
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.graphs import groups
from earthreturn.model.section.sectors import Edge

# Corners nearer than this share of the mesh's size are one node.
_SAME = 1e-11


@dataclass(frozen=True)
class Cell:
    """A triangle, as the map from its corners' weights [corner, point] to points."""

    shape: Callable[[RealArray], ComplexArray]
    region: int = 0


def ruled(first: Edge, second: Edge, region: int = 0) -> list[Cell]:
    """The cells between two curves that straight lines join, share for share.

    Curves that start or end together enclose a cusp, which is a single cell.
    """

    def between(along: RealArray, across: RealArray) -> ComplexArray:
        return first.at(along) * (1 - across) + second.at(along) * across

    def cusp(weights: RealArray) -> ComplexArray:
        away = weights[1] + weights[2]
        return between(away if starts_closed else 1 - away, weights[2] / np.maximum(away, 1e-300))

    starts_closed = abs(first.start - second.start) < _SAME * first.length
    if starts_closed or abs(first.end - second.end) < _SAME * first.length:
        return [Cell(cusp, region)]
    return [
        Cell(lambda w: between(w[1] + w[2], w[2]), region),
        Cell(lambda w: between(w[1], w[1] + w[2]), region),
    ]


def with_sides(corners: ComplexArray, sides: Sequence[Edge | None], region: int = 0) -> Cell:
    """A triangle whose sides 01, 12 and 02 are these curves, either way round, or else straight."""

    def shape(weights: RealArray) -> ComplexArray:
        points = corners @ weights
        for (a, b), curve in zip(SIDES, sides, strict=True):
            if curve is None or curve.centre is None:
                continue
            if abs(curve.start - corners[a]) > abs(curve.end - corners[a]):
                a, b = b, a
            along = (1 + weights[b] - weights[a]) / 2
            bulge = curve.at(along) - curve.start * (1 - along) - curve.end * along
            points = points + bulge * weights[a] * weights[b] / np.maximum(
                along * (1 - along), 1e-9
            )
        return points

    return Cell(shape, region)


def mesh_of(cells: Sequence[Cell], parts: tuple[Subdomain, ...]) -> CurvedMesh:
    """The cells joined at their common corners. The nodes are numbered outward from the origin."""
    corners = np.array([cell.shape(np.eye(3)) for cell in cells]).ravel()
    tree = KDTree(np.c_[corners.real, corners.imag])
    same = tree.query_pairs(_SAME * np.abs(corners).max(), output_type="ndarray")
    _, first, node = np.unique(groups(len(corners), same), return_index=True, return_inverse=True)
    outward = np.argsort(np.abs(corners[first]), kind="stable")
    points, triangles = corners[first][outward], np.argsort(outward)[node].reshape(-1, 3)
    # A mesh lists each triangle's corners in ascending order, so their weights are reordered too.
    rank = np.argsort(np.argsort(triangles, axis=1), axis=1)
    exact = np.array([c.shape(CORNER_WEIGHTS[r]) for c, r in zip(cells, rank, strict=True)])
    triangles = np.sort(triangles, axis=1)
    regions = np.array([cell.region for cell in cells])
    return CurvedMesh(points, triangles, bends_through(points[triangles], exact), regions, parts)


def nodes_of(mesh: CurvedMesh, curves: Sequence[Edge]) -> IndexArray:
    """The nodes at the two ends of each curve, as [curve, end]."""
    ends = np.array([[curve.start, curve.end] for curve in curves])
    tree = KDTree(np.c_[mesh.points.real, mesh.points.imag])
    return tree.query(np.stack([ends.real, ends.imag], axis=-1))[1]


def circle(centre: complex, radius: float, count: int) -> list[Edge]:
    """Equal arcs all the way round, by rising angle."""
    points = centre + radius * np.exp(2j * np.pi * np.arange(count) / count)
    return [Edge(a, b, centre) for a, b in zip(points, np.roll(points, -1), strict=True)]
