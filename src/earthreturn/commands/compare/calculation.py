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
from earthreturn.model.arrays import Array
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

    difference: Array
    magnitude: Array
    entry: Array
    error_estimate: Array
    numerical: Array | None
    physical: Array | None
    verdict: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """The `results` of each method, and the `differences` of the others from the first.

    `frequencies` are in Hz. `converged` is false too if `max_difference` is exceeded.
    """

    methods: tuple[str, ...]
    conductors: tuple[str, ...]
    frequencies: Array = field(repr=False)
    results: dict[str, ImpedanceResult] = field(repr=False)
    differences: dict[str, Difference] = field(repr=False)
    max_difference: float | None
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """What the differences mean, a sentence for each."""
        return "\n".join(difference.verdict for difference in self.differences.values())


def _estimate(result: ImpedanceResult) -> Array:
    return (
        np.full(len(result.Z), METHODS["integral"])
        if result.error_estimate is None
        else result.error_estimate
    )


def _meaning(
    names: Sequence[str], difference: Array, estimate: Array, numerical: Array | None
) -> tuple[str, bool]:
    """What explains the largest difference, and whether all is as it should be."""
    worst = difference.argmax()
    formulas, field_methods = (
        [n for n in names if n in FORMULAS],
        [n for n in names if n in ("fem", "multipole")],
    )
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
        cause = (
            f"that is the error of the formula{'s' * (len(formulas) - 1)} "
            f"{' and '.join(map(repr, formulas))}"
        )
        return cause + (f", together with physics: {_PHYSICS}" if field_methods else ""), True
    if numerical is not None and numerical[worst] < difference[worst] / 3:
        shown = f"the FEM is within {numerical.max():.0e} of the independent multipole solution"
        return f"this is physics, not a poor mesh: {shown}, while {_PHYSICS}", True
    if estimate[worst] < difference[worst] / 3:
        return (
            "this is physics, not a poor mesh: the numerical error is estimated below "
            f"{estimate.max():.0e}, while {_PHYSICS}",
            True,
        )
    return "numerical error may explain much of that; a smaller tolerance would tell", True


def _against(names: Sequence[str], results: dict[str, ImpedanceResult]) -> Difference:
    reference, other = (results[name] for name in names)
    relative = (np.abs(other.Z - reference.Z) / matrix_scale(reference.Z)).reshape(len(other.Z), -1)
    difference, magnitude = relative.max(axis=1), matrix_error(np.abs(other.Z), np.abs(reference.Z))
    entry = np.sort(np.transpose(np.divmod(relative.argmax(axis=1), len(other.conductors))))
    estimate, numerical, physical = _estimate(reference) + _estimate(other), None, None
    bound = estimate
    if set(names) == {"integral", "fem"} and "multipole" in results:
        third = results["multipole"]
        numerical, physical = (
            matrix_error(results["fem"].Z, third.Z),
            matrix_error(third.Z, results["integral"].Z),
        )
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
    names = tuple("integral" if name == "exact" else name for name in methods)
    if isinstance(methods, str) or len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"{methods!r} must name at least two methods, each once", ("methods",))
    for name in names:
        if name not in METHODS and name not in FORMULAS:
            raise InputError(unknown("method or formula", name, [*METHODS, *FORMULAS]))
        check_geometry(case, name if name in METHODS else "integral")
    if max_difference is not None and not 0 <= max_difference < np.inf:
        raise InputError(f"{max_difference!r} must be a fraction such as 0.01", ("max_difference",))

    results = {}
    with gathered_warnings() as notes:
        warn_of_slips(case, "cables")
        # The slow method last, so that a refusal by another comes at once.
        for name in sorted(names, key=lambda name: name == "fem"):
            method, formula = (name, "exact") if name in METHODS else ("integral", name)
            report = part_of(progress, 0, 0.9) if name == "fem" else quiet
            results[name] = series_impedance(
                case, method, None if method == "integral" else tolerance, formula, report
            )
        splits = (
            {"integral", "fem"} <= set(names)
            and not obstacle(case)
            and len(case.cables) <= _MOST_FOR_SPLIT
        )
        if splits and "multipole" not in results:
            with gathered_warnings(silent=True):
                third = impedance(
                    case,
                    "multipole",
                    min(results["fem"].tolerance / 100, 1e-7),
                    progress=part_of(progress, 0.9, 1),
                )
            if (_estimate(third) < _estimate(results["fem"])).all():
                results["multipole"] = third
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
        case=case,
    )
