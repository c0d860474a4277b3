"""A ring of N round wires, as a layer between the harmonics inside and outside it.

A turn of 2π/N changes nothing, so a field of harmonic m repeats on each wire with the phase of m
(Bloch's theorem). One wire's multipoles are then the only unknowns, for each phase p = m mod N.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from earthreturn.model.arrays import ComplexArray, IndexArray
from earthreturn.model.section import Band, around
from earthreturn.multipole.rings import concentric_disc
from earthreturn.multipole.scattering import Layer
from earthreturn.multipole.translations import across, inward, outward


@dataclass(frozen=True)
class _Geometry:
    """How the first wire's harmonics n couple, at any frequency.

    `neighbours[phase, n, n]` is the field of all the wires there. `arriving[class, side, n]` is the
    field there of the inside's v and then the outside's u. `leaving[class, side, n]` is what all
    the wires together give to the inside's u and then the outside's v.
    """

    neighbours: ComplexArray
    arriving: ComplexArray
    leaving: ComplexArray


@lru_cache(maxsize=32)
def _geometry(band: Band, order: int, harmonics: tuple[tuple[int, ...], ...]) -> _Geometry:
    count, radius, disc = band.wires, band.wire.outer, band.outer
    n, m = np.arange(-order, order + 1), np.array(harmonics)[:, :, None]
    centres = band.middle * around(count)
    first = complex(centres[0])

    # Wire k is the first one turned by 2πk/N, so its harmonic n is ahead by (p − n)·2πk/N.
    from_each = np.zeros((count, len(n), len(n)), complex)
    offsets = (first - centres[1:])[:, None, None]
    from_each[1:] = across(n[:, None], n, offsets, (radius, radius), disc)
    from_each[0, order, order] = np.log(disc / radius)
    turned = from_each * np.exp(-2j * np.pi / count * np.outer(np.arange(count), n))[:, None]
    neighbours = count * np.fft.ifft(turned, axis=0)

    arriving = [across(n, m, first, (radius, band.inner), disc), inward(n, m, first, radius, disc)]
    leaving = [across(m, n, -first, (band.inner, radius), disc), outward(m, n, first, radius, disc)]
    return _Geometry(
        neighbours, np.concatenate(arriving, axis=1), count * np.concatenate(leaving, axis=1)
    )


def wire_layer(band: Band, s: complex, m: IndexArray, order: int) -> Layer:
    """The band's wires in their filling, each with its harmonics up to `order`."""
    geometry = _geometry(band, order, tuple(map(tuple, m.tolist())))
    mu_r, size = band.filling_mu_r, m.shape[1]
    wire = concentric_disc([band.wire], s, np.arange(-order, order + 1)[None], mu_r).matrix[0]
    own_impedance = wire[-1, -1]
    phases, which = np.unique(np.tile(m, 2) % band.wires, return_inverse=True)
    which = which.reshape(len(m), 2 * size)

    # A wire sends out x = echo · (all that reaches it). Under a phase other than 0, twisted wires
    # carry no current, while straight ones carry what keeps their voltage at zero.
    echo = np.tile(np.diagonal(wire)[:-1], (len(phases), 1))
    if not band.twisted:
        echo[phases != 0, order] = -mu_r / own_impedance
    system = np.eye(2 * order + 1) - echo[:, :, None] * geometry.neighbours[phases]
    answer = np.linalg.inv(system)

    sent = (answer[which] @ (geometry.arriving * echo[which])[..., None])[..., 0]
    same_phase = which[:, :, None] == which[:, None]
    matrix = np.zeros((len(m), 2 * size + 1, 2 * size + 1), complex)
    matrix[:, :-1, :-1] = same_phase * (geometry.leaving @ sent.transpose(0, 2, 1))

    # The path's current, shared by the wires, and its voltage belong to phase 0, which is first.
    in_phase = which == 0
    driven = answer[0, :, order] * mu_r / band.wires
    at_the_wire = geometry.neighbours[0, order]
    matrix[:, :-1, -1] = in_phase * (geometry.leaving @ driven)
    matrix[:, -1, :-1] = in_phase * (geometry.arriving[..., order] + sent @ at_the_wire)
    matrix[:, -1, -1] = driven @ at_the_wire + own_impedance / band.wires

    # Each side's field also passes between the wires to the other.
    inside, outside = np.arange(size), size + np.arange(size)
    passing = (band.inner / band.outer) ** np.abs(m)
    matrix[:, inside, outside] += passing
    matrix[:, outside, inside] += passing
    matrix[:, inside, inside] += np.where(m == 0, np.log(band.outer / band.inner), 0)
    return Layer(matrix, mu_r)
