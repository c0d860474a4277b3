"""Prisms: triangles in plan that follow the volumes' outlines, times intervals in depth."""

from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree
from skfem import MeshLine, MeshTri

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.model.terrain import cross
from earthreturn.networks.fem.ground import Subsoil
from earthreturn.networks.fem.sizes import CORNER, Graded, divided
from earthreturn.triangulation.delaunay import TOO_FINE, triangulate

_BORDER_SIDES = 12
# Inner points keep this share of a cell's size from an outline.
_CLEAR = 0.55
# Inner points are chosen from squares of at most this share of a cell, and lie this share apart.
_WIDEST_SQUARE, _APART = 0.5, 0.75
# Cells along an outline are this share of their length wide, out to so many of the ground's scales.
_THIN, _EDGES_COUNT = 0.17, 3.0
# The domain spans up to ten decades, which is too many for Delaunay's test in floating point. So it
# is triangulated with the distances beyond the site taken to this power.
_SHRINKING = 0.6
# A level of wires nearer than this share of an interval to another node gets no node of its own.
_CROWDED = 0.3
# Points nearer to each other than this share of a cell are one.
_SAME = 1e-4
# The middles of a square's quarters, in shares of its side.
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) / 4


def _candidates(ground: Subsoil, size: Graded) -> RealArray:
    """The middles of a quadtree's squares, several to a cell."""
    middles, side, found = ground.centre[None], 2 * ground.far, []
    while len(middles):
        is_wide = side > _WIDEST_SQUARE * size(middles)
        found.append(middles[~is_wide])
        middles = (middles[is_wide, None] + side * _QUARTERS).reshape(-1, 2)
        side /= 2
    return np.vstack(found)


def _thinned(points: RealArray, sizes: RealArray) -> RealArray:
    """Points about a cell apart: from the finest on, each that is kept removes its neighbours."""
    tree, is_free, kept = KDTree(points), np.ones(len(points), bool), []
    for index in np.argsort(sizes, kind="stable").tolist():
        if is_free[index]:
            is_free[tree.query_ball_point(points[index], _APART * sizes[index])] = False
            kept.append(index)
    return points[kept]


def _beside_outlines(nodes: RealArray, edges: IndexArray, outlines: shapely.Geometry) -> RealArray:
    """Points close to both sides of each smooth node of an outline, which make thin cells there.

    The field is singular along the edge of a volume's top or bottom, but smooth along that edge.
    """
    places = nodes @ [1, 1j]
    here, there = np.r_[edges, edges[:, ::-1]].T
    order = np.argsort(here, kind="stable")
    is_passed = (np.bincount(here) == 2)[here[order]]
    node, (back, ahead) = here[order][is_passed][::2], there[order][is_passed].reshape(-1, 2).T
    behind, before = places[node] - places[back], places[ahead] - places[node]
    along = behind / np.abs(behind) + before / np.abs(before)
    is_smooth = np.abs(np.angle(before / behind)) < CORNER
    step = (_THIN * np.minimum(np.abs(behind), np.abs(before)) * np.exp(1j * np.angle(along)))[
        is_smooth
    ]
    points = (places[node[is_smooth]] + np.outer([1j, -1j], step)).ravel()
    gaps = shapely.distance(outlines, shapely.points(points.real, points.imag))
    return np.c_[points.real, points.imag][gaps > 0.9 * np.tile(np.abs(step), 2)]


def plan_mesh(ground: Subsoil, size: Graded) -> MeshTri:
    """Triangles out to the domain's border."""
    angles = 2 * np.pi * (np.arange(_BORDER_SIDES) + 0.3) / _BORDER_SIDES
    domain = shapely.Polygon(ground.centre + ground.far * np.c_[np.cos(angles), np.sin(angles)])
    outlines = shapely.union_all([domain.exterior, *(x.exterior for x in ground.plans)])
    lines = [shapely.get_coordinates(part) for part in shapely.get_parts(outlines)]
    start, end = np.vstack([x[:-1] for x in lines]), np.vstack([x[1:] for x in lines])
    is_held = shapely.dwithin(domain, shapely.points((start + end) / 2), 1e-9 * ground.far)
    ends = np.vstack(divided(start[is_held], end[is_held], size))
    twins = KDTree(ends).query_ball_point(ends, _SAME * np.minimum(size(ends), ground.size))
    first, edges = np.unique([min(found) for found in twins], return_inverse=True)
    edges = edges.reshape(2, -1).T
    edges = edges[edges[:, 0] != edges[:, 1]]

    inner = _candidates(ground, size)
    is_clear = shapely.distance(outlines, shapely.points(inner)) > _CLEAR * size(inner)
    inner = inner[is_clear & shapely.contains_xy(domain, *inner.T)]
    inner = _thinned(inner, size(inner))
    if ground.tops.any() or np.isfinite(ground.bottoms).any():
        beside = _beside_outlines(ends[first], edges, outlines)
        is_near = np.hypot(*(beside - ground.centre).T) < _EDGES_COUNT * ground.reach
        inner = np.vstack([inner, beside[is_near]])
    points: ComplexArray = np.vstack([ends[first], inner]) @ [1, 1j]
    offsets = points - complex(*ground.centre)
    shrunk = offsets * np.maximum(np.abs(offsets) / ground.size, 1) ** (_SHRINKING - 1)
    triangles = triangulate(shrunk, edges)

    on_border = shapely.dwithin(
        domain.exterior, shapely.points(points.real, points.imag), 1e-9 * ground.far
    )
    triangles = triangles[~on_border[triangles].all(axis=1)]
    corners = points[triangles]
    areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    if areas.min() <= 0:
        raise InputError(TOO_FINE, ("volumes",))
    used, triangles = np.unique(triangles, return_inverse=True)
    return MeshTri(
        np.array([points.real[used], points.imag[used]]), triangles.reshape(-1, 3).T.copy()
    )


def depth_mesh(ground: Subsoil, size: Graded, wire_levels: RealArray) -> MeshLine:
    """Intervals with a node on every change of soil, and on the levels of wires that have room."""
    fixed = np.r_[0.0, ground.levels, ground.far]
    fixed = fixed[np.r_[True, np.diff(fixed) > _SAME * size(fixed[1:, None])]]
    for level in wire_levels:
        if np.abs(fixed - level).min() > _CROWDED * size(np.array([[level]]))[0]:
            fixed = np.sort(np.r_[fixed, level])
    # Between two fixed nodes, each interval gets an equal share of ∫ dz / size.
    fine = Graded(size.places, size.sizes / 4, size.growth / 4, np.inf)
    samples = np.unique(divided(fixed[:-1, None], fixed[1:, None], fine))
    cells = np.r_[0, np.cumsum(np.diff(samples) / size((samples[1:] + samples[:-1])[:, None] / 2))]
    at_fixed: RealArray = np.asarray(np.interp(fixed, samples, cells))
    nodes = [fixed]
    for low, high in pairwise(at_fixed):
        shares = np.linspace(low, high, 1 + int(np.ceil(high - low)))[1:-1]
        nodes.append(np.interp(shares, cells, samples))
    return MeshLine(np.sort(np.concatenate(nodes)))
