"""Which ground and which inputs a quantity depends on."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from earthreturn.analyses.fit_soil.calculation import SoilFit, with_fitted_soil
from earthreturn.analyses.layering.networks import with_unseen_ground
from earthreturn.analyses.sensitivity.band import band_of
from earthreturn.analyses.sensitivity.quantity import Quantity, Solve, find_quantity
from earthreturn.analyses.sensitivity.result import SensitivityResult
from earthreturn.analyses.sensitivity.solves import Solves, by_kind, kind_of, row_of
from earthreturn.core.arrays import RealArray, Values
from earthreturn.core.choices import Method
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.units import percent_text
from earthreturn.model.case import Case, check_case
from earthreturn.model.network.volumes import volume_names
from earthreturn.networks.safety.result import SafetyResult
from earthreturn.networks.safety.verdict import AT_THE_LIMIT, in_view_of
from earthreturn.sounding.reach import Evidence
from earthreturn.uncertainty.depth import STEP, slice_tops, slopes
from earthreturn.uncertainty.inputs import UncertainInputs
from earthreturn.uncertainty.sampling import END_ERROR, FEWEST_SAMPLES, MOST_SAMPLES
from earthreturn.uncertainty.unseen import Gap

# The slices must add up to the whole ground's difference, within this share of Σ|by_depth|.
_SUM_ERROR = 0.01
# A change of ln(value) below this is rounding error.
_ROUNDING = 1e-11
# A verdict is in doubt if the opposite one has this chance, which lies outside a 95 % band.
_DOUBTFUL = 0.025


def _by_depth(
    case: Case, quantity: Quantity, own: Solve, solves: Solves, reach: float | None
) -> tuple[RealArray, Values, bool]:
    """The slices' tops, their ∂ln(value)/∂ln ρ [..., slice], and whether they add up."""
    tops, value = slice_tops(case, reach), np.ravel(own.values)
    if not quantity.is_of_the_verdict:
        case = case.replace(safety=None)
    slices = [(0.0, np.inf), *pairwise([*tops, np.inf])]
    found = slopes(case.layered_soil, slices, partial(solves.in_soils, case))
    whole, parts = np.split(found[:, : len(value)] / value, [1])
    parts[np.abs(parts) < _ROUNDING] = 0
    size = np.maximum(np.abs(parts).sum(axis=0), len(tops) * _ROUNDING / _SUM_ERROR)
    error = float(np.max(np.abs(parts.sum(axis=0) - whole) / size))
    if error > _SUM_ERROR:
        warn(
            f"the slices add up to the whole ground's effect only within {percent_text(error)}, "
            "since it is near the solver's error or the quantity has a kink; try a finer tolerance"
        )
    return tops, parts.T.reshape(*own.values.shape, -1), error <= _SUM_ERROR


def _by_volume(case: Case, own: Solve, solves: Solves) -> dict[str, Values]:
    """∂ln(value)/∂ln ρ of each volume, by the same differences as for a slice."""
    found = {}
    for index, name in enumerate(volume_names(case.volumes)):
        key, resistivity = f"volumes[{index}].resistivity", case.volumes[index].resistivity
        values = []
        for solve in solves(
            [case.with_values({key: resistivity * np.exp(x)}) for x in (STEP, -STEP)]
        ):
            if isinstance(solve, str):
                raise InputError(f"cannot be varied, for this fails: {solve}", (key,))
            values.append(solve.values)
        found[name] = (values[0] - values[1]) / (2 * STEP * own.values)
    return found


def _warn_of_solves(solves: Solves, own: Solve) -> None:
    if solves.unconverged:
        warn(f"{solves.unconverged} of {solves.count} solves missed their tolerance")
    # Some samples of a site must lie at the limit, and its chance is no worse for that.
    known = set(map(kind_of, [*own.warnings, AT_THE_LIMIT]))
    for warning, count in by_kind(solves.warnings).items():
        if kind_of(warning) not in known:
            warn(f"in {count} of {solves.count} solves with other values, {warning}")


def _with_its_chance(safety: SafetyResult | None, not_safe: float | None) -> SafetyResult | None:
    """The verdict, in doubt if the uncertain inputs make the opposite one likely enough."""
    if safety is None or not_safe is None:
        return safety
    opposite, chance = ("not safe", not_safe) if safety.safe else ("safe", 1 - not_safe)
    if chance < _DOUBTFUL:
        return safety
    reservation = f"the uncertain inputs make it {opposite} with a chance of {100 * chance:.0f} %"
    return replace(safety, reservations=(*safety.reservations, reservation))


def _left_out(case: Case, has_band: bool, has_fit: bool) -> list[str]:
    notes = []
    if not has_band:
        notes.append(
            "There is no band, since the case has no [uncertain] and no sounding is given."
        )
    elif has_fit:
        notes.append("The band holds the listed inputs as independent, and the layers as level.")
    else:
        notes.append(
            "The band holds the listed inputs alone, as independent. It takes the rest of the soil "
            "as known, to any depth."
        )
    if case.polygons:
        notes.append("Polygons keep their resistivity in every slice.")
    if case.volumes:
        notes.append("The slices are of the layers alone; each volume has a share of its own.")
    if case.grounds:
        notes.append("Each of the grounds keeps its stated resistance in every soil.")
    return notes


