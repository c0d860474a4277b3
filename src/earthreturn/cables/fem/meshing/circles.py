"""Nodes around the cables, and the polar cells inside them."""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.mesh import arc_bends, polar_bends, straight
from earthreturn.cables.fem.meshing.scene import Scene
from earthreturn.cables.fem.meshing.sizing import Sizing
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray

# Enough for an even field; proximity and the soil's skin depth add more.
_FEWEST_ARCS = 9
# Touching surfaces are held this share of a radius apart, which changes Z by under 1e-7.
GAP = 2e-6
# An arc spans at most this share of the distance to another cable's axis, whose field it follows.
_LONGEST_ARC = 0.7
# An even angle gives way to a fixed one within this share of an arc.
_CROWDED = 0.35
# Within this angle of a crossing, a node is near the line on purpose.
_BESIDE_A_CROSSING = 0.01


def longest_side(radius: RealArray | float, clearance: RealArray) -> RealArray:
    """The length of side whose bulge is a small part of the gap beside a circle.

    A side of length L bulges by L²/8r, so L goes as √(r·gap) in a narrow gap.
    """
    gap = np.maximum(clearance, GAP * radius)
    return 0.8 * np.sqrt(radius * gap) + 0.3 * gap


@dataclass(frozen=True)
class Circle:
    """One cable's nodes, at ascending angles. Only a pipe has `inner` ones."""

    centre: complex
    angles: RealArray
    outer: ComplexArray
    inner: ComplexArray

    @property
    def is_pipe(self) -> bool:
        """Whether other cables lie in its bore."""
        return len(self.inner) > 0

    def encloses(self, points: ComplexArray, nodes: ComplexArray) -> Mask:
        """Whether each point lies within the polygon of the outer or the inner nodes."""
        angle = np.angle(points - self.centre) % (2 * np.pi)
        side = np.searchsorted(self.angles, angle, "right") - 1
        start = nodes[side]
        end = np.roll(nodes, -1)[side]
        return (np.conj(end - start) * (points - start)).imag > 0


def _clearance(sizing: Sizing, cable: int, points: ComplexArray) -> tuple[RealArray, RealArray]:
    """How far points are from the other cables [point, cable], and from the nearest line."""
    scene = sizing.scene
    others = scene.clearance(points)
    others[:, cable] = np.inf
    if scene.is_in_a_pipe(cable):
        return others, np.full(len(points), np.inf)
    lines = scene.distance_to_lines(
        points, scene.centres[cable], signed=cable not in scene.crossings
    )
    return others, lines


def _cuts_what_it_holds(scene: Scene, pipe: int, angles: RealArray, width: RealArray) -> Mask:
    """Which arcs of a bore have a chord that takes over half the gap to a circle within it."""
    centre, bore = scene.centres[pipe], scene.bores[pipe]
    held = (np.abs(scene.centres - centre) < bore) & (scene.radii < bore)
    offsets, radii = scene.centres[held] - centre, scene.radii[held]
    # The point of each arc that is nearest to each circle, as [arc, circle].
    middles = np.exp(1j * (angles + width / 2))[:, None]
    turn = np.angle(offsets / middles).clip(-width[:, None] / 2, width[:, None] / 2)
    nearest = bore * middles * np.exp(1j * turn)
    gap = np.maximum(np.abs(nearest - offsets) - radii, GAP * radii).min(axis=1, initial=np.inf)
    return bore * width**2 / 8 > gap / 2


def _with_fixed(angles: RealArray, fixed: RealArray) -> RealArray:
    """Even angles with some fixed ones, which take the place of those that are near them."""
    apart = np.abs(np.angle(np.exp(1j * (angles[:, None] - fixed)))).min(axis=1, initial=np.inf)
    return np.sort(np.r_[angles[apart > _CROWDED * 2 * np.pi / len(angles)], fixed])


def angles_of(points: ComplexArray, centre: complex) -> RealArray:
    """Those of some points about a centre, from 0 to below 2π."""
    # A tiny negative angle rounds to 2π, which the second remainder takes to 0.
    return np.angle(points - centre) % (2 * np.pi) % (2 * np.pi)


