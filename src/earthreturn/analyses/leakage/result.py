"""What `leakage` returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import finite_array
from earthreturn.model.case import Case
from earthreturn.networks.along import Along, values_along
from earthreturn.networks.bem.dc.near_wire import Field
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.geometry.tubes import norm
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.solved import Segments, coating_resistance, tubes_of

# A point within this distance of a source, in m, is on it.
_ON_SOURCE = 1e-6


@dataclass(frozen=True)
class Reading:
    """The `potential` in V against remote earth `at` a point (x, y, depth) in m."""

    at: tuple[float, ...]
    potential: float


@dataclass(frozen=True)
class Network:
    """Wires that are joined or bonded.

    Attributes
    ----------
    wires : their names.
    injected : A fed into it; 0 if it floats.
    resistance : Ω to remote earth at its injections, with all other metal floating and the
        sources off. None if it is fed no net current.
    lowest_potential, highest_potential : V.
    largest_current, largest_current_at : A along a wire, and where, in m.
    largest_coating_voltage, largest_coating_voltage_at : V with its sign, and where, in m. None
        if no wire is coated.
    """

    wires: tuple[str, ...]
    injected: float
    resistance: float | None
    lowest_potential: float
    highest_potential: float
    largest_current: float
    largest_current_at: tuple[float, ...]
    largest_coating_voltage: float | None = field(default=None, metadata=ADDED)
    largest_coating_voltage_at: tuple[float, ...] | None = field(default=None, metadata=ADDED)


@dataclass(frozen=True, kw_only=True, eq=False)
class LeakageResult(Result):
    """A solved network: its `segments`, `networks`, and readings at `injections` and `probes`.

    `error_estimate` is the relative error of the metal's potentials, its currents and its coating
    voltages, each against the largest of its network. Units are V, A, m and Ω. `safety` is the
    verdict, if the case has a `Safety`.
    """

    segments: Segments = field(repr=False)
    networks: tuple[Network, ...]
    injections: tuple[Reading, ...]
    probes: tuple[Reading, ...]
    error_estimate: float
    tolerance: float
    safety: SafetyResult | None = field(default=None, metadata=ADDED)
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def potential(self, points: ArrayLike) -> RealArray:
        """The potential in V at points [..., (x, y, depth)] in m, anywhere in the soil."""
        return soil_potential(self.case, self.segments, points, self.tolerance)

    def along(self, wire: str, distances: ArrayLike) -> Along:
        """The potential, coating voltage and current at distances in m along a named wire.

        A wire with no name of its own is "wire 1", "wire 2" and so on. Distances count from its
        first point. The values hold to the result's tolerance.
        """
        return values_along(self.case, self.segments, wire, distances)


def checked_points(points: ArrayLike, sources: RealArray) -> RealArray:
    """Points [..., xyz] that lie in the soil, and on none of the `sources` [source, xyz]."""
    at = finite_array("points", points)
    if at.shape[-1:] != (3,) or (at[..., 2] < 0).any():
        raise InputError("must each be [x, y, depth], with a depth of 0 or more", ("points",))
    for source in sources:
        if (norm(at - source) < _ON_SOURCE).any():
            raise InputError(
                f"a probe lies on the source at {source.tolist()}, where the potential is "
                "infinite; move it"
            )
    return at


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
    solved = Field(soil, tubes, leaked, metal, coating_resistance(case, segments))
    return solved.potential(summed, at.reshape(-1, 3) - origin).reshape(at.shape[:-1])
