"""A passive universal line model of a section, from any method's Z and Y."""

from __future__ import annotations

import numpy as np

from earthreturn.analyses.line.calculation import warn_of_the_classical_model
from earthreturn.analyses.wideband.result import WidebandModel, as_fitted
from earthreturn.cables.integral.air import tell_of_the_air
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.series import CHECKED_FREQUENCIES, chosen_method, warn_of_range
from earthreturn.cables.series_and_shunt import shunt_model, solve_both, warn_of_its_range
from earthreturn.cables.shunt.earth.validity import film_notes
from earthreturn.cables.shunt.validity import causal_notes, loose_core_notes
from earthreturn.cables.twist.remarks import without_hysteresis
from earthreturn.cables.validity import NOTICEABLE, tell_of_the_twist
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.choices import EarthAdmittance, Method
from earthreturn.core.conventions import Progress, check_tolerance, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.machine import one_thread
from earthreturn.core.units import FREQUENCY_BOUNDS, checked_number, frequency_text, percent_text
from earthreturn.lines.bonding import bonded_admittance, bonded_impedance
from earthreturn.lines.connections import Connections, connect
from earthreturn.lines.contacts import contacts
from earthreturn.lines.route import CascadedLine
from earthreturn.lines.waves import scattering_matrix, terminal_admittance
from earthreturn.lines.wideband.fitting import LineFit, fit_line
from earthreturn.lines.wideband.section import LineSection
from earthreturn.model.base import check_size
from earthreturn.model.case import Case, check_cables, check_case
from earthreturn.model.plausibility import warn_if_implausible

TOLERANCE = 2e-3
# The spline through the solved frequencies, and rounding at DC, allow no less.
_LEAST_TOLERANCE = 1e-5
# Hz. The band reaches this far unless the case or the user asks for another top.
_USUAL_TOP, _LEAST_TOP, _MOST_TOP = 1e6, 100.0, 1e9
# Z and Y are given this often a decade, below the band and from there on. A spline through them
# is within 1e-7, which a line of some hundred wavelengths needs.
_PER_DECADE_BELOW, _PER_DECADE = 5, 14
# The data go this many times past the band, within the checked range, to guide the model there.
_GUIDE, _LEAST_GUIDE = 10.0, 1.5
# The multipole method gets this share of the tolerance. Its error bounds that of every loss by ten
# times as much, and H errs by less than half of that.
_MULTIPOLE_SHARE = 0.01
# The conductance that keeps DC finite may take this share of the tolerance at the band's bottom.
_LEAK_SHARE = 0.5
# Y may be off by this share of the tolerance. Yc and γ go as its root, and so take half of that.
_Y_SHARE = 0.5
# The enforcement's work grows as the fourth power of this.
_MOST_CONDUCTORS = 24
# m. A shorter section is a lumped element, and its delays would be below a nanosecond.
_LEAST_LENGTH = 1.0


def _band(case: Case, highest: float | str | None) -> tuple[float, float]:
    """The lowest and the highest frequency in Hz at which the tolerance holds."""
    if highest is None:
        top = max([_USUAL_TOP, *case.frequencies])
    else:
        top = checked_number("highest", highest, "Hz", least=_LEAST_TOP)
    if top > _MOST_TOP:
        raise InputError(f"{top:g} Hz is beyond any line model; give 1e7 or less", ("highest",))
    return CHECKED_FREQUENCIES[0], top


def _nodes(band: tuple[float, float], leak: float) -> RealArray:
    """The frequencies in Hz at which Z and Y are wanted: from well below the leak's corner."""
    low, top = band
    first = min(FREQUENCY_BOUNDS[0], leak / 100)
    last = max(_LEAST_GUIDE * top, min(_GUIDE * top, CHECKED_FREQUENCIES[1]))
    below = np.geomspace(first, low, int(_PER_DECADE_BELOW * np.log10(low / first)), endpoint=False)
    within = np.geomspace(low, top, int(_PER_DECADE * np.log10(top / low)), endpoint=False)
    return np.r_[
        below, within, np.geomspace(top, last, 2 + int(_PER_DECADE * np.log10(last / top)))
    ]


