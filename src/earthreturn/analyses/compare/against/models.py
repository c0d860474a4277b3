"""The models that another program may have used, and which of them a file cannot tell apart."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np

from earthreturn.analyses.compare.against.slips import gaps
from earthreturn.cables.integral import admittance, earth, formulas
from earthreturn.cables.integral.cables import add_internal, filaments_of
from earthreturn.cables.integral.tubes import BESSEL, HYPERBOLIC
from earthreturn.cables.series import METHODS
from earthreturn.cables.series_and_shunt import shunt_model, solve_shunt
from earthreturn.cables.shunt.admittance import IDEAL
from earthreturn.core.arrays import ComplexArray, Mask
from earthreturn.core.conventions import quiet
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.model.case import Case

Models = Iterator[tuple[str, ComplexArray]]

# Formulas that take one value at a time are left out past this many values.
_SLOW, _MOST_SLOW_VALUES = ("trapezoid", "gauss-kronrod", "hybrid", "papagiannis", "uribe"), 5000
# These evaluate Pollaczek's integral itself, and so are not tried again beside other formulas.
_OF_THE_INTEGRAL = (*_SLOW, "series", "series-closed")


def too_slow(case: Case) -> tuple[str, ...]:
    """The formulas for Z that are not tried on so large a case."""
    is_large = len(case.frequencies) * len(case.all_cables) ** 2 > _MOST_SLOW_VALUES
    return _SLOW if is_large else ()


def _earth_terms(case: Case, s: ComplexArray) -> dict[str, ComplexArray]:
    """Each formula that applies, with the exact integral for the pairs that it does not take."""
    found, places = {}, earth.places_in(case)
    external = partial(earth.external_impedance, filaments_of(case), case.layered_soil, s)
    for name, algorithm in formulas.FORMULAS.items():
        if places & set(algorithm.places) and name not in too_slow(case):
            with suppress(InputError), gathered_warnings(silent=True):
                found[name] = external(f"{name}+exact")
    return {"exact": external(), **found}


def _impedances(case: Case, s: ComplexArray) -> Models:
    """Every choice of a formula for each place of a pair, and of the forms for the metal."""
    filaments, terms = filaments_of(case), _earth_terms(case, s)
    depths, present = filaments.centres.imag, sorted(earth.places_in(case))
    places = formulas.places_of(depths[:, None], depths)
    choices = [
        [name for name in terms if name == "exact" or place in formulas.FORMULAS[name].places]
        for place in present
    ]
    for forms, chosen in product((BESSEL, HYPERBOLIC), product(*choices)):
        # A formula for one place goes before one for all, which then takes only what is left.
        parts = [name for name in terms if name in chosen and name != "exact"]
        parts.sort(key=lambda name: len(formulas.FORMULAS[name].places))
        if forms is HYPERBOLIC:
            parts.append(formulas.HYPERBOLIC)
        name = "+".join(parts) or "exact"
        has_a_name = all(
            formulas.by_place(name)[n] == x for n, x in zip(present, chosen, strict=True)
        )
        if not has_a_name or (len(parts) > 1 and set(parts) & set(_OF_THE_INTEGRAL)):
            continue
        if len(present) > 1 and parts == [chosen[0]] != [chosen[-1]]:
            name += "+exact"  # Alone, a formula for the soil refuses conductors in the air.
        external = sum(terms[x] * (places == n) for n, x in zip(present, chosen, strict=True))
        yield name, add_internal(filaments, s, np.asarray(external), forms)


def _admittances(case: Case, s: ComplexArray) -> Models:
    method = "fem" if case.beyond_formulas else "integral"
    for name in [IDEAL] if case.beyond_formulas else ["exact", IDEAL, *admittance.FORMULAS]:
        found = None
        with suppress(InputError), gathered_warnings(silent=True):
            found = solve_shunt(case, s, shunt_model(case, name, method, METHODS[method]), quiet)[0]
        if found is not None:
            yield name, found


def classical_models(case: Case, quantity: str) -> Models:
    """The classical model and each formula, in the case's soil and in its top layer alone.

    Those for Z have no field along the axis, since the programs for line constants have none.
    """
    if case.beyond_formulas and quantity == "Z":
        return
    s, cases = 2j * np.pi * np.array(case.frequencies), {"": case}
    if not case.beyond_formulas and len(case.layered_soil.layers) > 1:
        top = case.layered_soil.layers[0].replace(thickness=None)
        cases[" in the top layer alone"] = case.replace(soil=[top])
    for where, variant in cases.items():
        for name, matrix in (_impedances if quantity == "Z" else _admittances)(variant, s):
            if np.isfinite(matrix).all():
                yield ("integral" if name == "exact" else name) + where, matrix


def alike(
    models: Mapping[str, ComplexArray], given: Mask, rounding: float
) -> tuple[tuple[str, ...], ...]:
    """The models in groups, each within the `rounding` of its first in the `given` entries."""
    groups: list[list[str]] = []
    for name, matrix in models.items():
        for group in groups:
            if gaps(matrix, models[group[0]])[given].max() <= rounding:
                group.append(name)
                break
        else:
            groups.append([name])
    return tuple(map(tuple, groups))
