"""The cross-check: how far methods differ, and whether that is numerical error or physics."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from earthreturn.commands.compare.admittance import AdmittanceResult, admittance_by
from earthreturn.commands.compare.against import Against, set_against, stages_for
from earthreturn.commands.compare.slips import gaps
from earthreturn.commands.impedance.calculation import (
    METHODS,
    ImpedanceResult,
    check_geometry,
    series_impedance,
)
from earthreturn.integral import admittance, formulas
from earthreturn.integral.formulas.own import FormulaLike, OwnFormula, as_formula
from earthreturn.io.matrices import load_matrices
from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, matrix_error, matrix_scale, part_of, quiet
from earthreturn.model.errors import InputError, gathered_warnings, in_file, unknown, warn
from earthreturn.model.result import ADDED, Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.units import frequency_text, percent_text

# One method's matrix of either quantity.
Solved = ImpedanceResult | AdmittanceResult

_USUAL_METHODS = ("integral", "fem")
_FORMULAS = {"Z": tuple(formulas.FORMULAS), "Y": tuple(admittance.FORMULAS)}
_PHYSICS = {
    "Z": "the integral's filaments leave out eddy currents in neighbouring metal and the soil that "
    "each cable displaces",
    "Y": "the integral's filaments leave out how the current that leaves a cable flows around it "
    "and its neighbours",
}
# The multipole solution is a by-product here, and is skipped past this many cables.
_MOST_FOR_SPLIT = 60
# It judges the FEM, so its tolerance is this many times finer, and never looser than the second.
_REFEREE_GAIN = 100
_LOOSEST_REFEREE = 1e-7
# A difference this many times the numerical error is put down to physics.
_CLEAR_MARGIN = 3
# The FEM takes about this share of the time.
_FEM_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Difference:
    """One method against the first, with a value at each frequency.

    Attributes
    ----------
    difference : the largest |ΔZ_ij| / max(|Z_ij|, 1e-3·√|Z_ii Z_jj|), or the same for Y.
    magnitude : the same for the magnitudes alone, as Papagiannis et al. (2005) measure it.
    entry : [frequency, (i, j)], where it occurs.
    error_estimate : the two methods' estimates of their numerical error, added.
    numerical, physical : for the FEM against the integral, where the multipole method applies:
        how far the FEM is from that solution, and how far that is from the integral.
    verdict : one sentence on what the difference means.
    """

    difference: RealArray
    magnitude: RealArray
    entry: IndexArray
    error_estimate: RealArray
    numerical: RealArray | None
    physical: RealArray | None
    verdict: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """The `results` of each method, and the `differences` of the others from the first.

    `frequencies` are in Hz. `converged` is false too if `max_difference` is exceeded. The
    `quantity` is "Z", with each result an `ImpedanceResult`, or "Y", with an `AdmittanceResult`.
    `against` holds the comparison with a file, if one was given.
    """

    methods: tuple[str, ...]
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    results: dict[str, ImpedanceResult | AdmittanceResult] = field(repr=False)
    differences: dict[str, Difference] = field(repr=False)
    max_difference: float | None
    quantity: str = field(default="Z", metadata=ADDED)
    against: Against | None = field(default=None, metadata=ADDED)
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """What the differences mean, a sentence for each."""
        verdicts = [difference.verdict for difference in self.differences.values()]
        return "\n".join(verdicts if self.against is None else [self.against.verdict, *verdicts])


def every_difference(result: Comparison) -> dict[str, tuple[Difference, tuple[str, ...]]]:
    """Each method's and then the file's, by name, with the labels of its rows."""
    found = {name: (x, result.conductors) for name, x in result.differences.items()}
    file = result.against
    if file is not None:
        magnitude = gaps(np.abs(file.matrix) + 0j, np.abs(file.ours) + 0j).max(axis=(1, 2))
        estimate = _estimate(result.results[result.methods[0]])
        own = Difference(file.difference, magnitude, file.entry, estimate, None, None, file.verdict)
        found[file.file] = own, file.conductors
    return found


def matrix_of(result: Solved) -> ComplexArray:
    """Its Z or its Y, as [frequency, i, j]."""
    return result.Z if isinstance(result, ImpedanceResult) else result.Y


def _of_every_conductor(case: Case, result: Solved) -> ComplexArray:
    if result.conductors != case.conductors:
        raise InputError("has conductors in contact, whose rows of Y cannot be matched to a file's")
    return matrix_of(result)


def _estimate(result: Solved) -> RealArray:
    """The relative numerical error at each frequency."""
    if result.error_estimate is None:
        return np.full(len(result.frequencies), METHODS["integral"])
    return result.error_estimate


def _meaning(
    names: Sequence[str],
    quantity: str,
    difference: RealArray,
    estimate: RealArray,
    numerical: RealArray | None,
) -> tuple[str, bool]:
    """What explains the largest difference, and whether all is as it should be."""
    worst = difference.argmax()
    physics = _PHYSICS[quantity]
    published = [name for name in names if name not in METHODS]
    field_methods = [name for name in names if name in ("fem", "multipole")]
    if numerical is not None and (numerical > estimate).any():
        return (
            "the FEM is further from the multipole solution than it estimates, so trust neither",
            False,
        )
    if (difference <= estimate).all():
        return "that is within their numerical error", True
    if len(field_methods) == 2:
        return "they solve the same problem and should not, so trust neither", False
    if published:
        noun = "formula" if len(published) == 1 else "formulas"
        cause = f"that is the error of the {noun} {' and '.join(map(repr, published))}"
        if field_methods:
            cause += f", together with physics: {physics}"
        return cause, True
    if numerical is not None and numerical[worst] < difference[worst] / _CLEAR_MARGIN:
        shown = f"the FEM is within {numerical.max():.0e} of the independent multipole solution"
        return f"this is physics, not a poor mesh: {shown}, while {physics}", True
    if estimate[worst] < difference[worst] / _CLEAR_MARGIN:
        return (
            "this is physics, not a poor mesh: the numerical error is estimated below "
            f"{estimate.max():.0e}, while {physics}",
            True,
        )
    return "numerical error may explain much of that; a smaller tolerance would tell", True


def _against(names: tuple[str, str], quantity: str, results: dict[str, Solved]) -> Difference:
    """The second method against the first, by the measures that `Difference` defines."""
    reference = results[names[0]]
    other = results[names[1]]
    first, second = matrix_of(reference), matrix_of(other)
    relative = np.abs(second - first) / matrix_scale(first)
    by_entry = relative.reshape(len(relative), -1)
    difference = by_entry.max(axis=1)
    row, column = np.unravel_index(by_entry.argmax(axis=1), relative.shape[1:])
    # The matrices are symmetric, so the entry is named in the upper triangle.
    entry = np.c_[np.minimum(row, column), np.maximum(row, column)]
    magnitude = matrix_error(np.abs(second), np.abs(first))
    estimate = _estimate(reference) + _estimate(other)
    bound = estimate
    numerical = None
    physical = None
    if set(names) == {"integral", "fem"} and "multipole" in results:
        third = results["multipole"]
        numerical = matrix_error(matrix_of(results["fem"]), matrix_of(third))
        physical = matrix_error(matrix_of(third), matrix_of(results["integral"]))
        bound = estimate + _estimate(third)
    meaning, sound = _meaning(names, quantity, difference, bound, numerical)
    worst = difference.argmax()
    verdict = (
        f"The methods {names[0]} and {names[1]} differ by up to {percent_text(difference[worst])} "
        f"(at {frequency_text(other.frequencies[worst])}; {percent_text(magnitude[worst])} in "
        f"magnitude); {meaning}."
    )
    if not sound:
        warn(verdict)
    return Difference(difference, magnitude, entry, estimate, numerical, physical, verdict)


def _chosen(
    case: Case, methods: Sequence[FormulaLike], formula: FormulaLike, has_a_file: bool
) -> list[str]:
    """The methods' names, with the formula in the place of the integral's."""
    if isinstance(methods, str):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    names, formula = [as_formula(method) for method in methods], as_formula(formula)
    if has_a_file and case.beyond_formulas and tuple(names) == _USUAL_METHODS:
        names = ["fem"]
    if formula != "exact" and "integral" not in names:
        raise InputError("needs 'integral' among the methods; or list it there", ("formula",))
    return [formula if name == "integral" else name for name in names]


def _checked_names(
    case: Case, methods: Sequence[str], quantity: str, fewest: int
) -> tuple[str, ...]:
    """The methods and formulas, if each can treat the case. "exact" is the integral method."""
    known = [*METHODS, *_FORMULAS[quantity]]
    if quantity == "Z":
        known += [name for name in methods if isinstance(name, OwnFormula)]
    names = tuple("integral" if name == "exact" else name for name in methods)
    if len(names) < fewest or len(set(names)) < len(names):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    advice = "leave it out of the methods"
    if case.beyond_formulas:
        advice = "only 'fem' can, so use `line --method fem`, which estimates its own error"
    for name in names:
        other = "Y" if quantity == "Z" else "Z"
        if name in _FORMULAS[other]:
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
    if (_estimate(referee) <= _estimate(results["fem"])).all():
        results["multipole"] = referee


def compare(
    case: Case,
    methods: Sequence[FormulaLike] = _USUAL_METHODS,
    tolerance: float | None = None,
    max_difference: float | None = None,
    progress: Progress = quiet,
    quantity: str = "Z",
    against: str | os.PathLike[str] | None = None,
    units: str | None = None,
    formula: FormulaLike = "exact",
) -> Comparison:
    """Compute Z or Y by several methods, and set each against the first.

    Parameters
    ----------
    case : needs `cables` and `frequencies`.
    methods : two or more of "integral", "fem", "multipole" and formulas. With a file, one will do.
    tolerance : the relative error allowed to "fem" and "multipole".
    max_difference : a relative difference past which the result counts as not `converged`.
        With a file, it holds for that file against the first method.
    progress : called with the fraction that is done.
    quantity : "Z", or "Y" for the shunt admittance with the earth's own, before bonding.
    against : a file with that matrix from elsewhere. Its frequencies replace the case's.
    units : those of the file's values, such as "ohm/km", where it states none; by default SI.
    formula : a name or a function, as for `impedance`, in the place of "integral".
    """
    if quantity not in _FORMULAS:
        raise InputError(unknown("quantity", quantity, _FORMULAS), ("quantity",))
    if against is None and units is not None:
        raise InputError("belong to a file; give `against` too", ("units",))
    check_case(case)
    theirs = None if against is None else load_matrices(against, quantity, units)
    if theirs is not None:
        case = case.replace(frequencies=theirs.frequencies)
    check_case(case, cables=True)
    chosen = _chosen(case, methods, formula, has_a_file=theirs is not None)
    names = _checked_names(case, chosen, quantity, fewest=2 if theirs is None else 1)
    if theirs is not None:
        with in_file(against):
            stages_for(case, quantity, theirs)
    if max_difference is not None and not 0 <= max_difference < np.inf:
        raise InputError(f"{max_difference!r} must be a fraction such as 0.01", ("max_difference",))

    with gathered_warnings() as notes:
        warn_of_slips(case, "cables")
        results = _solve_each(case, names, quantity, tolerance, progress)
        if _wants_referee(case, names):
            _add_referee(case, quantity, results, part_of(progress, _FEM_SHARE, 1))
        results = {name: results[name] for name in dict.fromkeys([*names, *results])}
        beside = None
        if against is not None and theirs is not None:
            solved = {name: _of_every_conductor(case, x) for name, x in results.items()}
            beside = set_against(case, quantity, Path(against).name, theirs, solved)
        before = len(notes)
        differences = {name: _against((names[0], name), quantity, results) for name in names[1:]}
        judged: list[Against | Difference] = [beside] if beside else list(differences.values())
        largest = max(found.difference.max() for found in judged)
        if max_difference is not None and largest > max_difference:
            warn(f"the largest difference, {largest:.3g}, is above the {max_difference:g} allowed")
    return Comparison(
        methods=names,
        conductors=results[names[0]].conductors,
        frequencies=np.array(case.frequencies),
        results=results,
        against=beside,
        differences=differences,
        max_difference=max_difference,
        converged=len(notes) == before and all(results[name].converged for name in names),
        warnings=tuple(notes),
        quantity=quantity,
        notes=tuple(
            dict.fromkeys([*case.notes, *(x for name in names for x in results[name].notes)])
        ),
        case=case,
    )
