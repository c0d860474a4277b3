"""Earth-return impedance of filament pairs, and of the cables of a case."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.integral import formulas, homogeneous, layered
from earthreturn.integral.tubes import add_internal
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.conventions import MU_0, Progress, quiet
from earthreturn.model.errors import InputError, warn
from earthreturn.model.layout import Layout
from earthreturn.model.soil import Soil
from earthreturn.model.units import FREQUENCY_BOUNDS, finite_array

# Pairs handled at once, which bounds the memory at a few MB beyond the result.
_CHUNK = 4096


def earth_impedance(
    frequency: ArrayLike,
    x: ArrayLike,
    depth1: ArrayLike,
    depth2: ArrayLike,
    soil: Soil,
    formula: str = "exact",
) -> Any:
    """The mutual earth-return impedance of two parallel filaments, in Ω/m.

    This is Pollaczek's (1926) integral, generalised to any number of layers and to filaments in
    the air. The time factor is e^(+jωt). The first four arguments broadcast against each other.

    Parameters
    ----------
    frequency : Hz.
    x : m, the horizontal distance. For a self impedance, give the cable's outer radius.
    depth1, depth2 : m, positive downward and negative in the air.
    soil : the layers.
    formula : "exact", or the name of a published algorithm or approximation.
    """
    if not isinstance(soil, Soil):
        raise InputError(f"{soil!r} is no Soil; give Soil([Layer(resistivity=100)])", ("soil",))
    arrays = [finite_array("frequency", frequency, *FREQUENCY_BOUNDS)]
    arrays += map(finite_array, ("x", "depth1", "depth2"), (x, depth1, depth2))
    try:
        f, across, first, second = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} do not broadcast together") from None
    if np.any((np.abs(across) < 1e-9) & (np.abs(first - second) < 1e-9)):
        raise InputError("the filaments coincide; for a self impedance give x = the outer radius")
    return _pairs(soil, 2j * np.pi * f, np.abs(across), first, second, formula, quiet)[()]


def _exact(soil: Soil, s: Array, x: Array, depth1: Array, depth2: Array) -> Array:
    result = np.empty(len(s), complex)
    left = np.ones(len(s), bool)
    if len(soil.layers) == 1 and soil.layers[0].mu_r == 1:
        rows = np.flatnonzero((depth1 >= 0) & (depth2 >= 0))
        gamma = np.sqrt(soil.layers[0].gamma_squared(s[rows]))
        result[rows], solved = homogeneous.pollaczek(gamma, x[rows], depth1[rows], depth2[rows])
        left[rows[solved]] = False
    if left.any():
        result[left] = layered.filaments(soil, s[left], x[left], depth1[left], depth2[left])
    return result


def _pairs(
    soil: Soil, s: Array, x: Array, depth1: Array, depth2: Array, formula: str, progress: Progress
) -> Array:
    """Z in Ω/m for arrays of one shape."""
    if formula != "exact":
        chosen = formulas.choose(formula, soil, min(depth1.min(initial=0), depth2.min(initial=0)))
    z, outside = np.empty(s.shape, complex), np.zeros(s.shape, bool)
    for start in range(0, z.size, _CHUNK):
        rows = slice(start, start + _CHUNK)
        chunk = [array.flat[rows] for array in (s, x, depth1, depth2)]
        if formula == "exact":
            values = _exact(soil, *chunk)
        else:
            values, outside.flat[rows] = formulas.evaluate(formula, soil, *chunk)
        z.flat[rows] = chunk[0] * MU_0 / (2 * np.pi) * values
        progress(min(1.0, rows.stop / z.size))
    if outside.any():
        affected = np.abs(s[outside]) / (2 * np.pi)
        warn(
            f"the formula {formula!r} is outside its range for {outside.sum()} of {z.size} values, "
            f"from {affected.min():.4g} to {affected.max():.4g} Hz: {chosen.outside}"
        )
    return z


def external_impedance(
    layout: Layout, soil: Soil, s: Array, formula: str = "exact", progress: Progress = quiet
) -> Array:
    """Z[frequency, i, j] in Ω/m between the cables' surfaces, for Re s ≥ 0 and Im s ≥ 0."""
    x, depth = layout.centres.real, layout.centres.imag
    across = np.abs(x[:, None] - x) + np.diag(layout.radii)
    shallow, deep = np.minimum.outer(depth, depth), np.maximum.outer(depth, depth)
    pairs, index = np.unique(
        np.stack([across, shallow, deep], axis=-1).reshape(-1, 3), axis=0, return_inverse=True
    )
    frequency, across, shallow, deep = np.broadcast_arrays(s[:, None], *pairs.T)
    z = _pairs(soil, frequency, across, shallow, deep, formula, progress)
    return z[:, index.reshape(len(x), len(x))]


def series_impedance(
    case: Case, s: Array, formula: str = "exact", progress: Progress = quiet
) -> Array:
    """Z[frequency, i, j] in Ω/m of the conductors, at complex frequencies s."""
    layout = case.layout
    return add_internal(
        layout, s, external_impedance(layout, case.layered_soil, s, formula, progress)
    )
