"""The cross-check: a case solved by several methods, with each set against the first."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analyses.compare.admittance import AdmittanceResult, admittance_by
from earthreturn.analyses.compare.against import Against, set_against, stages_for
from earthreturn.analyses.compare.difference import (
    Difference,
    Solved,
    difference_of,
    estimate_of,
    matrix_of,
)
from earthreturn.analyses.compare.network import (
    NETWORK_METHODS,
    NetworkComparison,
    compare_network,
    is_a_network,
    refuse_options_of_cables,
)
from earthreturn.analyses.compare.result import Comparison
from earthreturn.analyses.compare.theirs import checked_frequencies, column_names, their_matrices
from earthreturn.analyses.impedance.calculation import ImpedanceResult, series_impedance
from earthreturn.cables.integral import admittance, formulas
from earthreturn.cables.integral.formulas.own import (
    FormulaLike,
    as_formula,
    named_formulas,
)
from earthreturn.cables.series import IDLE_TOLERANCE, METHODS, check_geometry
from earthreturn.cables.twist.remarks import with_one_note_on_the_term
from earthreturn.core.arrays import ComplexArray
from earthreturn.core.choices import AdmittanceFormula, Method, NetworkMethod, Quantity
from earthreturn.core.conventions import Progress, check_tolerance, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, in_file, unknown, warn
from earthreturn.core.result import Result
from earthreturn.core.units import checked_number
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_if_implausible

MethodLike = Method | AdmittanceFormula | FormulaLike

USUAL_METHODS: tuple[Method, ...] = ("integral", "fem")
_FORMULAS = {"Z": tuple(formulas.FORMULAS), "Y": tuple(admittance.FORMULAS)}
# The multipole solution is a by-product here, and is skipped past this many cables.
_MOST_FOR_SPLIT = 60
# It judges the FEM, so its tolerance is this many times finer, and never looser than the second.
_REFEREE_GAIN = 100
_LOOSEST_REFEREE = 1e-7
# The FEM takes about this share of the time.
_FEM_SHARE = 0.9


def _of_every_conductor(case: Case, result: Solved) -> ComplexArray:
    if result.conductors != case.conductors:
        raise InputError("has conductors in contact, whose rows of Y cannot be matched to a file's")
    return matrix_of(result)


def _chosen(
    case: Case, methods: Sequence[Any], formula: FormulaLike, has_a_file: bool
) -> list[str]:
    """The methods' names, with the formula in the place of the integral's."""
    if isinstance(methods, str):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    names, formula_name = named_formulas(methods), as_formula(formula)
    if has_a_file and case.beyond_formulas and tuple(names) == USUAL_METHODS:
        names = ["fem"]
    if formula_name != "exact" and "integral" not in names:
        raise InputError("needs 'integral' among the methods; or list it there", ("formula",))
    return [formula_name if name == "integral" else name for name in names]


def _checked_names(
    case: Case, methods: Sequence[str], quantity: str, fewest: int
) -> tuple[str, ...]:
    """The methods and formulas, if each can treat the case. "exact" is the integral method."""
    known = [*METHODS, *_FORMULAS[quantity]]
    if quantity == "Z":
        known += [name for name in methods if formulas.is_known(name)]
    names = tuple("integral" if name == "exact" else name for name in methods)
    if len(names) < fewest or len(set(names)) < len(names):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    advice = "leave it out of the methods"
    if case.beyond_formulas:
        advice = (
            "only 'fem' can, so there is no second method to compare; `impedance` and `line` give "
            "its own estimate of its error"
        )
    for name in names:
        other = "Y" if quantity == "Z" else "Z"
        if name in _FORMULAS[other] and name not in known:
            raise InputError(f"{name!r} is a formula for {other}; give --quantity {other}")
        if name not in known:
            raise InputError(unknown(f"method or formula for {quantity}", name, known))
        check_geometry(case, name if name in METHODS else "integral", advice)
    return names


def _solve(
    case: Case, name: str, quantity: str, tolerance: float | None, progress: Progress
) -> Solved:
    """By one method or formula. The integral method always reaches its own tolerance."""
    if name not in ("fem", "multipole"):
        tolerance = None
    if quantity == "Y":
        return admittance_by(case, name, tolerance, progress)
    method, formula = (name, "exact") if name in METHODS else ("integral", name)
    return series_impedance(case, method, tolerance, formula, progress)


def _solve_each(
    case: Case, names: Sequence[str], quantity: str, tolerance: float | None, progress: Progress
) -> dict[str, Solved]:
    results = {}
    # The slow method last, so that a refusal by another comes at once.
    for name in sorted(names, key=lambda name: name == "fem"):
        report = part_of(progress, 0, _FEM_SHARE) if name == "fem" else quiet
        results[name] = _solve(case, name, quantity, tolerance, report)
    return results


def _wants_referee(case: Case, names: Sequence[str]) -> bool:
    """Whether a multipole solution can split the FEM's difference into error and physics."""
    if "integral" not in names or "fem" not in names or "multipole" in names:
        return False
    return len(case.all_cables) <= _MOST_FOR_SPLIT


