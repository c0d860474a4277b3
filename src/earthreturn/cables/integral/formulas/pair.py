"""The quantities that every published formula is written in."""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.core.arrays import ComplexArray, RealArray

# A formula warns where it may be further off than this.
RANGE_ERROR = 0.01


@dataclass(frozen=True)
class Pairs:
    """Pairs of filaments, as [pair]: γ in 1/m; x, H = h₁ + h₂ and h₁ − h₂ in m; the soil's μr."""

    gamma: ComplexArray
    x: RealArray
    height: RealArray
    offset: RealArray
    mu_r: float = 1.0

    @property
    def direct(self) -> ComplexArray:
        """γd, where d is the distance between the filaments."""
        return self.gamma * np.hypot(self.x, self.offset)

    @property
    def image(self) -> ComplexArray:
        """γD, where D is the distance from one to the other's image."""
        return self.gamma * np.hypot(self.x, self.height)

    @property
    def angle(self) -> RealArray:
        """φ = atan(x/H)."""
        return np.arctan2(self.x, self.height)

    def bessel_terms(self) -> ComplexArray:
        """K₀(γd) − K₀(γD), to which Pollaczek's J is added."""
        return bessel_k(0, self.direct) - bessel_k(0, self.image)
