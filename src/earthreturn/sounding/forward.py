"""What a four-electrode array reads over layered soil.

The Hankel transform uses the 120-point J₀ filter of D. Guptasarma and B. Singh, "New digital
linear filters for Hankel J0 and J1 transforms", Geophysical Prospecting 45(5), 745–762, 1997,
doi:10.1046/j.1365-2478.1997.500292.x. The filter is copyright 1997 D. Guptasarma and B. Singh,
under CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/), and comes unchanged from libdlf.
"""

import libdlf
import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.model.soil import Layer, Soil
from earthreturn.model.sounding import Sounding

# The potential is smooth in log r. With many readings it is computed at this many radii a decade,
# and a spline of this degree gives the rest as well as the filter itself would.
_RADII_PER_DECADE, _DEGREE = 16, 9


def _sampling(distances: RealArray) -> tuple[RealArray, RealArray]:
    """Radii at which to find r·V, and the matrix [radius, reading] for V(near) − V(far)."""
    radii, index = np.unique(distances, return_inverse=True)
    count = int(_RADII_PER_DECADE * np.log10(radii[-1] / radii[0])) + 2 * _DEGREE
    if len(radii) <= count:
        shares = np.eye(len(radii))[index.reshape(distances.shape)]
    else:
        from scipy.interpolate import make_interp_spline

        # The grid reaches past the readings, as a spline is poorest at its ends.
        margin = 10 ** (_DEGREE / 2 / _RADII_PER_DECADE)
        radii = np.geomspace(radii[0] / margin, radii[-1] * margin, count)
        shares = make_interp_spline(np.log(radii), np.eye(count), _DEGREE)(np.log(distances))
    near, far = shares / distances[..., None]
    return radii, (near - far).T


class Forward:
    """The model for fixed electrode `distances` [near or far, reading], in m.

    A soil is a vector: the logarithms of its resistivities, then of its thicknesses.
    """

    def __init__(self, distances: RealArray) -> None:
        base, self._weights = libdlf.hankel.gupt_120_1997()
        radii, differences = _sampling(distances)
        self._wavenumbers = base / radii[:, None]
        self._to_readings = differences / (1 / distances[0] - 1 / distances[1])

    def _readings(self, transform: RealArray) -> RealArray:
        return transform @ self._weights @ self._to_readings

    def __call__(self, soil: RealArray) -> tuple[RealArray, RealArray]:
        """The apparent resistivities in Ω·m, and their Jacobian as [reading, parameter].

        A current I gives 2π·V(r)/I = ∫ T(λ)·J₀(λr) dλ. T is ρ in the last layer, and above a layer
        of thickness h it becomes ρ·(T/ρ + t)/(1 + t·T/ρ), with t = tanh(λh) (Pekeris 1940).
        """
        count = (len(soil) + 1) // 2
        rho, thickness = np.exp(soil[:count]), np.exp(soil[count:])
        transform = np.full(self._wavenumbers.shape, rho[-1])
        derivatives = np.zeros((len(soil), *transform.shape))
        derivatives[count - 1] = rho[-1]
        # Pekeris's recurrence, from the bottom up.
        for layer in range(count - 2, -1, -1):
            depth = self._wavenumbers * thickness[layer]
            t = np.tanh(depth)
            ratio = transform / rho[layer]
            inverse = 1 / (1 + ratio * t)
            # ∂T(above)/∂T(below), which carries the deeper layers' derivatives upward.
            passed = (1 - t * t) * inverse**2
            above = rho[layer] * (ratio + t) * inverse
            derivatives *= passed
            derivatives[layer] = above - transform * passed
            derivatives[count + layer] = rho[layer] * (1 - ratio**2) * passed * depth
            transform = above
        # The top layer alone needs no filter.
        derivatives[0] -= rho[0]
        jacobian = self._readings(derivatives).T
        jacobian[:, 0] += rho[0]
        return rho[0] + self._readings(transform - rho[0]), jacobian


def soil_of(parameters: RealArray) -> Soil:
    """The soil with these resistivities, then thicknesses."""
    rho, thickness = np.split(parameters, [(len(parameters) + 1) // 2])
    return Soil([Layer(*pair) for pair in zip(rho, [*thickness, None], strict=True)])


def logarithms_of(soil: Soil) -> RealArray:
    """The soil as `Forward` takes it."""
    thickness = [layer.thickness for layer in soil.layers if layer.thickness is not None]
    return np.log([*(layer.resistivity for layer in soil.layers), *thickness])


def apparent_resistivity(soil: Soil, sounding: Sounding) -> RealArray:
    """What the electrodes of a sounding would read over a soil at DC, in Ω·m."""
    return Forward(sounding.distances)(logarithms_of(soil))[0]
