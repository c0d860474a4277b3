"""The potential of a point current between a few depths, tabulated against distance alone.

The segments of a grid with rods lie at a few dozen depths. One lookup then replaces the sum over
all of `green`'s terms.
"""

import numpy as np
from scipy.interpolate import make_interp_spline

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.bem.dc.green import Term, between_points

# Steps in ln r of the table as computed, and as filled in for a linear lookup. That errs by an
# eighth of the finer step's square, so it serves no tolerance below the last figure.
_COARSE_STEP, _FINE_STEP, FINEST_TOLERANCE = 0.25, 0.0125, 5e-4
# A quintic spline needs six points.
_DEGREE = 5
# Depths are rounded to a nanometre, so that a level wire has only one.
_DECIMALS = 9


def distinct_depths(points: RealArray) -> tuple[RealArray, IndexArray]:
    """The depths of some points [point, xyz], each once; and which of them each point has."""
    return np.unique(points[:, 2].round(_DECIMALS), return_inverse=True)


def entries_for(nearest: float, farthest: float) -> int:
    """How many distances a table from one distance to another holds for each pair of depths."""
    return 1 + int(np.log(max(farthest / nearest, 1)) / _FINE_STEP)


class DistanceTable:
    """g in V/A between depths in an `upper` and a `lower` layer, which these terms connect.

    It serves horizontal distances up to the `farthest`, and takes any below the `nearest` as that.
    """

    def __init__(
        self, terms: list[Term], upper: RealArray, lower: RealArray, nearest: float, farthest: float
    ) -> None:
        self._nearest, self._lower_count = nearest, len(lower)
        fine = _FINE_STEP * np.arange(entries_for(nearest, farthest) + 1)
        last = np.log(farthest / nearest)
        coarse = np.linspace(0, last, _DEGREE + 1 + int(last / _COARSE_STEP))
        first = np.zeros((len(upper), 1, 1, 3))
        first[:, 0, 0, 2] = upper
        second = np.zeros((len(upper), len(lower), len(coarse), 3))
        second[..., 0] = nearest * np.exp(coarse)
        second[..., 2] = lower[:, None]
        filling = make_interp_spline(coarse, np.eye(len(coarse)), _DEGREE)(fine)
        values = between_points(terms, first, second).reshape(-1, len(coarse)) @ filling.T
        self._entries = len(fine)
        self._values = values.ravel()

    def at(self, upper: IndexArray, lower: IndexArray, square: RealArray) -> RealArray:
        """g between the depths of these numbers, at the squares of horizontal distances."""
        steps = np.log(np.maximum(square / self._nearest**2, 1)) * (0.5 / _FINE_STEP)
        index = steps.astype(np.intp)
        steps -= index
        index += (upper * self._lower_count + lower) * self._entries
        low = self._values.take(index)
        return low + steps * (self._values.take(index + 1) - low)
