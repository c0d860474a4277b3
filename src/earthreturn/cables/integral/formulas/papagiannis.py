"""The scheme in the appendix of Papagiannis, Tsiamitros, Labridis and Dokopoulos (2005)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import laguerre, legendre

from earthreturn.cables.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.core.arrays import ComplexArray, Mask, RealArray

Integrand = Callable[[RealArray], ComplexArray]
# Nodes and weights.
Rule = tuple[RealArray, RealArray]


def _lobatto(count: int) -> Rule:
    """Lobatto's rule on [−1, 1]: the ends and the extrema of P_(n−1), weighted 2/(n(n − 1)P²)."""
    polynomial = legendre.Legendre.basis(count - 1)
    nodes = np.r_[-1, polynomial.deriv().roots(), 1]
    return nodes, 2 / (count * (count - 1) * polynomial(nodes) ** 2)


# The paper's tolerance, which is absolute, and its three rules.
_TOLERANCE = 1e-9
_LEGENDRE = legendre.leggauss(16)
_LAGUERRE = laguerre.laggauss(35)
_LOBATTO = _lobatto(20)
# 0, then a₁ … a₇ over a₇ (equations 19 to 22).
_DECADES = np.r_[0, 10.0 ** np.arange(-6, 1)]
# a₇ in 1/m at x = 0, where the cosine has no root to set it.
_FIRST_LIMIT = 2 * np.pi
# The paper sets no limit. These end the work on filaments that lie at the surface.
_MOST_LOBES = 2**17
_MOST_ITERATIONS = 60
# A first interval longer than this many |m| steps over the integrand's bend at a = |m|.
_LONGEST_FIRST = 30
# Past this angle of m, in radians, the intervals step over the branch point of a wave.
_WAVE_ANGLE = 1.3


def papagiannis(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """Equations 4 and 6, in which m is γ:

    K₀(md) − K₀(mD) + 2 ∫₀^∞ e^(−H√(a² + m²)) cos xa / (a + √(a² + m²)) da.
    """
    value = pairs.bessel_terms()
    error = np.empty(len(pairs.x))
    for row, x in enumerate(pairs.x):
        integrand = partial(_integrand, m=pairs.gamma[row], x=x, height=pairs.height[row])
        if x == 0:
            integral, error[row] = _in_line(integrand, abs(pairs.offset[row]))
        else:
            integral, error[row] = _apart(integrand, x)
        value[row] += 2 * integral

    first_interval = _DECADES[1] * np.where(pairs.x > 0, np.pi / (2 * pairs.x), _FIRST_LIMIT)
    coarse = first_interval > _LONGEST_FIRST * np.abs(pairs.gamma)
    wave = np.angle(pairs.gamma) > _WAVE_ANGLE
    unsettled = 2 * error > RANGE_ERROR * np.abs(value)
    return value, coarse | wave | unsettled


def _integrand(a: RealArray, m: complex, x: float, height: float) -> ComplexArray:
    root: ComplexArray = np.sqrt(a**2 + m**2)
    envelope: ComplexArray = np.exp(-height * root) / (a + root)
    return envelope * np.cos(x * a)


def _panels(integrand: Integrand, ends: RealArray, rule: Rule) -> ComplexArray:
    """The integral between each two neighbouring `ends`."""
    nodes, weights = rule
    half = np.diff(ends) / 2
    return integrand(ends[:-1, None] + half[:, None] * (1 + nodes)) @ weights * half


def _apart(integrand: Integrand, x: float) -> tuple[complex, float]:
    """Gauss–Legendre up to the cosine's first root, then Lobatto from root to root.

    The sum ends with the first lobe below the tolerance, whose size is given as the error.
    """
    total = complex(_panels(integrand, _DECADES * np.pi / (2 * x), _LEGENDRE).sum())
    done = 0
    while done <= _MOST_LOBES:
        # Each batch about doubles the number of lobes, so that little work is wasted.
        roots = (2 * np.arange(done, 2 * done + 9) + 1) * np.pi / (2 * x)
        lobes = _panels(integrand, roots, _LOBATTO)
        small = np.maximum(np.abs(lobes.real), np.abs(lobes.imag)) < _TOLERANCE
        if small.any():
            last = small.argmax()
            return total + complex(lobes[: last + 1].sum()), abs(lobes[last])
        total += complex(lobes.sum())
        done += len(lobes)
    return total, abs(lobes[-1])


def _in_line(integrand: Integrand, offset: float) -> tuple[complex, float]:
    """Gauss–Legendre up to a limit that doubles, and Gauss–Laguerre beyond it (equation 25).

    The last change is given as the error.
    """
    nodes, weights = _LAGUERRE
    limit = _FIRST_LIMIT
    finite = _panels(integrand, _DECADES * limit, _LEGENDRE).sum()
    value = complex(np.inf)
    for _ in range(_MOST_ITERATIONS):
        previous = value
        tail = integrand(limit + nodes / offset) @ (weights * np.exp(nodes)) / offset
        value = complex(finite + tail)
        if abs(value - previous) < _TOLERANCE:
            break
        finite += _panels(integrand, np.array([limit, 2 * limit]), _LEGENDRE)[0]
        limit *= 2
    return value, abs(value - previous)
