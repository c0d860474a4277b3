"""The cross-check: how far methods differ, and whether that is numerical error or physics."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from earthreturn.commands.impedance.calculation import (
    METHODS,
    ImpedanceResult,
    check_geometry,
    impedance,
    series_impedance,
)
from earthreturn.integral.formulas import FORMULAS
from earthreturn.model.arrays import IndexArray, RealArray
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, matrix_error, matrix_scale, part_of, quiet
from earthreturn.model.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.model.result import Result
from earthreturn.model.slips import warn_of_slips
from earthreturn.model.units import frequency_text, percent_text
from earthreturn.multipole.solve import obstacle

_PHYSICS = (
    "the integral's filaments leave out eddy currents in neighbouring metal and the soil that "
    "each cable displaces"
)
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
    difference : the largest |ΔZ_ij| / max(|Z_ij|, 1e-3·√|Z_ii Z_jj|).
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

    `frequencies` are in Hz. `converged` is false too if `max_difference` is exceeded.
    """

    methods: tuple[str, ...]
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    results: dict[str, ImpedanceResult] = field(repr=False)
    differences: dict[str, Difference] = field(repr=False)
    max_difference: float | None
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """What the differences mean, a sentence for each."""
        return "\n".join(difference.verdict for difference in self.differences.values())


def _estimate(result: ImpedanceResult) -> RealArray:
    """The relative numerical error at each frequency."""
    if result.error_estimate is None:
        return np.full(len(result.Z), METHODS["integral"])
    return result.error_estimate


def _meaning(
    names: Sequence[str], difference: RealArray, estimate: RealArray, numerical: RealArray | None
) -> tuple[str, bool]:
    """What explains the largest difference, and whether all is as it should be."""
    worst = difference.argmax()
    formulas = [name for name in names if name in FORMULAS]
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
    if formulas:
        noun = "formula" if len(formulas) == 1 else "formulas"
        cause = f"that is the error of the {noun} {' and '.join(map(repr, formulas))}"
        if field_methods:
            cause += f", together with physics: {_PHYSICS}"
        return cause, True
    if numerical is not None and numerical[worst] < difference[worst] / _CLEAR_MARGIN:
        shown = f"the FEM is within {numerical.max():.0e} of the independent multipole solution"
        return f"this is physics, not a poor mesh: {shown}, while {_PHYSICS}", True
    if estimate[worst] < difference[worst] / _CLEAR_MARGIN:
        return (
            "this is physics, not a poor mesh: the numerical error is estimated below "
            f"{estimate.max():.0e}, while {_PHYSICS}",
            True,
        )
    return "numerical error may explain much of that; a smaller tolerance would tell", True


def _against(names: tuple[str, str], results: dict[str, ImpedanceResult]) -> Difference:
    """The second method against the first, by the measures that `Difference` defines."""
    reference = results[names[0]]
    other = results[names[1]]
    relative = np.abs(other.Z - reference.Z) / matrix_scale(reference.Z)
    by_entry = relative.reshape(len(relative), -1)
    difference = by_entry.max(axis=1)
    row, column = np.unravel_index(by_entry.argmax(axis=1), relative.shape[1:])
    # Z is symmetric, so the entry is named in the upper triangle.
    entry = np.c_[np.minimum(row, column), np.maximum(row, column)]
    magnitude = matrix_error(np.abs(other.Z), np.abs(reference.Z))
    estimate = _estimate(reference) + _estimate(other)
    bound = estimate
    numerical = None
    physical = None
    if set(names) == {"integral", "fem"} and "multipole" in results:
        third = results["multipole"]
        numerical = matrix_error(results["fem"].Z, third.Z)
        physical = matrix_error(third.Z, results["integral"].Z)
        bound = estimate + _estimate(third)
    meaning, sound = _meaning(names, difference, bound, numerical)
    worst = difference.argmax()
    verdict = (
        f"The methods {names[0]} and {names[1]} differ by up to {percent_text(difference[worst])} "
        f"(at {frequency_text(other.frequencies[worst])}; {percent_text(magnitude[worst])} in "
        f"magnitude); {meaning}."
    )
    if not sound:
        warn(verdict)
    return Difference(difference, magnitude, entry, estimate, numerical, physical, verdict)


