"""Earth-return impedance of filament pairs, and of the cables of a case."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.cables.integral import formulas, homogeneous, layered
from earthreturn.cables.integral.cables import add_internal, filaments_of
from earthreturn.cables.integral.formulas.own import FormulaLike, OwnFormula, as_formula
from earthreturn.cables.integral.formulas.pair import RANGE_ERROR
from earthreturn.cables.integral.table import table
from earthreturn.cables.integral.tubes import BESSEL, HYPERBOLIC
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import MU_0, Progress, impedance_error, quiet
from earthreturn.core.errors import InputError, warn
from earthreturn.core.units import FREQUENCY_BOUNDS, finite_array, frequency_text, percent_text
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Soil

# Pairs handled at once. With more, a quarter of the time goes to fetching fresh memory.
_CHUNK = 2048
# A table is worth computing if it has at most this many entries for each that is wanted.
_EMPTIEST = 2
# In m. Filaments this close are one, and their impedance is infinite.
_COINCIDENT = 1e-9


def earth_impedance(
    frequency: ArrayLike,
    x: ArrayLike,
    depth1: ArrayLike,
    depth2: ArrayLike,
    soil: Soil,
    formula: FormulaLike = "exact",
) -> Any:
    """Compute the mutual earth-return impedance of two parallel filaments.

    This is Pollaczek's integral, generalised to any number of layers and to filaments in the air.
    The time factor is e^(+jωt). The first four arguments broadcast against each other.

    Parameters
    ----------
    frequency : array_like
        Frequency in Hz.
    x : array_like
        Horizontal distance in m. For a self impedance, give the cable's outer radius.
    depth1, depth2 : array_like
        Depths in m, positive downward and negative in the air.
    soil : Soil
        The layers.
    formula : str or callable, default "exact"
        As for `impedance`.

    Returns
    -------
    complex or ndarray
        Impedance in Ω/m.

    Raises
    ------
    InputError
        If the filaments coincide, or the formula cannot treat the soil.

    Warns
    -----
    AccuracyWarning
        If a formula is used outside its range.

    References
    ----------
    Pollaczek (1926), Elektrische Nachrichten-Technik 3(9).

    Examples
    --------
    >>> import earthreturn as er
    >>> z = er.earth_impedance(50, 0.25, 1.2, 1.2, er.Soil([er.Layer(100)]))
    >>> print(f"{1e3 * z:.4f} ohm/km")
    0.0495+0.5166j ohm/km
    """
    if not isinstance(soil, Soil):
        raise InputError(f"{soil!r} is no Soil; give Soil([Layer(resistivity=100)])", ("soil",))
    arrays = [
        finite_array("frequency", frequency, *FREQUENCY_BOUNDS),
        finite_array("x", x),
        finite_array("depth1", depth1),
        finite_array("depth2", depth2),
    ]
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} do not broadcast together") from None
    f, across, first, second = arrays
    if np.any((np.abs(across) < _COINCIDENT) & (np.abs(first - second) < _COINCIDENT)):
        raise InputError("the filaments coincide; for a self impedance give x = the outer radius")
    name = as_formula(formula)
    if formulas.HYPERBOLIC in formulas.parts_of(name):
        raise InputError("'hyperbolic' is for a cable's metal, and not for the earth", ("formula",))
    z = _pairs(soil, 2j * np.pi * f, np.abs(across), first, second, name, quiet)
    return z[()]  # A scalar, if the arguments were.


def _exact(
    soil: Soil, s: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> ComplexArray:
    """Z / (sμ₀/2π) as [pair]: by the finite form where it serves, and else along a contour."""
    result = np.empty(len(s), complex)
    left = np.ones(len(s), bool)
    if len(soil.layers) == 1 and soil.layers[0].mu_r == 1:
        rows = np.flatnonzero((depth1 >= 0) & (depth2 >= 0))
        gamma = np.sqrt(soil.layers[0].gamma_squared(s[rows]))
        result[rows], solved = homogeneous.pollaczek(gamma, x[rows], depth1[rows], depth2[rows])
        left[rows[solved]] = False
    if left.any():
        stack = layered.Stack.of(soil)
        result[left] = layered.filaments(soil, stack, s[left], x[left], depth1[left], depth2[left])
    return result


def _has_a_finite_form(soil: Soil, depth1: RealArray, depth2: RealArray) -> bool:
    is_buried = min(depth1.min(initial=0), depth2.min(initial=0)) >= 0
    return len(soil.layers) == 1 and soil.layers[0].mu_r == 1 and is_buried


def _distinct(x: RealArray, depth1: RealArray, depth2: RealArray) -> tuple[IndexArray, IndexArray]:
    """The flat index of one of each kind of pair, and the kind of each."""
    # Complex numbers sort by both their parts, and far faster than rows do.
    depths = np.unique(depth1 + 1j * depth2, return_inverse=True)[1].reshape(x.shape)
    _, first, kind = np.unique(x + 1j * depths, return_index=True, return_inverse=True)
    return first, kind.reshape(x.shape)


def _as_a_table(
    soil: Soil, s: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> ComplexArray | None:
    """Z in Ω/m, if the values fill enough of a table of their frequencies by their pairs."""
    frequencies, row = np.unique(s, return_inverse=True)
    first, column = _distinct(x, depth1, depth2)
    if not 0 < len(frequencies) * len(first) <= _EMPTIEST * np.broadcast(s, x).size:
        return None
    pairs = (values.flat[first] for values in (x, depth1, depth2))
    z = table(soil, layered.Stack.of(soil), frequencies, *pairs)
    z *= frequencies[:, None] * MU_0 / (2 * np.pi)
    return np.asarray(z[row.reshape(s.shape), column])


def _pairs(
    soil: Soil,
    s: ComplexArray,
    x: RealArray,
    depth1: RealArray,
    depth2: RealArray,
    formula: str,
    progress: Progress,
) -> ComplexArray:
    """Z in Ω/m for arrays that broadcast, with s in 1/s and the lengths in m."""
    if formula == "exact" and not _has_a_finite_form(soil, depth1, depth2):
        z = _as_a_table(soil, s, *np.broadcast_arrays(x, depth1, depth2))
        if z is not None:
            progress(1.0)
            return z
    s, x, depth1, depth2 = np.broadcast_arrays(s, x, depth1, depth2)
    if isinstance(formula, OwnFormula):
        rows_of_geometry = np.c_[x.ravel(), depth1.ravel(), depth2.ravel()]
        return formula.evaluate(soil, s.ravel(), rows_of_geometry).reshape(s.shape)
    if formula == "exact":
        return _by_one(soil, s, x, depth1, depth2, formula, progress)
    places = formulas.places_of(depth1, depth2)
    formulas.check_applies(formula, soil, set(np.unique(places).tolist()))
    names, z = np.array(formulas.by_place(formula)), np.empty(s.shape, complex)
    for name in dict.fromkeys(names.tolist()):
        rows = (names == name)[places]
        z[rows] = _by_one(soil, s[rows], x[rows], depth1[rows], depth2[rows], name, progress)
    return z


def _by_one(
    soil: Soil,
    s: ComplexArray,
    x: RealArray,
    depth1: RealArray,
    depth2: RealArray,
    formula: str,
    progress: Progress,
) -> ComplexArray:
    """The same by a single formula, which takes all of them."""
    z = np.empty(s.shape, complex)
    outside = np.zeros(s.shape, bool)
    for start in range(0, z.size, _CHUNK):
        rows = slice(start, start + _CHUNK)
        chunk = (s.flat[rows], x.flat[rows], depth1.flat[rows], depth2.flat[rows])
        if formula == "exact":
            values = _exact(soil, *chunk)
        else:
            values, is_off = formulas.evaluate(formula, soil, *chunk)
            if is_off is None:
                exact = _exact(soil, *chunk)
                is_off = np.abs(values - exact) > RANGE_ERROR * np.abs(exact)
            outside.flat[rows] = is_off
        z.flat[rows] = chunk[0] * MU_0 / (2 * np.pi) * values
        progress(min(1.0, rows.stop / z.size))
    if outside.any():
        warn(_out_of_range(formula, s, outside))
    return z


def _out_of_range(formula: str, s: ComplexArray, outside: Mask) -> str:
    affected = np.abs(s[outside]) / (2 * np.pi)
    lowest, highest = frequency_text(affected.min()), frequency_text(affected.max())
    where = f"at {lowest}" if lowest == highest else f"from {lowest} to {highest}"
    reason = formulas.FORMULAS[formula].outside
    return (
        f"the formula {formula!r} is outside its range for {outside.sum()} of {s.size} values, "
        f"{where}: {reason}"
    )


def distinct_pairs(cables: Assembly) -> tuple[RealArray, IndexArray]:
    """[(x, shallower depth, deeper depth), pair] in m, and the pair of each two cables [i, j].

    A self term is taken at the cable's outer radius.
    """
    x, depth = cables.centres.real, cables.centres.imag
    across = np.abs(x[:, None] - x) + np.diag(cables.radii)
    shallow = np.minimum.outer(depth, depth)
    deep = np.maximum.outer(depth, depth)
    first, index = _distinct(across, shallow, deep)
    return np.array([values.flat[first] for values in (across, shallow, deep)]), index


def external_impedance(
    cables: Assembly,
    soil: Soil,
    s: ComplexArray,
    formula: str = "exact",
    progress: Progress = quiet,
) -> ComplexArray:
    """Z[frequency, i, j] in Ω/m between the cables' surfaces, for Re s ≥ 0 and Im s ≥ 0."""
    pairs, index = distinct_pairs(cables)
    across, shallow, deep = pairs
    return _pairs(soil, s[:, None], across, shallow, deep, formula, progress)[:, index]


def series_impedance(
    case: Case, s: ComplexArray, formula: str = "exact", progress: Progress = quiet
) -> ComplexArray:
    """Z[frequency, i, j] in Ω/m of the conductors, at complex frequencies s."""
    filaments = filaments_of(case)
    external = external_impedance(filaments, case.layered_soil, s, formula, progress)
    z = add_internal(filaments, s, external, BESSEL)
    if formulas.HYPERBOLIC not in formulas.parts_of(formula):
        return z
    approximate = add_internal(filaments, s, external, HYPERBOLIC)
    error = impedance_error(approximate, z)
    if error.max() > RANGE_ERROR:
        worst = frequency_text(abs(s[error.argmax()]) / (2 * np.pi))
        warn(f"the hyperbolic forms put Z up to {percent_text(error.max())} off, at {worst}")
    return approximate


def places_in(case: Case) -> set[int]:
    """Where the case's pairs of filaments lie."""
    depths = filaments_of(case).centres.imag
    return set(np.unique(formulas.places_of(depths[:, None], depths)).tolist())
