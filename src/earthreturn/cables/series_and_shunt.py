"""The shunt admittance that goes with a series impedance, with its warnings."""

from dataclasses import replace

import numpy as np

from earthreturn.cables.integral.admittance import FORMULAS
from earthreturn.cables.series import solve_series, warn_if_unmet
from earthreturn.cables.shunt.admittance import IDEAL, ShuntModel, check_model, estimated_admittance
from earthreturn.cables.shunt.capacitance import TOLERANCE
from earthreturn.cables.shunt.earth import validity as earth_validity
from earthreturn.cables.shunt.validity import warn_of_the_earth
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.conventions import Progress, part_of
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.model.case import Case

# A row of Y that sums to less than this share of its largest entry sums to nothing.
_ROUNDING = 1e-12


def shunt_model(
    case: Case, earth_admittance: str | None, method: str, tolerance: float, causal: bool = False
) -> ShuntModel:
    """The checked model. Only concentric insulation is solved to less than the usual tolerance."""
    if not case.mesh and not all(section.is_plain for section in case.assembly.sections):
        tolerance = max(tolerance, TOLERANCE)
    model = ShuntModel(
        IDEAL if earth_admittance is None else earth_admittance, method, tolerance, causal
    )
    if model.earth in FORMULAS and case.beyond_formulas:
        raise InputError(
            f"the formula {model.earth!r} cannot treat {case.beyond_formulas}; use 'exact'"
        )
    check_model(case, model)
    return model


def _are_screened(y: ComplexArray, conductors: Mask) -> bool:
    """Whether none of these has an admittance to the earth itself, which is its row's sum."""
    rows = y[:, conductors]
    return bool((np.abs(rows.sum(axis=2)) <= _ROUNDING * np.abs(rows).max(axis=2)).all())


def solve_shunt(
    case: Case,
    s: ComplexArray,
    model: ShuntModel,
    progress: Progress,
    live: Mask | None = None,
    enough: float = 0.0,
) -> tuple[ComplexArray, RealArray, bool]:
    """Y[frequency, i, j] in S/m, its relative error by frequency, and whether that is allowed.

    Only the conductors that are `live` are judged; by default all. An error within `enough` is
    allowed even if the solver aimed for less.
    """
    y, error = estimated_admittance(case, s, model, progress)
    if not np.isfinite(y).all():
        raise InputError("the shunt admittance overflows on this case; check its sizes and units")
    if model.is_ideal:
        return y, error, bool(error.max() <= TOLERANCE)
    judged, allowed = error, max(model.tolerance, enough)
    if live is not None and error.max() > allowed and _are_screened(y, live):
        # Their rows are the same in any earth, so the error of the field in the soil misses them.
        with gathered_warnings(silent=True):
            judged = estimated_admittance(case, s, replace(model, earth=IDEAL))[1]
    frequencies = s.imag / (2 * np.pi)
    return y, error, warn_if_unmet(judged, allowed, frequencies, model.method, " for Y")


def solve_both(
    case: Case,
    s: ComplexArray,
    formula: str,
    tolerance: float,
    model: ShuntModel,
    live: Mask,
    progress: Progress,
    enough: float = 0.0,
) -> tuple[ComplexArray, ComplexArray, bool]:
    """Z and Y [frequency, i, j] by the model's method, and whether both met their tolerance."""
    y, _, met = solve_shunt(case, s, model, part_of(progress, 0, 0.5), live, enough)
    z, error = solve_series(case, s, model.method, tolerance, formula, part_of(progress, 0.5, 1))
    if error is not None:
        met &= warn_if_unmet(error, tolerance, s.imag / (2 * np.pi), model.method)
    return z, y, met


def warn_of_its_range(
    case: Case, s: ComplexArray, y: ComplexArray, model: ShuntModel, live: Mask
) -> None:
    """Warn where the model of the earth no longer serves for the conductors that are `live`."""
    if model.is_ideal:
        warn_of_the_earth(case, s, y, live)
    else:
        earth_validity.warn_of_the_line_model(case, float(s.imag.max() / (2 * np.pi)), live)
        earth_validity.warn_of_bare_metal(case, np.abs(s) / (2 * np.pi), live)
