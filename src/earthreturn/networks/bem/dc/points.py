"""The soil's potential around a network that was solved at DC."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import RealArray
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.checks import checked_points
from earthreturn.networks.bem.dc.near_wire import NearWireField
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.solved import Segments, coating_resistance

# From an origin (x, y, 0), the corners of a box around the points and a tolerance to the potential.
PotentialWithin = Callable[[RealArray, RealArray, float], Potential]


def soil_potential(
    case: Case,
    segments: Segments,
    points: ArrayLike,
    tolerance: float,
    other: tuple[Soil, PotentialWithin] | None = None,
) -> RealArray:
    """The potential in V at points [..., (x, y, depth)] in m, from the segments and the sources.

    An `other` method gives the soil that it takes to lie beside the wires, and its own potential.
    """
    sources = np.reshape([source.at for source in case.sources], (-1, 3))
    at = checked_points(points, sources)
    if not at.size:
        return np.zeros(at.shape[:-1])
    soil = case.layered_soil if other is None else other[0]
    field = NearWireField(soil, segments, coating_resistance(case, segments))
    currents = np.array([source.current for source in case.sources])
    electrodes = (field.tubes, field.leakage, sources - field.origin, currents)

    def summed(places: RealArray) -> RealArray:
        corners = np.array([places.min(axis=0), places.max(axis=0)])
        if other is not None:
            return other[1](field.origin, corners, tolerance).at(places)
        return Potential(field.soil, *electrodes, corners, tolerance).at(places)

    return field.potential(summed, at.reshape(-1, 3)).reshape(at.shape[:-1])
