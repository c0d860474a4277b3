"""A solved network as people meet it: the potential of the ground's surface, and of the metal."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray, Values, place_of_largest
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.dc.local_leakage import LocalLeakage
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.geometry.plan import Plan
from earthreturn.networks.geometry.tubes import Tubes, norm
from earthreturn.networks.solved import (
    Segments,
    coating_resistance,
    middle_distances,
    tubes_of,
    wire_property,
)

if TYPE_CHECKING:
    from earthreturn.networks.fem.potential import ElementField

# The surface's potential in V at points [point, (x, y)], each of which belongs to a numbered place.
Surface = Callable[[RealArray, IndexArray], Values]

# In m. An arm's length, from which metal can be touched.
ARM = 1.0
# A touch voltage may be a hundredth of the potential, so that is summed to no less than this.
_COARSEST = 1e-3
# The surface's slope peaks within an electrode's depth of it. So the surface is known for that
# depth and half the site's size beyond the site, and for this many metres more.
_BEYOND = 20.0
# In radii from a wire's axis. So near, its own leakage sets the slope of the soil's potential.
_RIGHT_BESIDE = 3.0


def on_the_surface(plan: RealArray) -> RealArray:
    """Points [point, (x, y)] as [point, xyz]."""
    return np.c_[plan, np.zeros(len(plan))]


class Site:
    """Places are in m from an `origin` (x, y) on the site, which keeps map coordinates' digits.

    The surface is known within `bounds` [least or greatest, (x, y)]. Its potential is that of the
    finite elements' `field` if there is one. `columns` are the soils underfoot, each with the shape
    of the ground above it.
    """

    def __init__(
        self, case: Case, segments: Segments, tolerance: float, field: "ElementField | None" = None
    ) -> None:
        self.case, self.segments = case, segments
        self.origin = segments.start[0, :2]
        self.tubes = tubes_of(segments, np.r_[self.origin, 0])
        self.sources = self.local([source.at for source in case.sources])
        self.source_currents = np.array([source.current for source in case.sources])

        safety = case.safety
        electrodes = np.vstack([self.tubes.start, self.tubes.end, self.sources])
        drawn = [np.array(line) for line in case.profiles if not isinstance(line, str)]
        if safety and safety.outline:
            drawn.append(np.array(safety.outline))
        held = np.vstack([electrodes[:, :2], *(x - self.origin for x in drawn)])
        depth = electrodes[:, 2].max()
        beyond = np.ptp(held, axis=0).max() / 2 + depth + _BEYOND + (safety.reach if safety else 0)
        self.bounds = np.array([held.min(axis=0) - beyond, held.max(axis=0) + beyond])
        corners, tolerance = np.c_[self.bounds, [0, depth]], min(tolerance, _COARSEST)
        self.leakage = segments.leakage * segments.length
        leaking = self.tubes, self.leakage, self.sources, self.source_currents
        self.columns: list[tuple[Soil, Any]] = [(case.layered_soil, None)]
        if field is None:
            self.potential = Potential(case.layered_soil, *leaking, corners, tolerance)
        else:
            self.potential = field.potential(np.r_[self.origin, 0], corners, tolerance)
            self.columns = field.elements.mesh.ground.columns(self.origin, self.bounds)
        self._remembered: dict[complex, complex] = {}

    def local(self, points: object) -> RealArray:
        """Points [point, xyz] of the case, from the origin."""
        return np.reshape(np.array(points, float), (-1, 3)) - np.r_[self.origin, 0]

    @cached_property
    def plan(self) -> Plan:
        """The segments from above."""
        return Plan(self.tubes)

    def surface(self, plan: RealArray, place: IndexArray | None = None) -> Values:
        """The `Surface` of the segments as they were solved, which is the same for every place."""
        return self._meeting_the_metal(plan, self._summed(plan))

    def _summed(self, plan: RealArray) -> Values:
        return self.potential.at(on_the_surface(plan.clip(*self.bounds)))

    @cached_property
    def _exposed(self) -> tuple[IndexArray, Plan]:
        """The rows of the uninsulated segments that a foot can be right beside, and their plan."""
        is_bare = wire_property(self.case, self.segments, "is_insulated") == 0
        rows = np.flatnonzero(is_bare & (self.tubes.top <= _RIGHT_BESIDE * self.tubes.radius))
        return rows, Plan(self.tubes[rows])

    def _meeting_the_metal(self, plan: RealArray, potential: Values) -> Values:
        """A foot on metal or on its concrete has the metal's potential, and one beside it no more.

        A tube meets the metal's potential only as a mean around it. So where it is close to its
        image in the surface, the sum overshoots on the side between the two.
        """
        rows, exposed = self._exposed
        if not len(rows):
            return potential
        segments, reach = self.segments, _RIGHT_BESIDE * self.tubes.radius[rows].max()
        point, near = exposed.within(plan, np.full(len(plan), reach))
        row = rows[near]
        along, offset = self.tubes[row].nearest(on_the_surface(plan[point]))
        start, end = segments.start_potential[row], segments.end_potential[row]
        metal, radii = start + along * (end - start), norm(offset) / self.tubes.radius[row]
        overshoots = ((potential[point] - metal) * segments.leakage[row].conj()).real > 0
        meets = (radii <= 1) | (overshoots & (radii <= _RIGHT_BESIDE))
        potential[point[meets]] = metal[meets]
        return potential

    def at_corners(self, plan: RealArray) -> Values:
        """The same for points that are asked for again and again, as the corners of cells are."""
        keys = (plan @ [1, 1j]).tolist()
        new = np.array([key for key in dict.fromkeys(keys) if key not in self._remembered])
        if len(new):
            found = self.surface(np.c_[new.real, new.imag])
            self._remembered.update(zip(new.tolist(), found.tolist(), strict=True))
        return np.array([self._remembered[key] for key in keys])

    def refined(self, places: RealArray, share: float) -> Surface:
        """The `Surface` with the metal near each place (x, y) cut to a share of its distance."""
        segments = self.segments
        added = LocalLeakage(
            self.potential,
            self.plan,
            coating_resistance(self.case, segments),
            segments.end_potential - segments.start_potential,
            on_the_surface(places),
            share,
        )

        def surface(plan: RealArray, place: IndexArray) -> Values:
            summed = self._summed(plan) + added.at(on_the_surface(plan), place)
            return self._meeting_the_metal(plan, summed)

        return surface

    def runs(self, rows: IndexArray) -> Tubes:
        """Some segments, with those that follow each other in a line as one tube."""
        tubes = self.tubes[rows]
        directions = tubes.span / tubes.length[:, None]
        gaps = norm(tubes.start[1:] - tubes.end[:-1])
        goes_on = np.diff(middle_distances(self.segments)[rows]) > 0
        goes_on &= np.maximum(gaps, norm(np.diff(directions, axis=0))) < 1e-6
        first, last = tubes.start[np.r_[True, ~goes_on]], tubes.end[np.r_[~goes_on, True]]
        return Tubes.between(first, last, tubes.radius[np.r_[True, ~goes_on]])


class TouchedMetal:
    """Some `rows` of a site's segments, as a person on the surface reaches them."""

    def __init__(self, site: Site, rows: IndexArray) -> None:
        self.rows, self._tubes = rows, site.tubes[rows]
        self._start = site.segments.start_potential[rows]
        self._rise = site.segments.end_potential[rows] - self._start
        self._is_equipotential = not self._rise.any() and (self._start == self._start[0]).all()

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._tubes)

    def _within(self, plan: RealArray, beyond: RealArray) -> tuple[IndexArray, IndexArray, Values]:
        """The segments no further from each point than the nearest is, and `beyond` m more.

        It gives pairs of a point and a segment, with the potential of that segment's nearest part.
        """
        feet = on_the_surface(plan)
        at_most = self._tubes[self._plan.nearest(plan)].distance(feet)
        point, segment = self._plan.within(plan, at_most + beyond)
        along, offset = self._tubes[segment].nearest(feet[point])
        gap = norm(offset)
        is_near = gap <= gap[place_of_largest(point, -gap)][point] + beyond[point]
        potential = self._start[segment] + along * self._rise[segment]
        return point[is_near], segment[is_near], potential[is_near]

    def nearest_potential(self, plan: RealArray) -> Values:
        """The potential in V of the metal that is nearest to each point [point, (x, y)]."""
        point, _, potential = self._within(plan, np.zeros(len(plan)))
        return potential[np.searchsorted(point, np.arange(len(plan)))]

    def touch(self, plan: RealArray, ground: Values) -> RealArray:
        """The touch voltage in V at points where the ground has these potentials.

        It is the worst to the nearest metal, and to any that is up to an arm's length further.
        """
        if self._is_equipotential:
            return np.abs(self._start[0] - ground)
        point, _, potential = self._within(plan, np.full(len(plan), ARM))
        voltage = np.abs(potential - ground[point])
        return voltage[place_of_largest(point, voltage)]

    def touched(self, place: RealArray, ground: complex) -> int:
        """The row of the segment that gives that voltage at one place (x, y)."""
        beyond = 0.0 if self._is_equipotential else ARM
        _, segment, potential = self._within(place[None], np.array([beyond]))
        return int(self.rows[segment[np.abs(potential - ground).argmax()]])

    def variation(self, plan: RealArray, distance: RealArray) -> RealArray:
        """How much, in V, the touched potential may change within a distance in m of each point."""
        if self._is_equipotential:
            return np.zeros(len(plan))
        point, segment, potential = self._within(plan, distance)
        first = np.searchsorted(point, np.arange(len(plan)))
        share = np.minimum(distance[point] / self._tubes.length[segment], 1)
        change = np.abs(potential - potential[first][point]) + share * np.abs(self._rise[segment])
        return change[place_of_largest(point, change)]
