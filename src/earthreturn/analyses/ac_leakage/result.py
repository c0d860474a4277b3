"""What `ac_leakage` returns."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.result import Result
from earthreturn.model.case import Case
from earthreturn.networks.bem.ac.along import AcAlong, Pipe, values_along
from earthreturn.networks.bem.ac.potentials import soil_potential
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.solved import Segments


@dataclass(frozen=True, eq=False)
class AcReading:
    """The `potential` [frequency] in V against remote earth `at` a point (x, y, depth) in m."""

    at: tuple[float, ...]
    potential: ComplexArray


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """Wires that are joined, bonded or linked. Each array is by frequency.

    Attributes
    ----------
    wires : their names.
    injected : A, the magnitude of the net current that is fed into it.
    impedance : Ω to remote earth where it is fed, with all other metal floating and nothing
        induced. None if it is fed no net current.
    highest_potential, largest_current : magnitudes, in V and A.
    """

    wires: tuple[str, ...]
    injected: float
    impedance: ComplexArray | None
    highest_potential: RealArray
    largest_current: RealArray


@dataclass(frozen=True, kw_only=True, eq=False)
class AcLeakageResult(Result):
    """A network solved at `frequencies` in Hz. Values are phasors, with frequency as first axis.

    Attributes
    ----------
    segments : `Segments`, whose potentials and currents are [frequency, segment].
    networks, pipes : an `AcNetwork` for each network, and a `Pipe` for each coated wire.
    injections, probes : an `AcReading` for each.
    link_currents : A as [frequency, link], from each link's first point to its second.
    error_estimate : by frequency, as for `LeakageResult`.
    safety : the verdict at the frequency with the least margin, if the case has a `Safety`.
    verdicts : that at each frequency; None where the frequency is too high to judge.
    """

    frequencies: RealArray
    segments: Segments = field(repr=False)
    networks: tuple[AcNetwork, ...]
    pipes: tuple[Pipe, ...]
    injections: tuple[AcReading, ...]
    probes: tuple[AcReading, ...]
    link_currents: ComplexArray
    error_estimate: RealArray
    tolerance: float
    safety: SafetyResult | None
    verdicts: tuple[SafetyResult | None, ...]
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def potential(self, points: ArrayLike) -> ComplexArray:
        """The potential [frequency, ...] in V at points [..., (x, y, depth)] in m in the soil."""
        return soil_potential(self.case, self.segments, points, self.tolerance)

    def along(self, wire: str, distances: ArrayLike) -> AcAlong:
        """The values [frequency, ...] at distances in m from a named wire's first point."""
        return values_along(self.case, self.segments, wire, distances)
