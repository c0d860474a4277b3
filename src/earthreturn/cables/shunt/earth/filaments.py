"""The classical model: each cable's surface is one electrode, and a filament in the ground."""

import numpy as np

from earthreturn.cables.integral.admittance import earth_terms
from earthreturn.cables.shunt.earth.exposed import Exposed
from earthreturn.core.arrays import ComplexArray
from earthreturn.model.soil import Soil

# What the integrals leave, as for the impedance.
_QUADRATURE_ERROR = 1e-9


def capacitance(
    exposed: Exposed, soil: Soil, s: ComplexArray, formula: str
) -> tuple[ComplexArray, float]:
    """Y/s in F/m between the exposed conductors, and its relative error.

    Its inverse is that of each cable's own C, plus s times the earth's terms.
    """
    cables = exposed.within_walls(s)
    counts = [len(rows) for rows, _ in cables]
    owners = np.repeat(np.arange(len(cables)), counts)
    between = s[:, None, None] * earth_terms(exposed.cables, soil, s, formula)
    inverse = between[:, owners[:, None], owners]
    error = _QUADRATURE_ERROR
    for (rows, own), end in zip(cables, np.cumsum(counts), strict=True):
        if own is not None:
            inverse[:, end - len(rows) : end, end - len(rows) : end] += np.linalg.inv(own.matrix)
            error = max(error, own.error)
    conductors = np.concatenate([rows for rows, _ in cables])
    terminals = np.equal.outer(conductors, exposed.rows).astype(float)
    return terminals.T @ np.linalg.solve(inverse, terminals[None]), error
