"""The uniform soil that best stands for a layered one."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from earthreturn.core.arrays import RealArray
from earthreturn.core.conventions import Progress
from earthreturn.model.soil import Soil

# The equivalent resistivity is sought this far beyond the layers' own.
_BEYOND = 30.0
# The scan stays within these, in Ω·m, so that each soil that it tries is a valid one.
_LEAST_RESISTIVITY, _MOST_RESISTIVITY = 1e-11, 1e11
# The integral's own accuracy; a match this good cannot be improved.
_EXACT = 1e-9


def best_resistivities(
    error: Callable[[float, slice], RealArray],
    soil: Soil,
    search: tuple[float, float],
    progress: Progress,
) -> tuple[RealArray, RealArray]:
    """The ρ in Ω·m of least `error(ln ρ, frequencies)` at each frequency, and that error.

    A scan finds the deepest valley, and Brent's (1973) method its floor.
    """
    ratio, precision = search
    rho = [layer.resistivity for layer in soil.layers]
    if len(rho) == 1:
        left = error(np.log(rho[0]), slice(None))
        return np.full(len(left), rho[0]), left
    limits = [min(rho) / _BEYOND, max(rho) * _BEYOND]
    lowest, highest = np.log(np.clip(limits, _LEAST_RESISTIVITY, _MOST_RESISTIVITY))
    step = np.log(ratio)
    scan = np.union1d(np.arange(lowest, highest, step), np.log(rho))
    errors = np.array([error(value, slice(None)) for value in scan])
    best = scan[errors.argmin(axis=0)]
    left = errors.min(axis=0)
    for row in np.flatnonzero(left > _EXACT):
        found = minimize_scalar(
            lambda value, row=row: error(value, slice(row, row + 1))[0],
            bounds=(best[row] - step, best[row] + step),
            options={"xatol": precision},
        )
        if found.fun < left[row]:
            best[row] = found.x
            left[row] = found.fun
        progress((row + 1) / len(best))
    return np.exp(best), left
