"""The T-matrices of concentric rings, by Bessel functions and powers of the radius."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.bessel import Harmonics
from earthreturn.cables.integral.tubes import concentric_impedance, surface_impedances
from earthreturn.cables.multipole.scattering import Annulus, Disc
from earthreturn.core.arrays import Array, ComplexArray, IndexArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Band


@dataclass(frozen=True)
class _Solutions:
    """The rising solution f, I_n(kr) or rⁿ, and the falling one g, K_n(kr) or r⁻ⁿ, in one band.

    `rising` and `falling` are r·f′/(μr·f) and the same for g, as [inner or outer, frequency, n].
    `inward` is f(inner)/f(outer) and `outward` is g(outer)/g(inner), as [frequency, n].
    """

    rising: Array
    falling: Array
    inward: Array
    outward: Array

    @classmethod
    def of(cls, band: Band, s: ComplexArray, order: int) -> "_Solutions":
        """For n = 0 … order, with the materials that a field from outside meets."""
        band = band.in_eddy_field
        if not band.conducts:
            n = np.broadcast_to(np.arange(order + 1), (len(s), order + 1))
            fading, of_power = (band.inner / band.outer) ** n, np.array([n, n]) / band.mu_r
            return cls(of_power, -of_power, fading, fading)
        k = np.sqrt(s * MU_0 * band.mu_r * band.conductivity)
        # A solid core has no inner surface, and the outer one stands in for it.
        bessel = Harmonics.at(np.outer([band.inner or band.outer, band.outer], k), order)
        inward = np.exp(bessel.log_i[0] - bessel.log_i[1])
        if band.inner == 0:
            inward[:] = 0
        outward = np.exp(bessel.log_k[1] - bessel.log_k[0])
        rising, falling = bessel.i_log_derivative, bessel.k_log_derivative
        return cls(rising / band.mu_r, falling / band.mu_r, inward, outward)


def _carried(stiffness: Array, band: Band, s: ComplexArray, outward: bool) -> ComplexArray:
    """r·(∂A/∂r)/(μr·A) as [frequency, n] for n ≥ 1, carried from one face of a band to the other.

    A is the solution that grows on the way, plus a reflected one. The ratio is continuous, so its
    value at the first face sets the reflection.
    """
    found = _Solutions.of(band, s, stiffness.shape[1])
    growing, other = found.rising[..., 1:], found.falling[..., 1:]
    if not outward:
        growing, other = other[::-1], growing[::-1]
    round_trip = (found.inward * found.outward)[:, 1:]
    reflected = round_trip * (growing[0] - stiffness) / (stiffness - other[0])
    return (growing[1] + reflected * other[1]) / (1 + reflected)


def dirichlet_to_neumann(bands: Sequence[Band], s: ComplexArray, order: int) -> ComplexArray:
    """r·(∂A/∂r)/(μr·A) outside bands that start at the axis, as [frequency, n]; 0 for n = 0."""
    stiffness: ComplexArray = np.zeros((len(s), order), complex)
    for band in bands:
        stiffness = _carried(stiffness, band, s, outward=True)
    return np.pad(stiffness, [(0, 0), (1, 0)])


def reflections_around(
    bands: Sequence[Band], index: int, s: complex, mu_r: complex, order: int
) -> tuple[ComplexArray, ComplexArray]:
    """How the rings within a band of wires, and those beyond it, reflect harmonics 0 … order.

    Other wires count as their filling, and `mu_r` lies outside the last band.
    """
    rings = [Band(x.inner, x.outer, mu_r=x.filling_mu_r) if x.wires else x for x in bands]
    n, frequencies = np.arange(1, order + 1), np.array([s])
    within = dirichlet_to_neumann(rings[:index], frequencies, order)[0, 1:]
    beyond: Array = -n / mu_r
    for band in reversed(rings[index + 1 :]):
        beyond = _carried(beyond[None], band, frequencies, outward=False)[0]
    free = n / bands[index].filling_mu_r
    return np.r_[0, (free - within) / (free + within)], np.r_[0, (free + beyond) / (free - beyond)]


def concentric_disc(bands: Sequence[Band], s: complex, m: IndexArray, mu_r: complex) -> Disc:
    """Bands that start at the axis, in a medium `mu_r`."""
    size, own = m.shape[1], concentric_impedance(bands, np.array([s]))[0]
    stiffness = mu_r * dirichlet_to_neumann(bands, np.array([s]), np.abs(m).max())[0, np.abs(m)]
    is_mean = m == 0
    matrix = np.zeros((len(m), size + len(own), size + len(own)), complex)
    n = np.arange(size)
    matrix[:, n, n] = (np.abs(m) - stiffness) / np.where(is_mean, 1, np.abs(m) + stiffness)
    matrix[:, :size, size:] = mu_r * is_mean[:, :, None]
    matrix[:, size:, :size] = is_mean[:, None]
    matrix[:, size:, size:] = own / (s * MU_0 / (2 * np.pi))
    return Disc(m, matrix, mu_r)


def tube_annulus(band: Band, s: complex, m: IndexArray, mu_r: complex) -> Annulus:
    """A tube of metal or of other insulation, with a medium `mu_r` on both sides.

    Inside it A = P·f/f(outer) + Q·g/g(inner). In the medium A = u + v, and r·∂A/∂r = n(u − v).
    Matching both at the two surfaces gives two equations for P and Q.
    """
    n = np.maximum(np.abs(m), 1)
    found = _Solutions.of(band, np.array([s]), n.max())
    rising, falling = mu_r * found.rising[:, 0, n], mu_r * found.falling[:, 0, n]
    inward, outward = found.inward[0, n], found.outward[0, n]
    # a·P + b·Q = 2n·v at the inner surface, and c·P + d·Q = 2n·u at the outer.
    a, b = inward * (n - rising[0]), n - falling[0]
    c, d = n + rising[1], outward * (n + falling[1])
    scale = 2 * n / (a * d - b * c)
    parts = [
        [scale * (inward * d - c) - 1, scale * (a - inward * b)],
        [scale * (d - outward * c), scale * (outward * a - b) - 1],
    ]
    annulus = Annulus.of_diagonals(parts, int(band.conducts), mu_r)
    for group, place in np.argwhere(m == 0):
        channels = [place, m.shape[1] + place, 2 * m.shape[1]][: 2 + int(band.conducts)]
        annulus.matrix[group][np.ix_(channels, channels)] = _mean_harmonic(band, s, mu_r)
    return annulus


def _mean_harmonic(band: Band, s: complex, mu_r: complex) -> ComplexArray:
    """The tube's matrix for m = 0, from the surface impedances of Schelkunoff (1934)."""
    if not band.conducts:
        return np.array([[band.mu_r / mu_r * np.log(band.outer / band.inner), 1], [1, 0]], complex)
    impedances = surface_impedances(band, np.array([s]))
    inner, transfer, outer = (z[0] / (s * MU_0 / (2 * np.pi)) for z in impedances)
    return np.array(
        [
            [(inner - 2 * transfer + outer) / mu_r, 1, outer - transfer],
            [1, 0, mu_r],
            [(outer - transfer) / mu_r, 1, outer],
        ]
    )
