"""Unstructured triangles between the cables and the rectangles around them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.fem.element import SIDES
from earthreturn.fem.mesh import arc_bends, least_jacobian, straight
from earthreturn.fem.meshing import gmsh_fill
from earthreturn.fem.meshing.circles import Circle, choose_angles, halve, longest_side, place
from earthreturn.fem.meshing.delaunay import TOO_FINE, has_flat, loop_edges, triangulate
from earthreturn.fem.meshing.sizing import Sizing
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError

# An arc is halved while it squeezes a corner of its triangle to less than this.
_LEAST_JACOBIAN = 0.2
_ATTEMPTS = 12


@dataclass(frozen=True)
class Patch:
    """Rectangles that gave way to some cables, with the edges [edge, end] that must stay."""

    cells: Array
    cables: Array
    outline: Array
    lines: Array


@dataclass(frozen=True)
class Filling:
    """A patch's triangles as [triangle, corner] points, and the circles that they leave."""

    corners: Array
    arc_centres: Array
    circles: dict[int, Circle]


def fill_patch(sizing: Sizing, patch: Patch) -> Filling:
    """Triangulate a patch, halving arcs until no curved triangle comes near folding."""
    lines = _shorten(sizing, patch.lines)
    angles = {cable: choose_angles(sizing, cable) for cable in patch.cables}
    for attempt in range(_ATTEMPTS):
        circles = {cable: place(sizing, cable, angles[cable]) for cable in patch.cables}
        loops = [(c, nodes) for c in circles for nodes in (circles[c].outer, circles[c].inner)]
        arcs = np.concatenate([loop_edges(nodes) for _, nodes in loops])
        owner = np.concatenate([np.full(len(nodes), cable) for cable, nodes in loops])
        number = np.concatenate([np.arange(len(nodes)) for _, nodes in loops])
        points, edges = np.unique(np.r_[arcs, patch.outline, lines], return_inverse=True)
        edges = edges.reshape(-1, 2)
        # gmsh's own points may keep crowding an arc; SciPy's are known to keep clear.
        found = _by_gmsh(sizing, patch, points, edges) if attempt < _ATTEMPTS // 3 else None
        points, triangles = found or _by_scipy(sizing, patch, points, edges)

        triangles = np.take_along_axis(triangles, np.argsort(points[triangles], axis=1), axis=1)
        edge = _edge_at_sides(triangles, edges)
        kept = _outside_cables(patch, circles, points, triangles, edge)
        corners, arc = points[triangles[kept]], np.where(edge < len(arcs), edge, -1)[kept]
        centres = np.where(arc >= 0, sizing.scene.centres[owner[arc]], np.nan)
        squeezed = arc[least_jacobian(corners, bends_of(corners, centres)) < _LEAST_JACOBIAN]
        if not len(squeezed) and np.count_nonzero(arc >= 0) == len(arcs):
            return Filling(corners, centres, circles)
        squeezed = squeezed[squeezed >= 0]
        for cable in np.unique(owner[squeezed]):
            angles[cable] = halve(
                angles[cable], np.unique(number[squeezed[owner[squeezed] == cable]])
            )
    raise InputError(TOO_FINE)


def bends_of(corners: Array, arc_centres: Array) -> Array:
    """The bends of triangles whose sides are arcs about these centres, or straight at NaN."""
    bends = straight(len(corners))
    for side in range(3):
        rows = ~np.isnan(arc_centres[:, side])
        bends[rows] += arc_bends(corners[rows], side, arc_centres[rows, side])
    return bends


def _shorten(sizing: Sizing, lines: Array) -> Array:
    """Halve the straight edges that pass close to a cable."""
    scene = sizing.scene
    while True:
        middle = lines.mean(axis=1)
        allowed = longest_side(scene.radii, scene.clearance(middle)).min(axis=1)
        long = np.abs(lines[:, 1] - lines[:, 0]) > allowed
        if not long.any():
            return lines
        lines = np.r_[
            lines[~long], np.c_[lines[long, 0], middle[long]], np.c_[middle[long], lines[long, 1]]
        ]


def _covered(cells: Array, points: Array) -> Array:
    x, y = points.real[:, None], points.imag[:, None]
    within = (cells[:, 0] <= x) & (x <= cells[:, 1]) & (cells[:, 2] <= y) & (y <= cells[:, 3])
    return np.count_nonzero(within, axis=1) > 0


def _by_gmsh(
    sizing: Sizing, patch: Patch, points: Array, edges: Array
) -> tuple[Array, Array] | None:
    def size(point: complex) -> float:
        where = np.array([point])
        wanted = _covered(patch.cells, where)[0] and sizing.scene.clearance(where).min() > 0
        return float(sizing.distance(where)[0]) / sizing.density if wanted else np.inf

    found = gmsh_fill.fill(points, edges, size)
    if found is None or has_flat(found[0][found[1]]):
        return None
    return found


def _by_scipy(sizing: Sizing, patch: Patch, points: Array, edges: Array) -> tuple[Array, Array]:
    """With the rectangles' corners as inner points, where they keep clear of everything."""
    spare = np.setdiff1d(patch.cells[:, [0, 1, 0, 1]] + 1j * patch.cells[:, [2, 2, 3, 3]], points)
    for point in spare[sizing.scene.clearance(spare).min(axis=1) > 0.3 * sizing.distance(spare)]:
        if np.abs(points - point).min() > 0.3 * sizing.distance(np.array([point]))[0]:
            points = np.r_[points, point]
    return points, triangulate(points, edges)


def _side_keys(pairs: Array) -> Array:
    return pairs.min(axis=-1).astype(np.int64) << 32 | pairs.max(axis=-1)


def _edge_at_sides(triangles: Array, edges: Array) -> Array:
    """The index of the given edge on each side, as [triangle, side]; −1 where there is none."""
    sides, given = _side_keys(triangles[:, np.array(SIDES)]), _side_keys(edges)
    order = np.argsort(given)
    nearest = order[np.searchsorted(given, sides, sorter=order).clip(max=len(given) - 1)]
    return np.where(given[nearest] == sides, nearest, -1)


def _outside_cables(
    patch: Patch, circles: dict[int, Circle], points: Array, triangles: Array, edge: Array
) -> Array:
    """Which triangles belong to the patch. The largest of each enclosed group speaks for it."""
    rows, side = np.nonzero(edge < 0)
    _, shared = np.unique(
        _side_keys(triangles[:, np.array(SIDES)])[rows, side], return_inverse=True
    )
    touches = sparse.csr_array(
        (np.ones(len(rows)), (rows, shared)), (len(triangles), len(rows) + 1)
    )
    count, group = connected_components(touches @ touches.T, directed=False)
    corners = points[triangles]
    area = np.abs((np.conj(corners[:, 1] - corners[:, 0]) * (corners[:, 2] - corners[:, 0])).imag)
    order = np.argsort(area)
    middle = np.empty(count, complex)
    middle[group[order]] = corners[order].mean(axis=1)
    kept = _covered(patch.cells, middle)
    for circle in circles.values():
        hollow = circle.encloses(middle, circle.inner) if len(circle.inner) else False
        kept &= hollow | ~circle.encloses(middle, circle.outer)
    return kept[group]
