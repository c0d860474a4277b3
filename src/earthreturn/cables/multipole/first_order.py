"""A cheap estimate of what filaments leave out: each cable scatters the others' field once.

Cables with wires or cores are solved to a low order instead.

It is good to about a fifth of itself, which serves for a warning and not for a correction.
"""

from functools import partial

import numpy as np
from scipy.special import ive, kve

from earthreturn.cables.integral.cables import add_internal, filaments_of
from earthreturn.cables.integral.earth import external_impedance
from earthreturn.cables.multipole.detail import Detail
from earthreturn.cables.multipole.interior import cores_disc
from earthreturn.cables.multipole.rings import dirichlet_to_neumann
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.core.sampling import sampled
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Band, Core, Section
from earthreturn.model.soil import Soil

# Between equal cables that touch, harmonic n counts as 4⁻ⁿ.
_ORDER = 3
# Wires and cores are solved to this order, and interpolated to this tolerance.
_NEAR_DETAIL = Detail(order=5, negligible=0.01)
_TOLERANCE = 1e-3
# Past this many skin depths in a radius, a cable no longer feels anything but the soil beside it.
_OPAQUE = 15.0
# The propagation constant that stands for the air's, in 1/m: far too small to matter.
_AIR = 1e-12


def left_out(case: Case, s: ComplexArray) -> ComplexArray:
    """The field's Z less the integral method's, as [frequency, i, j] in Ω/m."""
    cables, soil = case.assembly, case.layered_soil
    layer = soil.layer_at(cables.centres.imag)
    buried = layer >= 0
    gamma: ComplexArray = np.where(buried, np.sqrt(soil.gamma_squared(s))[:, layer], _AIR)
    mu_r = np.where(buried, np.array([medium.mu_r for medium in soil.layers])[layer], 1.0)
    unit = s[:, None] * MU_0 * mu_r / (2 * np.pi)
    external = external_impedance(cables, soil, s)
    displaced = _displaced_soil(np.multiply(gamma, cables.radii), unit, external)
    if all(section.is_plain for section in cables.sections):
        change = displaced + _eddy_currents(cables, soil, s, gamma, mu_r)
        owners = cables.cable_of_conductors
        return change[:, owners[:, None], owners]
    near = sampled(partial(_near_field, cables, mu_r[0]), s, _TOLERANCE, per_decade=2)
    owners = cables.owners
    field = s[:, None, None] * near + (external + displaced)[:, owners[:, None], owners]
    filaments = filaments_of(case)
    classical = add_internal(filaments, s, external_impedance(filaments, soil, s))
    return cables.joined(field) - classical


def _near_field(cables: Assembly, mu_r: float, s: ComplexArray) -> ComplexArray:
    """Z/s as [frequency, path, path] in H/m, less that between the cables' surfaces as filaments.

    The cables are solved to a low order, as the cores of one large disc that does not conduct.
    """
    offsets = cables.centres - cables.centres.mean()
    radius = float((np.abs(offsets) + cables.radii).max())
    cores = map(Core, cables.names, cables.sections, offsets.tolist())
    disc = Section((Band(0.0, radius, mu_r=mu_r),), cores=tuple(cores))
    distance = np.abs(offsets[:, None] - offsets) + np.diag(cables.radii)
    filaments = mu_r * np.log(radius / distance)[np.ix_(cables.owners, cables.owners)]
    own = [cores_disc(disc, value, _NEAR_DETAIL, highest=0).own for value in s]
    return MU_0 / (2 * np.pi) * (np.array(own) - filaments)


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
    cables: Assembly, soil: Soil, s: ComplexArray, gamma: ComplexArray, mu_r: RealArray
) -> ComplexArray:
    """The change by the eddy currents and the magnetisation of each cable k:

        ΔZ_ij = sμ/2π · Σ_k Σ_n (e_kn/n) · Re[u_kiⁿ · conj(u_kjⁿ)],   u_ki = R_k/(c_i − c_k),

    where c are the centres and e_kn is the cable's reflection of harmonic n. The soil between two
    cables damps u by γd·K₁(γd). In the air, each current has an image one skin depth down.
    """
    n = np.arange(1, _ORDER + 1)
    by_kind = {
        kind: dirichlet_to_neumann(kind.bands, s, _ORDER)[:, 1:] for kind in set(cables.sections)
    }
    stiffness = mu_r[:, None] * np.stack([by_kind[kind] for kind in cables.sections], axis=1)
    reflection = (n - stiffness) / (n + stiffness)

    # From here on the axes are [frequency, k, i].
    direct, distance = _direct_ratios(cables)
    image = _image_ratios(cables, soil, s)
    z = gamma[:, :, None] * distance
    damping = z * kve(1, z) * np.exp(-z)

    change = np.zeros(z.shape, complex)
    for index, harmonic in enumerate(n):
        incident = direct**harmonic - image**harmonic
        weight = (mu_r * reflection[..., index] / harmonic)[..., None]
        for part in (incident.real * damping, incident.imag * damping):
            change += part.transpose(0, 2, 1) @ (weight * part)
    return s[:, None, None] * MU_0 / (2 * np.pi) * change


def _direct_ratios(cables: Assembly) -> tuple[ComplexArray, RealArray]:
    """u_ki and the distance in m, as [k, i]. A cable has u = 0 with itself, at a nominal 1 m."""
    centres = cables.centres
    others = ~np.eye(len(centres), dtype=bool)
    offset = np.where(others, centres - centres[:, None], 1)
    return np.where(others, cables.radii[:, None] / offset, 0), np.abs(offset)


def _image_ratios(cables: Assembly, soil: Soil, s: ComplexArray) -> ComplexArray:
    """u_ki for the image of cable i, as [frequency, k, i]; 0 unless both are in the air."""
    centres = cables.centres
    overhead = centres.imag < 0
    both_overhead = overhead & overhead[:, None]
    skin = (1 / np.sqrt(soil.layers[0].gamma_squared(s))).real
    to_image = centres.conj() + 2j * skin[:, None, None] - centres[:, None]
    offset = np.where(both_overhead, to_image, 1)
    return np.where(both_overhead, cables.radii[:, None] / offset, 0)
