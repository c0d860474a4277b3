"""What a four-electrode array reads over layered soil."""

import libdlf
import numpy as np

from earthreturn.model.arrays import Array


class Forward:
    """The model for fixed electrode `distances` [near or far, reading], in m.

    A soil is a vector: the logarithms of its resistivities, then of its thicknesses.
    """

    def __init__(self, distances: Array) -> None:
        # The 120-point J₀ filter of Guptasarma and Singh (1997), made for resistivity soundings.
        base, self._weights = libdlf.hankel.gupt_120_1997()
        self._radii, index = np.unique(distances, return_inverse=True)
        self._near, self._far = index.reshape(distances.shape)
        self._wavenumbers = base / self._radii[:, None]
        self._factor = 1 / (1 / distances[0] - 1 / distances[1])

    def _readings(self, transform: Array) -> Array:
        potential = transform @ self._weights / self._radii
        return (potential[..., self._near] - potential[..., self._far]) * self._factor

    def __call__(self, soil: Array) -> tuple[Array, Array]:
        """The apparent resistivities in Ω·m, and their derivatives as [reading, parameter]."""
        count = (len(soil) + 1) // 2
        rho, thickness = np.exp(soil[:count]), np.exp(soil[count:])
        transform = np.full(self._wavenumbers.shape, rho[-1])
        slopes = np.zeros((len(soil), *transform.shape))
        slopes[count - 1] = rho[-1]
        # Pekeris's recurrence, from the bottom up.
        for layer in range(count - 2, -1, -1):
            depth = self._wavenumbers * thickness[layer]
            t, ratio = np.tanh(depth), transform / rho[layer]
            inverse = 1 / (1 + ratio * t)
            passed = (1 - t * t) * inverse**2
            above = rho[layer] * (ratio + t) * inverse
            slopes *= passed
            slopes[layer] = above - transform * passed
            slopes[count + layer] = rho[layer] * (1 - ratio**2) * passed * depth
            transform = above
        # The top layer alone needs no filter.
        slopes[0] -= rho[0]
        jacobian = self._readings(slopes).T
        jacobian[:, 0] += rho[0]
        return rho[0] + self._readings(transform - rho[0]), jacobian
