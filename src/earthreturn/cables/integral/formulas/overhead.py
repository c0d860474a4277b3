"""The formulas for conductors in the air, and between the air and the soil."""

import numpy as np

from earthreturn.cables.integral.formulas.pair import Pairs
from earthreturn.core.arrays import ComplexArray, Mask


def deri(pairs: Pairs) -> tuple[ComplexArray, None]:
    """Deri et al. (1981): the image in a perfect conductor at the complex depth 1/γ."""
    to_the_image = np.sqrt((pairs.height + 2 / pairs.gamma) ** 2 + pairs.x**2)
    return np.log(to_the_image / np.hypot(pairs.x, pairs.offset)), None


def modified_carson(pairs: Pairs) -> tuple[ComplexArray, None]:
    """The first terms of Carson's series (Kersting 2002): −ln(γd/2) − C + 1/2, with Euler's C.

    That is a resistance ωμ₀/8, and a return at the depth 658.9·√(ρ/f) m, whatever the heights.
    """
    return 1 / 2 - np.euler_gamma - np.log(pairs.direct / 2), None


def lucca(pairs: Pairs) -> tuple[ComplexArray, None]:
    """Lucca (1994): ln(D/d) − 2y(y² − 3x²)/(3γ³D⁶), with y = H + 2/γ and D² = y² + x²."""
    y = pairs.height + 2 / pairs.gamma
    squared = y**2 + pairs.x**2
    image = np.log(np.sqrt(squared) / np.hypot(pairs.x, pairs.height))
    return image - 2 * y * (y**2 - 3 * pairs.x**2) / (3 * pairs.gamma**3 * squared**3), None


def wise(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """Wise (1934): ln(D/d) and Carson's integral, with γ² less the air's own."""
    images = np.log(np.hypot(pairs.x, pairs.height) / np.hypot(pairs.x, pairs.offset))
    return images + pairs.carson(pairs.gamma**2 - pairs.gamma_air**2), pairs.radiates
