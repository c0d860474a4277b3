"""The series impedance of a case's conductors, by any method."""

from __future__ import annotations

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
from earthreturn.cables.validity import ShortfallFinder, tell_of_the_twist, warn_of_filaments
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.choices import Method
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import gathered_warnings
from earthreturn.core.result import Result
from earthreturn.core.view import Columns, View, matrix_table
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_if_implausible


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpedanceResult(Result):
    """A series impedance matrix at each frequency.

    Attributes
    ----------
    Z : ndarray
        Series impedance in Ω/m, as [frequency, i, j].
    frequencies : ndarray
        Frequencies in Hz.
    conductors : tuple of str
        The label of each row.
    method, formula : str
        How it was computed.
    tolerance : float
        The relative error that was allowed.
    error_estimate : ndarray or None
        The largest relative error of an entry, at each frequency. None for the integral method.
    case : Case
        The case that was solved.
    """

    method: str
    formula: str
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    Z: ComplexArray = field(repr=False)
    error_estimate: RealArray | None = field(repr=False)
    tolerance: float
    case: Case = field(repr=False)

    def _view(self) -> View:
        view = View.of_matrices(self.frequencies, self.conductors)
        view.add("frequency row column", "ohm/m", Z=self.Z)
        view.add("frequency", error_estimate=self.error_estimate)
        return view

    def _table(self) -> Columns:
        return matrix_table(self._view(), error_estimate="error_estimate")


def impedance(
    case: Case,
    method: Method | None = None,
    tolerance: float | None = None,
    formula: FormulaLike = "exact",
    progress: Progress = quiet,
) -> ImpedanceResult:
    """Compute the series impedance matrix at each of the case's frequencies.

    Parameters
    ----------
    case : Case
        It needs `cables` (or a `mesh`) and `frequencies`.
    method : {"integral", "fem", "multipole"}, optional
        "integral" treats each cable as a filament in the soil (Pollaczek 1926), and warns where
        that is over 2 % off. "fem" (Papagiannis et al. 2005) and "multipole" solve the whole field,
        with proximity effect. The default is "integral", or "fem" if no other can treat the case.
    tolerance : float, optional
        The relative error allowed; by default 1e-4 for "fem" and 1e-8 for "multipole". The integral
        is always within 1e-9.
    formula : str, tuple of str or callable, default "exact"
        For the integral method: "exact", the name of a published formula, several that are used
        together, such as ("deri", "hyperbolic"), or your own function of (frequency, x, depth1,
        depth2, soil) that returns Ω/m.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    ImpedanceResult
        Z in Ω/m, with its labels and its estimated error.

    Raises
    ------
    InputError
        If the case lacks cables or frequencies, or the method cannot treat it.

    Warns
    -----
    AccuracyWarning
        If the tolerance is missed, or the model may not hold for the case.

    References
    ----------
    Pollaczek (1926), Elektrische Nachrichten-Technik 3(9).

    Papagiannis, Tsiamitros, Labridis and Dokopoulos (2005), IEE Proceedings: Generation,
    Transmission and Distribution 152(3).

    Examples
    --------
    >>> import earthreturn as er
    >>> result = er.impedance(er.load_case("example:flat").replace(frequencies=[50]))
    >>> result.Z.shape
    (1, 3, 3)
    >>> print(f"{1e3 * result.Z[0, 0, 1]:.4f} ohm/km")
    0.0495+0.5166j ohm/km
    """
    formula_name = as_formula(formula)
    with gathered_warnings() as notes:
        result = series_impedance(case, method, tolerance, formula_name, progress)
        if result.method == "integral":
            warn_of_filaments(case, result.Z)
    return replace(result, warnings=tuple(notes))


def series_impedance(
    case: Case,
    method: str | None,
    tolerance: float | None,
    formula: str,
    progress: Progress,
    reading: ShortfallFinder | None = None,
) -> ImpedanceResult:
    """`impedance` without its warning of the filaments, for callers that judge them themselves.

    The size of a twist is given for the caller's `reading` of Z.
    """
    check_case(case, cables=True)
    method, tolerance, remarks = chosen_method(case, method, tolerance, formula)
    frequencies = np.array(case.frequencies)
    with gathered_warnings() as notes:
        warn_if_implausible(case, "cables")
        warn_of_range(frequencies)
        remarks += tell_of_the_air(case, frequencies, formula)
        z, error = solve_series(
            case, 2j * np.pi * frequencies, method, tolerance, formula, progress
        )
        remarks += tell_of_the_twist(case, 2j * np.pi * frequencies, z, reading)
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
