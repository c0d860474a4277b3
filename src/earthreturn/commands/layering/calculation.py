"""Whether the soil's layers matter for a case, and how sure a fitted soil leaves the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize_scalar

from earthreturn.bem.grounds import rod_for
from earthreturn.commands.fit_soil.calculation import SoilFit, soil_of
from earthreturn.commands.impedance.calculation import check_geometry, warn_of_range
from earthreturn.commands.impedance.filaments import warn_of_filaments
from earthreturn.commands.leakage.calculation import DEFAULT_TOLERANCE, LeakageResult, leakage
from earthreturn.integral.cables import add_internal, filaments_of
from earthreturn.integral.earth import external_impedance
from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.assembly import Assembly
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, matrix_error, matrix_scale, part_of, quiet
from earthreturn.model.errors import InputError, gathered_warnings, warn
from earthreturn.model.result import ADDED, Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.soil import Layer, Soil
from earthreturn.model.sounding import Sounding
from earthreturn.safety.verdict import Exposure

# The equivalent resistivity is sought this far beyond the layers' own, in steps of this ratio.
_BEYOND, _SCAN_RATIO = 30.0, 1.3
# The scan stays within these, in Ω·m, so that each soil that it tries is a valid one.
_LEAST_RESISTIVITY, _MOST_RESISTIVITY = 1e-11, 1e11
# The integral's own accuracy; a match this good cannot be improved.
_EXACT = 1e-9
# The search ends within this of the best ln ρ, which gives ρ to four digits.
_LOG_PRECISION = 1e-4


@dataclass(frozen=True, eq=False)
class Equivalent:
    """A layered impedance against homogeneous ones, at each of the `frequencies` in Hz.

    Attributes
    ----------
    Z : Ω/m in the layered soil, as [frequency, i, j].
    resistivity : Ω·m of the homogeneous soil that best matches it.
    error, top_layer_error : the relative error left with that soil, and with the top layer alone.
    Z_low, Z_high : with a fit, the 95 % band of each entry: the least resistance and reactance as
        one complex number, and the greatest.
    """

    conductors: tuple[str, ...]
    frequencies: RealArray
    Z: ComplexArray
    resistivity: RealArray
    error: RealArray
    top_layer_error: RealArray
    Z_low: ComplexArray | None
    Z_high: ComplexArray | None


@dataclass(frozen=True)
class Earthing:
    """An energised network's `resistance` in Ω, that in the top layer alone, and its 95 % band."""

    wire: str
    resistance: float
    top_layer_resistance: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class VoltageBand:
    """The worst "touch" or "step" `voltage` in V, that in the top layer alone, its 95 % band, and
    its `limit`."""

    kind: str
    voltage: float
    top_layer_voltage: float
    low: float | None
    high: float | None
    limit: float


@dataclass(frozen=True, kw_only=True, eq=False)
class LayeringResult(Result):
    """What the layers do to the case's `cables` (Ω/m) and to its `networks` (Ω)."""

    cables: Equivalent | None = field(repr=False)
    networks: tuple[Earthing, ...]
    case: Case = field(repr=False)
    # The readings behind the soil, if it was fitted.
    sounding: Sounding | None = field(default=None, repr=False, metadata=ADDED)
    # The touch and step voltages, if the case has a `safety`.
    voltages: tuple[VoltageBand, ...] = field(default=(), metadata=ADDED)


def _top_layer(soil: Soil) -> Layer:
    """The top layer, reaching all the way down."""
    return soil.layers[0].replace(thickness=None)


def _best_resistivities(
    error: Callable[[float, slice], RealArray], soil: Soil, progress: Progress
) -> tuple[RealArray, RealArray]:
    """The ρ in Ω·m of least `error(ln ρ, frequencies)` at each frequency, and that error.

    A scan finds the deepest valley, and Brent's method its floor.
    """
    rho = [layer.resistivity for layer in soil.layers]
    limits = [min(rho) / _BEYOND, max(rho) * _BEYOND]
    lowest, highest = np.log(np.clip(limits, _LEAST_RESISTIVITY, _MOST_RESISTIVITY))
    step = np.log(_SCAN_RATIO)
    scan = np.union1d(np.arange(lowest, highest, step), np.log(rho))
    errors = np.array([error(value, slice(None)) for value in scan])
    best = scan[errors.argmin(axis=0)]
    left = errors.min(axis=0)
    for row in np.flatnonzero(left > _EXACT):
        found = minimize_scalar(
            lambda value, row=row: error(value, slice(row, row + 1))[0],
            bounds=(best[row] - step, best[row] + step),
            options={"xatol": _LOG_PRECISION},
        )
        if found.fun < left[row]:
            best[row] = found.x
            left[row] = found.fun
        progress((row + 1) / len(best))
    return np.exp(best), left


