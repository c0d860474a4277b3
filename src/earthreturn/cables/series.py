"""The series impedance by any of the three methods, and the choice among them."""

import numpy as np

from earthreturn.cables.integral import earth, formulas
from earthreturn.cables.multipole import solve as multipole
from earthreturn.cables.twist import term as twist
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import Progress, check_tolerance, impedance_error, rounds_of
from earthreturn.core.errors import InputError, unknown, warn
from earthreturn.core.sampling import interpolated, nodes_for
from earthreturn.model.case import Case

# Each method with its default tolerance. The integral always reaches its own.
METHODS = {"integral": 1e-9, "fem": 1e-4, "multipole": 1e-8}
# Hz. The methods are checked over this range; a rounded frequency may lie a little outside it.
CHECKED_FREQUENCIES = (0.1, 1e7)
_ROUNDING = 1e-3
_ENOUGH = 2.0
IDLE_TOLERANCE = "The tolerance changes no value: only 'fem' and 'multipole' refine to one."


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
        notes += formulas.notes_on(formula, earth.places_in(case))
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


def _by_the_field(
    case: Case, s: ComplexArray, method: str, tolerance: float, progress: Progress
) -> tuple[ComplexArray, RealArray]:
    """Z and its error by "fem" or "multipole", solved at as few of the s as the tolerance needs."""
    # Z/√s is the flattest form, between a resistance's Z and an inductance's.
    root, rounds = np.sqrt(np.abs(s))[:, None, None], rounds_of(progress)

    def solve(rows: IndexArray) -> tuple[ComplexArray, RealArray]:
        if method == "multipole":
            z, error = multipole.series_impedance(case, s[rows], tolerance, next(rounds))
            return z / root[rows], error
        from earthreturn.cables.fem import solve as fem

        solution = fem.series_impedance(case, s[rows], tolerance, next(rounds))
        return solution.z / root[rows], solution.error

    # The elements pay for each round, and little for a frequency, so they start with enough nodes.
    per_decade = _ENOUGH * nodes_for(tolerance) if method == "fem" else None
    z, error = interpolated(solve, s, tolerance, impedance_error, per_decade)
    progress(1.0)
    return z * root, error


def solve_series(
    case: Case, s: ComplexArray, method: str, tolerance: float, formula: str, progress: Progress
) -> tuple[ComplexArray, RealArray | None]:
    """Z[frequency, i, j] in Ω/m, and its relative error by frequency if the method estimates it.

    Every method solves a cross-section, and so takes the same term for a twist.
    """
    error = None
    if method == "integral":
        z = earth.series_impedance(case, s, formula, progress)
    else:
        z, error = _by_the_field(case, s, method, tolerance, progress)
    if case.mesh is None and twist.has_the_term(case.assembly):
        z = z + twist.added_impedance(case.assembly, s)
    if not np.isfinite(z).all():
        raise InputError(f"the {method} method overflows on this case; check its sizes and units")
    return z, error
