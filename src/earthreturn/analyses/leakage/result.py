"""What `leakage` returns."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from earthreturn.core.arrays import RealArray
from earthreturn.core.result import ADDED, Result
from earthreturn.model.case import Case
from earthreturn.networks.along import Along, values_along
from earthreturn.networks.bem.dc.points import soil_potential
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.solved import Segments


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
