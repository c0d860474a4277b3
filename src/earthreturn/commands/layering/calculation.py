"""Whether the soil's layers matter for a case, and how sure a fitted soil leaves the answer."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize_scalar

from earthreturn.bem.grounds import rod_for
from earthreturn.commands.fit_soil.calculation import SoilFit, soil_of
from earthreturn.commands.impedance.calculation import check_geometry, warn_of_range
from earthreturn.commands.impedance.filaments import warn_of_filaments
from earthreturn.commands.leakage.calculation import DEFAULT_TOLERANCE, leakage
from earthreturn.integral.earth import external_impedance
from earthreturn.integral.tubes import add_internal
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, matrix_error, matrix_scale, part_of, quiet
from earthreturn.model.errors import InputError, gathered_warnings, warn
from earthreturn.model.result import ADDED, Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.soil import Soil
from earthreturn.model.sounding import Sounding

# The equivalent resistivity is sought this far beyond the layers' own, in steps of this ratio.
_BEYOND, _SCAN_RATIO = 30.0, 1.3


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
    frequencies: Array
    Z: Array
    resistivity: Array
    error: Array
    top_layer_error: Array
    Z_low: Array | None
    Z_high: Array | None


@dataclass(frozen=True)
class Earthing:
    """An energised network's `resistance` in Ω, that in the top layer alone, and its 95 % band."""

    wire: str
    resistance: float
    top_layer_resistance: float
    low: float | None
    high: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class LayeringResult(Result):
    """What the layers do to the case's `cables` (Ω/m) and to its `networks` (Ω)."""

    cables: Equivalent | None = field(repr=False)
    networks: tuple[Earthing, ...]
    case: Case = field(repr=False)
    # The readings behind the soil, if it was fitted.
    sounding: Sounding | None = field(default=None, repr=False, metadata=ADDED)


def _equivalent(case: Case, others: list[Soil], progress: Progress) -> Equivalent:
    layout, soil, frequencies = case.layout, case.layered_soil, np.array(case.frequencies)
    warn_of_range(frequencies)
    s, top = 2j * np.pi * frequencies, soil.layers[0].replace(thickness=None)
    external = external_impedance(layout, soil, s)
    z = add_internal(layout, s, external)
    scale, owners = matrix_scale(z), layout.owners

    def error(log_rho: float, rows: slice = slice(None)) -> Array:
        change = (
            external_impedance(layout, Soil([top.replace(resistivity=np.exp(log_rho))]), s[rows])
            - external[rows]
        )
        return (np.abs(change)[:, owners[:, None], owners] / scale[rows]).max(axis=(1, 2))

    rho = [layer.resistivity for layer in soil.layers]
    ends = np.log(np.clip([min(rho) / _BEYOND, max(rho) * _BEYOND], 1e-11, 1e11))
    scan = np.union1d(np.arange(ends[0], ends[1], np.log(_SCAN_RATIO)), np.log(rho))
    errors = np.array([error(value) for value in scan])
    best, left = scan[errors.argmin(axis=0)], errors.min(axis=0)
    for row in np.flatnonzero(left > 1e-9):
        found = minimize_scalar(
            lambda value, row=row: error(value, slice(row, row + 1))[0],
            bounds=best[row] + np.log(_SCAN_RATIO) * np.array([-1, 1]),
            options={"xatol": 1e-4},
        )
        if found.fun < left[row]:
            best[row], left[row] = found.x, found.fun
        progress(0.5 * (row + 1) / len(s))

    low = high = z.view(float)
    for index, other in enumerate(others):
        parts = add_internal(layout, s, external_impedance(layout, other, s)).view(float)
        low, high = np.minimum(low, parts), np.maximum(high, parts)
        progress(0.5 + 0.5 * (index + 1) / len(others))
    band = (low.view(complex), high.view(complex)) if others else (None, None)
    top_error = matrix_error(add_internal(layout, s, external_impedance(layout, Soil([top]), s)), z)
    return Equivalent(case.conductors, frequencies, z, np.exp(best), left, top_error, *band)


