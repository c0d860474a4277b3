"""Pollaczek's integral for two buried filaments in uniform, non-magnetic soil, in finite form.

With H = h₁ + h₂, D² = x² + H², z = γD and φ = atan(x/H), Z = sμ₀/2π · [K₀(γd) − K₀(z) + J] and

    J/2 = cos²φ K₀(z) + cos 2φ [z K₁(z) − (1 + γH) e^(−γH)] / z²
          + sin φ cos φ ∫₀^φ cos 2θ e^(−z cos θ) dθ.
"""

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import digamma, factorial, kv

from earthreturn.model.arrays import Array

# The integrand is dropped where it has fallen by e⁻³⁶, which is rounding error.
_DECAY = 36.0
# Gauss rules that reach 1e-14, each with the largest change of z·cos θ that it can follow.
_RULES = [(reach, *legendre.leggauss(n)) for reach, n in ((1.0, 12), (12.0, 20), (60.0, 36))]
# Below this |z| the bracket's two terms cancel to two digits, and their series take over.
_SERIES_BELOW = 0.1
_k = np.arange(6)
_I1_SERIES = 1 / (factorial(_k) * factorial(_k + 1))
_K1_SERIES = _I1_SERIES * (digamma(_k + 1) + digamma(_k + 2)) / 2
_n = np.arange(11)
_EXP_SERIES = (-1.0) ** _n * (_n + 1) / factorial(_n + 2)


def bessel_k(order: int, z: Array) -> Array:
    """K(z) for Re z ≥ 0, with an exact 0 where it underflows."""
    value = np.zeros(z.shape, complex)
    alive = z.real < 690
    value[alive] = kv(order, z[alive])
    return value


def closed_terms(z: Array, cos_phi: Array, k0: Array) -> Array:
    """The terms of J/2 that need no quadrature, given K₀(z)."""
    w = z * cos_phi
    bracket = np.empty_like(z)
    small = np.abs(z) < _SERIES_BELOW
    zs, ws = z[~small], w[~small]
    bracket[~small] = (zs * bessel_k(1, zs) - (1 + ws) * np.exp(-ws)) / zs**2
    zs, ws = z[small], w[small]
    quarter = zs**2 / 4
    bracket[small] = (
        np.log(zs / 2) * polynomial.polyval(quarter, _I1_SERIES)
        - polynomial.polyval(quarter, _K1_SERIES)
    ) / 2 + cos_phi[small] ** 2 * polynomial.polyval(ws, _EXP_SERIES)
    return cos_phi**2 * k0 + (2 * cos_phi**2 - 1) * bracket


def pollaczek(gamma: Array, x: Array, depth1: Array, depth2: Array) -> tuple[Array, Array]:
    """Z / (sμ₀/2π), and a mask of the rows that were solved.

    The others hold a wave that runs too many periods for one Gauss rule.
    """
    height = depth1 + depth2
    image = np.hypot(x, height)
    z, cos_phi, phi = gamma * image, height / image, np.arctan2(x, height)
    cos_start = np.minimum(1.0, cos_phi + _DECAY / z.real)
    change = np.abs(z) * (cos_start - cos_phi)
    start = np.minimum(np.arccos(cos_start), phi)

    integral = np.zeros_like(z)
    solved = np.zeros(z.shape, bool)
    for reach, nodes, weights in _RULES:
        rows = ~solved & (change <= reach)
        half = (phi[rows] - start[rows]) / 2
        cosine = np.cos(start[rows, None] + half[:, None] * (1 + nodes))
        values = np.exp(-z[rows, None] * cosine) * (2 * cosine**2 - 1)
        integral[rows] = half * np.einsum("rn,n->r", values, weights)
        solved |= rows

    k0 = bessel_k(0, z)
    half_j = closed_terms(z, cos_phi, k0) + cos_phi * x / image * integral
    return bessel_k(0, gamma * np.hypot(x, depth1 - depth2)) - k0 + 2 * half_j, solved
