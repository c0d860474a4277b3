"""How large the cells may be.

No mesh resolves a wire. What it misses is put back as if the soil were uniform, and so the cells
at a wire must be small beside its distance from any change of soil. Elsewhere they grow.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.networks.fem.ground import Subsoil
from earthreturn.networks.geometry.tubes import Tubes

# At a scale of 1, a cell at a wire is at most this many times its distance from other soil, and
# this share of the site's size. Cells grow by this share of their distance from it.
_CLEARANCES, _OF_THE_SITE, _GROWTH = 1.5, 0.12, 0.65
# Where a wire meets other soil, cells are this share of the metal's length, or its diameter.
_OF_THE_METAL = 1 / 300
# The field is singular at a volume's corners and edges, so cells there are this share of the usual.
_AT_A_CORNER, _AT_AN_EDGE, _AT_A_FACE = 0.2, 1.0, 0.08
# Far away, a cell is at most this many times its distance.
_FASTEST = 1.2
# An outline has a corner where it turns by this many radians.
CORNER = 0.5
# Intervals in depth cost little, and are this share of the cells in plan.
_IN_DEPTH = 0.6


class Graded:
    """A size that is `sizes` at some `places` [place, axis], and grows with the distance.

    Beyond the distance `reach`, an error counts for less and less, and the growth quickens.
    """

    def __init__(self, places: RealArray, sizes: RealArray, growth: float, reach: float) -> None:
        self.places, self.sizes, self.growth, self.reach = places, sizes, growth, reach
        # Among places of about one size, the nearest decides.
        ranks = np.floor(2 * np.log2(sizes))
        self._groups = [(KDTree(places[ranks == x]), sizes[ranks == x]) for x in np.unique(ranks)]

    def __call__(self, points: RealArray) -> RealArray:
        found = np.full(len(points), np.inf)
        for tree, sizes in self._groups:
            distance, nearest = tree.query(points)
            growth = np.minimum(self.growth * (1 + distance / self.reach) ** 0.25, _FASTEST)
            found = np.minimum(found, sizes[nearest] + growth * distance)
        return found

    def joined(self, places: RealArray, sizes: RealArray) -> "Graded":
        """The same with more places."""
        return Graded(
            np.vstack([self.places, places]), np.r_[self.sizes, sizes], self.growth, self.reach
        )


def divided(start: RealArray, end: RealArray, size: Graded) -> tuple[RealArray, RealArray]:
    """Lines [line, axis] halved until none is longer than the size at its middle."""
    while True:
        middle = (start + end) / 2
        long = np.linalg.norm(end - start, axis=1) > size(middle)
        if not long.any():
            return start, end
        start = np.vstack([start, middle[long]])
        end = np.vstack([np.where(long[:, None], middle, end), end[long]])


def _clearance(ground: Subsoil, tubes: Tubes, ignored: Mask) -> RealArray:
    """The distance in m from each tube's middle to other soil, but for the `ignored` faces."""
    return np.where(ignored, np.inf, ground.gaps(tubes.middle)).min(axis=1, initial=np.inf)


def smallest_cell(electrodes: Tubes, tubes: Tubes, scale: float) -> RealArray:
    """The size in m of the cells where some tubes of a site enter other soil.

    The error there falls only as fast as that size, so a finer mesh shrinks it the most.
    """
    by_the_metal = min(scale, 1) ** 1.5 * _OF_THE_METAL * electrodes.length.sum()
    return scale * np.maximum(by_the_metal, 2 * tubes.radius)


class CellSizes:
    """The sizes in `plan` and in `depth` for some electrodes. A smaller `scale` is a finer mesh."""

    def __init__(self, ground: Subsoil, electrodes: Tubes, scale: float) -> None:
        growth = _GROWTH * scale**0.7
        pieces, sizes = self._at_electrodes(ground, electrodes, scale)
        places, is_upright = pieces.middle, ~pieces.span[:, :2].any(axis=1)
        self.in_space = Graded(places, sizes, growth, ground.reach)
        self.plan = Graded(places[:, :2], sizes, growth, ground.reach)
        # Along an upright wire the field changes slowly, but for its ends and changes of soil.
        marks = np.unique(np.r_[ground.levels, electrodes.top, electrodes.bottom])
        along = growth * np.abs(places[:, 2:] - marks).min(axis=1)
        in_depth = _IN_DEPTH * np.maximum(sizes, np.where(is_upright, along, 0))
        self.depth = Graded(places[:, 2:], in_depth, growth, ground.reach)
        for plan, top, bottom in zip(ground.plans, ground.tops, ground.bottoms, strict=True):
            self._add_volume(plan, top, bottom, ground.far, scale)

    def _at_electrodes(
        self, ground: Subsoil, tubes: Tubes, scale: float
    ) -> tuple[Tubes, RealArray]:
        """Pieces of them that are about a cell long, and the cell's size at each."""
        largest, least = _OF_THE_SITE * ground.size, smallest_cell(tubes, tubes, scale) / scale
        ignored = ground.in_a_face(tubes)
        while True:
            wanted = np.maximum(_CLEARANCES * _clearance(ground, tubes, ignored), least)
            sizes = scale * np.minimum(wanted, np.maximum(largest, 2 * tubes.radius))
            long = tubes.length > sizes
            if not long.any():
                return tubes, sizes
            tubes, parent = tubes.halved(long)
            ignored, least = ignored[parent], least[parent]

    def _add_volume(
        self, plan: shapely.Polygon, top: float, bottom: float, far: float, scale: float
    ) -> None:
        corners = shapely.get_coordinates(plan.exterior)
        start, end = divided(corners[:-1], corners[1:], self.plan)
        middles, width = (start + end) / 2, 4 * plan.area / plan.length
        faces = [level for level in (top, bottom) if 0 < level < np.inf]
        for level in faces:
            usual = self.in_space(np.c_[middles, np.full(len(middles), level)])
            usual = np.minimum(usual, scale * width)
            self.depth = self.depth.joined(
                np.array([[level]]), _AT_A_FACE * usual.min(keepdims=True)
            )
            is_near = usual < far / 100
            self.plan = self.plan.joined(middles[is_near], _AT_AN_EDGE * usual[is_near])
        sides = np.diff(corners, axis=0) @ [1, 1j]
        corners, sides = corners[:-1][sides != 0], sides[sides != 0]
        is_sharp = np.abs(np.angle(sides / np.roll(sides, 1))) > CORNER
        usual = np.minimum(self.in_space(np.c_[corners, np.full(len(corners), top)]), scale * width)
        # The cells beside an outline can be no larger than its own sides.
        sizes = np.minimum(np.where(is_sharp, _AT_A_CORNER * usual, np.inf), 1.3 * np.abs(sides))
        self.plan = self.plan.joined(corners, sizes)
