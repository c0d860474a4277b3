"""The potential anywhere in the soil, from a solved network."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from earthreturn.bem.coupling import coupling
from earthreturn.bem.green import Green
from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import IndexArray, RealArray
from earthreturn.model.soil import Soil

# Pairs of a point and a segment held at once.
_BLOCK = 1_000_000
# The correction beside a wire reaches at least this many radii, however short the segment.
_LEAST_REACH = 4


@dataclass(frozen=True)
class Field:
    """Segments with their leakage in A, and sources [source, xyz] with their currents in A.

    `metal[segment]` is the potential at a segment's start, middle and end; `coating` is the
    resistance across the coating of a metre of it, in Ω·m.
    """

    soil: Soil
    tubes: Tubes
    leakage: RealArray
    metal: RealArray
    coating: RealArray
    sources: RealArray
    currents: RealArray
    tolerance: float

    def potential(self, points: RealArray) -> RealArray:
        """The potential in V at points [point, xyz]."""
        green = self._green(points)
        blocks = np.array_split(points, 1 + len(points) * len(self.tubes) // _BLOCK)
        return np.concatenate([self._corrected(green, block) for block in blocks])

    def _green(self, points: RealArray) -> Green:
        """The soil's images, for a box about the points, the sources and the wires' surfaces."""
        tubes = self.tubes
        starts, ends = tubes.middle - tubes.span / 2, tubes.middle + tubes.span / 2
        held = np.vstack([points, self.sources, starts, ends])
        margin = 2 * float(tubes.radius.max(initial=0))
        diagonal = float(np.hypot(*np.ptp(held, axis=0)[:2]))
        return Green(self.soil, diagonal + margin, float(held[:, 2].max()) + margin)

    def _summed(self, green: Green, points: RealArray) -> RealArray:
        """V = Σ G·I at each point, over the segments and the sources."""
        at = Tubes.points(points)
        to_sources = coupling(green, at, Tubes.points(self.sources), self.tolerance)
        to_segments = coupling(green, at, self.tubes, self.tolerance)
        return to_segments @ self.leakage + to_sources @ self.currents

    def _nearest(self, points: RealArray) -> IndexArray:
        """The segment whose surface is nearest to each point."""
        tubes = self.tubes
        gaps = cdist(points, tubes.middle)
        # Only a segment that could beat the nearest middle is measured exactly.
        i, j = np.nonzero(gaps - tubes.length / 2 - tubes.radius <= gaps.min(axis=1, keepdims=True))
        _, offset = tubes[j].nearest(points[i])
        gaps.fill(np.inf)
        gaps[i, j] = norm(offset) - tubes.radius[j]
        return gaps.argmin(axis=1)

    def _metal_at(self, segment: IndexArray, along: RealArray) -> RealArray:
        """The metal's potential in V at places (0 to 1), on the parabola through its three."""
        start, middle, end = self.metal[segment].T
        bulge = middle - (start + end) / 2
        return start + along * (end - start) + 4 * along * (1 - along) * bulge

    def _soil_share(self, segment: IndexArray, reach: RealArray) -> RealArray:
        """The soil's part of the resistance out to `reach` radii: ρ·ln(reach)/2π, and a coating."""
        resistivity = np.array([layer.resistivity for layer in self.soil.layers])
        layer = self.soil.layer_at(self.tubes.middle[segment, 2])
        soil = resistivity[layer] * np.log(reach) / (2 * np.pi)
        return soil / (soil + self.coating[segment])

    def _corrected(self, green: Green, points: RealArray) -> RealArray:
        """The potential in V, made to meet the metal's at the surface of the nearest wire.

        The segments meet it only on average, and leave a local shortfall ΔV. At r from an axis of
        radius a, ΔV·(1 − ln(r/a)/ln(reach)) is added, out to half a segment's length. A coating
        takes its own share of ΔV, as one resistance in series does.
        """
        potential = self._summed(green, points)
        if not len(self.tubes):
            return potential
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
        outside_coating = metal - self.coating[nearest] * self.leakage[nearest] / tubes.length
        shortfall = outside_coating[beside] - self._summed(green, surface)
        shortfall *= self._soil_share(nearest[beside], reach[beside])
        potential[beside] += shortfall * (1 - np.log(radii[beside]) / np.log(reach[beside]))
        return np.where(radii <= 1, metal, potential)