def _earthing(
    case: Case, alternatives: Array, progress: Progress
) -> tuple[tuple[Earthing, ...], bool]:
    """Each energised network's resistances, and whether every solve met its tolerance."""
    # A ground is the rod that has its resistance in this soil, and stays that rod in the others.
    rods = [rod_for(case, index, DEFAULT_TOLERANCE) for index in range(len(case.grounds))]
    case = case.replace(cables=(), probes=(), grounds=(), wires=[*case.wires, *rods])
    solves = [leakage(case)]
    found = solves[0].networks
    energised = [index for index, network in enumerate(found) if network.resistance]

    def resistances(soil: Soil) -> list[float | None]:
        solves.append(leakage(case.replace(soil=soil)))
        return [solves[-1].networks[index].resistance for index in energised]

    own = [found[index].resistance for index in energised]
    top = resistances(Soil([case.layered_soil.layers[0].replace(thickness=None)]))
    band: Array = np.full((2, len(own)), None)
    if len(alternatives) and energised:
        # Each solve is dear. The ends of the parameters' intervals give a trend, and only the
        # soils that it ranks lowest and highest are solved besides.
        count, values = 2 * alternatives.shape[1], []
        for soil in alternatives[:count]:
            values.append(resistances(soil_of(soil)))
            progress(0.7 * len(values) / count)
        terms = np.c_[np.ones(len(alternatives)), np.log(alternatives)]
        ranks = np.argsort(
            terms @ np.linalg.lstsq(terms[:count], np.log(np.array(values, float)))[0], axis=0
        )
        values += [
            resistances(soil_of(alternatives[n]))
            for n in np.unique(ranks[[0, 1, -2, -1]])
            if n >= count
        ]
        band = np.quantile(np.array([own, *values], float), [0, 1], axis=0)
    rows = zip(
        [found[index].wires[0] for index in energised], own, top, *band.tolist(), strict=True
    )
    return tuple(Earthing(*row) for row in rows), all(solve.converged for solve in solves)


def layering(case: Case, fit: SoilFit | None = None, progress: Progress = quiet) -> LayeringResult:
    """Set the layered soil against homogeneous soil, for the case's cables and its networks.

    Parameters
    ----------
    case : with `cables` and `frequencies`, or `wires` and `injections`, or both.
    fit : from `fit_soil`. Its soil replaces the case's, and its uncertainty gives a 95 % band on
        Z (in Ω/m) and on each network's resistance (in Ω).
    progress : called with the fraction that is done.
    """
    check_case(case)
    check_case(case, cables=bool(case.cables) or not (case.wires or case.grounds))
    check_geometry(case, "integral")
    if not case.cables and not case.injections:
        raise InputError("is missing; a network needs one to have a resistance", ("injections",))
    alternatives = np.empty((0, 1)) if fit is None else fit.alternatives
    with gathered_warnings() as notes:
        if fit is not None:
            if any(
                layer.mu_r != 1 or layer.eps_r or layer.dispersion
                for layer in case.layered_soil.layers
            ):
                warn("the fitted soil replaces the case's, and has no mu_r, eps_r or dispersion")
            if not all(interval.low and interval.high for interval in fit.intervals):
                warn("the readings leave some of the soil unbounded, so the true band may be wider")
            case = case.replace(soil=fit.soil)
        warn_of_slips(case, "cables")
        middle = bool(case.cables) / (bool(case.cables) + bool(case.injections))
        cables = (
            _equivalent(case, list(map(soil_of, alternatives)), part_of(progress, 0, middle))
            if case.cables
            else None
        )
        if cables is not None:
            warn_of_filaments(case, cables.Z)
        networks: tuple[Earthing, ...] = ()
        converged = True
        if case.injections:
            networks, converged = _earthing(case, alternatives, part_of(progress, middle, 1))
    return LayeringResult(
        cables=cables,
        networks=networks,
        converged=converged,
        warnings=tuple(notes),
        case=case,
        sounding=None if fit is None else fit.sounding,
    )
