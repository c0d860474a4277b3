"""Nodes around the cables, and the polar cells inside them."""

from dataclasses import dataclass

import numpy as np

from earthreturn.fem.mesh import arc_bends, polar_bends, straight
from earthreturn.fem.meshing.sizing import Sizing
from earthreturn.model.arrays import Array

# Enough for an even field; proximity and the soil's skin depth add more.
_FEWEST_ARCS = 9
# Touching surfaces are held this share of a radius apart, which changes Z by under 1e-7.
GAP = 2e-6


def longest_side(radius: Array | float, clearance: Array) -> Array:
    """The length of side whose bulge is a small part of the gap beside a circle."""
    gap = np.maximum(clearance, GAP * radius)
    return 0.8 * np.sqrt(radius * gap) + 0.3 * gap


@dataclass(frozen=True)
class Circle:
    """One cable's nodes, at ascending angles. Only a pipe has `inner` ones."""

    centre: complex
    angles: Array
    outer: Array
    inner: Array

    def encloses(self, points: Array, nodes: Array) -> Array:
        """Whether each point lies within the polygon of the outer or the inner nodes."""
        side = (
            np.searchsorted(self.angles, np.angle(points - self.centre) % (2 * np.pi), "right") - 1
        )
        start, end = nodes[side], np.roll(nodes, -1)[side]
        return (np.conj(end - start) * (points - start)).imag > 0


def _clearance(sizing: Sizing, cable: int, points: Array) -> tuple[Array, Array]:
    scene = sizing.scene
    others = scene.clearance(points)
    others[:, cable] = np.inf
    return others, scene.distance_to_lines(points, scene.centres[cable])


def choose_angles(sizing: Sizing, cable: int) -> Array:
    """Angles that crowd where the cable comes near anything else."""
    scene = sizing.scene
    centre, outer = scene.centres[cable], scene.radii[cable]
    count = np.ceil(sizing.density * max(_FEWEST_ARCS, np.pi * outer / sizing.cores[cable]))
    angles = np.arange(count) * 2 * np.pi / count
    while True:
        width = np.diff(angles, append=2 * np.pi)
        too_long = np.zeros(len(angles), bool)
        for radius in filter(None, (outer, scene.bores[cable])):
            others, lines = _clearance(
                sizing, cable, centre + radius * np.exp(1j * (angles + width / 2))
            )
            allowed = np.minimum(
                longest_side(radius, np.minimum(others.min(axis=1), lines)),
                0.7 * (np.abs(others) + scene.radii).min(axis=1),
            )
            too_long |= radius * width * sizing.density > allowed
        if not too_long.any():
            return angles
        angles = halve(angles, too_long)


def halve(angles: Array, arcs: Array) -> Array:
    """The angles with a new one in the middle of each chosen arc."""
    return np.sort(np.r_[angles, (angles + np.diff(angles, append=2 * np.pi) / 2)[arcs]])


def place(sizing: Sizing, cable: int, angles: Array) -> Circle:
    """The nodes at those angles, drawn back from whatever the cable touches."""
    scene = sizing.scene
    centre, radius, bore = scene.centres[cable], scene.radii[cable], scene.bores[cable]
    direction = np.exp(1j * angles)
    others, lines = _clearance(sizing, cable, centre + radius * direction)
    around = np.abs(scene.centres - centre) < scene.bores
    # Two cables give way equally; a line or a surrounding pipe does not.
    retreat = (GAP * np.maximum(radius, scene.radii * ~around) - others) * np.where(around, 1, 0.5)
    retreat[:, np.abs(scene.centres - centre) + scene.radii < radius] = 0
    retreat = np.maximum(retreat.max(axis=1), GAP * radius - lines).clip(0)
    inner = centre + bore * direction if bore else direction[:0]
    return Circle(centre, angles, centre + (radius - retreat) * direction, inner)


def polar_cells(
    circle: Circle, radii: Array, points: Array, outer: Array, inner: Array
) -> tuple[Array, Array, Array, Array]:
    """Fill a cable between the given radii, joined to the numbered nodes of its circles.

    Returns all the points, and each new triangle's corners, bends and radial cell.
    """
    count, direction = len(circle.angles), np.exp(1j * circle.angles)
    share = (radii[1:-1, None] - radii[0]) / (radii[-1] - radii[0])
    retreat = radii[-1] - np.abs(circle.outer - circle.centre)
    between = circle.centre + (radii[1:-1, None] - share * retreat) * direction
    rows = len(points) + np.arange(between.size).reshape(-1, count)
    points = np.r_[points, between.ravel()]
    solid = not len(inner)
    if solid:
        inner, points = np.full(count, len(points)), np.r_[points, circle.centre]
    grid = np.vstack([inner, rows, outer])
    low, high, turned = grid[:-1], grid[1:], np.roll(grid, -1, axis=1)
    outward = np.stack([low, high, turned[1:]], axis=-1)
    inward = np.stack([low, turned[1:], turned[:-1]], axis=-1)[int(solid) :]
    triangles = np.sort(np.concatenate([outward, inward]).reshape(-1, 3), axis=1)
    cell = np.repeat(np.r_[: len(low), int(solid) : len(low)], count)

    bends, centres = straight(len(cell)), np.full(len(cell), circle.centre)
    hub = (cell == 0) & solid
    bends[~hub] = polar_bends(points[triangles[~hub]], centres[~hub])
    # The axis has the highest number, so the arc is side 0.
    bends[hub] = arc_bends(points[triangles[hub]], 0, centres[hub])
    return points, triangles, bends, cell
