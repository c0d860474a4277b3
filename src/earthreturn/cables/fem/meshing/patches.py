"""Unstructured triangles between the cables and the rectangles around them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.cables.fem.element import SIDES
from earthreturn.cables.fem.mesh import LEAST_JACOBIAN, ON_AXIS, arc_bends, least_jacobian, straight
from earthreturn.cables.fem.meshing.circles import (
    Circle,
    angles_of,
    choose_angles,
    halve,
    longest_side,
    place,
)
from earthreturn.cables.fem.meshing.crossings import crossings, outside, snapped
from earthreturn.cables.fem.meshing.rectangles import corners_of
from earthreturn.cables.fem.meshing.sizing import Sizing
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.errors import InputError
from earthreturn.triangulation import gmsh_fill
from earthreturn.triangulation.delaunay import TOO_FINE, has_flat, loop_edges, triangulate

# Each attempt halves the arcs that are squeezed; past this many the gap is too fine to mesh.
_ATTEMPTS = 12
# gmsh's own points may keep crowding an arc, so it gets only these; SciPy's keep clear.
_GMSH_ATTEMPTS = 4
# More circles than this, such as a screen's wires, have nodes enough between them. gmsh would only
# add to those, and take four times as long.
_MOST_FOR_GMSH = 40
# A spare point keeps this share of the local size from the cables and from other points.
_SPARE_ROOM = 0.3
# An edge on the axis may be this many times as long as its middle is far from a circle's nodes.
_AXIS_GROWTH = 1.2


@dataclass(frozen=True)
class Patch:
    """Rectangles that gave way to some cables, with the edges [edge, end] that must stay.

    The part of the outline that is the `axis` of a half mesh has no neighbour, and is laid anew.
    """

    cells: RealArray
    cables: IndexArray
    outline: ComplexArray
    lines: ComplexArray
    axis: ComplexArray


@dataclass(frozen=True)
class Filling:
    """A patch's triangles as [triangle, corner] points, and the circles that they leave."""

    corners: ComplexArray
    arc_centres: ComplexArray
    circles: dict[int, Circle]


@dataclass(frozen=True)
class _Arcs:
    """The arcs of some circles: `ends`[arc, end], each one's cable, and its number around it."""

    ends: ComplexArray
    cable: IndexArray
    number: IndexArray

    @classmethod
    def of(cls, circles: dict[int, Circle]) -> "_Arcs":
        ends, cables, numbers = [], [], []
        for cable, circle in circles.items():
            for nodes in (circle.outer, circle.inner):
                ends.append(loop_edges(nodes))
                cables.append(np.full(len(nodes), cable))
                numbers.append(np.arange(len(nodes)))
        return cls(np.concatenate(ends), np.concatenate(cables), np.concatenate(numbers))


def fill_patch(sizing: Sizing, patch: Patch) -> Filling:
    """Triangulate a patch, halving arcs until no curved triangle comes near folding."""
    lines, fixed = _around_cut_cables(sizing, patch)
    lines = _shortened(lines, lambda middles: _beside_cables(sizing, middles).min(axis=1))
    angles = {cable: choose_angles(sizing, cable, fixed[cable]) for cable in patch.cables}
    for attempt in range(_ATTEMPTS):
        circles = {
            cable: place(sizing, cable, angles[cable], fixed[cable]) for cable in patch.cables
        }
        arcs = _Arcs.of(circles)
        required = np.r_[arcs.ends, patch.outline, _joined(sizing, lines, circles, fixed)]
        if len(patch.axis):
            required = np.r_[required, _along_axis(sizing, patch, circles)]
        try_gmsh = attempt < _GMSH_ATTEMPTS and len(sizing.scene.centres) <= _MOST_FOR_GMSH
        corners, edge = _triangles(sizing, patch, circles, required, try_gmsh)
        # The arc on each side of each triangle, or −1.
        arc = np.where(edge < len(arcs.ends), edge, -1)
        centres = np.where(arc >= 0, sizing.scene.centres[arcs.cable[arc]], np.nan)
        squeezed = least_jacobian(corners, bends_of(corners, centres)) < LEAST_JACOBIAN
        is_meshed = (arcs.ends.mean(axis=1).real > 0) | (not sizing.scene.is_half)
        every_arc_used = np.count_nonzero(arc >= 0) == np.count_nonzero(is_meshed)
        if every_arc_used and not squeezed.any():
            return Filling(corners, centres, circles)
        to_halve = arc[squeezed[:, None] & (arc >= 0)]
        for cable in np.unique(arcs.cable[to_halve]):
            own = to_halve[arcs.cable[to_halve] == cable]
            angles[cable] = halve(angles[cable], np.unique(arcs.number[own]))
    raise InputError(TOO_FINE)


