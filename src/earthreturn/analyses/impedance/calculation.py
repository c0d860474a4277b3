"""The series impedance of a case's conductors, by any method."""

from dataclasses import dataclass, field, replace

import numpy as np

from earthreturn.cables.integral import earth, formulas
from earthreturn.cables.integral.air import tell_of_the_air
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.multipole import solve as multipole
from earthreturn.cables.validity import warn_of_filaments
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, check_tolerance, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.core.result import Result
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_of_slips

# Each method with its default tolerance. The integral always reaches its own.
METHODS = {"integral": 1e-9, "fem": 1e-4, "multipole": 1e-8}
# Hz. The methods are checked over this range; a rounded frequency may lie a little outside it.
CHECKED_FREQUENCIES = (0.1, 1e7)
_ROUNDING = 1e-3
IDLE_TOLERANCE = "The tolerance changes nothing: only 'fem' and 'multipole' refine to one."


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


def check_options(method: str, formula: str, tolerance: float | None) -> float:
    """Refuse options that do not go together, and return the tolerance that applies."""
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if formula != "exact":
        formulas.check_name(formula)
        if method != "integral":
            raise InputError(
                f"the formula {formula!r} belongs to the integral method, not to {method}"
            )
    if tolerance is None:
        tolerance = METHODS[method]
    check_tolerance(tolerance)
    return tolerance


def default_method(obstacle: str | None) -> tuple[str, tuple[str, ...]]:
    """The integral method; or the FEM, with a note on why, if the case has an obstacle to it."""
    if obstacle is None:
        return "integral", ()
    return "fem", (f"The method is 'fem', because no other can treat {obstacle}.",)


def check_geometry(case: Case, method: str, advice: str = "use the method 'fem'") -> None:
    """Refuse geometry that a method would have to ignore."""
    obstacle = case.beyond_formulas
    if obstacle and method != "fem":
        raise InputError(f"the {method} method cannot treat {obstacle}; {advice}")


def chosen_method(
    case: Case, method: str | None, tolerance: float | None, formula: str
) -> tuple[str, float, tuple[str, ...]]:
    """The method and the tolerance that apply, both checked, and the notes on the case and them."""
    notes: tuple[str, ...] = ()
    if method is None:
        method, notes = default_method(case.beyond_formulas if formula == "exact" else None)
    if method == "integral" and tolerance is not None:
        notes = (IDLE_TOLERANCE,)
    tolerance = check_options(method, formula, tolerance)
    if formula == "exact":
        check_geometry(case, method)
    else:
        check_geometry(case, method, "leave out the formula, and use the method 'fem'")
    return method, tolerance, (*case.notes, *notes)


def warn_of_range(frequencies: RealArray) -> None:
    """Warn of frequencies outside the range over which the methods are checked."""
    low, high = CHECKED_FREQUENCIES
    outside = (frequencies < low * (1 - _ROUNDING)) | (frequencies > high * (1 + _ROUNDING))
    if outside.any():
        last = frequencies[outside][-1]
        warn(f"{last:.4g} Hz is outside 0.1 Hz to 10 MHz, the range in which the model is checked")


def warn_if_unmet(
    error: RealArray, tolerance: float, frequencies: RealArray, method: str, quantity: str = ""
) -> bool:
    """Whether the tolerance is met; if not, say so."""
    unmet = error > tolerance
    if unmet.any():
        warn(
            f"the {method} method misses the tolerance of {tolerance:g}{quantity} at "
            f"{unmet.sum()} of {len(error)} frequencies; its error may reach {error.max():.1e} at "
            f"{frequencies[error.argmax()]:g} Hz"
        )
    return not unmet.any()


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


def solve_series(
    case: Case, s: ComplexArray, method: str, tolerance: float, formula: str, progress: Progress
) -> tuple[ComplexArray, RealArray | None]:
    """Z[frequency, i, j] in Ω/m, and its relative error by frequency if the method estimates it."""
    error = None
    if method == "integral":
        z = earth.series_impedance(case, s, formula, progress)
    elif method == "multipole":
        z, error = multipole.series_impedance(case, s, tolerance, progress)
    else:
        from earthreturn.cables.fem import solve as fem

        solution = fem.series_impedance(case, s, tolerance, progress)
        z, error = solution.z, solution.error
    if not np.isfinite(z).all():
        raise InputError(f"the {method} method overflows on this case; check its sizes and units")
    return z, error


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
