"""Conductors with known currents, as straight runs and the points where they meet the ground."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import warn
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Route
from earthreturn.model.soil import Soil
from earthreturn.networks.geometry.joints import SLACK
from earthreturn.networks.geometry.tubes import Tubes, norm

# In m. A route is a filament; a radius only keeps its field finite on its own axis.
_RADIUS = 1e-4
# In m. An end this near to metal was probably meant to feed it.
_NEAR_METAL = 2.0
# Ends at one place whose currents cancel to this share put nothing into the ground.
_CANCELLED = 1e-12
# In m. A cut at an interface leaves no run shorter than this.
_SLIVER = 1e-7


def _path(route: Route, soil: Soil) -> RealArray:
    """Its corners [point, xyz], with the drops from the air and the crossings of interfaces."""
    typed, feet = np.array(route.points), np.array(route.ends)
    corners = [feet[0]]
    for start, end in pairwise([feet[0], *typed, feet[1]]):
        low, high = sorted([start[2], end[2]])
        crossed = soil.tops[(soil.tops > low + _SLIVER) & (soil.tops < high - _SLIVER)]
        for depth in sorted(crossed, key=lambda top: abs(top - start[2])):
            share = (depth - start[2]) / (end[2] - start[2])
            corners.append(np.r_[(start + share * (end - start))[:2], depth])
        if norm(end - start) > _SLIVER:
            corners.append(end)
    return np.array(corners)


@dataclass(frozen=True)
class Drive:
    """All known currents in A: along the routes' `tubes`, and at `points` in the soil."""

    tubes: Tubes
    along: ComplexArray
    points: RealArray
    entering: ComplexArray

    def moved(self, origin: RealArray) -> "Drive":
        """The same, measured from another origin."""
        tubes = Tubes(self.tubes.middle - origin, self.tubes.span, self.tubes.radius)
        return Drive(tubes, self.along, self.points - origin, self.entering)


def route_ends(case: Case) -> dict[tuple[float, ...], complex]:
    """The current in A that the routes put into the ground or the metal, by place."""
    ends: dict[tuple[float, ...], complex] = {}
    for route in case.routes:
        for place, sign in zip(route.ends, (-1, 1), strict=True):
            ends[place] = ends.get(place, 0) + sign * route.phasor
    largest = max((abs(route.phasor) for route in case.routes), default=0)
    return {at: current for at, current in ends.items() if abs(current) > _CANCELLED * largest}


def gap_to(metal: Tubes, place: Sequence[float]) -> float:
    """From a place to the surface of the nearest metal, in m; negative inside it."""
    return float((metal.distance(np.array(place)) - metal.radius).min())


def drive_of(case: Case, metal: Tubes) -> tuple[Drive, dict[tuple[float, ...], complex]]:
    """The routes and sources; and the currents of those of the routes' ends that feed the metal."""
    paths = [_path(route, case.layered_soil) for route in case.routes]
    starts = np.vstack([np.zeros((0, 3)), *(path[:-1] for path in paths)])
    ends = np.vstack([np.zeros((0, 3)), *(path[1:] for path in paths)])
    tubes = Tubes.between(starts, ends, np.full(len(starts), _RADIUS))
    phasors = np.array([route.phasor for route in case.routes], complex)
    along = np.repeat(phasors, [len(path) - 1 for path in paths] or 0)

    places: list[tuple[float, ...]] = [source.at for source in case.sources]
    currents: list[complex] = [source.current for source in case.sources]
    feeding = {}
    for place, current in route_ends(case).items():
        if gap_to(metal, place) <= SLACK:
            feeding[place] = current
        else:
            places.append(place)
            currents.append(current)
    return Drive(tubes, along, np.reshape(places, (-1, 3)), np.array(currents, complex)), feeding


def warn_of_near_ends(case: Case, metal: Tubes) -> None:
    """Warn of a route that ends in the soil just beside the metal."""
    for place in route_ends(case):
        gap = gap_to(metal, place)
        if SLACK < gap < _NEAR_METAL:
            warn(
                f"a route meets the ground at {list(place)}, {gap:.2g} m from the metal, and feeds "
                "the soil there; to feed the metal, end it on a wire"
            )
            return