def _around_cut_cables(sizing: Sizing, patch: Patch) -> tuple[ComplexArray, dict[int, RealArray]]:
    """The patch's lines outside the cables that they cut, and the angles where they meet each."""
    scene, lines = sizing.scene, patch.lines
    fixed: dict[int, RealArray] = {cable: np.empty(0) for cable in patch.cables}
    for cable in scene.crossings:
        centre, radius = scene.centres[cable], scene.radii[cable]
        fixed[cable] = angles_of(crossings(patch.lines, centre, radius), centre)
        lines = outside(lines, centre, radius)
    return lines, fixed


def _joined(
    sizing: Sizing, lines: ComplexArray, circles: dict[int, Circle], fixed: dict[int, RealArray]
) -> ComplexArray:
    """The lines with their ends on the circles' own nodes."""
    nodes = [x.outer[np.isin(x.angles, fixed[cable])] for cable, x in circles.items()]
    radii = np.repeat(sizing.scene.radii[list(circles)], [len(part) for part in nodes])
    return snapped(lines, np.concatenate(nodes), radii)


def _along_axis(sizing: Sizing, patch: Patch, circles: dict[int, Circle]) -> ComplexArray:
    """The edges [edge, end] along the axis of a half mesh, which end at the circles on it."""
    scene, cut = sizing.scene, sizing.scene.on_axis

    def room(points: ComplexArray) -> RealArray:
        """How far each point is from those circles, in their radii."""
        return (scene.clearance(points) / scene.radii)[:, cut].min(axis=1, initial=np.inf)

    nodes = np.concatenate([circle.outer for circle in circles.values()])

    def longest(middles: ComplexArray) -> RealArray:
        """Edges grow from the length of the arcs beside them."""
        beside_others = np.delete(_beside_cables(sizing, middles), cut, axis=1)
        to_an_arc = np.abs(middles[:, None] - nodes[nodes.real > ON_AXIS]).min(axis=1)
        return np.c_[beside_others, _AXIS_GROWTH * to_an_arc].min(axis=1)

    corners = np.unique(patch.axis)
    is_needed = np.isin(corners, np.r_[patch.outline, patch.lines])
    points = np.r_[corners[is_needed | (room(corners) > _SPARE_ROOM)], nodes]
    points = points[np.abs(points.real) < ON_AXIS]
    points = points[np.argsort(points.imag)]
    edges = np.c_[points[:-1], points[1:]]
    middles = 1j * edges.imag.mean(axis=1)
    # An edge across a circle has its middle at the centre, where the room is −1.
    return _shortened(edges[_covered(patch.cells, middles) & (room(middles) > -0.5)], longest)


def _triangles(
    sizing: Sizing, patch: Patch, circles: dict[int, Circle], required: ComplexArray, try_gmsh: bool
) -> tuple[ComplexArray, IndexArray]:
    """The patch's triangles around the circles, with every required edge [edge, end].

    Returns their corners, ascending, and the required edge on each side or −1.
    """
    points, edges = np.unique(required, return_inverse=True)
    edges = edges.reshape(-1, 2)
    found = _by_gmsh(sizing, patch, points, edges) if try_gmsh else None
    if found is None:
        found = _by_scipy(sizing, patch, points, edges)
    points, triangles = found
    triangles = np.take_along_axis(triangles, np.argsort(points[triangles], axis=1), axis=1)
    edge = _edge_at_sides(triangles, edges)
    kept = _outside_cables(patch, circles, points, triangles, edge)
    return points[triangles[kept]], edge[kept]


def bends_of(corners: ComplexArray, arc_centres: ComplexArray) -> ComplexArray:
    """The bends of triangles whose sides are arcs about these centres, or straight at NaN."""
    bends = straight(len(corners))
    for side in range(3):
        rows = ~np.isnan(arc_centres[:, side])
        bends[rows] += arc_bends(corners[rows], side, arc_centres[rows, side])
    return bends


