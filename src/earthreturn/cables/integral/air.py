"""Where the air's displacement current matters to Z. Every method leaves it out."""

import numpy as np

from earthreturn.cables.integral.earth import distinct_pairs, places_in
from earthreturn.cables.integral.formulas import FORMULAS, by_place
from earthreturn.cables.integral.layered import Stack, filaments
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0, matrix_error
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case

# The change is of the order of (k·L)², with k the air's wavenumber and L the longest of the case's
# span and the soil's skin depths. Below this k·L it is far from noticeable.
_QUASI_STATIC = 0.02
# The relative change from which the user is told, and below which no lower frequency is tried.
_NOTICEABLE, _FADED = 0.02, 0.01
# Of more cables or frequencies than these, those at the ends and evenly between stand for all.
_MOST_CABLES, _MOST_FREQUENCIES = 4, 8


def _spread(values: RealArray, most: int) -> IndexArray:
    """The indices of up to so many values, in rising order, from the least to the greatest."""
    return np.argsort(values)[np.linspace(0, len(values) - 1, min(len(values), most), dtype=int)]


def _has_permittivity(case: Case) -> bool:
    return any(x.eps_r is not None or x.dispersion for x in case.layered_soil.layers)


def change_by_the_air(case: Case, frequencies: RealArray) -> tuple[RealArray, RealArray]:
    """The frequencies tried, in Hz, and how much waves in the air change the earth's terms.

    With them, uniform soil has the integral of Xue et al. (2018).
    """
    cables, soil = case.assembly, case.layered_soil
    s, centres = 2j * np.pi * frequencies, cables.centres
    span = np.ptp(centres.real) + 2 * np.abs(centres.imag).max()
    longest = np.maximum(np.abs(soil.gamma_squared(s)).min(axis=1) ** -0.5, span)
    tried = frequencies[np.abs(s) * np.sqrt(MU_0 * EPS_0) * longest > _QUASI_STATIC]
    if not len(tried):
        return tried, tried
    tried = tried[_spread(tried, _MOST_FREQUENCIES)]
    chosen = _spread(centres.real, _MOST_CABLES)
    pairs, index = distinct_pairs(cables)
    used, which = np.unique(index[np.ix_(chosen, chosen)], return_inverse=True)
    x, shallow, deep = pairs[:, used]
    entries, changes = which.reshape(len(chosen), -1), np.zeros(len(tried))
    # A warning says from where the change matters; a note gives only its peak.
    faded = _FADED if _has_permittivity(case) else np.inf
    for row in reversed(range(len(tried))):
        at = np.full(len(used), 2j * np.pi * tried[row])
        without, with_waves = (
            filaments(soil, Stack.of(soil), at, x, shallow, deep, waves) for waves in (False, True)
        )
        changes[row] = matrix_error(without[entries], with_waves[entries])
        # From here down it only fades, as k·L does.
        if changes[row] < min(faded, changes.max() / 2):
            break
    return tried, changes


def tell_of_the_air(case: Case, frequencies: RealArray, formula: str) -> tuple[str, ...]:
    """Warn if the air's displacement current matters at these frequencies in Hz.

    A case whose soil has no permittivity has chosen to do without any, and gets a note instead.
    """
    if case.mesh is not None:
        return ()
    if formula != "exact":
        used = [FORMULAS.get(by_place(formula)[place]) for place in places_in(case)]
        if all(x is not None and x.has_waves_in_air for x in used):
            return ()
    tried, change = change_by_the_air(case, frequencies)
    if not (change > _NOTICEABLE).any():
        return ()
    size = f"{percent_text(change.max())} at {frequency_text(tried[change.argmax()])}"
    if not _has_permittivity(case):
        return (
            "Displacement currents are left out. The air's alone would change the earth's terms "
            f"by {size}.",
        )
    first = tried[change > _NOTICEABLE][0]
    onset = f" (it matters from about {frequency_text(first)})" if first < tried[-1] else ""
    warn(
        "the air's displacement current is left out by every method, and would change the earth's "
        f"terms by {size}{onset}"
    )
    return ()
