"""Whether the soil's layers matter for a case, and how sure a fitted soil leaves the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize_scalar

from earthreturn.commands.fit_soil.calculation import SoilFit, soil_of
from earthreturn.commands.impedance.calculation import check_geometry, warn_of_range
from earthreturn.commands.impedance.filaments import warn_of_filaments
from earthreturn.commands.layering.networks import Earthing, InEachSoil, VoltageBand, in_each_soil
from earthreturn.integral.cables import add_internal, filaments_of
from earthreturn.integral.earth import external_impedance
from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.assembly import Assembly
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, matrix_error, matrix_scale, part_of, quiet
from earthreturn.model.errors import InputError, gathered_warnings, warn
from earthreturn.model.remarks import plain_remarks
from earthreturn.model.result import ADDED, Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.soil import Soil
from earthreturn.model.sounding import Sounding
from earthreturn.safety.result import SafetyResult, sentence
from earthreturn.safety.verdict import in_view_of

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
    # The verdict in the layered soil, as `leakage` gives it, and in doubt if the band says so.
    safety: SafetyResult | None = field(default=None, metadata=ADDED)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)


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
    top = soil.layers[0].replace(thickness=None)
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
        of_the_fit = list(notes)
        warn_of_slips(case, "cables")
        middle = _cables_share(case)
        cables = None
        if case.all_cables:
            others = [soil_of(parameters) for parameters in alternatives]
            cables = _equivalent(case, others, part_of(progress, 0, middle))
            warn_of_filaments(case, cables.Z)
        found = InEachSoil()
        if case.injections:
            found = in_each_soil(case, alternatives, part_of(progress, middle, 1))
    return LayeringResult(
        cables=cables,
        networks=found.networks,
        voltages=found.voltages,
        safety=in_view_of(of_the_fit, found.safety),
        converged=found.converged,
        warnings=tuple(notes),
        notes=(
            *case.notes,
            *plain_remarks(case.remarks),
            *(found.safety.notes if found.safety else ()),
        ),
        case=case,
        sounding=None if fit is None else fit.sounding,
    )
