"""Values between the nodes of a wire, from a smooth curve through what its segments leak."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from earthreturn.core.arrays import Array, IndexArray, Mask, RealArray, sum_by
from earthreturn.model.soil import Soil
from earthreturn.networks.geometry.tubes import Tubes, norm

# Rounding in the place of a segment's end, in m.
_SAME_POINT = 1e-6
# Distances along a wire follow its typed points, so a step may differ from a run's by this share.
_SAME_STEP = 0.01


@dataclass(frozen=True)
class Profile:
    """Segments in the order of the wires, with their `length` in m and what each `leaked` in A.

    A cubic spline through the running sum Q of the leakage, on each stretch, has the right total
    on every segment. Its slope is the leakage in A/m, good to the third power of their length.
    """

    length: RealArray
    leaked: Array
    starts: Mask

    @classmethod
    def of(cls, tubes: Tubes, distance: RealArray, soil: Soil, leaked: Array) -> "Profile":
        """A stretch `starts` at each new wire, gap or interface.

        `distance` is that of each segment's middle along its own wire.
        """
        length, layer = tubes.length, soil.layer_at(tubes.middle[:, 2])
        expected_step = (length[1:] + length[:-1]) / 2
        follows_on = norm(tubes.start[1:] - tubes.end[:-1]) < _SAME_POINT
        follows_on &= np.abs(np.diff(distance) / expected_step - 1) < _SAME_STEP
        return cls(length, leaked, np.r_[True, ~follows_on | (np.diff(layer) != 0)])

    def at(self, segment: IndexArray, share: RealArray) -> Array:
        """Three rows of values at a share (0 to 1) of each given segment's length.

        They are the leakage in A/m; the current in A that has left since the segment's start; and
        the potential above the straight line between its ends, for each Ω/m of the metal. That is
        the integral of Q less its own chord, since V″ = r·Q′.
        """
        values = np.empty((3, len(segment)), self.leaked.dtype)
        bounds = np.r_[np.flatnonzero(self.starts), len(self.starts)]
        stretch = np.searchsorted(bounds, segment, side="right") - 1
        order = np.argsort(stretch, kind="stable")
        found, firsts = np.unique(stretch[order], return_index=True)
        for index, rows in zip(found, np.split(order, firsts[1:]), strict=False):
            own = slice(bounds[index], bounds[index + 1])
            edges = np.r_[0, np.cumsum(self.length[own])]
            running = CubicSpline(edges, np.r_[0, np.cumsum(self.leaked[own])])
            low, high = edges[segment[rows] - own.start], edges[segment[rows] - own.start + 1]
            place = low + share[rows] * (high - low)
            integral = running.antiderivative()
            chord = integral(low) + share[rows] * (integral(high) - integral(low))
            values[:, rows] = (
                running(place, 1),
                running(place) - running(low),
                integral(place) - chord,
            )
        return values

    def merged(self, group: IndexArray) -> "Profile":
        """The profile with the consecutive segments of each group as one."""
        first = np.unique(group, return_index=True)[1]
        return Profile(sum_by(group, self.length), sum_by(group, self.leaked), self.starts[first])

    def leakage_at(self, distances: RealArray) -> Array:
        """The leakage in A/m at distances in m along all the segments, one after another."""
        edges = np.r_[0, np.cumsum(self.length)]
        segment = (np.searchsorted(edges, distances) - 1).clip(0, len(self.length) - 1)
        return self.at(segment, (distances - edges[segment]) / self.length[segment])[0]
