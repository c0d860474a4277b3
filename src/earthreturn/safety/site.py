"""A solved network as people meet it: the potential of the ground's surface, and of the metal."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from earthreturn.bem.lines import Tubes, norm
from earthreturn.bem.solved import (
    Segments,
    coating_resistance,
    middle_distances,
    tubes_of,
)
from earthreturn.bem.surface import Potential, local_leakage
from earthreturn.model.arrays import IndexArray, Mask, RealArray
from earthreturn.model.case import Case
from earthreturn.safety.zones import Area

# The surface's potential in V at points [point, (x, y)].
Surface = Callable[[RealArray], RealArray]

# A touch voltage may be a hundredth of the potential, so that is summed to no less than this.
_COARSEST = 1e-3
# The surface is known this share of the site's size beyond it, and at least this many metres.
_BEYOND, _LEAST_BEYOND = 0.5, 20.0
# A coating insulates if it resists this many times as much as a radius of the top soil does.
_INSULATES = 30.0
# The nearest segment is sought among this many nearest middles.
_CANDIDATES = 12


class Site:
    """Places are in m from an `origin` (x, y) on the site, which keeps map coordinates' digits."""

    def __init__(self, case: Case, segments: Segments, tolerance: float) -> None:
        self.case, self.segments = case, segments
        self.origin = segments.start[0, :2]
        self.tubes = tubes_of(segments, np.r_[self.origin, 0])
        self.sources = self.local([source.at for source in case.sources])
        self.fed_at = self.local([fed.at for fed in case.injections])
        self.coating = coating_resistance(case, segments)

        safety = case.safety
        held = [segments.start[:, :2], segments.end[:, :2], self.sources[:, :2] + self.origin]
        held += [np.array(line) for line in case.profiles if not isinstance(line, str)]
        if safety and safety.outline:
            held.append(np.array(safety.outline))
        plan = np.vstack(held) - self.origin
        depth = max(segments.start[:, 2].max(), segments.end[:, 2].max())
        beyond = (
            _BEYOND * max(np.ptp(plan, axis=0).max(), depth)
            + _LEAST_BEYOND
            + (safety.reach if safety else 0)
        )
        self.bounds = np.array([plan.min(axis=0) - beyond, plan.max(axis=0) + beyond])
        self.potential = Potential(
            case.layered_soil,
            self.tubes,
            segments.leakage * segments.length,
            self.sources,
            np.array([source.current for source in case.sources]),
            np.c_[self.bounds, [0, depth]],
            min(tolerance, _COARSEST),
        )

    def local(self, points: object) -> RealArray:
        """Points [point, xyz] of the case, from the origin."""
        return np.reshape(np.array(points, float), (-1, 3)) - np.r_[self.origin, 0]

    def _on_the_surface(self, plan: RealArray) -> RealArray:
        return np.c_[plan.clip(*self.bounds), np.zeros(len(plan))]

    def surface(self, plan: RealArray) -> RealArray:
        """The `Surface` of the segments as they were solved."""
        return self.potential.at(self._on_the_surface(plan))

    def refined(self, plan: RealArray, share: float) -> Surface:
        """The `Surface` with the metal near one point (x, y) cut to a share of its distance."""
        pieces, added = local_leakage(self.potential, self.coating, np.r_[plan, 0], share)
        return lambda at: (
            self.surface(at) + self.potential.of(pieces, added, self._on_the_surface(at))
        )

    def nearest(self, rows: IndexArray) -> Callable[[RealArray], IndexArray]:
        """A function that gives the nearest of these segments to each point [point, (x, y)]."""
        tree = KDTree(self.tubes.middle[rows, :2])

        def nearest(plan: RealArray) -> IndexArray:
            near = rows[tree.query(plan, np.arange(1, 1 + min(_CANDIDATES, len(rows))))[1]]
            gaps = norm(self.tubes[near].nearest(self._on_the_surface(plan)[:, None])[1])
            return near[np.arange(len(plan)), gaps.argmin(axis=1)]

        return nearest

    def metal(self, rows: IndexArray) -> Surface:
        """The potential of the nearest of these segments, from points on the surface."""
        nearest, segments = self.nearest(rows), self.segments

        def potential(plan: RealArray) -> RealArray:
            row = nearest(plan)
            along, _ = self.tubes[row].nearest(self._on_the_surface(plan))
            return (1 - along) * segments.start_potential[row] + along * segments.end_potential[row]

        return potential

    @cached_property
    def _fed_networks(self) -> IndexArray:
        """The network of each injection."""
        gaps = [norm(self.tubes.nearest(point)[1]) - self.tubes.radius for point in self.fed_at]
        return self.segments.network[np.array([gap.argmin() for gap in gaps], int)]

    @cached_property
    def energised(self) -> Mask:
        """The segments of the networks that are fed, but for insulated ones, such as a pipe's."""
        soil = self.case.layered_soil.layers[0].resistivity
        insulated = 2 * np.pi * self.coating > _INSULATES * soil
        return np.isin(self.segments.network, self._fed_networks) & ~insulated

    @cached_property
    def other_metal(self) -> list[IndexArray]:
        """The rest of the segments, by network."""
        network = self.segments.network
        return [
            np.flatnonzero(~self.energised & (network == x))
            for x in np.unique(network[~self.energised])
        ]

    def runs(self, rows: IndexArray) -> Tubes:
        """Some segments, with those that follow each other in a line as one tube."""
        tubes = self.tubes[rows]
        starts, ends = tubes.middle - tubes.span / 2, tubes.middle + tubes.span / 2
        directions = tubes.span / tubes.length[:, None]
        goes_on = np.diff(middle_distances(self.segments)[rows]) > 0
        goes_on &= (
            np.maximum(norm(starts[1:] - ends[:-1]), norm(np.diff(directions, axis=0))) < 1e-6
        )
        first, last = starts[np.r_[True, ~goes_on]], ends[np.r_[~goes_on, True]]
        return Tubes((first + last) / 2, last - first, tubes.radius[np.r_[True, ~goes_on]])

    def area(self, reach: float) -> Area | None:
        """Where the energised metal can be touched; None if there is none."""
        network, safety = self.segments.network, self.case.safety
        if not self.energised.any():
            return None
        if safety and safety.outline:
            return Area.within(
                safety.outline - self.origin, self.runs(np.flatnonzero(self.energised))
            )
        areas = []
        for fed in np.unique(network[self.energised]):
            metal = self.runs(np.flatnonzero(self.energised & (network == fed)))
            areas.append(Area.enclosed(metal, self.fed_at[self._fed_networks == fed], reach))
        return Area.joined(areas)
