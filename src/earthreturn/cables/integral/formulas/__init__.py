"""The published algorithms and approximations for two filaments buried in uniform soil.

Each takes γ, x and the two depths, and returns Z / (sμ₀/2π) with a mask of the values that lie
outside its range.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.formulas import closed_forms, finite_form
from earthreturn.cables.integral.formulas.own import OwnFormula
from earthreturn.cables.integral.formulas.pair import Pairs
from earthreturn.cables.integral.formulas.papagiannis import papagiannis
from earthreturn.cables.integral.formulas.uribe import uribe
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.errors import InputError, unknown
from earthreturn.model.soil import Soil


@dataclass(frozen=True)
class Algorithm:
    """A formula, the words for where it stops holding, and whether it takes permeable soil."""

    evaluate: Callable[[Pairs], tuple[ComplexArray, Mask]]
    outside: str
    permeable: bool = False


_UNSETTLED = "its quadrature does not settle"
FORMULAS = {
    "uribe": Algorithm(uribe, "its truncation at λ = 6 may cost more than 1 %", permeable=True),
    "papagiannis": Algorithm(
        papagiannis, "its fixed intervals and tolerance may cost more than 1 %"
    ),
    "trapezoid": Algorithm(finite_form.trapezoid, _UNSETTLED),
    "gauss-kronrod": Algorithm(finite_form.gauss_kronrod, _UNSETTLED),
    "series": Algorithm(finite_form.series, "|γD| is too large for the series to keep its digits"),
    "series-closed": Algorithm(
        finite_form.series_closed, "its closed form may be more than 1 % off"
    ),
    "hybrid": Algorithm(finite_form.hybrid, _UNSETTLED),
    "wedepohl": Algorithm(closed_forms.wedepohl, "it needs |γd| < 0.25, and |γD| < 0.25 too"),
    "saad": Algorithm(closed_forms.saad, "|γx| is too large, and it may be more than 1 % off"),
    "ametani": Algorithm(
        closed_forms.ametani, "|γH| is too large, and it may be more than 1 % off"
    ),
}


def check_name(name: str) -> None:
    """Refuse a name that is not a formula's."""
    if name not in FORMULAS and not isinstance(name, OwnFormula):
        raise InputError(unknown("formula", name, ["exact", *FORMULAS]))


def check_applies(name: str, soil: Soil, shallowest: float) -> None:
    """Refuse a formula that cannot treat this soil, or a filament at this depth."""
    check_name(name)
    check_uniform(name, soil, shallowest, FORMULAS[name].permeable)


def check_uniform(name: str, soil: Soil, shallowest: float, permeable: bool = False) -> None:
    """The same for any formula for filaments in uniform soil, which may be `permeable`."""
    mu_r = soil.layers[0].mu_r
    if len(soil.layers) > 1:
        obstacle = "layered soil"
    elif mu_r != 1 and not permeable:
        obstacle = f"permeable soil (mu_r = {mu_r:g})"
    elif shallowest < 0:
        obstacle = "a conductor in the air"
    else:
        return
    raise InputError(f"the formula {name!r} cannot treat {obstacle}; use 'exact'")


def evaluate(
    name: str, soil: Soil, s: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> tuple[ComplexArray, Mask]:
    """One formula over arrays [pair], with s in 1/s and the lengths in m."""
    layer = soil.layers[0]
    gamma = np.sqrt(layer.gamma_squared(s))
    pairs = Pairs(gamma, x, height=depth1 + depth2, offset=depth1 - depth2, mu_r=layer.mu_r)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        values, outside = FORMULAS[name].evaluate(pairs)
    if not np.isfinite(values).all():
        raise InputError(f"the formula {name!r} overflows: {FORMULAS[name].outside}; use 'exact'")
    return values, outside
