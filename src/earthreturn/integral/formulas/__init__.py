"""The published algorithms and approximations for two filaments buried in uniform soil.

Each takes γ, x and the two depths, and returns Z / (sμ₀/2π) with a mask of the values that lie
outside its range.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.integral.formulas import closed_forms, finite_form
from earthreturn.integral.formulas.pair import Pairs
from earthreturn.integral.formulas.papagiannis import papagiannis
from earthreturn.integral.formulas.uribe import uribe
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError, unknown
from earthreturn.model.soil import Soil


@dataclass(frozen=True)
class Formula:
    """A formula, the words for where it stops holding, and whether it takes permeable soil."""

    evaluate: Callable[[Pairs], tuple[Array, Array]]
    outside: str
    permeable: bool = False


_UNSETTLED = "its quadrature does not settle"
FORMULAS = {
    "uribe": Formula(uribe, "its truncation at λ = 6 may cost more than 1 %", permeable=True),
    "papagiannis": Formula(papagiannis, "its fixed intervals and tolerance may cost more than 1 %"),
    "trapezoid": Formula(finite_form.trapezoid, _UNSETTLED),
    "gauss-kronrod": Formula(finite_form.gauss_kronrod, _UNSETTLED),
    "series": Formula(finite_form.series, "|γD| is too large for the series to keep its digits"),
    "series-closed": Formula(finite_form.series_closed, "its closed form may be more than 1 % off"),
    "hybrid": Formula(finite_form.hybrid, _UNSETTLED),
    "wedepohl": Formula(closed_forms.wedepohl, "it needs |γd| < 0.25, and |γD| < 0.25 too"),
    "saad": Formula(closed_forms.saad, "|γx| is too large, and it may be more than 1 % off"),
    "ametani": Formula(closed_forms.ametani, "|γH| is too large, and it may be more than 1 % off"),
}


def check_name(name: str) -> None:
    """Refuse a name that is not a formula's."""
    if name not in FORMULAS:
        raise InputError(unknown("formula", name, ["exact", *FORMULAS]))


def choose(name: str, soil: Soil, shallowest: float) -> Formula:
    """The formula of that name, if it can treat this soil and a filament at this depth."""
    check_name(name)
    for obstacle, found in (
        ("layered soil", len(soil.layers) > 1),
        (
            f"permeable soil (mu_r = {soil.layers[0].mu_r:g})",
            soil.layers[0].mu_r != 1 and not FORMULAS[name].permeable,
        ),
        ("a conductor in the air", shallowest < 0),
    ):
        if found:
            raise InputError(f"the formula {name!r} cannot treat {obstacle}; use 'exact'")
    return FORMULAS[name]


def evaluate(
    name: str, soil: Soil, s: Array, x: Array, depth1: Array, depth2: Array
) -> tuple[Array, Array]:
    """One formula over flat arrays."""
    layer = soil.layers[0]
    pairs = Pairs(np.sqrt(layer.gamma_squared(s)), x, depth1 + depth2, depth1 - depth2, layer.mu_r)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        values, outside = FORMULAS[name].evaluate(pairs)
    if not np.isfinite(values).all():
        raise InputError(f"the formula {name!r} overflows: {FORMULAS[name].outside}; use 'exact'")
    return values, outside
