"""A smooth function of frequency, solved only where a spline needs it to meet a tolerance.

The spline is in the logarithm of frequency. Its error is estimated by cross-validation: each node
is left out in turn, and predicted from the others.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

# From the indices of frequencies to values [frequency, ...], and their relative error at each.
Solver = Callable[[IndexArray], tuple[ComplexArray, RealArray]]
# The relative error of each of some values [frequency, ...], against others.
Measure = Callable[[ComplexArray, ComplexArray], RealArray]

_DEGREE = 7
# The error at a node that is left out is at least this many times that between the nodes.
_LEFT_OUT = 3.0
# The spline may take this share of the tolerance, or what the solver leaves if that is less.
_SHARE = 0.5
# With fewer than this many frequencies for each of the first nodes, all are solved.
_WORTHWHILE = 1.5


def nodes_for(tolerance: float) -> float:
    """About how many nodes a decade a cable's impedance needs, as measured on the examples."""
    return float(-1.15 * np.log10(_SHARE * tolerance))


def _against_the_largest(values: ComplexArray, reference: ComplexArray) -> RealArray:
    largest = np.abs(reference).reshape(len(reference), -1).max(axis=1)
    return np.abs(values - reference).reshape(len(reference), -1).max(axis=1) / largest.clip(1e-300)


def _cardinal_splines(nodes: RealArray) -> "BSpline":
    """For each node, the spline that is 1 there and 0 at the others."""
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(nodes, np.eye(len(nodes)), _DEGREE)


def _errors_between(nodes: RealArray, values: ComplexArray, measure: Measure) -> RealArray:
    """The spline's relative error in each interval between the nodes.

    Leaving out a node takes away its knot, or near an end the first knot. So the spline without it
    is this one, less as much of that node's cardinal spline as leaves no jump at that knot.
    """
    highest_derivative = _cardinal_splines(nodes)((nodes[1:] + nodes[:-1]) / 2, _DEGREE)
    inner, first_knot = np.arange(1, len(nodes) - 1), (_DEGREE + 1) // 2
    knots = inner.clip(first_knot, len(nodes) - 1 - first_knot)
    jumps = highest_derivative[knots] - highest_derivative[knots - 1]
    misses = np.tensordot(jumps / jumps[inner - 1, inner][:, None], values, 1)
    at_nodes = np.pad(measure(values[inner] - misses, values[inner]) / _LEFT_OUT, 1)
    return np.maximum(at_nodes[:-1], at_nodes[1:])


def _nearest(position: RealArray, wanted: RealArray) -> IndexArray:
    return np.searchsorted((position[1:] + position[:-1]) / 2, wanted)


def interpolated(
    solve: Solver,
    s: ComplexArray,
    tolerance: float,
    measure: Measure = _against_the_largest,
    per_decade: float | None = None,
) -> tuple[ComplexArray, RealArray]:
    """The values at every s and their errors, which are the solver's and the spline's together.

    The values of s share one real part, which is not negative. The first nodes are `per_decade`,
    by default half of what an impedance needs. Each interval that misses the tolerance is then
    halved, until no s lies within it.
    """
    position, first, index = np.unique(
        np.log10(s.real + s.imag), return_index=True, return_inverse=True
    )
    per_decade = per_decade or nodes_for(tolerance) / 2
    count = max(_DEGREE + 2, int(np.ceil(per_decade * np.ptp(position))) + 1)
    nodes = np.unique(_nearest(position, np.linspace(position[0], position[-1], count)))
    if len(nodes) < _DEGREE + 2 or _WORTHWHILE * len(nodes) > len(position):
        return solve(np.arange(len(s)))
    values, errors = solve(first[nodes])
    while True:
        of_the_solver = np.maximum(errors[:-1], errors[1:])
        between = _errors_between(position[nodes], values, measure)
        between[np.diff(nodes) == 1] = 0
        left = np.where(of_the_solver < tolerance, tolerance - of_the_solver, of_the_solver)
        allowed = np.minimum(left, _SHARE * np.maximum(tolerance, of_the_solver))
        missed = np.flatnonzero(between > allowed)
        if not len(missed):
            break
        low, high = nodes[missed], nodes[missed + 1]
        wanted = _nearest(position, (position[low] + position[high]) / 2).clip(low + 1, high - 1)
        more_values, more_errors = solve(first[wanted])
        nodes = np.insert(nodes, missed + 1, wanted)
        values = np.insert(values, missed + 1, more_values, axis=0)
        errors = np.insert(errors, missed + 1, more_errors)

    found = np.tensordot(_cardinal_splines(position[nodes])(position), values, 1)
    error = np.r_[np.repeat(of_the_solver + between, np.diff(nodes)), 0]
    found[nodes], error[nodes] = values, errors
    return found[index], error[index]


def sampled(
    function: Callable[[ComplexArray], ComplexArray],
    s: ComplexArray,
    tolerance: float,
    per_decade: float = 0.5,
) -> ComplexArray:
    """The same for a function with no error of its own, against its largest entry at each s."""

    def solve(rows: IndexArray) -> tuple[ComplexArray, RealArray]:
        return function(s[rows]), np.zeros(len(rows))

    return interpolated(solve, s, tolerance, per_decade=per_decade)[0]
