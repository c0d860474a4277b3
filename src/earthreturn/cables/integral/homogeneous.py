"""Pollaczek's integral for two buried filaments in uniform, non-magnetic soil, in finite form.

The integral is that of Pollaczek (1926), and d is the distance between the filaments.
With H = h₁ + h₂, D² = x² + H², z = γD and φ = atan(x/H), Z = sμ₀/2π · [K₀(γd) − K₀(z) + J] and

    J/2 = cos²φ K₀(z) + cos 2φ [z K₁(z) − (1 + γH) e^(−γH)] / z²
          + sin φ cos φ ∫₀^φ cos 2θ e^(−z cos θ) dθ.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import factorial

from earthreturn.cables.integral.bessel import (
    SERIES_BELOW,
    bessel_k,
    k1_less_its_pole,
    power_series,
)
from earthreturn.core.arrays import ComplexArray, Mask, RealArray

# The integrand is dropped where it has fallen by e⁻³⁶, which is rounding error.
_DECAY = 36.0
# Gauss rules that reach 1e-14, each with the largest change of z·cos θ that it can follow.
_RULES = [(reach, *legendre.leggauss(n)) for reach, n in ((1.0, 12), (12.0, 20), (60.0, 36))]
# Below `SERIES_BELOW`, these many terms of an exponential's series reach rounding error.
_n = np.arange(18)
# e^(−w) = Σ c_n wⁿ.
_EXP_SERIES = (-1.0) ** _n / factorial(_n)
# 1 − (1 + w)·e^(−w) = w²·Σ c_n wⁿ.
_REMAINDER_SERIES = _EXP_SERIES / (_n + 2)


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
    sin_phi = x / to_image
    phi = np.arctan2(x, height)

    small = np.abs(z) < SERIES_BELOW
    large = ~small
    integral = np.empty_like(z)
    solved = small.copy()
    integral[small] = _angle_series(z[small], phi[small], cos_phi[small], sin_phi[small])
    integral[large], solved[large] = _angle_integral(z[large], phi[large], cos_phi[large])

    k0 = bessel_k(0, z)
    half_j = closed_terms(z, cos_phi, k0) + sin_phi * cos_phi * integral
    direct = bessel_k(0, gamma * np.hypot(x, depth1 - depth2))
    return direct - k0 + 2 * half_j, solved


def closed_terms(z: ComplexArray, cos_phi: RealArray, k0: ComplexArray) -> ComplexArray:
    """The terms of J/2 that need no quadrature, given K₀(z)."""
    small = np.abs(z) < SERIES_BELOW
    bracket = np.empty_like(z)
    bracket[small] = _bracket_by_series(z[small], cos_phi[small])
    bracket[~small] = _bracket(z[~small], cos_phi[~small])
    return cos_phi**2 * k0 + (2 * cos_phi**2 - 1) * bracket


def _bracket(z: ComplexArray, cos_phi: RealArray) -> ComplexArray:
    """[z K₁(z) − (1 + w) e^(−w)] / z², where w = γH = z cos φ."""
    w = z * cos_phi
    return (z * bessel_k(1, z) - (1 + w) * np.exp(-w)) / z**2


def _bracket_by_series(z: ComplexArray, cos_phi: RealArray) -> ComplexArray:
    """The same for small z, where both terms are near 1: that is taken out of each."""
    return k1_less_its_pole(z) + cos_phi**2 * power_series(z * cos_phi, _REMAINDER_SERIES)


def _angle_series(
    z: ComplexArray, phi: RealArray, cos_phi: RealArray, sin_phi: RealArray
) -> ComplexArray:
    """∫₀^φ cos 2θ e^(−z cos θ) dθ for small z, by the exponential's series.

    With C_n = ∫₀^φ cosⁿθ dθ, its term in zⁿ holds 2·C_(n+2) − C_n. C₀ is φ, C₁ is sin φ, and
    integration by parts gives n·C_n = sin φ·cos^(n−1)φ + (n − 1)·C_(n−2).
    """
    moments, boundary = np.empty((len(_EXP_SERIES) + 2, len(z))), sin_phi.copy()
    moments[0], moments[1] = phi, sin_phi
    for n in range(2, len(moments)):
        boundary *= cos_phi
        moments[n] = (boundary + (n - 1) * moments[n - 2]) / n
    return power_series(z, _EXP_SERIES[:, None] * (2 * moments[2:] - moments[:-2]))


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
