"""The quantities that every published formula is written in."""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.contour import paths
from earthreturn.core.arrays import ComplexArray, Mask, RealArray

# A formula warns where it may be further off than this.
RANGE_ERROR = 0.01
# A line's own field is no longer that of a guided wave beyond this share of a wavelength.
_OF_A_WAVELENGTH = 0.1


@dataclass(frozen=True)
class Pairs:
    """Pairs of filaments, as [pair]: γ in 1/m; x, H = h₁ + h₂ and h₁ − h₂ in m; the soil's μr.

    In the air h is a height. `gamma_air` is s·√(μ₀ε₀).
    """

    gamma: ComplexArray
    x: RealArray
    height: RealArray
    offset: RealArray
    gamma_air: ComplexArray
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

    @property
    def radiates(self) -> Mask:
        """Whether D is too long beside the wavelength in the air for any transmission line."""
        wavelength = 2 * np.pi / np.abs(self.gamma_air)
        return np.hypot(self.x, self.height) > _OF_A_WAVELENGTH * wavelength

    def carson(self, gamma2: ComplexArray) -> ComplexArray:
        """Carson's (1926) integral for some γ²: ∫₀^∞ 2e^(−Hλ) cos λx / (λ + √(λ² + γ²)) dλ."""
        total = np.zeros(len(gamma2), complex)
        smallest = np.minimum(np.sqrt(np.abs(gamma2)), 1 / (self.x + self.height))
        for path in paths(gamma2[:, None], self.x, self.height, smallest):
            decay = np.exp(-self.height[path.rows, None] * path.nodes)
            kernel = 2 * decay / (path.nodes + np.sqrt(path.nodes**2 + gamma2[path.rows, None]))
            total[path.rows] += (kernel * (path.plus + path.minus)).sum(axis=1)
        return total