def _warn_of_bonding(
    connections: Connections,
    contact: IndexArray,
    frequencies: RealArray,
    z: ComplexArray,
    y: ComplexArray,
    length: float,
) -> None:
    """Warn where the averaged bonding, which a uniform line needs, differs from the real wiring."""
    if connections.changes_nothing:
        return
    z_rows, y_rows = bonded_impedance(connections, z), bonded_admittance(connections, y)
    surge = np.sqrt(np.abs(np.trace(z_rows[-1]) / np.trace(y_rows[-1])))
    wired = scattering_matrix(CascadedLine(connections, z, y, contact, length).nodal, surge)
    averaged = scattering_matrix(terminal_admittance(z_rows, y_rows, length), surge)
    difference = np.abs(wired - averaged).max(axis=(1, 2))
    if difference.max() > NOTICEABLE:
        warn(
            "the model averages the bonding along the route, so from about "
            f"{frequency_text(frequencies[difference > NOTICEABLE][0])} its waves are up to "
            f"{percent_text(difference.max())} off those of the route as it is wired; leave out "
            "[bonding], model one length between joints, and make the connections in your circuit"
        )


def _warn_of_the_fit(fit: LineFit, earth: str, top: float, tolerance: float) -> bool:
    """Whether the data and the model are passive, and the tolerance met; if not, say so."""
    omega = fit.true.omega
    problems = []
    if fit.active_from <= 2 * np.pi * top:
        start, end = (frequency_text(x / (2 * np.pi)) for x in (fit.active_from, omega[-1]))
        problems.append(
            f"Z and Y are not passive from {start}, so the model follows them only up to {end}; "
            "to accept that, give it as --highest"
        )
    if not fit.h.passive:
        problems.append("the model could not be made passive, and a simulation with it may blow up")
    for name, error in (("Yc", fit.yc.error), ("H", fit.h.error)):
        if error.max() > tolerance:
            worst = frequency_text(omega[error.argmax()] / (2 * np.pi))
            problems.append(
                f"{name} misses the tolerance of {tolerance:g}: it is {percent_text(error.max())} "
                f"off at {worst}"
            )
    if problems and earth == "papadopoulos":
        problems.append("the formula 'papadopoulos' is not causal, so no model follows it closely")
    if fit.dc_error > tolerance:
        problems.append(f"the DC resistance is {percent_text(fit.dc_error)} off")
    for problem in problems:
        warn(problem)
    return not problems


