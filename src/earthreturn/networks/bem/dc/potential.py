"""The potential of a solved network at many points."""

from functools import cached_property

import numpy as np

from earthreturn.core.arrays import RealArray, Values
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.bem.fmm.compressed import (
    CompressedField,
    cheapest_subsegments,
    shallow_depth,
)
from earthreturn.networks.geometry.tubes import Tubes, plan_diagonal

# Up to this many pairs of a point and a segment, a plain sum is faster than the compressed one.
_PLAIN = 40_000
# To set the compressed sum up costs about as much as this many pairs.
_SETTING_UP = 2_000_000
# With fewer segments than this, a point's own boxes hold most of them.
_FEWEST_COMPRESSED = 400


class Potential:
    """V of segments and sources, at points within a box that has these `corners` [2, xyz].

    `leakage` is in A by segment, and `sources` [source, xyz] have the `currents` in A.
    """

    def __init__(
        self,
        soil: Soil,
        tubes: Tubes,
        leakage: Values,
        sources: RealArray,
        currents: RealArray,
        corners: RealArray,
        tolerance: float,
    ) -> None:
        self.tubes, self.leakage, self.tolerance = tubes, leakage, tolerance
        self._sources, self._currents, self._corners = Tubes.points(sources), currents, corners
        held = np.vstack([corners, sources, tubes.start, tubes.end])
        margin = 2 * float(tubes.radius.max(initial=0))
        self.green = Green(soil, plan_diagonal(held) + margin, float(held[:, 2].max()) + margin)
        # Boxes reach through all depths, so the few deep segments and points stay out of them.
        self._shallow_depth = shallow_depth(tubes)
        self._is_shallow = tubes.bottom <= self._shallow_depth
        self._pairs_asked = 0

    @cached_property
    def _compressed(self) -> CompressedField:
        subsegments = cheapest_subsegments(
            self.tubes[self._is_shallow], self.green.soil, for_points=True
        )
        corners = np.minimum(self._corners, [np.inf, np.inf, self._shallow_depth])
        leakage = self.leakage[self._is_shallow]
        return CompressedField(self.green.soil, subsegments, leakage, corners, self.tolerance)

    def at(self, points: RealArray) -> Values:
        """V = Σ G·I at points [point, xyz], over the segments and the sources."""
        found = self._plain_sum(self._sources, self._currents, points)
        in_boxes = points[:, 2] <= self._shallow_depth
        pairs = int(in_boxes.sum()) * len(self.tubes)
        self._pairs_asked += pairs
        pays = pairs > _PLAIN and self._pairs_asked > _SETTING_UP
        if not pays or len(self.tubes) < _FEWEST_COMPRESSED:
            return found + self._plain_sum(self.tubes, self.leakage, points)
        deep = ~self._is_shallow
        found[in_boxes] += self._compressed.at(points[in_boxes])
        found[in_boxes] += self._plain_sum(self.tubes[deep], self.leakage[deep], points[in_boxes])
        found[~in_boxes] += self._plain_sum(self.tubes, self.leakage, points[~in_boxes])
        return found

    def _plain_sum(self, tubes: Tubes, leakage: Values, points: RealArray) -> Values:
        blocks = np.array_split(points, 1 + len(points) * len(tubes) // _SETTING_UP)
        targets = map(Tubes.points, blocks)
        sums = [coupling(self.green, x, tubes, self.tolerance) @ leakage for x in targets]
        return np.concatenate(sums)
