"""A smooth function of frequency, from its values at a few of the frequencies."""

from collections.abc import Callable

import numpy as np

from earthreturn.core.arrays import ComplexArray

_DEGREE = 5
_FEWEST_STEPS = 7.5


def sampled(
    function: Callable[[ComplexArray], ComplexArray], s: ComplexArray, per_decade: float
) -> ComplexArray:
    """function(s) as [frequency, ...], by a spline where s has more than `per_decade` values.

    The values of s share one real part, which is not negative.
    """
    position = np.log10(s.real + s.imag)
    ascending = np.argsort(position)
    # However narrow the band, the spline needs a few nodes to spare.
    per_decade = max(per_decade, _FEWEST_STEPS / max(np.ptp(position), 1e-9))
    step = np.floor((position[ascending] - position.min()) * per_decade)
    firsts = np.unique(step, return_index=True)[1]
    # The highest frequency stands in for the first of its step, so that none is extrapolated.
    nodes = ascending[np.r_[firsts[:-1], len(s) - 1]]
    if len(nodes) <= _DEGREE or 2 * len(nodes) > len(s):
        return function(s)
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(position[nodes], function(s[nodes]), _DEGREE)(position)
