"""A ring of N round wires, as an annulus between the harmonics inside and outside it.

A turn of 2π/N changes nothing, so a field of harmonic m repeats on each wire with the phase of m
(Bloch's theorem). One wire's multipoles are then the only unknowns, for each phase p = m mod N.

The wires' field is as fine as they are thin, but its high harmonics about the axis fade before they
reach other wires or cores. They meet only concentric rings, which reflect each on its own, so they
are summed at once into the field that the wires have at each other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from earthreturn.cables.multipole.rings import concentric_disc
from earthreturn.cables.multipole.scattering import Annulus
from earthreturn.cables.multipole.translations import across, inward, outward
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.section.section import Band, around

# From the highest harmonic, the reflections [harmonic] of the rings within and of those beyond.
Reflections = Callable[[int], tuple[ComplexArray, ComplexArray]]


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


def _reflected(
    band: Band, shared: IndexArray, order: int, finest: int, reflections: Reflections
) -> ComplexArray:
    """What the harmonics up to `finest` that are not `shared` add to `neighbours[phase, n, n]`.

    Each is reflected to and fro between the rings within and those beyond, passing between the
    wires.
    """
    steps = finest // band.wires + 1
    phases = np.unique(shared % band.wires)
    m = phases[:, None] + band.wires * np.arange(-steps, steps)
    geometry = _geometry(band, order, tuple(map(tuple, m.tolist())))
    is_left = ~np.isin(m, shared)
    within, beyond = (is_left * r[np.abs(m)] for r in reflections(int(np.abs(m).max())))
    passing = (band.inner / band.outer) ** np.abs(m)
    round_trips = 1 / (1 - within * beyond * passing**2)
    to_inside, to_outside = np.split(
        geometry.leaving * np.tile(round_trips, 2)[..., None], 2, axis=1
    )
    from_inside = within[..., None] * (to_inside + (beyond * passing)[..., None] * to_outside)
    from_outside = beyond[..., None] * (to_outside + (within * passing)[..., None] * to_inside)
    returned = np.concatenate([from_inside, from_outside], axis=1)
    return geometry.arriving.transpose(0, 2, 1) @ returned


def wire_annulus(
    band: Band, s: complex, m: IndexArray, order: int, finest: int, reflections: Reflections
) -> Annulus:
    """The band's wires in their filling, as an annulus on the harmonics m.

    Each wire has its harmonics up to `order`. Those about the axis go on to `finest`.
    """
    geometry = _geometry(band, order, tuple(map(tuple, m.tolist())))
    mu_r, size = band.filling_mu_r, m.shape[1]
    wire = concentric_disc([band.wire], s, np.arange(-order, order + 1)[None], mu_r).matrix[0]
    own_impedance = wire[-1, -1]
    phases, which = np.unique(np.tile(m, 2) % band.wires, return_inverse=True)
    which = which.reshape(len(m), 2 * size)
    neighbours = geometry.neighbours[phases]
    if finest > m.max():
        neighbours = neighbours + _reflected(band, m, order, finest, reflections)

    # A wire sends out x, where weight·x = t_matrix·(all that reaches it). Under a phase other than
    # 0, twisted wires carry no current, while straight ones carry what keeps their voltage at zero.
    # Their impedance is then the weight, so that no digit is lost however well they conduct.
    t_matrix = np.tile(np.diagonal(wire)[:-1], (len(phases), 1))
    weight = np.ones_like(t_matrix)
    if not band.twisted:
        size_of_both = abs(own_impedance) + abs(mu_r)
        t_matrix[phases != 0, order] = -mu_r / size_of_both
        weight[phases != 0, order] = own_impedance / size_of_both
    system = weight[:, :, None] * np.eye(2 * order + 1) - t_matrix[:, :, None] * neighbours
    answer = np.linalg.inv(system)

    sent = (answer[which] @ (geometry.arriving * t_matrix[which])[..., None])[..., 0]
    same_phase = which[:, :, None] == which[:, None]
    matrix = np.zeros((len(m), 2 * size + 1, 2 * size + 1), complex)
    matrix[:, :-1, :-1] = same_phase * (geometry.leaving @ sent.transpose(0, 2, 1))

    # The path's current, shared by the wires, and its voltage belong to phase 0, which is first.
    in_phase = which == 0
    driven = answer[0, :, order] * mu_r / band.wires
    at_the_wire = neighbours[0, order]
    matrix[:, :-1, -1] = in_phase * (geometry.leaving @ driven)
    matrix[:, -1, :-1] = in_phase * (geometry.arriving[..., order] + sent @ at_the_wire)
    matrix[:, -1, -1] = driven @ at_the_wire + own_impedance / band.wires

    # Each side's field also passes between the wires to the other.
    inside, outside = np.arange(size), size + np.arange(size)
    passing = (band.inner / band.outer) ** np.abs(m)
    matrix[:, inside, outside] += passing
    matrix[:, outside, inside] += passing
    matrix[:, inside, inside] += np.where(m == 0, np.log(band.outer / band.inner), 0)
    return Annulus(matrix, mu_r)
