"""The soil's potential, corrected beside each wire so that it meets the metal's."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from earthreturn.core.arrays import IndexArray, RealArray, Values
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.dc.coupling import of_pairs
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.geometry.tubes import Tubes, norm
from earthreturn.networks.solved import Segments, metal_potential, tubes_of

# Pairs of a point and a segment held at once.
_BLOCK = 1_000_000
# Segments whose lengths are within this ratio are searched together, for so many nearest middles.
_LENGTH_RATIO, _CANDIDATES = 4.0, 12
# The correction beside a wire reaches at least this many radii, however short the segment.
_LEAST_REACH = 4
# The correction is small, so its weights need no more than this.
_WEIGHT_TOLERANCE = 1e-3


class NearWireField:
    """Solved segments, whose values may have a leading axis of frequencies.

    `coating` is the impedance across the coating of a metre of each, in Ω·m. The `tubes` are
    measured from an `origin` above the network, which keeps the digits of map coordinates.
    """

    def __init__(self, soil: Soil, segments: Segments, coating: Values) -> None:
        self.soil, self.segments, self.coating = soil, segments, coating
        self.origin = np.array([*segments.start[0, :2], 0])
        self.tubes = tubes_of(segments, self.origin)
        self.leakage = segments.leakage * segments.length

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
            candidate = tubes[near[block]]
            gaps = candidate.distance(points[block, None]) - candidate.radius
            nearest[block] = near[block, gaps.argmin(axis=1)]
        return nearest

    def _share_of_residual(
        self, segment: IndexArray, points: RealArray, surface: RealArray, edge: RealArray
    ) -> Values:
        """The share of a residual at a wire's `surface` that each point feels.

        More leakage from that segment would make it up. Its potential g falls by the soil's own
        Green's function, and counts from the `edge`. A coating takes its part of the residual, as
        one resistance in series does.
        """
        tubes, pairs = self.tubes[segment], np.arange(len(segment))
        reach = 2 * tubes.length.max() + 4 * _LEAST_REACH * tubes.radius.max()
        green = Green(self.soil, reach, tubes.bottom.max() + reach)
        at_point, at_surface, at_edge = (
            of_pairs(green, Tubes.points(places), tubes, pairs, pairs, _WEIGHT_TOLERANCE)
            for places in (points, surface, edge)
        )
        across = self.coating[..., segment] / tubes.length
        return np.clip(at_point - at_edge, 0, None) / (at_surface - at_edge + across)

    def potential(self, summed: Callable[[RealArray], Values], points: RealArray) -> Values:
        """The potential in V at points [point, xyz], from that `summed` over all the currents.

        It is made to meet the metal's at the surface of the nearest wire. The segments meet that
        only on average, and leave a local residual, which is added out to half a segment's length.
        """
        points = points - self.origin
        nearest = self._nearest(points)
        tubes = self.tubes[nearest]
        along, offset = tubes.nearest(points)
        metal = metal_potential(self.segments, nearest, along)
        radii = norm(offset) / tubes.radius
        reach = np.maximum(tubes.length / (2 * tubes.radius), _LEAST_REACH)
        beside = (radii > 1) & (radii < reach)

        axis, radius = (points - offset)[beside], offset[beside] / radii[beside, None]
        # A wire's side may stand above the ground, where the potential mirrors that below.
        surface, edge = (_mirrored(axis + count * radius) for count in (1, reach[beside, None]))
        potential, at_surface = np.split(summed(np.r_[points, surface]), [len(points)], axis=-1)
        if beside.any():
            across = (self.coating * self.leakage / self.tubes.length)[..., nearest]
            residual = (metal - across)[..., beside] - at_surface
            share = self._share_of_residual(nearest[beside], points[beside], surface, edge)
            potential[..., beside] += residual * share
        return np.where(radii <= 1, metal, potential)


def _mirrored(points: RealArray) -> RealArray:
    return np.c_[points[:, :2], np.abs(points[:, 2])]
