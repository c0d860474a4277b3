"""Pollaczek's integral for two buried filaments in uniform, non-magnetic soil, in finite form.

The integral is that of Pollaczek (1926), and d is the distance between the filaments.
With H = h₁ + h₂, D² = x² + H², z = γD and φ = atan(x/H), Z = sμ₀/2π · [K₀(γd) − K₀(z) + J] and

    J/2 = cos²φ K₀(z) + cos 2φ [z K₁(z) − (1 + γH) e^(−γH)] / z²
          + sin φ cos φ ∫₀^φ cos 2θ e^(−z cos θ) dθ.
"""

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import digamma, factorial, kv

from earthreturn.model.arrays import ComplexArray, Mask, RealArray

# The integrand is dropped where it has fallen by e⁻³⁶, which is rounding error.
_DECAY = 36.0
# Gauss rules that reach 1e-14, each with the largest change of z·cos θ that it can follow.
_RULES = [(reach, *legendre.leggauss(n)) for reach, n in ((1.0, 12), (12.0, 20), (60.0, 36))]
# Below this |z| the bracket's two terms cancel to two digits, and their series take over.
_SERIES_BELOW = 0.1
# There, these many terms of each series reach rounding error.
_k = np.arange(6)
_n = np.arange(11)
# z·K₁(z) − 1 = (z²/2)·[ln(z/2)·Σ a_k (z²/4)ᵏ − Σ b_k (z²/4)ᵏ], with these a and b.
_I1_SERIES = 1 / (factorial(_k) * factorial(_k + 1))
_K1_SERIES = _I1_SERIES * (digamma(_k + 1) + digamma(_k + 2)) / 2
# 1 − (1 + w)·e^(−w) = w²·Σ c_n wⁿ.
_EXP_SERIES = (-1.0) ** _n * (_n + 1) / factorial(_n + 2)
# Past this Re z, K(z) is below 1e-300.
_UNDERFLOW = 690


def bessel_k(order: int, z: ComplexArray) -> ComplexArray:
    """K(z) for Re z ≥ 0, with an exact 0 where it underflows."""
    value = np.zeros(z.shape, complex)
    alive = z.real < _UNDERFLOW
    value[alive] = kv(order, z[alive])
    return value


def pollaczek(
    gamma: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> tuple[ComplexArray, Mask]:
    """Z / (sμ₀/2π), and a mask of the pairs that were solved.

    The others hold a wave that runs too many periods for one Gauss rule. Every array is [pair],
    with γ in 1/m and the lengths in m.
    """
    height = depth1 + depth2
    to_image = np.hypot(x, height)
    z = gamma * to_image
    cos_phi = height / to_image
    integral, solved = _angle_integral(z, np.arctan2(x, height), cos_phi)
    k0 = bessel_k(0, z)
    half_j = closed_terms(z, cos_phi, k0) + cos_phi * x / to_image * integral
    direct = bessel_k(0, gamma * np.hypot(x, depth1 - depth2))
    return direct - k0 + 2 * half_j, solved


def closed_terms(z: ComplexArray, cos_phi: RealArray, k0: ComplexArray) -> ComplexArray:
    """The terms of J/2 that need no quadrature, given K₀(z)."""
    small = np.abs(z) < _SERIES_BELOW
    bracket = np.empty_like(z)
    bracket[small] = _bracket_by_series(z[small], cos_phi[small])
    bracket[~small] = _bracket(z[~small], cos_phi[~small])
    return cos_phi**2 * k0 + (2 * cos_phi**2 - 1) * bracket


def _bracket(z: ComplexArray, cos_phi: RealArray) -> ComplexArray:
    """[z K₁(z) − (1 + w) e^(−w)] / z², where w = γH = z cos φ."""
    w = z * cos_phi
    return (z * bessel_k(1, z) - (1 + w) * np.exp(-w)) / z**2


def _bracket_by_series(z: ComplexArray, cos_phi: RealArray) -> ComplexArray:
    """The same for small z, with the leading 1 taken out of both terms."""
    quarter = z**2 / 4
    logarithmic = np.log(z / 2) * polynomial.polyval(quarter, _I1_SERIES)
    bessel = (logarithmic - polynomial.polyval(quarter, _K1_SERIES)) / 2
    exponential = cos_phi**2 * polynomial.polyval(z * cos_phi, _EXP_SERIES)
    return bessel + exponential


def _angle_integral(
    z: ComplexArray, phi: RealArray, cos_phi: RealArray
) -> tuple[ComplexArray, Mask]:
    """∫₀^φ cos 2θ e^(−z cos θ) dθ by the shortest Gauss rule that will do, and where one did."""
    # The integrand is largest at φ, and negligible before `start`.
    cos_start = np.minimum(1.0, cos_phi + _DECAY / z.real)
    start = np.minimum(np.arccos(cos_start), phi)
    change = np.abs(z) * (cos_start - cos_phi)

    integral = np.zeros_like(z)
    solved = np.zeros(z.shape, bool)
    for reach, nodes, weights in _RULES:
        rows = ~solved & (change <= reach)
        half = (phi[rows] - start[rows]) / 2
        cosine = np.cos(start[rows, None] + half[:, None] * (1 + nodes))
        values = np.exp(-z[rows, None] * cosine) * (2 * cosine**2 - 1)
        integral[rows] = half * np.einsum("rn,n->r", values, weights)
        solved |= rows
    return integral, solved
