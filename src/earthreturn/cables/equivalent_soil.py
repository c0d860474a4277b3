"""The uniform soil that best stands for a layered one."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize_scalar

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, matrix_error
from earthreturn.model.soil import Soil

# The equivalent resistivity is sought this far beyond the layers' own.
_BEYOND = 30.0
# The scan stays within these, in Ω·m, so that each soil that it tries is a valid one.
_LEAST_RESISTIVITY, _MOST_RESISTIVITY = 1e-11, 1e11
# The integral's own accuracy; a match this good cannot be improved.
_EXACT = 1e-9
_DEGREE = 7
# How near to the best ln ρ the search ends.
_PRECISION = 1e-5
# The entries of Z that a scan holds at once, in about 80 MB.
_MOST_ENTRIES = 5_000_000

# Z[frequency, i, j] in a uniform soil of a resistivity in Ω·m, at some of the frequencies.
Uniform = Callable[[float, slice], ComplexArray]


def _scan(resistivities: list[float], ratio: float) -> RealArray:
    """Even steps of ln ρ, of at most this ratio, well past the layers' own."""
    limits = [min(resistivities) / _BEYOND, max(resistivities) * _BEYOND]
    lowest, highest = np.log(np.clip(limits, _LEAST_RESISTIVITY, _MOST_RESISTIVITY))
    steps = max(_DEGREE, int(np.ceil((highest - lowest) / np.log(ratio))))
    return np.linspace(lowest, highest, steps + 1)


def _valley_floor(scan: RealArray, scanned: ComplexArray, z: ComplexArray) -> float:
    """The ρ at which a spline through scanned[ln ρ, i, j] comes nearest to z[i, j]."""
    deepest = int(matrix_error(scanned, z).argmin())
    near = slice(max(deepest - _DEGREE, 0), deepest + _DEGREE + 1)
    spline = make_interp_spline(scan[near], scanned[near], _DEGREE)
    found = minimize_scalar(
        lambda log_rho: matrix_error(spline(log_rho), z),
        bounds=(scan[max(deepest - 1, 0)], scan[min(deepest + 1, len(scan) - 1)]),
        options={"xatol": _PRECISION},
    )
    return float(np.exp(found.x))


def best_uniform_soils(
    uniform: Uniform, z: ComplexArray, soil: Soil, ratio: float, progress: Progress
) -> tuple[RealArray, ComplexArray]:
    """At each frequency, the ρ in Ω·m whose Z best matches the layered `z`, and that Z.

    A scan in steps of this ratio finds the deepest valley. Z is smooth in ln ρ, so Brent's (1973)
    method finds its floor on a spline. The Z that is returned is solved, and not interpolated.
    """
    own = [layer.resistivity for layer in soil.layers]
    resistivity, best = np.full(len(z), own[0]), uniform(own[0], slice(None))
    if len(own) == 1:
        return resistivity, best

    def keep_if_better(candidate: float, rows: slice) -> None:
        found = uniform(candidate, rows)
        is_better = matrix_error(found, z[rows]) < matrix_error(best[rows], z[rows])
        resistivity[rows][is_better] = candidate
        best[rows][is_better] = found[is_better]

    for candidate in own[1:]:
        keep_if_better(candidate, slice(None))
    scan = _scan(own, ratio)
    at_once = max(1, _MOST_ENTRIES // (len(scan) * z[0].size))
    for start in range(0, len(z), at_once):
        rows = slice(start, start + at_once)
        scanned = np.array([uniform(float(np.exp(log_rho)), rows) for log_rho in scan])
        for row, at_frequency in enumerate(scanned.swapaxes(0, 1), start):
            if matrix_error(best[row], z[row]) > _EXACT:
                keep_if_better(_valley_floor(scan, at_frequency, z[row]), slice(row, row + 1))
            progress((row + 1) / len(z))
    return resistivity, best
