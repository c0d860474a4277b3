"""A cheap estimate of what filaments leave out: each cable scatters the others' field once.

It is good to about a fifth of itself, which serves for a warning and not for a correction.
"""

import numpy as np
from scipy.special import ive, kve

from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.conventions import MU_0
from earthreturn.model.layout import Layout
from earthreturn.model.soil import Soil
from earthreturn.multipole.rings import rim_stiffness

# Between equal cables that touch, harmonic n counts as 4⁻ⁿ.
_ORDER = 3
# Past this many skin depths in a radius, a cable no longer feels anything but the soil beside it.
_OPAQUE = 15.0
# The propagation constant that stands for the air's, in 1/m: far too small to matter.
_AIR = 1e-12


def left_out(layout: Layout, soil: Soil, s: ComplexArray, external: ComplexArray) -> ComplexArray:
    """The field's Z less the filaments' `external` one, both [frequency, cable, cable] in Ω/m."""
    layer = soil.layer_at(layout.centres.imag)
    buried = layer >= 0
    gamma = np.where(buried, np.sqrt(soil.gamma_squared(s))[:, layer], _AIR)
    mu_r = np.where(buried, np.array([medium.mu_r for medium in soil.layers])[layer], 1.0)
    unit = s[:, None] * MU_0 * mu_r / (2 * np.pi)
    displaced = _displaced_soil(gamma * layout.radii, unit, external)
    return displaced + _eddy_currents(layout, soil, s, gamma, mu_r)


def _displaced_soil(z: ComplexArray, unit: ComplexArray, external: ComplexArray) -> ComplexArray:
    """The change because no soil lies within a cable's radius R; z = γR is [frequency, cable].

    Such a cable sends and receives 1/(z·K₁(z)) times what a filament does. It also scatters a
    passing field, by I₁(z)/K₁(z). `unit` is sμ/2π.
    """
    own = np.arange(z.shape[1])
    clear = z.real < _OPAQUE
    z_clear = np.where(clear, z, 1.0)
    gain = np.where(clear, np.exp(z_clear) / (z_clear * kve(1, z_clear)), 0)
    scattering = np.where(clear, ive(1, z_clear) * np.exp(z_clear.real), 0) * z_clear * gain

    passing = external.copy()
    passing[:, own, own] -= unit * kve(0, z) * np.exp(-z)
    scattered = (passing * (scattering / unit)[:, None]) @ passing
    field = gain[:, :, None] * (passing + scattered) * gain[:, None]
    field[:, own, own] += unit * kve(0, z) / (z * kve(1, z))
    return field - external


def _eddy_currents(
    layout: Layout, soil: Soil, s: ComplexArray, gamma: ComplexArray, mu_r: RealArray
) -> ComplexArray:
    """The change by the eddy currents and the magnetisation of each cable k:

        ΔZ_ij = sμ/2π · Σ_k Σ_n (e_kn/n) · Re[u_kiⁿ · conj(u_kjⁿ)],   u_ki = R_k/(c_i − c_k),

    where c are the centres and e_kn is the cable's reflection of harmonic n. The soil between two
    cables damps u by γd·K₁(γd). In the air, each current has an image one skin depth down.
    """
    n = np.arange(1, _ORDER + 1)
    by_design = {design: rim_stiffness(design, s, _ORDER)[:, 1:] for design in set(layout.designs)}
    stiffness = mu_r[:, None] * np.stack([by_design[design] for design in layout.designs], axis=1)
    reflection = (n - stiffness) / (n + stiffness)

    # From here on the axes are [frequency, k, i].
    direct, distance = _direct_ratios(layout)
    image = _image_ratios(layout, soil, s)
    z = gamma[:, :, None] * distance
    damping = z * kve(1, z) * np.exp(-z)

    change = np.zeros(z.shape, complex)
    for index, harmonic in enumerate(n):
        incident = direct**harmonic - image**harmonic
        weight = (mu_r * reflection[..., index] / harmonic)[..., None]
        for part in (incident.real * damping, incident.imag * damping):
            change += part.transpose(0, 2, 1) @ (weight * part)
    return s[:, None, None] * MU_0 / (2 * np.pi) * change


def _direct_ratios(layout: Layout) -> tuple[ComplexArray, RealArray]:
    """u_ki and the distance in m, as [k, i]. A cable has u = 0 with itself, at a nominal 1 m."""
    centres = layout.centres
    others = ~np.eye(len(centres), dtype=bool)
    offset = np.where(others, centres - centres[:, None], 1)
    return np.where(others, layout.radii[:, None] / offset, 0), np.abs(offset)


def _image_ratios(layout: Layout, soil: Soil, s: ComplexArray) -> ComplexArray:
    """u_ki for the image of cable i, as [frequency, k, i]; 0 unless both are in the air."""
    centres = layout.centres
    overhead = centres.imag < 0
    both_overhead = overhead & overhead[:, None]
    skin = (1 / np.sqrt(soil.layers[0].gamma_squared(s))).real
    to_image = centres.conj() + 2j * skin[:, None, None] - centres[:, None]
    offset = np.where(both_overhead, to_image, 1)
    return np.where(both_overhead, layout.radii[:, None] / offset, 0)