def _impedance(filaments: Assembly, soil: Soil, s: ComplexArray) -> ComplexArray:
    """Z[frequency, i, j] in Ω/m of the cables in a soil, at s = jω."""
    return add_internal(filaments, s, external_impedance(filaments, soil, s))


def _impedance_band(
    filaments: Assembly, s: ComplexArray, z: ComplexArray, others: list[Soil], progress: Progress
) -> tuple[ComplexArray, ComplexArray] | tuple[None, None]:
    """The least and the greatest R and X of each entry, over `z` and the other soils' Z."""
    if not others:
        return None, None
    # Viewed as real numbers, each resistance and each reactance is compared on its own.
    low = high = z.view(float)
    for index, other in enumerate(others):
        parts = _impedance(filaments, other, s).view(float)
        low, high = np.minimum(low, parts), np.maximum(high, parts)
        progress((index + 1) / len(others))
    return low.view(complex), high.view(complex)


def _equivalent(case: Case, others: list[Soil], progress: Progress) -> Equivalent:
    """The cables' impedance in the case's soil, against homogeneous soils and the `others`."""
    filaments = filaments_of(case)
    soil = case.layered_soil
    top = _top_layer(soil)
    frequencies = np.array(case.frequencies)
    warn_of_range(frequencies)
    s = 2j * np.pi * frequencies
    external = external_impedance(filaments, soil, s)
    z = add_internal(filaments, s, external)
    scale = matrix_scale(z)
    owners = filaments.cable_of_conductors

    def error(log_rho: float, rows: slice) -> RealArray:
        """The largest relative change of Z in homogeneous soil. Only its external part changes."""
        homogeneous = Soil([top.replace(resistivity=np.exp(log_rho))])
        change = external_impedance(filaments, homogeneous, s[rows]) - external[rows]
        return (np.abs(change)[:, owners[:, None], owners] / scale[rows]).max(axis=(1, 2))

    resistivity, left = _best_resistivities(error, soil, part_of(progress, 0, 0.5))
    low, high = _impedance_band(filaments, s, z, others, part_of(progress, 0.5, 1))
    return Equivalent(
        conductors=case.conductors,
        frequencies=frequencies,
        Z=z,
        resistivity=resistivity,
        error=left,
        top_layer_error=matrix_error(_impedance(filaments, Soil([top]), s), z),
        Z_low=low,
        Z_high=high,
    )


def _resistances_over(
    alternatives: RealArray, resistances: Callable[[Soil], RealArray], progress: Progress
) -> list[RealArray]:
    """The resistances and voltages, in enough of the soils [soil, parameter] to span them all.

    Each solve is dear. The first soils are the ends of the parameters' intervals, and give a trend
    ln R = c + Σ aₖ·ln pₖ. Only the two that it ranks lowest and the two highest are solved besides.
    """
    count = 2 * alternatives.shape[1]
    values = []
    for parameters in alternatives[:count]:
        values.append(resistances(soil_of(parameters)))
        progress(0.7 * len(values) / count)
    terms = np.c_[np.ones(len(alternatives)), np.log(alternatives)]
    trend = np.linalg.lstsq(terms[:count], np.log(values))[0]
    ranks = np.argsort(terms @ trend, axis=0)
    for index in np.unique(ranks[[0, 1, -2, -1]]):
        if index >= count:
            values.append(resistances(soil_of(alternatives[index])))
    return values


def _exposures(result: LeakageResult) -> dict[str, Exposure]:
    """The worst touch and the worst step, where there are any."""
    if result.safety is None:
        return {}
    found = {"touch": result.safety.touch, "step": result.safety.step}
    return {kind: exposure for kind, exposure in found.items() if exposure is not None}


