"""Extra lines that follow the skin effect along polygons and an uneven surface.

Far from the cables a rectangle is much larger than a good conductor's skin depth. Copies of the
boundary, shifted into the conductor by growing distances, cut it into thin cells there.
"""

import numpy as np

from earthreturn.cables.fem.meshing.crossings import shares_at_circle
from earthreturn.cables.fem.meshing.scene import BESIDE, split_at_crossings
from earthreturn.cables.fem.meshing.sizing import GROWTH, SKIN_CELL, Sizing
from earthreturn.core.arrays import ComplexArray, Mask
from earthreturn.model.terrain import nearest_on_segment

# The lines keep this many radii from each cable's axis, where the cells are small anyway.
_CABLE_ROOM = 6.0
# A line is worth its triangles in a cell that is this many times wider than its shift.
_LEAST_GAIN = 2.0


def with_skin_lines(sizing: Sizing) -> ComplexArray:
    """The scene's boundaries and the lines along them, as segments [segment, end]."""
    scene = sizing.scene
    segments = scene.segments
    if not len(segments):
        return segments
    # A shift along an axis, unlike one along the normal, keeps a polyline's pieces joined.
    side = segments[:, 1] - segments[:, 0]
    across = np.where(np.abs(side.real) >= np.abs(side.imag), 1j, 1)
    middle = segments.mean(axis=1)
    lines = []
    for direction in (across, -across):
        region = scene.region(middle + BESIDE * direction)
        beyond = scene.region(middle - BESIDE * direction)
        # A long boundary may pass several layers, of which the best conductor sets the shifts.
        for part in np.unique(region[region > 0]):
            rows = np.flatnonzero((region == part) & (beyond != part))
            if len(rows):
                lines += _lines_into(sizing, part, segments[rows], direction[rows])
    if not any(map(len, lines)):
        return segments
    return split_at_crossings(np.concatenate([segments, *lines]))


def _lines_into(
    sizing: Sizing, part: int, boundary: ComplexArray, direction: ComplexArray
) -> list[ComplexArray]:
    """The shifted copies of one material's boundary, each of which has its own `direction`."""
    scene = sizing.scene
    centres = scene.centres[:, None]
    nearest = np.abs(nearest_on_segment(centres, *boundary.T) - centres).min()
    reach = sizing.skin_reach(nearest, beside_an_edge=True) + np.abs(scene.centres).max()
    shift = SKIN_CELL * sizing.skin_within(part) / sizing.density
    lines = []
    while shift < reach:
        copies = _part_of(boundary + shift * direction[:, None], 0, reach, inside=True)
        farthest = np.abs(copies[..., None] - scene.centres).min(axis=2).max(axis=1, initial=0)
        cell = np.minimum(sizing.size_on_boundaries(farthest), 2 * farthest)
        copies = copies[(cell > _LEAST_GAIN * shift) & _lies_in(sizing, part, copies)]
        for centre, radius in zip(scene.centres, scene.radii, strict=True):
            copies = _part_of(copies, centre, max(_CABLE_ROOM * radius, shift), inside=False)
        lines.append(copies)
        shift *= GROWTH
    return lines


def _lies_in(sizing: Sizing, part: int, segments: ComplexArray) -> Mask:
    """Whether the middle of each segment is still in the material, or in a layer below it."""
    region = sizing.scene.region(segments.mean(axis=1))
    layers = len(sizing.scene.tops) + 1
    if part > layers:
        return region == part
    return (region >= 1) & (region <= layers)


def _part_of(segments: ComplexArray, centre: complex, radius: float, inside: bool) -> ComplexArray:
    """The pieces of segments [segment, end] that lie inside a circle, or those outside it."""
    start, side = segments[:, 0], segments[:, 1] - segments[:, 0]
    enters, leaves = shares_at_circle(segments, centre, radius).clip(0, 1).T
    if inside:
        stretches = [(enters, leaves)]
    else:
        missed = enters == leaves
        enters[missed], leaves[missed] = 1, 1
        stretches = [(np.zeros_like(enters), enters), (leaves, np.ones_like(leaves))]
    pieces = []
    for low, high in stretches:
        end = np.where(high == 1, segments[:, 1], start + high * side)
        pieces.append(np.c_[start + low * side, end][(high - low) * np.abs(side) > 1e-4])
    return np.concatenate(pieces)
