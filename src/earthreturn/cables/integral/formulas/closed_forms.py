"""The formulas of Wedepohl and Wilcox (1973), Saad et al., Ametani and Xue et al."""

import numpy as np

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.contour import paths
from earthreturn.cables.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.core.arrays import ComplexArray, Mask

# Wedepohl and Wilcox's own limit, here on |γD|. Their formula is up to 3 % off at it.
_WEDEPOHL_LIMIT = 0.25
# The relative error of Saad's image term for each unit of |γD|: a measured envelope.
_SAAD_ERROR_SLOPE = 0.25


def wedepohl(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """The first terms of the low-frequency series: −ln(γd/2) − C + 1/2 − 2γH/3, with Euler's C."""
    logarithm: ComplexArray = np.log(pairs.direct / 2)
    depth_term: ComplexArray = 2 / 3 * pairs.gamma * pairs.height
    value = -logarithm - depth_term
    value += 1 / 2 - np.euler_gamma
    return value, np.abs(pairs.image) >= _WEDEPOHL_LIMIT


def saad(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """A closed form by complex images: K₀(γd) + 2e^(−γH) / (4 + γ²x²)."""
    across = pairs.gamma * pairs.x
    image = 2 * np.exp(-pairs.gamma * pairs.height) / (4 + across**2)
    value = bessel_k(0, pairs.direct) + image
    # The image term is right at x = H = 0, and its error grows with both.
    share = np.minimum(1, _SAAD_ERROR_SLOPE * np.abs(pairs.image))
    # Far apart, a wave's K₀(γD) would cancel its K₀(γd), but the formula has none.
    missing = np.where(share == 1, np.abs(bessel_k(0, pairs.image)), 0.0)
    return value, share * np.abs(image) + missing >= RANGE_ERROR * np.abs(value)


def ametani(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """Carson's integral in place of Pollaczek's, as in the EMTP's cable constants:

    K₀(γd) − K₀(γD) + ∫₀^∞ 2e^(−Hλ) cos λx / (λ + √(λ² + γ²)) dλ.
    """
    value = pairs.bessel_terms() + pairs.carson(pairs.gamma**2)
    # To first order in γH, J changes by (4/3)·γH at x = 0, and by 2γH·J far away.
    error = np.abs(pairs.gamma * pairs.height) * np.minimum(3, 4 / 3 / np.abs(value))
    return value, error >= RANGE_ERROR


def xue(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """Xue et al. (2018): Pollaczek's integral, with u₀² = λ² + s²μ₀ε₀ in the air:

    K₀(γd) − K₀(γD) + ∫₀^∞ 2e^(−Hu₁) cos λx / (u₀ + u₁) dλ.
    """
    value, gamma2 = pairs.bessel_terms(), np.c_[pairs.gamma_air, pairs.gamma] ** 2
    smallest = np.minimum(np.abs(pairs.gamma_air), 1 / (pairs.x + pairs.height))
    for path in paths(gamma2, pairs.x, pairs.height, smallest):
        in_air, in_soil = (np.sqrt(path.nodes**2 + x[:, None]) for x in gamma2[path.rows].T)
        kernel = 2 * np.exp(-pairs.height[path.rows, None] * in_soil) / (in_air + in_soil)
        value[path.rows] += (kernel * (path.plus + path.minus)).sum(axis=1)
    return value, pairs.radiates