def _add_referee(case: Case, quantity: str, results: dict[str, Solved], progress: Progress) -> None:
    """Add the multipole solution, if it proves more accurate than the FEM at every frequency."""
    tolerance = min(results["fem"].tolerance / _REFEREE_GAIN, _LOOSEST_REFEREE)
    with gathered_warnings(silent=True):
        referee = _solve(case, "multipole", quantity, tolerance, progress)
    if (estimate_of(referee) <= estimate_of(results["fem"])).all():
        results["multipole"] = referee


# A type checker cannot see what a case holds, so it tells a network only by the method "bem".
@overload
def compare(  # type: ignore[overload-overlap]
    case: Case,
    methods: Sequence[MethodLike] = ...,
    tolerance: float | None = ...,
    max_difference: float | None = ...,
    progress: Progress = ...,
    quantity: Literal["Z"] = ...,
    against: str | os.PathLike[str] | Result | None = ...,
    units: str | None = ...,
    formula: FormulaLike = ...,
    length: float | str | None = ...,
    frequency: ArrayLike | None = ...,
    columns: str | Sequence[str] | None = ...,
    select: str | int | None = ...,
) -> Comparison[ImpedanceResult]: ...
@overload
def compare(  # type: ignore[overload-overlap]
    case: Case,
    methods: Sequence[MethodLike] = ...,
    tolerance: float | None = ...,
    max_difference: float | None = ...,
    progress: Progress = ...,
    quantity: Literal["Y"] = ...,
    against: str | os.PathLike[str] | Result | None = ...,
    units: str | None = ...,
    formula: FormulaLike = ...,
    length: float | str | None = ...,
    frequency: ArrayLike | None = ...,
    columns: str | Sequence[str] | None = ...,
    select: str | int | None = ...,
) -> Comparison[AdmittanceResult]: ...
@overload
def compare(
    case: Case,
    methods: Sequence[NetworkMethod],
    tolerance: float | None = ...,
    max_difference: float | None = ...,
    progress: Progress = ...,
) -> NetworkComparison: ...
def compare(
    case: Case,
    methods: Sequence[MethodLike | NetworkMethod] = USUAL_METHODS,
    tolerance: float | None = None,
    max_difference: float | None = None,
    progress: Progress = quiet,
    quantity: Quantity = "Z",
    against: str | os.PathLike[str] | Result | None = None,
    units: str | None = None,
    formula: FormulaLike = "exact",
    length: float | str | None = None,
    frequency: ArrayLike | None = None,
    columns: str | Sequence[str] | None = None,
    select: str | int | None = None,
) -> Comparison[Any] | NetworkComparison:
    """Compute Z, Y or a buried network by several methods, and set each against the first.

    Parameters
    ----------
    case : Case
        It needs `cables` and `frequencies`; or a network as for `leakage`, and no cables.
    methods : sequence of str or callable, default ("integral", "fem")
        Two or more of "integral", "fem", "multipole" and formulas. With a file, one will do.
        A network has "bem" and "fem", and takes none of the arguments after `progress`.
    tolerance : float, optional
        The relative error allowed to "fem", "multipole" and "bem".
    max_difference : float, optional
        A relative difference past which the result counts as not `converged`. With a file, it holds
        for that file against the first method.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    quantity : {"Z", "Y"}, default "Z"
        The series impedance, or the shunt admittance with the earth's own; both before bonding.
    against : path-like or Result, optional
        A file with that matrix from elsewhere, known by its content, or a result that holds it.
        Its frequencies replace the case's.
    units : str, optional
        Those of the file's values, such as "ohm/km", where it states none; by default SI.
    formula : str or callable, default "exact"
        A name or a function, as for `impedance`, in the place of "integral".
    length : float or str, optional
        That of the section in m, or with a unit, where the file's values are its totals.
    frequency : array_like, optional
        In Hz, in the place of the case's. With a file, those that it lacks, or some of its own.
    columns : str or sequence of str, optional
        What each column of the file's table holds, such as "f, Z11, Z21, skip".
    select : str or int, optional
        Which of the file's line codes, sources, pi sections, worksheets or variables to read.

    Returns
    -------
    Comparison or NetworkComparison
        Each method's result, the differences, and a verdict on their cause.

    Raises
    ------
    InputError
        If a method is unknown or cannot treat the case, or the file does not fit it.

    Warns
    -----
    AccuracyWarning
        If a tolerance or `max_difference` is exceeded, or methods disagree that should not.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[1e5])
    >>> comparison = er.compare(case, ["integral", "wedepohl"])
    >>> print(f"{comparison.differences['wedepohl'].difference[0]:.2%}")
    0.72%
    """
    if quantity not in _FORMULAS:
        raise InputError(unknown("quantity", quantity, _FORMULAS), ("quantity",))
    if tolerance is not None:
        check_tolerance(tolerance)
    if max_difference is not None and not 0 <= max_difference < np.inf:
        raise InputError(f"{max_difference!r} must be a fraction such as 0.01", ("max_difference",))
    check_case(case)
    of_a_file = {"units": units, "length": length, "columns": columns, "select": select}
    given = {name: True for name, value in of_a_file.items() if value is not None}
    if is_a_network(case):
        refuse_options_of_cables(
            quantity=quantity != "Z",
            against=against is not None,
            formula=formula != "exact",
            frequency=frequency is not None,
            **given,
        )
        of_networks = NETWORK_METHODS if methods is USUAL_METHODS else methods
        return compare_network(case, of_networks, tolerance, max_difference, progress)
    if against is None and given:
        raise InputError("can only belong to a file; give `against` too", (next(iter(given)),))
    frequencies = checked_frequencies(frequency)
    theirs, their_name = their_matrices(
        against,
        quantity,
        units,
        length=None if length is None else checked_number("length", length, "m"),
        frequencies=frequencies,
        columns=column_names(columns),
        select=None if select is None else str(select),
    )
    if theirs is not None or frequencies:
        case = case.replace(frequencies=frequencies if theirs is None else theirs.frequencies)
    check_case(case, cables=True)
    chosen = _chosen(case, methods, formula, has_a_file=theirs is not None)
    names = _checked_names(case, chosen, quantity, fewest=2 if theirs is None else 1)
    if theirs is not None:
        with in_file(their_name if isinstance(against, Result) else against):
            stages_for(case, quantity, theirs)

    with gathered_warnings() as notes:
        warn_if_implausible(case, "cables")
        results = _solve_each(case, names, quantity, tolerance, progress)
        if _wants_referee(case, names):
            _add_referee(case, quantity, results, part_of(progress, _FEM_SHARE, 1))
        results = {name: results[name] for name in dict.fromkeys([*names, *results])}
        beside = None
        if theirs is not None:
            solved = {name: _of_every_conductor(case, x) for name, x in results.items()}
            beside = set_against(case, quantity, their_name, theirs, solved)
        before = len(notes)
        differences = {
            name: difference_of(case, (names[0], name), quantity, results) for name in names[1:]
        }
        judged: list[Against | Difference] = [beside] if beside else list(differences.values())
        largest = max(found.difference.max() for found in judged)
        if max_difference is not None and largest > max_difference:
            warn(f"the largest difference, {largest:.3g}, is above the {max_difference:g} allowed")
    remarks = [*case.notes, *(note for name in names for note in results[name].notes)]
    if tolerance is not None and not {"fem", "multipole"} & set(names):
        remarks.append(IDLE_TOLERANCE)
    words: dict[str, tuple[str, ...]] = {name: (str(of_a_file[name]),) for name in given}
    words |= {"columns": column_names(columns), "frequency": tuple(map(str, frequencies))}
    return Comparison(
        methods=names,
        conductors=results[names[0]].conductors,
        frequencies=np.array(case.frequencies),
        results=results,
        against=beside,
        file_flags={name: x for name, x in words.items() if x and theirs is not None},
        differences=differences,
        max_difference=max_difference,
        converged=len(notes) == before and all(results[name].converged for name in names),
        warnings=tuple(notes),
        quantity=quantity,
        notes=tuple(with_one_note_on_the_term(remarks)),
        case=case,
    )