def _earthing(
    case: Case, alternatives: RealArray, progress: Progress
) -> tuple[tuple[Earthing, ...], tuple[VoltageBand, ...], bool]:
    """Each energised network's resistances, the voltages, and whether all solves converged."""
    # A ground is the rod that has its resistance in this soil, and stays that rod in the others.
    rods = [rod_for(case, index, DEFAULT_TOLERANCE) for index in range(len(case.grounds))]
    # The frequencies of a case with cables are the cables'. Otherwise the first solve judges them.
    frequencies = () if case.all_cables else case.frequencies
    case = case.replace(
        cables=(), groups=(), probes=(), grounds=(), profiles=(), wires=[*case.wires, *rods]
    )
    solves = [leakage(case.replace(frequencies=frequencies))]
    found = solves[0].networks
    energised = [index for index, network in enumerate(found) if network.resistance]

    def values(result: LeakageResult) -> RealArray:
        voltages = [exposure.voltage for exposure in _exposures(result).values()]
        return np.array([*(result.networks[index].resistance for index in energised), *voltages])

    def resistances(soil: Soil) -> RealArray:
        solves.append(leakage(case.replace(soil=soil, frequencies=())))
        if _exposures(solves[-1]).keys() != _exposures(solves[0]).keys():
            raise InputError(
                "the energised metal's coating counts as insulation in some of the soils and not "
                "in others, so their touch voltages cannot be compared; leave out [safety]"
            )
        return values(solves[-1])

    own = values(solves[0])
    top = resistances(Soil([_top_layer(case.layered_soil)]))
    others = []
    if len(alternatives) and len(own):
        others = _resistances_over(alternatives, resistances, progress)
    in_every_soil = np.array([own, *others])

    def band(k: int) -> tuple[float, float, float | None, float | None]:
        low, high = float(in_every_soil[:, k].min()), float(in_every_soil[:, k].max())
        return float(own[k]), float(top[k]), low if others else None, high if others else None

    rows = [Earthing(found[index].wires[0], *band(k)) for k, index in enumerate(energised)]
    exposures = enumerate(_exposures(solves[0]).items(), start=len(energised))
    voltages = [VoltageBand(kind, *band(k), exposure.limit) for k, (kind, exposure) in exposures]
    return tuple(rows), tuple(voltages), all(solve.converged for solve in solves)


def _warn_of_fit(case: Case, fit: SoilFit) -> None:
    layers = case.layered_soil.layers
    if any(layer.mu_r != 1 or layer.eps_r or layer.dispersion for layer in layers):
        warn("the fitted soil replaces the case's, and has no mu_r, eps_r or dispersion")
    if not all(interval.low and interval.high for interval in fit.intervals):
        warn("the readings leave some of the soil unbounded, so the true band may be wider")


def _cables_share(case: Case) -> float:
    """The part of the progress that goes to the cables."""
    if not case.all_cables:
        return 0.0
    return 0.5 if case.injections else 1.0


def layering(case: Case, fit: SoilFit | None = None, progress: Progress = quiet) -> LayeringResult:
    """Set the layered soil against homogeneous soil, for the case's cables and its networks.

    Parameters
    ----------
    case : with `cables` and `frequencies`, or `wires` and `injections`, or both.
    fit : from `fit_soil`. Its soil replaces the case's, and its uncertainty gives a 95 % band on
        Z (in Ω/m) on each network's resistance (in Ω), and on the voltages of `safety` (in V).
    progress : called with the fraction that is done.
    """
    check_case(case)
    check_case(case, cables=bool(case.all_cables) or not (case.all_wires or case.grounds))
    check_geometry(case, "integral", "`layering` needs it, so use `impedance` on each soil")
    if not case.all_cables and not case.injections:
        raise InputError("is missing; a network needs one to have a resistance", ("injections",))
    alternatives = np.empty((0, 1)) if fit is None else fit.alternatives
    with gathered_warnings() as notes:
        if fit is not None:
            _warn_of_fit(case, fit)
            case = case.replace(soil=fit.soil)
        warn_of_slips(case, "cables")
        middle = _cables_share(case)
        cables = None
        if case.all_cables:
            others = [soil_of(parameters) for parameters in alternatives]
            cables = _equivalent(case, others, part_of(progress, 0, middle))
            warn_of_filaments(case, cables.Z)
        networks: tuple[Earthing, ...] = ()
        voltages: tuple[VoltageBand, ...] = ()
        converged = True
        if case.injections:
            networks, voltages, converged = _earthing(
                case, alternatives, part_of(progress, middle, 1)
            )
    return LayeringResult(
        cables=cables,
        networks=networks,
        voltages=voltages,
        converged=converged,
        warnings=tuple(notes),
        notes=(*case.notes, *case.remarks),
        case=case,
        sounding=None if fit is None else fit.sounding,
    )
