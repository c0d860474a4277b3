"""A whole cable's T-matrix, built up from its axis: cores, then tubes and rings of wires."""

from functools import lru_cache, partial

import numpy as np

from earthreturn.cables.multipole.contacts import with_contacts, with_contacts_closed
from earthreturn.cables.multipole.detail import Detail
from earthreturn.cables.multipole.rings import concentric_disc, reflections_around, tube_annulus
from earthreturn.cables.multipole.scattering import Disc, Scatterers
from earthreturn.cables.multipole.translations import across, inward, outward
from earthreturn.cables.multipole.wires import wire_annulus
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.model.section.section import Section


def cable_disc(
    section: Section, s: complex, detail: Detail, highest: int, mu_r: complex = 1.0
) -> Disc:
    """The cable in a medium `mu_r`, on the harmonics −highest … highest."""
    bands = section.bands
    if section.is_plain:
        return concentric_disc(bands, s, np.arange(-highest, highest + 1)[None], mu_r)
    m = detail.shared(section, highest)
    if section.cores:
        disc, done = cores_disc(section, s, detail, int(m.max())), 1
    elif section.sectors and detail.of_sectors:
        disc, done = detail.of_sectors(section, int(m.max())), 1
    else:
        done = next(index for index, band in enumerate(bands) if band.wires)
        disc = concentric_disc(bands[:done], s, m, bands[done].filling_mu_r)
    for index, band in enumerate(bands[done:], start=done):
        if band.wires:
            finest = detail.concentric(section, index)
            reflections = partial(reflections_around, bands, index, s, mu_r)
            wires = wire_annulus(band, s, m, detail.order, finest, reflections)
            disc = disc.in_medium(band.filling_mu_r).within(wires)
        elif band.conducts or band.mu_r != disc.mu_r:
            disc = disc.within(tube_annulus(band, s, m, disc.mu_r))
        else:
            disc = disc.grown(band.outer / band.inner)
    return disc.in_medium(mu_r).truncated(highest)


def between_circles(
    centres: ComplexArray, radii: RealArray, order: int, disc: float
) -> ComplexArray:
    """The translation matrix: each circle's u from each one's v, as [receiver, m, source, n]."""
    n = np.arange(-order, order + 1)
    translation = np.zeros((len(radii), len(n), len(radii), len(n)), complex)
    for index, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        others = np.arange(len(radii)) != index
        apart, sizes = centre - centres[others, None], (radius, radii[others, None])
        translation[index][:, others] = across(n[:, None, None], n, apart, sizes, disc)
        translation[index, order, index, order] = np.log(disc / radius)
    return translation


@lru_cache(maxsize=8)
def _core_geometry(
    section: Section, order: int, highest: int
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The cores' harmonics in a row: from each other's, from the disc's u, and to the disc's v."""
    n, m = np.arange(-order, order + 1), np.arange(-highest, highest + 1)
    disc = section.bands[0].outer
    offsets = np.array([core.offset for core in section.cores], complex)
    radii = np.array([core.section.radius for core in section.cores])
    circles = list(zip(offsets, radii, strict=True))
    arriving = [inward(n[:, None], m, offset, radius, disc) for offset, radius in circles]
    leaving = [outward(m[:, None], n, offset, radius, disc) for offset, radius in circles]
    translation = between_circles(offsets, radii, order, disc).reshape(len(radii) * len(n), -1)
    return translation, np.vstack(arriving), np.hstack(leaving)


def cores_disc(section: Section, s: complex, detail: Detail, highest: int) -> Disc:
    """The first band with the cores in it, on the harmonics −highest … highest."""
    mu_r = section.bands[0].mu_r
    sections = [core.section for core in section.cores]
    order = detail.of_cores(section)
    by_kind = {kind: cable_disc(kind, s, detail, order, mu_r) for kind in set(sections)}
    offsets = np.array([core.offset for core in section.cores], complex)
    discs, contact_of = with_contacts([by_kind[x] for x in sections], offsets, section.contacts)
    cores = Scatterers(discs)

    # The columns are the disc's inputs, [u, i].
    translation, arriving, leaving = _core_geometry(section, order, highest)
    outgoing = cores.outgoing(translation, np.hstack([cores.scattered(arriving), cores.radiating]))
    voltages = np.hstack([cores.receiving @ arriving, cores.own])
    voltages += cores.receiving @ translation @ outgoing
    matrix = np.vstack([leaving @ outgoing, voltages])
    whole = Disc(np.arange(-highest, highest + 1)[None], matrix[None], mu_r)
    return with_contacts_closed(whole, offsets, section.contacts, contact_of)
