"""How far two methods differ, and whether that is numerical error or physics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.analyses.compare.admittance import AdmittanceResult
from earthreturn.analyses.impedance.calculation import ImpedanceResult
from earthreturn.cables.series import METHODS
from earthreturn.cables.validity import omissions
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import matrix_error, matrix_scale
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case

# One method's matrix of either quantity.
Solved = ImpedanceResult | AdmittanceResult

# A difference this many times the numerical error is put down to physics.
_CLEAR_MARGIN = 3


@dataclass(frozen=True, eq=False)
class Difference:
    """One method against the first, with a value at each frequency.

    Attributes
    ----------
    difference : ndarray
        The largest ``|ΔZ_ij| / max(|Z_ij|, 1e-3·√|Z_ii Z_jj|)``, or the same for Y.
    magnitude : ndarray
        The same for the magnitudes alone, as Papagiannis et al. (2005) measure it.
    entry : ndarray
        Where the difference is largest, as [frequency, (i, j)].
    error_estimate : ndarray
        The sum of the two methods' estimates of their relative numerical error.
    numerical, physical : ndarray or None
        For the FEM against the integral, where the multipole method applies: how far the FEM is
        from that solution, and how far that is from the integral.
    verdict : str
        One sentence on what the difference means.
    """

    difference: RealArray
    magnitude: RealArray
    entry: IndexArray
    error_estimate: RealArray
    numerical: RealArray | None
    physical: RealArray | None
    verdict: str


def matrix_of(result: Solved) -> ComplexArray:
    """Its Z or its Y, as [frequency, i, j]."""
    return result.Z if isinstance(result, ImpedanceResult) else result.Y


def estimate_of(result: Solved) -> RealArray:
    """The relative numerical error at each frequency."""
    if result.error_estimate is None:
        return np.full(len(result.frequencies), METHODS["integral"])
    return result.error_estimate


def _physics(case: Case, quantity: str) -> str:
    """What the integral method lacks in this case."""
    if quantity == "Z":
        return f"the integral's filaments leave out {omissions(case)}"
    around = "it and its neighbours" if len(case.assembly.names) > 1 else "it"
    return (
        "the integral's filaments leave out how the current that leaves a cable flows around "
        f"{around}"
    )


def _meaning(
    names: Sequence[str],
    physics: str,
    difference: RealArray,
    estimate: RealArray,
    numerical: RealArray | None,
) -> tuple[str, bool]:
    """What explains the largest difference, and whether all is as it should be."""
    worst = difference.argmax()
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


def difference_of(
    case: Case, names: tuple[str, str], quantity: str, results: dict[str, Solved]
) -> Difference:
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
    estimate = estimate_of(reference) + estimate_of(other)
    bound = estimate
    numerical = None
    physical = None
    if set(names) == {"integral", "fem"} and "multipole" in results:
        third = results["multipole"]
        numerical = matrix_error(matrix_of(results["fem"]), matrix_of(third))
        physical = matrix_error(matrix_of(third), matrix_of(results["integral"]))
        bound = estimate + estimate_of(third)
    meaning, sound = _meaning(names, _physics(case, quantity), difference, bound, numerical)
    worst = difference.argmax()
    verdict = (
        f"The methods {names[0]} and {names[1]} differ by up to {percent_text(difference[worst])} "
        f"(at {frequency_text(other.frequencies[worst])}; {percent_text(magnitude[worst])} in "
        f"magnitude); {meaning}."
    )
    if not sound:
        warn(verdict)
    return Difference(difference, magnitude, entry, estimate, numerical, physical, verdict)
