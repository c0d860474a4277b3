"""The soil's potential around a network that was solved at DC."""

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import RealArray
from earthreturn.model.case import Case
from earthreturn.networks.bem.checks import checked_points
from earthreturn.networks.bem.dc.near_wire import NearWireField
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.solved import Segments, coating_resistance, tubes_of


def soil_potential(
    case: Case, segments: Segments, points: ArrayLike, tolerance: float
) -> RealArray:
    """The potential in V at points [..., (x, y, depth)] in m, from the segments and the sources."""
    sources = np.reshape([source.at for source in case.sources], (-1, 3))
    at = checked_points(points, sources)
    if not at.size:
        return np.zeros(at.shape[:-1])
    # An origin on the surface above the network keeps the digits of map coordinates.
    origin = np.array([*segments.start[0, :2], 0])
    tubes = tubes_of(segments, origin)
    soil, leaked = case.layered_soil, segments.leakage * segments.length
    currents = np.array([source.current for source in case.sources])

    def summed(places: RealArray) -> RealArray:
        corners = np.array([places.min(axis=0), places.max(axis=0)])
        return Potential(soil, tubes, leaked, sources - origin, currents, corners, tolerance).at(
            places
        )

    metal = np.array([segments.start_potential, segments.potential, segments.end_potential])
    solved = NearWireField(soil, tubes, leaked, metal, coating_resistance(case, segments))
    return solved.potential(summed, at.reshape(-1, 3) - origin).reshape(at.shape[:-1])
