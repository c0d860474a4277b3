"""The potential anywhere in the soil, from a solved network."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from earthreturn.bem.coupling import coupling
from earthreturn.bem.green import Green
from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import Array
from earthreturn.model.soil import Soil

# Pairs of a point and a segment held at once.
_BLOCK = 1_000_000


@dataclass(frozen=True)
class Field:
    """Segments with their leakage in A, and sources [source, xyz] with their currents in A.

    `metal[segment]` is the potential at a segment's start, middle and end; `coating` is the
    resistance across the coating of a metre of it, in Ω·m.
    """

    soil: Soil
    tubes: Tubes
    leakage: Array
    metal: Array
    coating: Array
    sources: Array
    currents: Array
    tolerance: float

    def potential(self, points: Array) -> Array:
        """The potential in V at points [point, xyz]."""
        tubes = self.tubes
        held = np.vstack(
            [points, self.sources, tubes.middle - tubes.span / 2, tubes.middle + tubes.span / 2]
        )
        margin = 2 * tubes.radius.max(initial=0)
        green = Green(
            self.soil,
            float(np.hypot(*np.ptp(held, axis=0)[:2])) + margin,
            held[:, 2].max() + margin,
        )
        blocks = np.array_split(points, 1 + len(points) * len(tubes) // _BLOCK)
        return np.concatenate([self._corrected(green, block) for block in blocks])

    def _summed(self, green: Green, points: Array) -> Array:
        at = Tubes.points(points)
        from_sources = (
            coupling(green, at, Tubes.points(self.sources), self.tolerance) @ self.currents
        )
        return coupling(green, at, self.tubes, self.tolerance) @ self.leakage + from_sources

    def _nearest(self, points: Array) -> Array:
        """The segment whose surface is nearest to each point."""
        tubes, gaps = self.tubes, cdist(points, self.tubes.middle)
        i, j = np.nonzero(gaps - tubes.length / 2 - tubes.radius <= gaps.min(axis=1, keepdims=True))
        gaps.fill(np.inf)
        gaps[i, j] = norm(tubes[j].nearest(points[i])[1]) - tubes.radius[j]
        return gaps.argmin(axis=1)

    def _corrected(self, green: Green, points: Array) -> Array:
        """The segments meet the metal's potential only on average. Beside a wire, add the field
        that makes up the local difference: it falls like a logarithm, over a segment's length.
        A coating takes its own share of that difference, as one resistance in series does."""
        potential = self._summed(green, points)
        if not len(self.tubes):
            return potential
        nearest = self._nearest(points)
        tubes = self.tubes[nearest]
        along, offset = tubes.nearest(points)
        start, middle, end = self.metal[nearest].T
        metal = (
            start + along * (end - start) + 4 * along * (1 - along) * (middle - (start + end) / 2)
        )
        radii = norm(offset) / tubes.radius
        reach = np.maximum(tubes.length / (2 * tubes.radius), 4)
        rows = (radii > 1) & (radii < reach)
        surface = (points - offset + offset / radii.clip(1)[:, None])[rows]
        surface[:, 2] = np.abs(surface[:, 2])
        coating = self.coating[nearest]
        outside_coating = metal - coating * self.leakage[nearest] / tubes.length
        resistivity = np.array([layer.resistivity for layer in self.soil.layers])
        soil = resistivity[self.soil.layer_at(tubes.middle[:, 2])] * np.log(reach) / (2 * np.pi)
        shortfall = outside_coating[rows] - self._summed(green, surface)
        shortfall *= (soil / (soil + coating))[rows]
        potential[rows] += shortfall * (1 - np.log(radii[rows]) / np.log(reach[rows]))
        return np.where(radii <= 1, metal, potential)
