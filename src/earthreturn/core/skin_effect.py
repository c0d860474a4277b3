"""The internal impedance of a round rod and of a tube (Schelkunoff 1934)."""

import numpy as np
from scipy.special import ive, kve

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.conventions import MU_0


def rod_impedance(s: ComplexArray, radius: float, sigma: float, mu_r: complex) -> ComplexArray:
    """m·I₀(mr) / (2πrσ·I₁(mr)) with m² = sμσ, as [frequency] in Ω/m."""
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    return m * ive(0, m * radius) / (2 * np.pi * radius * sigma * ive(1, m * radius))


def tube_impedances(
    s: ComplexArray, inner: float, outer: float, sigma: float, mu_r: complex
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """A tube's inner, transfer and outer impedance, each [frequency] in Ω/m:

        Z_inner = m [I₀(a)K₁(b) + K₀(a)I₁(b)] / (2πσW·inner),
        Z_transfer = 1 / (2πσW·inner·outer),
        Z_outer = m [I₀(b)K₁(a) + K₀(b)I₁(a)] / (2πσW·outer),

    where m² = sμσ, a = m·inner, b = m·outer and W = I₁(b)K₁(a) − I₁(a)K₁(b).
    """
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    a = m * inner
    b = m * outer
    # ive scales by e^(−Re z) and kve by e^z. Every product I(b)K(a) is left as scaled, and
    # `back` puts each I(a)K(b) on that same scale.
    back = np.exp((a - b) + (a - b).real)
    wronskian = ive(1, b) * kve(1, a) - back * ive(1, a) * kve(1, b)
    factor = 1 / (2 * np.pi * sigma * wronskian)
    return (
        factor * m / inner * (back * ive(0, a) * kve(1, b) + kve(0, a) * ive(1, b)),
        factor / (inner * outer) * np.exp(a - b.real),
        factor * m / outer * (ive(0, b) * kve(1, a) + back * kve(0, b) * ive(1, a)),
    )


def hyperbolic_rod(s: ComplexArray, radius: float, sigma: float, mu_r: complex) -> ComplexArray:
    """m·coth(0.733·mr)/(2πrσ) + 0.3179/(πr²σ), in place of `rod_impedance`.

    The form is that of Wedepohl and Wilcox (1973), and the constants are PSCAD's. Its resistance is
    up to 2 % off and its reactance 4 %, where the radius is a few skin depths.
    """
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    return (m * radius / (2 * np.tanh(0.733 * m * radius)) + 0.3179) / (np.pi * radius**2 * sigma)


def hyperbolic_tube(
    s: ComplexArray, inner: float, outer: float, sigma: float, mu_r: complex
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Those of Wedepohl and Wilcox (1973) for `tube_impedances`, for a wall t < (inner + outer)/8:

    Z_inner, Z_outer = [m·coth mt ∓ 1/(inner + outer)] / (2πσ·radius),
    Z_transfer = m·csch mt / (πσ·(inner + outer)).
    """
    m: ComplexArray = np.sqrt(s * MU_0 * mu_r * sigma)
    both, wall = inner + outer, m * (outer - inner)
    coth: ComplexArray = 1 / np.tanh(wall)
    cosecant = -2 * np.exp(-wall) / np.expm1(-2 * wall)
    return (
        (m * coth - 1 / both) / (2 * np.pi * sigma * inner),
        m * cosecant / (np.pi * sigma * both),
        (m * coth + 1 / both) / (2 * np.pi * sigma * outer),
    )
