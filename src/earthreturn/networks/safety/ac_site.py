"""A network at one frequency as a site to be judged."""

import numpy as np

from earthreturn.core.arrays import Array, RealArray
from earthreturn.model.case import Case
from earthreturn.networks.bem.ac.fields import PointPotentials
from earthreturn.networks.bem.ac.kernels.tables import Tables
from earthreturn.networks.bem.ac.potentials import blocks_of, magnetising_currents, with_route_ends
from earthreturn.networks.bem.ac.routes import Drive, drive_of
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.site import Site
from earthreturn.networks.solved import Segments, at_frequency, tubes_of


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
        for block in blocks_of(points, self.tubes):
            observed = PointPotentials(self._tables, self._drive, self.tubes, block)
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
        site.potential, drive, magnetising_currents(case, one), corners, frequency
    )
    return site
