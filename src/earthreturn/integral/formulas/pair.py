"""The quantities that every published formula is written in."""

from dataclasses import dataclass

import numpy as np

from earthreturn.integral.homogeneous import bessel_k
from earthreturn.model.arrays import Array

# A formula warns where it may be further off than this.
RANGE_ERROR = 0.01


@dataclass(frozen=True)
class Pairs:
    """Pairs of filaments: γ, x, H = h₁ + h₂ and h₁ − h₂, with the soil's permeability."""

    gamma: Array
    x: Array
    height: Array
    offset: Array
    mu_r: float = 1.0

    def select(self, rows: Array) -> "Pairs":
        """Some of the pairs."""
        return Pairs(
            self.gamma[rows], self.x[rows], self.height[rows], self.offset[rows], self.mu_r
        )

    @property
    def direct(self) -> Array:
        """γd, where d is the distance between the filaments."""
        return self.gamma * np.hypot(self.x, self.offset)

    @property
    def image(self) -> Array:
        """γD, where D is the distance from one to the other's image."""
        return self.gamma * np.hypot(self.x, self.height)

    @property
    def angle(self) -> Array:
        """φ = atan(x/H)."""
        return np.arctan2(self.x, self.height)

    def bessel_terms(self) -> Array:
        """K₀(γd) − K₀(γD), to which Pollaczek's J is added."""
        return bessel_k(0, self.direct) - bessel_k(0, self.image)
