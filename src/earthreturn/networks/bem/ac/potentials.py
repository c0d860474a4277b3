"""The soil's potential around a network that was solved at some frequencies."""

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Injection, Source
from earthreturn.networks.bem.ac.along import coatings
from earthreturn.networks.bem.ac.fields import PointPotentials
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.routes import Drive, drive_of
from earthreturn.networks.bem.checks import checked_points
from earthreturn.networks.bem.dc.near_wire import NearWireField
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.solved import Segments, stands_for_a_ground, tubes_of

# Pairs of a point and a segment whose weights are held at once.
_BLOCK = 1_000_000


def with_route_ends(case: Case, drive: Drive, feeding: dict[tuple[float, ...], complex]) -> Case:
    """The case with a source or an injection in the place of each of its routes' ends."""
    sources = [Source(at, abs(x)) for at, x in zip(drive.points, drive.entering, strict=True)]
    fed = [Injection(at, abs(current)) for at, current in feeding.items()]
    return case.replace(sources=sources, injections=[*case.injections, *fed])


def magnetising_currents(case: Case, segments: Segments) -> Array:
    """The currents in A that have a magnetic field: all but those in the rods of grounds."""
    return segments.current * ~stands_for_a_ground(case, segments)


def blocks_of(points: RealArray, tubes: Tubes) -> list[Tubes]:
    count = min(len(points), 1 + len(points) * len(tubes) // _BLOCK)
    return [Tubes.points(block) for block in np.array_split(points, count)]


def soil_potential(
    case: Case, segments: Segments, points: ArrayLike, tolerance: float
) -> ComplexArray:
    """The potential in V at points [..., (x, y, depth)] in m, as [frequency, ...]."""
    drive, _ = drive_of(case, tubes_of(segments, np.zeros(3)))
    at = checked_points(points, drive.points)
    shape = (len(case.frequencies), *at.shape[:-1])
    if not at.size:
        return np.zeros(shape, complex)
    field = NearWireField(case.layered_soil, segments, coatings(case, segments))
    tubes, leaked, drive = field.tubes, field.leakage, drive.moved(field.origin)
    magnetising = magnetising_currents(case, segments)

    def summed(places: RealArray) -> ComplexArray:
        groups = [tubes, drive.tubes, Tubes.points(drive.points)]
        tables = Tables(case.layered_soil, groups, case.frequencies, tolerance, places)
        blocks = blocks_of(places, tubes)
        kept = [PointPotentials(tables, drive, tubes, blocks[0])]
        values = []
        for frequency, *currents in zip(case.frequencies, leaked, magnetising, strict=True):
            table = tables.at(frequency)
            others = (PointPotentials(tables, drive, tubes, block) for block in blocks[1:])
            parts = [x.at(table, *currents) for group in (kept, others) for x in group]
            values.append(np.concatenate(parts))
        return np.array(values)

    return field.potential(summed, at.reshape(-1, 3)).reshape(shape)