def _beside_cables(sizing: Sizing, middles: ComplexArray) -> RealArray:
    """How long a straight edge about each point may be to pass each cable, as [point, cable]."""
    return longest_side(sizing.scene.radii, sizing.scene.clearance(middles))


def _shortened(lines: ComplexArray, longest: Callable[[ComplexArray], RealArray]) -> ComplexArray:
    """The straight edges, halved until none is longer than is allowed at its middle."""
    while True:
        middle = lines.mean(axis=1)
        long = np.abs(lines[:, 1] - lines[:, 0]) > longest(middle)
        if not long.any():
            return lines
        first_halves = np.c_[lines[long, 0], middle[long]]
        second_halves = np.c_[middle[long], lines[long, 1]]
        lines = np.r_[lines[~long], first_halves, second_halves]


def _covered(cells: RealArray, points: ComplexArray) -> Mask:
    """Whether each point lies in any of the rectangles."""
    x, y = points.real[:, None], points.imag[:, None]
    within = (cells[:, 0] <= x) & (x <= cells[:, 1]) & (cells[:, 2] <= y) & (y <= cells[:, 3])
    return np.any(within, axis=1)


def _by_gmsh(
    sizing: Sizing, patch: Patch, points: ComplexArray, edges: IndexArray
) -> tuple[ComplexArray, IndexArray] | None:
    """Points and triangles, or None if gmsh gives none that will serve."""

    def size(point: complex) -> float:
        where = np.array([point])
        wanted = _covered(patch.cells, where)[0] and sizing.scene.clearance(where).min() > 0
        return float(sizing.distance(where)[0]) / sizing.density if wanted else np.inf

    found = gmsh_fill.fill(points, edges, size)
    if found is None:
        return None
    all_points, triangles = found
    return None if has_flat(all_points[triangles]) else found


def _by_scipy(
    sizing: Sizing, patch: Patch, points: ComplexArray, edges: IndexArray
) -> tuple[ComplexArray, IndexArray]:
    """With the rectangles' corners as inner points, where they keep clear of everything."""
    spare = np.setdiff1d(corners_of(patch.cells), points)
    room = _SPARE_ROOM * sizing.distance(spare)
    clear = sizing.scene.clearance(spare).min(axis=1) > room
    for point, needed in zip(spare[clear], room[clear], strict=True):
        if np.abs(points - point).min() > needed:
            points = np.r_[points, point]
    return points, triangulate(points, edges)


def _side_keys(pairs: IndexArray) -> IndexArray:
    """One number for each pair of nodes [..., end], whichever way round it is."""
    return pairs.min(axis=-1).astype(np.int64) << 32 | pairs.max(axis=-1)


def _edge_at_sides(triangles: IndexArray, edges: IndexArray) -> IndexArray:
    """The index of the given edge on each side, as [triangle, side]; −1 where there is none."""
    sides = _side_keys(triangles[:, np.array(SIDES)])
    given = _side_keys(edges)
    order = np.argsort(given)
    nearest = order[np.searchsorted(given, sides, sorter=order).clip(max=len(given) - 1)]
    return np.where(given[nearest] == sides, nearest, -1)


def _outside_cables(
    patch: Patch,
    circles: dict[int, Circle],
    points: ComplexArray,
    triangles: IndexArray,
    edge: IndexArray,
) -> Mask:
    """Which triangles belong to the patch. The largest of each enclosed group speaks for it."""
    rows, side = np.nonzero(edge < 0)
    keys = _side_keys(triangles[:, np.array(SIDES)])
    _, shared = np.unique(keys[rows, side], return_inverse=True)
    # Triangles that share a side other than a required edge are in one group.
    shape = (len(triangles), len(rows) + 1)
    touches = sparse.csr_array((np.ones(len(rows)), (rows, shared)), shape)
    count, group = connected_components(touches @ touches.T, directed=False)
    corners = points[triangles]
    area = np.abs((np.conj(corners[:, 1] - corners[:, 0]) * (corners[:, 2] - corners[:, 0])).imag)
    order = np.argsort(area)
    middle = np.empty(count, complex)
    middle[group[order]] = corners[order].mean(axis=1)
    kept = _covered(patch.cells, middle)
    for circle in circles.values():
        in_cable = circle.encloses(middle, circle.outer)
        if circle.is_pipe:
            in_cable &= ~circle.encloses(middle, circle.inner)
        kept &= ~in_cable
    return kept[group]
