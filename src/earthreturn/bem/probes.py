"""The potential anywhere in the soil, from a solved network."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import IndexArray, RealArray, Values
from earthreturn.model.soil import Soil

# Pairs of a point and a segment held at once.
_BLOCK = 1_000_000
# Segments whose lengths are within this ratio are searched together, for so many nearest middles.
_LENGTH_RATIO, _CANDIDATES = 4.0, 12
# The correction beside a wire reaches at least this many radii, however short the segment.
_LEAST_REACH = 4


@dataclass(frozen=True)
class Field:
    """Segments with their `leakage` in A. Each array of values may have leading axes.

    `metal[3, ..., segment]` is the potential at a segment's start, middle and end; `coating` is the
    resistance across the coating of a metre of it, in Ω·m.
    """

    soil: Soil
    tubes: Tubes
    leakage: Values
    metal: Values
    coating: Values

    def _nearest(self, points: RealArray) -> IndexArray:
        """The segment whose surface is nearest to each point, of those that may be near enough.

        Long and short segments are searched apart, since a middle says little of a long one.
        """
        tubes = self.tubes
        size = np.floor(np.log(tubes.length) / np.log(_LENGTH_RATIO))
        candidates = []
        for rows in (np.flatnonzero(size == alike) for alike in np.unique(size)):
            counts = np.arange(1, 1 + min(_CANDIDATES, len(rows)))
            candidates.append(rows[KDTree(tubes.middle[rows]).query(points, counts)[1]])
        nearest = np.empty(len(points), int)
        near = np.hstack(candidates)
        for block in np.array_split(np.arange(len(points)), 1 + near.size // _BLOCK):
            gaps = (
                norm(tubes[near[block]].nearest(points[block, None])[1]) - tubes.radius[near[block]]
            )
            nearest[block] = near[block, gaps.argmin(axis=1)]
        return nearest

    def _metal_at(self, segment: IndexArray, along: RealArray) -> Values:
        """The metal's potential in V at places (0 to 1), on the parabola through its three."""
        start, middle, end = self.metal[..., segment]
        bulge = middle - (start + end) / 2
        return start + along * (end - start) + 4 * along * (1 - along) * bulge

    def _soil_share(self, segment: IndexArray, reach: RealArray) -> Values:
        """The soil's part of the resistance out to `reach` radii: ρ·ln(reach)/2π, and a coating."""
        resistivity = np.array([layer.resistivity for layer in self.soil.layers])
        layer = self.soil.layer_at(self.tubes.middle[segment, 2])
        soil = resistivity[layer] * np.log(reach) / (2 * np.pi)
        return soil / (soil + self.coating[..., segment])

    def potential(self, summed: Callable[[RealArray], Values], points: RealArray) -> Values:
        """The potential in V at points [point, xyz], from that `summed` over all the currents.

        It is made to meet the metal's at the surface of the nearest wire. The segments meet that
        only on average, and leave a local shortfall ΔV. At r from an axis of radius a,
        ΔV·(1 − ln(r/a)/ln(reach)) is added, out to half a segment's length. A coating takes its own
        share of ΔV, as one resistance in series does.
        """
        nearest = self._nearest(points)
        tubes = self.tubes[nearest]
        along, offset = tubes.nearest(points)
        metal = self._metal_at(nearest, along)
        radii = norm(offset) / tubes.radius
        reach = np.maximum(tubes.length / (2 * tubes.radius), _LEAST_REACH)
        beside = (radii > 1) & (radii < reach)

        surface = points[beside] - offset[beside] + offset[beside] / radii[beside, None]
        # A wire's side may stand above the ground, where the potential mirrors that below.
        surface[:, 2] = np.abs(surface[:, 2])
        potential, at_surface = np.split(summed(np.r_[points, surface]), [len(points)], axis=-1)
        across = (self.coating * self.leakage / self.tubes.length)[..., nearest]
        shortfall = (metal - across)[..., beside] - at_surface
        shortfall *= self._soil_share(nearest[beside], reach[beside])
        potential[..., beside] += shortfall * (1 - np.log(radii[beside]) / np.log(reach[beside]))
        return np.where(radii <= 1, metal, potential)
