"""The published algorithms and approximations for two filaments in or above uniform soil.

Each takes γ, x and the two depths, and returns Z / (sμ₀/2π) with a mask of the values that lie
outside its range. One that gives no mask is set against the exact integral.

Programs use one formula for each place of a pair, so names may be joined, as "deri+lucca+saad".
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.formulas import closed_forms, finite_form, overhead
from earthreturn.cables.integral.formulas.own import OwnFormula
from earthreturn.cables.integral.formulas.pair import Pairs
from earthreturn.cables.integral.formulas.papagiannis import papagiannis
from earthreturn.cables.integral.formulas.uribe import uribe
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.core.errors import InputError, unknown
from earthreturn.model.soil import Soil

# Where a pair lies, by how many of its filaments are in the air.
IN_SOIL, ACROSS, IN_AIR = range(3)
PLACES = ("in the soil", "between the air and the soil", "in the air")
# The name of the hyperbolic forms for the metal, which join any formulas for the earth.
HYPERBOLIC = "hyperbolic"


@dataclass(frozen=True)
class Algorithm:
    """A formula, the words for where it stops holding, and the soil and the pairs that it takes."""

    evaluate: Callable[[Pairs], tuple[ComplexArray, Mask | None]]
    outside: str
    permeable: bool = False
    places: tuple[int, ...] = (IN_SOIL,)
    has_waves_in_air: bool = False


_UNSETTLED = "its quadrature does not settle"
_MEASURED = "it is more than 1 % off the exact integral"
_RADIATES = "the distances pass a tenth of a wavelength in the air"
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
    "xue": Algorithm(closed_forms.xue, _RADIATES, has_waves_in_air=True),
    "deri": Algorithm(overhead.deri, _MEASURED, places=(IN_AIR,)),
    "modified-carson": Algorithm(
        overhead.modified_carson, _MEASURED, places=(IN_SOIL, ACROSS, IN_AIR)
    ),
    "lucca": Algorithm(overhead.lucca, _MEASURED, places=(ACROSS,)),
    "wise": Algorithm(overhead.wise, _RADIATES, places=(IN_AIR,), has_waves_in_air=True),
}
NAMES = ("exact", *FORMULAS, HYPERBOLIC)


def parts_of(name: str) -> list[str]:
    """The names that are joined in one."""
    return [name] if isinstance(name, OwnFormula) else name.split("+")


def is_known(name: str) -> bool:
    """Whether a name is a formula's, or joins some."""
    return isinstance(name, OwnFormula) or set(parts_of(name)) <= set(NAMES)


def check_name(name: str) -> None:
    """Refuse a name that is not a formula's."""
    if not is_known(name):
        raise InputError(unknown("formula", min(set(parts_of(name)) - set(NAMES)), NAMES))


def places_of(depth1: RealArray, depth2: RealArray) -> IndexArray:
    """Where each pair lies."""
    return (depth1 < 0).astype(int) + (depth2 < 0)


def by_place(name: str) -> list[str]:
    """The formula for each place of a pair: the first part that takes it, or else "exact"."""
    parts = [part for part in parts_of(name) if part in FORMULAS]
    return [
        next((part for part in parts if place in FORMULAS[part].places), "exact")
        for place in range(len(PLACES))
    ]


def check_applies(name: str, soil: Soil, places: set[int]) -> None:
    """Refuse a formula that cannot treat this soil, or any of the pairs in these places."""
    check_name(name)
    if name in FORMULAS and FORMULAS[name].places == (IN_SOIL,) and places - {IN_SOIL}:
        raise InputError(
            f"the formula {name!r} cannot treat a conductor in the air; use 'exact', or join it to "
            f"others, as in '{name}+deri+lucca' or '{name}+exact'"
        )
    used = {by_place(name)[place] for place in places} - {"exact"}
    for part in sorted(used):
        check_uniform(part, soil, 0.0, FORMULAS[part].permeable)
    if places and not used and set(parts_of(name)) <= set(FORMULAS):
        found = " or ".join(PLACES[place] for place in sorted(places))
        raise InputError(f"the formula {name!r} cannot treat a pair of conductors {found}")


def notes_on(name: str, places: set[int]) -> tuple[str, ...]:
    """What a formula leaves to the exact integral in these places, and which parts have no use."""
    used = {place: by_place(name)[place] for place in sorted(places)}
    named = [part for part in parts_of(name) if part in FORMULAS]
    notes = [
        f"No pair of conductors takes the formula {x!r}." for x in named if x not in used.values()
    ]
    if named:
        left = [PLACES[place] for place, part in used.items() if part == "exact"]
        notes += [f"The pairs {place} take the exact integral." for place in left]
    return tuple(notes)


def check_uniform(name: str, soil: Soil, shallowest: float, permeable: bool = False) -> None:
    """Refuse all but buried filaments in uniform soil, which may be `permeable`."""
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
) -> tuple[ComplexArray, Mask | None]:
    """One formula over arrays [pair], with s in 1/s and the lengths in m."""
    layer = soil.layers[0]
    gamma, in_air = np.sqrt(layer.gamma_squared(s)), s * np.sqrt(MU_0 * EPS_0)
    pairs = Pairs(gamma, x, np.abs(depth1) + np.abs(depth2), depth1 - depth2, in_air, layer.mu_r)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        values, outside = FORMULAS[name].evaluate(pairs)
    if not np.isfinite(values).all():
        raise InputError(f"the formula {name!r} overflows: {FORMULAS[name].outside}; use 'exact'")
    return values, outside
