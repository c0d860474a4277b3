"""The two voltages that a person can meet, as functions of a stance on the surface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from earthreturn.core.arrays import IndexArray, RealArray, Values
from earthreturn.networks.safety.cells import Cells
from earthreturn.networks.safety.site import Site, Surface, TouchedMetal
from earthreturn.networks.safety.zones import Areas, Zone

# The length of a step in m (IEEE Std 80).
STEP = 1.0
# A smooth voltage rises within a cell by less than this share of its spread over the corners.
_OF_THE_SPREAD = 0.25


class Voltage(ABC):
    """A voltage in each of some `areas`. A stance starts with the place (x, y) of a foot.

    `stride` is the distance in m over which the surface's potential enters it.
    """

    areas: Areas
    stride: float

    @abstractmethod
    def at(
        self, surface: Surface, stances: RealArray, area: IndexArray, place: IndexArray
    ) -> RealArray:
        """The voltage in V of each stance [stance, ...], in its area and at its surface's place."""

    @abstractmethod
    def sampled(self, cells: Cells) -> tuple[RealArray, RealArray, RealArray]:
        """From each cell's corners: its worst stance, about how high that voltage is, and how much
        higher it may be elsewhere in the cell if no electrode is near."""

    @abstractmethod
    def with_a_foot_on(self, places: RealArray, heading: RealArray) -> RealArray:
        """The stances [place, choice, ...] to try over metal that runs at a heading in radians."""

    def middles(self, stances: RealArray) -> RealArray:
        """Where the person is, as [stance, (x, y)]."""
        return stances[:, :2]

    def allowed(self, stances: RealArray, area: IndexArray) -> RealArray:
        """The stances, each moved into its area by the shortest way."""
        middles, moved = self.middles(stances), stances.copy()
        moved[:, :2] += self.areas.nearest(middles, area) - middles
        return moved


class Touch(Voltage):
    """Between the metal of a zone and the ground underfoot. A stance is (x, y)."""

    stride = np.inf

    def __init__(self, site: Site, zones: Sequence[Zone]) -> None:
        self._site, self._zones = site, zones
        self.areas = Areas([zone.shape for zone in zones])

    def _by_zone(self, area: IndexArray) -> Iterator[tuple[TouchedMetal, IndexArray]]:
        for number in np.unique(area).tolist():
            yield self._zones[number].metal, np.flatnonzero(area == number)

    def _against(self, ground: Values, plan: RealArray, area: IndexArray) -> RealArray:
        voltage = np.empty(len(plan))
        for metal, rows in self._by_zone(area):
            voltage[rows] = metal.touch(plan[rows], ground[rows])
        return voltage

    def at(
        self, surface: Surface, stances: RealArray, area: IndexArray, place: IndexArray
    ) -> RealArray:
        return self._against(surface(stances, place), stances, area)

    def sampled(self, cells: Cells) -> tuple[RealArray, RealArray, RealArray]:
        area = np.repeat(cells.area, 4)
        plan = self.areas.nearest(cells.corners.reshape(-1, 2), area)
        voltage = self._against(self._site.at_corners(plan), plan, area).reshape(-1, 4)
        unseen = _OF_THE_SPREAD * np.ptp(voltage, axis=1)
        for metal, rows in self._by_zone(cells.area):
            unseen[rows] += metal.variation(cells.centre[rows], cells.size[rows])
        worst = 4 * np.arange(len(cells)) + voltage.argmax(axis=1)
        return plan[worst], voltage.max(axis=1), unseen

    def with_a_foot_on(self, places: RealArray, heading: RealArray) -> RealArray:
        return places[:, None]


def _strides(direction: RealArray) -> RealArray:
    return STEP * np.c_[np.cos(direction), np.sin(direction)]


class Step(Voltage):
    """Between two feet whose middle is in a shape. A stance is (x, y, heading of the other)."""

    stride = STEP

    def __init__(self, site: Site, shape: shapely.Geometry) -> None:
        self._site, self.areas = site, Areas([shape])

    def middles(self, stances: RealArray) -> RealArray:
        return stances[:, :2] + _strides(stances[:, 2]) / 2

    def at(
        self, surface: Surface, stances: RealArray, area: IndexArray, place: IndexArray
    ) -> RealArray:
        feet = np.vstack([stances[:, :2], stances[:, :2] + _strides(stances[:, 2])])
        back, front = np.split(surface(feet, np.tile(place, 2)), 2)
        return np.abs(front - back)

    def sampled(self, cells: Cells) -> tuple[RealArray, RealArray, RealArray]:
        potential = self._site.at_corners(cells.corners.reshape(-1, 2)).reshape(-1, 2, 2)
        per_step = STEP / cells.size[:, None]
        along_x = (potential[:, :, 1] - potential[:, :, 0]) * per_step
        along_y = (potential[:, 1] - potential[:, 0]) * per_step
        steepest = np.hypot(np.abs(along_x).max(axis=1), np.abs(along_y).max(axis=1))
        spread = np.abs(along_x[:, 1] - along_x[:, 0])
        # A field of phasors turns on an ellipse. This is the direction of its long axis.
        x, y = along_x.mean(axis=1), along_y.mean(axis=1)
        direction = np.arctan2(2 * (x * y.conj()).real, np.abs(x) ** 2 - np.abs(y) ** 2) / 2
        stances = np.c_[cells.centre - _strides(direction) / 2, direction]
        return self.allowed(stances, cells.area), steepest, spread

    def with_a_foot_on(self, places: RealArray, heading: RealArray) -> RealArray:
        directions = heading[:, None] + np.pi / 2 * np.arange(4)
        return np.dstack([np.repeat(places[:, None], 4, axis=1), directions])
