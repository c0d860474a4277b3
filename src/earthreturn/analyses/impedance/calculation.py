"""The series impedance of a case's conductors, by any method."""

from dataclasses import dataclass, field, replace

import numpy as np

from earthreturn.cables.integral.air import tell_of_the_air
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.series import (
    METHODS,
    chosen_method,
    solve_series,
    warn_if_unmet,
    warn_of_range,
)
from earthreturn.cables.validity import warn_of_filaments
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import gathered_warnings
from earthreturn.core.result import Result
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_of_slips


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpedanceResult(Result):
    """A series impedance matrix at each frequency.

    Attributes
    ----------
    Z : Ω/m, as [frequency, i, j].
    frequencies : Hz.
    conductors : the label of each row.
    method, formula, tolerance : how it was computed.
    error_estimate : the largest relative error of an entry, at each frequency. None for the
        integral method.
    """

    method: str
    formula: str
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    Z: ComplexArray = field(repr=False)
    error_estimate: RealArray | None = field(repr=False)
    tolerance: float
    case: Case = field(repr=False)


def impedance(
    case: Case,
    method: str | None = None,
    tolerance: float | None = None,
    formula: FormulaLike = "exact",
    progress: Progress = quiet,
) -> ImpedanceResult:
    """The series impedance matrix in Ω/m at each of the case's frequencies.

    Parameters
    ----------
    case : needs `cables` (or a `mesh`) and `frequencies`.
    method : "integral" treats each cable as a filament in the soil (Pollaczek 1926), and warns
        where that is over 2 % off. "fem" and "multipole" solve the whole field, with proximity
        effect. The default is "integral", or "fem" if no other can treat the case.
    tolerance : the relative error allowed; by default 1e-4 for "fem" and 1e-8 for "multipole".
        The integral is always within 1e-9.
    formula : for the integral method, "exact", the name of a published formula, or your own
        function of (frequency, x, depth1, depth2, soil) that returns Ω/m.
    progress : called with the fraction that is done.
    """
    formula = as_formula(formula)
    with gathered_warnings() as notes:
        result = series_impedance(case, method, tolerance, formula, progress)
        if result.method == "integral":
            warn_of_filaments(case, result.Z)
    return replace(result, warnings=tuple(notes))


def series_impedance(
    case: Case, method: str | None, tolerance: float | None, formula: str, progress: Progress
) -> ImpedanceResult:
    """`impedance` without its warning of the filaments, for callers that judge them themselves."""
    check_case(case, cables=True)
    method, tolerance, remarks = chosen_method(case, method, tolerance, formula)
    frequencies = np.array(case.frequencies)
    with gathered_warnings() as notes:
        warn_of_slips(case, "cables")
        warn_of_range(frequencies)
        remarks += tell_of_the_air(case, frequencies)
        z, error = solve_series(
            case, 2j * np.pi * frequencies, method, tolerance, formula, progress
        )
        known = np.full(len(z), METHODS["integral"]) if error is None else error
        converged = warn_if_unmet(known, tolerance, frequencies, method)
    return ImpedanceResult(
        method=method,
        formula=formula,
        conductors=case.conductors,
        frequencies=frequencies,
        Z=z,
        error_estimate=error,
        tolerance=tolerance,
        converged=converged,
        warnings=tuple(notes),
        notes=remarks,
        case=case,
    )