def wideband(
    case: Case,
    length: float | str,
    method: Method | None = None,
    tolerance: float | None = None,
    formula: FormulaLike = "exact",
    earth_admittance: EarthAdmittance | None = "exact",
    highest: float | str | None = None,
    progress: Progress = quiet,
) -> WidebandModel:
    """Fit a passive universal line model of a section, for a transient program.

    Parameters
    ----------
    case : Case
        It needs `cables`, and no frequencies. Its bonding is used.
    length : float or str
        The section's length in m.
    method : {"integral", "fem", "multipole"}, optional
        As for `impedance`.
    tolerance : float, default 0.002
        The error allowed in Yc and H from 0.1 Hz to `highest`.
    formula : str or callable, default "exact"
        As for `impedance`.
    earth_admittance : str or None, default "exact"
        As for `line`. "ideal" or None leaves it out.
    highest : float or str, optional
        The top of the band in Hz. By default 1 MHz, or the case's highest frequency if that is
        higher.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    WidebandModel
        It is `converged` if it and its data are passive, and it meets the tolerance.

    Raises
    ------
    InputError
        If the case has too many conductors, or the method cannot treat it.

    Warns
    -----
    AccuracyWarning
        If the model is not passive, misses the tolerance, or may not hold for the case.

    References
    ----------
    Morched, Gustavsen and Tartibi (1999), IEEE Transactions on Power Delivery 14(3).

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat")
    >>> model = er.wideband(case.replace(cables=case.cables[:1]), "1 km", highest="10 kHz")
    >>> model.passive, model.error < 0.002
    (True, True)
    """
    formula_name = as_formula(formula)
    check_case(case)
    check_cables(case)
    metres = checked_number("length", length, "m", least=_LEAST_LENGTH)
    tolerance = TOLERANCE if tolerance is None else tolerance
    check_tolerance(tolerance)
    if tolerance < _LEAST_TOLERANCE:
        raise InputError(
            f"{tolerance:g} cannot be reached; give {_LEAST_TOLERANCE:g} or more", ("tolerance",)
        )
    solver_tolerance = (
        _MULTIPOLE_SHARE * min(tolerance, TOLERANCE) if method == "multipole" else None
    )
    method_name, solver_tolerance, remarks = chosen_method(
        case, method, solver_tolerance, formula_name
    )
    model = shunt_model(case, earth_admittance, method_name, solver_tolerance, causal=True)
    connections = connect(case)
    check_size(len(connections.rows), _MOST_CONDUCTORS, "conductors in a wideband model")
    low, top = _band(case, highest)
    leak = _LEAK_SHARE * min(tolerance, TOLERANCE) * low
    frequencies = _nodes((low, top), leak)
    s, in_band = 2j * np.pi * frequencies, (frequencies >= low) & (frequencies <= top)

    with gathered_warnings() as notes:
        warn_if_implausible(case, "cables", top)
        warn_of_range(np.array([top]))
        remarks += tell_of_the_air(case, np.array([top]), formula_name)
        contact = contacts(case, connections, model.is_ideal)
        live = ~connections.eliminated
        solving = part_of(progress, 0, 0.7)
        causal = without_hysteresis(case)
        z, y, solved = solve_both(
            causal, s, formula_name, solver_tolerance, model, live, solving, _Y_SHARE * tolerance
        )
        remarks += tell_of_the_twist(causal, s[in_band], z[in_band])
        warn_of_its_range(case, s[in_band], y[in_band], model, live)
        if method_name == "integral":
            sampled = causal.replace(frequencies=frequencies[in_band].tolist())
            warn_of_the_classical_model(sampled, connections, z[in_band], y[in_band], model)
        _warn_of_bonding(connections, contact, frequencies[in_band], z[in_band], y[in_band], metres)
        rows = bonded_impedance(connections, z), bonded_admittance(connections, y)
        with one_thread():
            section = LineSection(s.imag, *rows, metres, 2 * np.pi * leak)
            fit = fit_line(section, (2 * np.pi * low, 2 * np.pi * top), tolerance)
        fitted = _warn_of_the_fit(fit, model.earth, top, tolerance)
        progress(1.0)

    return WidebandModel(
        conductors=connections.rows,
        length=metres,
        passive=fit.h.passive,
        Yc=as_fitted(fit.yc.model),
        H=as_fitted(fit.h.model),
        frequencies=fit.true.omega / (2 * np.pi),
        Yc_error=fit.yc.error,
        H_error=fit.h.error,
        true_Yc=np.einsum("fii->fi", fit.true.yc).copy(),
        true_H=np.einsum("fii->fi", fit.true.h).copy(),
        error_before=max(fit.yc.error_before, fit.h.error_before),
        dc_error=fit.dc_error,
        method=method_name,
        formula=formula_name,
        earth_admittance=model.earth,
        tolerance=tolerance,
        converged=solved and fitted,
        warnings=tuple(notes),
        notes=(*remarks, *loose_core_notes(case), *film_notes(case, model), *causal_notes(case)),
        case=case,
    )