def _checked_names(case: Case, methods: Sequence[str]) -> tuple[str, ...]:
    """The methods and formulas, if each can treat the case. "exact" is the integral method."""
    names = tuple("integral" if name == "exact" else name for name in methods)
    if isinstance(methods, str) or len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    advice = "leave it out of the methods"
    if case.beyond_formulas:
        advice = "only 'fem' can, so use `impedance --method fem`, which estimates its own error"
    for name in names:
        if name not in METHODS and name not in FORMULAS:
            raise InputError(unknown("method or formula", name, [*METHODS, *FORMULAS]))
        check_geometry(case, name if name in METHODS else "integral", advice)
    return names


def _solve_each(
    case: Case, names: Sequence[str], tolerance: float | None, progress: Progress
) -> dict[str, ImpedanceResult]:
    results = {}
    # The slow method last, so that a refusal by another comes at once.
    for name in sorted(names, key=lambda name: name == "fem"):
        if name == "fem":
            report = part_of(progress, 0, _FEM_SHARE)
            results[name] = series_impedance(case, name, tolerance, "exact", report)
        elif name == "multipole":
            results[name] = series_impedance(case, name, tolerance, "exact", quiet)
        else:
            formula = "exact" if name == "integral" else name
            results[name] = series_impedance(case, "integral", None, formula, quiet)
    return results


def _wants_referee(case: Case, names: Sequence[str]) -> bool:
    """Whether a multipole solution can split the FEM's difference into error and physics."""
    if "integral" not in names or "fem" not in names or "multipole" in names:
        return False
    return not obstacle(case) and len(case.all_cables) <= _MOST_FOR_SPLIT


def _add_referee(case: Case, results: dict[str, ImpedanceResult], progress: Progress) -> None:
    """Add the multipole solution, if it proves more accurate than the FEM at every frequency."""
    tolerance = min(results["fem"].tolerance / _REFEREE_GAIN, _LOOSEST_REFEREE)
    with gathered_warnings(silent=True):
        referee = impedance(case, "multipole", tolerance, progress=progress)
    if (_estimate(referee) < _estimate(results["fem"])).all():
        results["multipole"] = referee


def compare(
    case: Case,
    methods: Sequence[str] = ("integral", "fem"),
    tolerance: float | None = None,
    max_difference: float | None = None,
    progress: Progress = quiet,
) -> Comparison:
    """Compute Z by several methods, and set each against the first.

    Parameters
    ----------
    case : needs `cables` and `frequencies`.
    methods : two or more of "integral", "fem", "multipole" and the names of formulas.
    tolerance : the relative error allowed to "fem" and "multipole".
    max_difference : a relative difference past which the result counts as not `converged`.
    progress : called with the fraction that is done.
    """
    check_case(case, cables=True)
    names = _checked_names(case, methods)
    if max_difference is not None and not 0 <= max_difference < np.inf:
        raise InputError(f"{max_difference!r} must be a fraction such as 0.01", ("max_difference",))

    with gathered_warnings() as notes:
        warn_of_slips(case, "cables")
        results = _solve_each(case, names, tolerance, progress)
        if _wants_referee(case, names):
            _add_referee(case, results, part_of(progress, _FEM_SHARE, 1))
        before = len(notes)
        differences = {name: _against((names[0], name), results) for name in names[1:]}
        largest = max(found.difference.max() for found in differences.values())
        if max_difference is not None and largest > max_difference:
            warn(f"the largest difference, {largest:.3g}, is above the {max_difference:g} allowed")
    return Comparison(
        methods=names,
        conductors=case.conductors,
        frequencies=np.array(case.frequencies),
        results={name: results[name] for name in dict.fromkeys([*names, *results])},
        differences=differences,
        max_difference=max_difference,
        converged=len(notes) == before and all(results[name].converged for name in names),
        warnings=tuple(notes),
        notes=case.notes,
        case=case,
    )