def choose_angles(sizing: Sizing, cable: int, fixed: RealArray) -> RealArray:
    """Angles that crowd where the cable comes near anything else, and include the `fixed` ones."""
    scene = sizing.scene
    centre = scene.centres[cable]
    outer = scene.radii[cable]
    bore = scene.bores[cable]
    surfaces = [outer, bore] if bore else [outer]
    fewest = max(_FEWEST_ARCS, scene.arcs[cable], np.pi * outer / sizing.cores[cable])
    count = np.ceil(sizing.density * fewest)
    first = 0.0
    if cable in scene.on_axis:
        # Each half has whole arcs, from the axis to the axis.
        count += count % 2
        first = (np.pi / 2) % (2 * np.pi / count)
    angles = _with_fixed(first + np.arange(count) * 2 * np.pi / count, fixed)
    while True:
        width = np.diff(angles, append=angles[0] + 2 * np.pi)
        too_long = np.zeros(len(angles), bool)
        for radius in surfaces:
            middles = centre + radius * np.exp(1j * (angles + width / 2))
            others, lines = _clearance(sizing, cable, middles)
            allowed = np.minimum(
                longest_side(radius, np.minimum(others.min(axis=1), lines)),
                _LONGEST_ARC * (np.abs(others) + scene.radii).min(axis=1),
            )
            if len(fixed):
                allowed = np.minimum(allowed, sizing.distance(middles))
            too_long |= radius * width * sizing.density > allowed
        if bore:
            too_long |= _cuts_what_it_holds(scene, cable, angles, width)
        if not too_long.any():
            return angles
        angles = halve(angles, too_long)


def halve(angles: RealArray, arcs: IndexArray | Mask) -> RealArray:
    """The angles with a new one in the middle of each chosen arc."""
    middles = angles + np.diff(angles, append=angles[0] + 2 * np.pi) / 2
    return np.sort(np.r_[angles, middles[arcs] % (2 * np.pi)])


def place(sizing: Sizing, cable: int, angles: RealArray, fixed: RealArray) -> Circle:
    """The nodes at those angles, drawn back from all that it touches but the lines at `fixed`."""
    scene = sizing.scene
    centre = scene.centres[cable]
    radius = scene.radii[cable]
    bore = scene.bores[cable]
    direction = np.exp(1j * angles)
    others, lines = _clearance(sizing, cable, centre + radius * direction)
    from_fixed = np.abs(direction[:, None] - np.exp(1j * fixed)).min(axis=1, initial=np.inf)
    lines = np.where(from_fixed < _BESIDE_A_CROSSING, np.inf, lines)
    apart = np.abs(scene.centres - centre)
    surrounds_this = apart < scene.bores
    within_this = apart + scene.radii < radius
    # Two cables give way equally; a line or a surrounding pipe does not.
    gap = GAP * np.where(surrounds_this, radius, np.maximum(radius, scene.radii))
    from_cables = (gap - others) * np.where(surrounds_this, 1, 0.5)
    from_cables[:, within_this] = 0
    retreat = np.maximum(from_cables.max(axis=1), GAP * radius - lines).clip(0)
    inner = centre + bore * direction if bore else np.empty(0, complex)
    return Circle(centre, angles, centre + (radius - retreat) * direction, inner)


def _points_between(circle: Circle, radii: RealArray) -> ComplexArray:
    """Nodes [radius, angle] at all but the end radii. They share in the outer nodes' retreat."""
    share = (radii[1:-1, None] - radii[0]) / (radii[-1] - radii[0])
    retreat = radii[-1] - np.abs(circle.outer - circle.centre)
    return circle.centre + (radii[1:-1, None] - share * retreat) * np.exp(1j * circle.angles)


def _grid_triangles(grid: IndexArray, solid: bool) -> tuple[IndexArray, IndexArray]:
    """Two triangles for each cell of nodes [radius, angle], and each one's radial cell."""
    low, high = grid[:-1], grid[1:]
    turned = np.roll(grid, -1, axis=1)
    outward = np.stack([low, high, turned[1:]], axis=-1)
    inward = np.stack([low, turned[1:], turned[:-1]], axis=-1)
    # At the axis the inward triangles have no area.
    first = 1 if solid else 0
    triangles = np.concatenate([outward, inward[first:]]).reshape(-1, 3)
    cells = np.arange(len(low))
    return np.sort(triangles, axis=1), np.repeat(np.r_[cells, cells[first:]], grid.shape[1])


def polar_cells(
    circle: Circle, radii: RealArray, points: ComplexArray, outer: IndexArray, inner: IndexArray
) -> tuple[ComplexArray, IndexArray, ComplexArray, IndexArray]:
    """Fill a cable between the given radii, joined to the numbered nodes of its circles.

    Returns all the points, and each new triangle's corners, bends and radial cell.
    """
    count = len(circle.angles)
    between = _points_between(circle, radii)
    rows = len(points) + np.arange(between.size).reshape(-1, count)
    points = np.r_[points, between.ravel()]
    solid = not circle.is_pipe
    if solid:
        inner = np.full(count, len(points))
        points = np.r_[points, circle.centre]
    triangles, cell = _grid_triangles(np.vstack([inner, rows, outer]), solid)

    bends = straight(len(cell))
    centres = np.full(len(cell), circle.centre)
    hub = (cell == 0) & solid
    bends[~hub] = polar_bends(points[triangles[~hub]], centres[~hub])
    # The axis has the highest number, so the arc is side 0.
    bends[hub] = arc_bends(points[triangles[hub]], 0, centres[hub])
    return points, triangles, bends, cell
