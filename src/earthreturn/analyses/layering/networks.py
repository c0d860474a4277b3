"""What the layers do to a case's networks: their resistances, their voltages and the verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from earthreturn.analyses.leakage.calculation import DEFAULT_TOLERANCE, LeakageResult, leakage
from earthreturn.core.arrays import RealArray
from earthreturn.core.choices import NetworkMethod
from earthreturn.core.conventions import Progress
from earthreturn.core.result import ADDED
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.dc.grounds import rod_for
from earthreturn.networks.safety.result import Exposure, SafetyResult, exposures_of
from earthreturn.sounding.forward import soil_of
from earthreturn.sounding.reach import Evidence
from earthreturn.uncertainty.unseen import CLOSED, Gap, UnseenGround, envelope

# Keeps the logarithm of a voltage of zero finite.
_TINY = 1e-300


@dataclass(frozen=True)
class Earthing:
    """An energised network's resistance to earth.

    Attributes
    ----------
    wire : str
        The name of its first wire.
    resistance, top_layer_resistance : float
        In Ω: in the layered soil, and in the top layer alone.
    low, high : float or None
        With a fit, the 95 % band in Ω.
    """

    wire: str
    resistance: float
    top_layer_resistance: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class VoltageBand:
    """The worst voltage of one kind.

    Attributes
    ----------
    kind : {"touch", "step", "transferred"}
        Which voltage it is.
    voltage, top_layer_voltage, limit : float
        In V: in the layered soil, in the top layer alone, and what the standard tolerates.
    low, high : float or None
        With a fit, the 95 % band in V.
    is_unsure : bool
        Whether it is within its limit in some soils of the band, and above it in others. Each soil
        has a limit of its own.
    """

    kind: str
    voltage: float
    top_layer_voltage: float
    low: float | None
    high: float | None
    limit: float
    is_unsure: bool = field(default=False, metadata=ADDED)

    def __post_init__(self) -> None:
        # An older file has only the band and one limit to tell by.
        if self.low is not None and self.high is not None and self.low <= self.limit < self.high:
            object.__setattr__(self, "is_unsure", True)


@dataclass(frozen=True)
class InEachSoil:
    """The networks' part of a `LayeringResult`."""

    networks: tuple[Earthing, ...] = ()
    voltages: tuple[VoltageBand, ...] = ()
    safety: SafetyResult | None = None
    converged: bool = True
    unseen: tuple[UnseenGround, ...] = ()


def _worst_of_each_kind(result: LeakageResult) -> dict[str, Exposure]:
    worst: dict[str, Exposure] = {}
    for kind, exposure in exposures_of(result.safety) if result.safety else []:
        worst.setdefault(kind, exposure)
    return worst


def _quantities(result: LeakageResult) -> RealArray:
    """Each fed network's resistance, each worst voltage, and that as a share of its limit.

    The last of all is the greatest of those shares.
    """
    resistances = [network.resistance for network in result.networks if network.resistance]
    worst = _worst_of_each_kind(result).values()
    shares = [1 - x.margin for x in (*worst, result.safety) if x is not None]
    return np.array([*resistances, *(x.voltage for x in worst), *shares])


def _spanning(
    alternatives: RealArray, solve: Callable[[Soil], LeakageResult], progress: Progress
) -> list[LeakageResult]:
    """The solutions in enough of the soils [soil, parameter] to span them all.

    Each solve is dear. The first soils are the ends of the parameters' intervals, and give a trend
    ln R = c + Σ aₖ·ln pₖ. Only the two that it ranks lowest and the two highest are solved besides.
    """
    count = 2 * alternatives.shape[1]
    solved = []
    for parameters in alternatives[:count]:
        solved.append(solve(soil_of(parameters)))
        progress(0.7 * len(solved) / count)
    terms = np.c_[np.ones(len(alternatives)), np.log(alternatives)]
    logarithms = np.log(np.clip([_quantities(result) for result in solved], _TINY, None))
    ranks = np.argsort(terms @ np.linalg.lstsq(terms[:count], logarithms)[0], axis=0)
    extremes = [index for index in np.unique(ranks[[0, 1, -2, -1]]) if index >= count]
    return solved + [solve(soil_of(alternatives[index])) for index in extremes]


