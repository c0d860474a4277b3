"""The soil's potential around a network that was solved at some frequencies."""

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analyses.leakage.result import checked_points
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Injection, Source
from earthreturn.networks.bem.ac.along import at_frequency, coatings
from earthreturn.networks.bem.ac.fields import Observed
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.routes import Drive, drive_of
from earthreturn.networks.bem.dc.near_wire import Field
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.site import Site
from earthreturn.networks.solved import Segments, stands_for_a_ground, tubes_of

# Pairs of a point and a segment whose weights are held at once.
_BLOCK = 1_000_000


def with_route_ends(case: Case, drive: Drive, feeding: dict[tuple[float, ...], complex]) -> Case:
    """The case with a source or an injection in the place of each of its routes' ends."""
    sources = [Source(at, abs(x)) for at, x in zip(drive.points, drive.entering, strict=True)]
    fed = [Injection(at, abs(current)) for at, current in feeding.items()]
    return case.replace(sources=sources, injections=[*case.injections, *fed])


def _magnetising(case: Case, segments: Segments) -> Array:
    """The currents in A that have a magnetic field: all but those in the rods of grounds."""
    return segments.current * ~stands_for_a_ground(case, segments)


def _blocks(points: RealArray, tubes: Tubes) -> list[Tubes]:
    count = min(len(points), 1 + len(points) * len(tubes) // _BLOCK)
    return [Tubes.points(block) for block in np.array_split(points, count)]


def soil_potential(
    case: Case, segments: Segments, points: ArrayLike, tolerance: float
) -> ComplexArray:
    """The potential in V at points [..., (x, y, depth)] in m, as [frequency, ...]."""
    origin = np.array([*segments.start[0, :2], 0])
    drive, _ = drive_of(case, tubes_of(segments, np.zeros(3)))
    at = checked_points(points, drive.points)
    shape = (len(case.frequencies), *at.shape[:-1])
    if not at.size:
        return np.zeros(shape, complex)
    tubes, drive = tubes_of(segments, origin), drive.moved(origin)
    leaked, magnetising = segments.leakage * segments.length, _magnetising(case, segments)

    def summed(places: RealArray) -> ComplexArray:
        groups = [tubes, drive.tubes, Tubes.points(drive.points)]
        tables = Tables(case.layered_soil, groups, case.frequencies, tolerance, places)
        blocks = _blocks(places, tubes)
        kept = [Observed(tables, drive, tubes, blocks[0])]
        values = []
        for frequency, *currents in zip(case.frequencies, leaked, magnetising, strict=True):
            table = tables.at(frequency)
            others = (Observed(tables, drive, tubes, block) for block in blocks[1:])
            parts = [x.at(table, *currents) for group in (kept, others) for x in group]
            values.append(np.concatenate(parts))
        return np.array(values)

    metal = np.stack([segments.start_potential, segments.potential, segments.end_potential])
    field = Field(case.layered_soil, tubes, leaked, metal, coatings(case, segments))
    return field.potential(summed, at.reshape(-1, 3) - origin).reshape(shape)


class _AtOneFrequency(Potential):
    """A `Potential` in phasors. Its `green`, which serves only within metres, is that of DC."""

    def __init__(
        self, dc: Potential, drive: Drive, current: Array, corners: RealArray, frequency: float
    ) -> None:
        self.tubes, self.leakage, self.tolerance = dc.tubes, dc.leakage, dc.tolerance
        self.green, self._drive, self._current = dc.green, drive, current
        groups = [self.tubes, drive.tubes, Tubes.points(drive.points), Tubes.points(corners)]
        self._tables = Tables(dc.green.soil, groups, [frequency], self.tolerance)
        self._table = self._tables.at(frequency)

    def at(self, points: RealArray) -> Array:
        parts = []
        for block in _blocks(points, self.tubes):
            observed = Observed(self._tables, self._drive, self.tubes, block)
            parts.append(observed.at(self._table, self.leakage, self._current))
        return np.concatenate(parts)


def site_at(case: Case, segments: Segments, index: int, tolerance: float) -> Site:
    """The site at one of the case's frequencies."""
    one = at_frequency(segments, index)
    drive, feeding = drive_of(case, tubes_of(segments, np.zeros(3)))
    site = Site(with_route_ends(case, drive, feeding), one, tolerance)
    drive, corners = drive.moved(np.r_[site.origin, 0]), np.c_[site.bounds, [0, 0]]
    frequency = case.frequencies[index]
    site.potential = _AtOneFrequency(
        site.potential, drive, _magnetising(case, one), corners, frequency
    )
    return site