def _check(case: Case, samples: int, seed: int) -> None:
    check_case(case)
    if case.mesh is not None:
        raise InputError("has no layers to slice; use `sweep` on its regions", ("mesh",))
    if not isinstance(samples, int) or not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        reason = f"{samples!r} must be a whole number from {FEWEST_SAMPLES} to {MOST_SAMPLES}"
        raise InputError(reason, ("samples",))
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"{seed!r} must be a whole number from 0 up", ("seed",))


def sensitivity(
    case: Case,
    quantity: str | Callable[[Case], Any] | None = None,
    fit: SoilFit | None = None,
    method: Method | None = None,
    tolerance: float | None = None,
    samples: int = 4096,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress = quiet,
) -> SensitivityResult:
    """Find which ground a quantity depends on, and its band under the uncertain inputs.

    Parameters
    ----------
    case : Case
        Cables or a network. Its `uncertain` values give the band.
    quantity : str or callable, optional
        A name from the `to_xarray` of `impedance`, `line`, `leakage` or `ac_leakage`, such as "Z0",
        "Z[A.core,B.core]", "resistance" or "touch"; or a function of a case that returns one
        number, or one for each frequency. The default is what the case is about.
    fit : SoilFit, optional
        From `fit_soil`. Its soil replaces the case's, and its uncertainty joins the band.
    method : {"integral", "fem", "multipole"}, optional
        For cables, as for `impedance`; and "fem" for a network too.
    tolerance : float, optional
        That of each solve.
    samples : int, default 4096
        The most solves for the band. They double from 64 until its ends are known to 2 % of its
        width.
    seed : int, default 0
        The seed of the Sobol sequence.
    jobs : int, default 1
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Where to solve instead, such as a Dask client's ``get_executor()``.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    SensitivityResult
        The dependence by depth, the band and each input's share of the variance.

    Raises
    ------
    InputError
        If the quantity or an uncertain key is unknown, or too few samples are valid cases.

    Warns
    -----
    AccuracyWarning
        If samples are no valid case, or the band or the slices miss their accuracy.

    References
    ----------
    Saltelli et al. (2010), Computer Physics Communications 181(2).

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=50)
    >>> found = er.sensitivity(case.replace(uncertain={"soil.resistivity": {"factor": 3}}), "X0")
    >>> print(f"{1e3 * found.low[0]:.2f} to {1e3 * found.high[0]:.2f} ohm/km")
    1.58 to 1.78 ohm/km
    """
    _check(case, samples, seed)
    with gathered_warnings() as warned:
        case = with_fitted_soil(case, fit)
        evidence = None if fit is None else Evidence(fit.sounding, fit.soil)
        inputs = UncertainInputs(case, evidence)
        chosen, own = find_quantity(case, quantity, method, tolerance)
        if not (np.isfinite(own.values).all() and own.values.all()):
            reason = "is zero or not finite in this case, so it has no relative change"
            raise InputError(reason, ("quantity",))
        for warning in own.warnings:
            warn(warning)
        solves = Solves(chosen, jobs, executor)
        solves.progress = part_of(progress, 0, 0.3 if inputs.columns else 1)
        reach = None if evidence is None else evidence.reach
        tops, by_depth, converged = _by_depth(case, chosen, own, solves, reach)
        solves.progress = quiet
        by_volume = _by_volume(case, own, solves)
        place = slice(own.values.size) if own.values.ndim else 0
        safety = own.safety
        of_inputs: dict[str, Any] = {}
        if inputs.columns:
            band = band_of(inputs, chosen, solves, own, samples, seed, part_of(progress, 0.3, 1))
            converged &= band.error <= END_ERROR
            of_inputs = {
                "low": band.low[place],
                "high": band.high[place],
                "shares": {key: share[place] for key, share in band.shares.items()},
                "band_error": band.error,
                "samples": band.samples,
                "invalid": band.invalid,
                "chance_not_safe": band.chance_not_safe,
            }
            safety = _with_its_chance(safety, band.chance_not_safe)
            if evidence is not None:
                solves.progress = quiet
                in_soils = partial(solves.in_soils, case)
                gap = Gap(case, evidence, in_soils, row_of(own), (band.low, band.high))
                of_inputs["unseen"] = gap.of(chosen.name, chosen.units, place)
                safety = with_unseen_ground(safety, gap)
        _warn_of_solves(solves, own)
    progress(1.0)
    return SensitivityResult(
        quantity=chosen.name,
        units=chosen.units,
        value=own.values[()],
        tops=tops,
        by_depth=by_depth,
        by_volume=by_volume,
        **of_inputs,
        safety=in_view_of(warned, safety),
        method=chosen.options.get("method"),
        sounding=None if fit is None else fit.sounding,
        converged=converged and own.converged and not solves.unconverged,
        warnings=tuple(warned),
        notes=(*own.notes, *_left_out(case, bool(inputs.columns), fit is not None)),
        case=case,
    )