def _band(own: float, others: list[float]) -> tuple[float | None, float | None]:
    return (min(own, *others), max(own, *others)) if others else (None, None)


def _resistances(
    own: LeakageResult, top: LeakageResult, others: list[LeakageResult]
) -> tuple[Earthing, ...]:
    rows = []
    for index, network in enumerate(own.networks):
        if network.resistance:
            in_top, *in_others = (x.networks[index].resistance or 0.0 for x in (top, *others))
            band = _band(network.resistance, in_others)
            rows.append(Earthing(network.wires[0], network.resistance, in_top, *band))
    return tuple(rows)


def _voltages(
    own: LeakageResult, top: LeakageResult, others: list[LeakageResult]
) -> tuple[VoltageBand, ...]:
    rows = []
    for kind, worst in _worst_of_each_kind(own).items():
        in_top, *in_others = (_worst_of_each_kind(x)[kind] for x in (top, *others))
        band = _band(worst.voltage, [x.voltage for x in in_others])
        is_unsure = any((x.margin < 0) != (worst.margin < 0) for x in in_others)
        rows.append(VoltageBand(kind, worst.voltage, in_top.voltage, *band, worst.limit, is_unsure))
    return tuple(rows)


def with_unseen_ground(safety: SafetyResult | None, gap: Gap) -> SafetyResult | None:
    """The verdict, in doubt if the ground below the readings' reach could turn it.

    The gap's last value is the worst voltage as a share of its limit.
    """
    if safety is None:
        return None
    is_certain = gap.high[-1].real <= 1 if safety.safe else gap.low[-1].real > 1
    if is_certain or gap.change[-1] <= CLOSED:
        return safety
    opposite = "not safe" if safety.safe else "safe"
    reservation = f"it may be {opposite} over other ground below the readings' reach"
    return replace(safety, reservations=(*safety.reservations, reservation))


def in_each_soil(
    case: Case,
    alternatives: RealArray,
    evidence: Evidence | None,
    method: NetworkMethod | None,
    progress: Progress,
) -> InEachSoil:
    """The networks in the case's soil, in its top layer alone, and in the `alternatives`."""
    # The frequencies of a case with cables are the cables'. Otherwise the first solve judges them.
    frequencies = () if case.all_cables else case.frequencies
    case = case.replace(cables=(), groups=(), frequencies=frequencies)
    own = leakage(case, method=method)
    fixed = case.replace(frequencies=(), probes=(), profiles=())
    if case.grounds:
        # A ground is the rod that has its resistance in this soil, and stays that rod in others.
        rods = [rod_for(case, index, DEFAULT_TOLERANCE) for index in range(len(case.grounds))]
        wires = [*case.all_wires, *rods]
        fixed = fixed.replace(wires=wires, grounds=(), grids=(), rings=(), rods=())

    def solve(soil: Soil) -> LeakageResult:
        return leakage(fixed.replace(soil=soil), method=method)

    top = solve(Soil([case.layered_soil.layers[0].replace(thickness=None)]))
    others = []
    if len(alternatives) and len(_quantities(own)):
        others = _spanning(alternatives, solve, progress)
    safety = own.safety
    if safety is not None and any(x.safety and x.safety.safe != safety.safe for x in others):
        opposite = "not safe" if safety.safe else "safe"
        reservation = f"it is {opposite} in some soils that fit the readings as well"
        safety = replace(safety, reservations=(*safety.reservations, reservation))
    networks, voltages = _resistances(own, top, others), _voltages(own, top, others)
    solved, unseen = [own, top, *others], []

    def in_soils(soils: list[Soil]) -> RealArray:
        solved.extend(map(solve, soils))
        return np.array([_quantities(result) for result in solved[-len(soils) :]])

    if evidence is not None and len(_quantities(own)):
        band = envelope(np.array([_quantities(result) for result in (own, *others)]))
        gap = Gap(fixed, evidence, in_soils, _quantities(own), band)
        names = [(f"resistance[{x.wire}]", "ohm") for x in networks]
        names += [(x.kind, "V") for x in voltages]
        unseen = [gap.of(*name, place) for place, name in enumerate(names)]
        safety = with_unseen_ground(safety, gap)
    return InEachSoil(networks, voltages, safety, all(x.converged for x in solved), tuple(unseen))
