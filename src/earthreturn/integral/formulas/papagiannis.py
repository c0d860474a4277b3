"""The scheme in the appendix of Papagiannis, Tsiamitros, Labridis and Dokopoulos (2005)."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import laguerre, legendre

from earthreturn.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.model.arrays import Array

Integrand = Callable[[Array], Array]
_TOLERANCE = 1e-9
# 0, then a₁ … a₇ over a₇ (equations 19 to 22).
_DECADES = np.r_[0, 10.0 ** np.arange(-6, 1)]
_LEGENDRE = legendre.leggauss(16)
_LAGUERRE = laguerre.laggauss(35)
_inner = legendre.Legendre.basis(19)
_nodes = np.r_[-1, _inner.deriv().roots(), 1]
_LOBATTO = _nodes, 2 / (20 * 19 * _inner(_nodes) ** 2)
# The paper sets no limit. These end the work on filaments that lie at the surface.
_MOST_LOBES, _MOST_ITERATIONS = 2**17, 60


def _panels(integrand: Integrand, ends: Array, rule: tuple[Array, Array]) -> Array:
    half = np.diff(ends) / 2
    return integrand(ends[:-1, None] + half[:, None] * (1 + rule[0])) @ rule[1] * half


def _apart(integrand: Integrand, x: float) -> tuple[complex, float]:
    """Gauss–Legendre up to the cosine's first root, then Lobatto from root to root."""
    total = _panels(integrand, _DECADES * np.pi / (2 * x), _LEGENDRE).sum()
    first = 0
    while True:
        roots = (2 * np.arange(first, 2 * first + 9) + 1) * np.pi / (2 * x)
        lobes = _panels(integrand, roots, _LOBATTO)
        small = np.flatnonzero(np.maximum(np.abs(lobes.real), np.abs(lobes.imag)) < _TOLERANCE)
        lobes = lobes[: small[0] + 1] if len(small) else lobes
        total, first = total + lobes.sum(), first + len(lobes)
        if len(small) or first > _MOST_LOBES:
            return total, abs(lobes[-1])


def _in_line(integrand: Integrand, offset: float) -> tuple[complex, float]:
    """Gauss–Legendre up to a limit that doubles, and Gauss–Laguerre beyond it (equation 25)."""
    nodes, weights = _LAGUERRE
    limit, value = 2 * np.pi, np.inf + 0j
    finite = _panels(integrand, _DECADES * limit, _LEGENDRE).sum()
    for _ in range(_MOST_ITERATIONS):
        last, value = (
            value,
            finite + integrand(limit + nodes / offset) @ (weights * np.exp(nodes)) / offset,
        )
        if abs(value - last) < _TOLERANCE:
            break
        finite += _panels(integrand, np.array([limit, 2 * limit]), _LEGENDRE)[0]
        limit *= 2
    return value, abs(value - last)


def papagiannis(pairs: Pairs) -> tuple[Array, Array]:
    """Equations 4 and 6."""
    value, error = pairs.bessel_terms(), np.empty(len(pairs.x))
    for row, (m, x, height) in enumerate(zip(pairs.gamma, pairs.x, pairs.height, strict=True)):

        def integrand(a: Array, m: complex = m, x: float = x, height: float = height) -> Array:
            root = np.sqrt(a**2 + m**2)
            return np.exp(-height * root) / (a + root) * np.cos(x * a)

        half, error[row] = (
            _apart(integrand, x) if x else _in_line(integrand, abs(pairs.offset[row]))
        )
        value[row] += 2 * half
    # The first interval must not step over |m|, nor any over the branch point of a wave.
    first = _DECADES[1] * np.where(pairs.x > 0, np.pi / (2 * pairs.x), 2 * np.pi)
    coarse = (first > 30 * np.abs(pairs.gamma)) | (np.angle(pairs.gamma) > 1.3)
    return value, coarse | (2 * error > RANGE_ERROR * np.abs(value))
