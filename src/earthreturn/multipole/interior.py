"""A whole cable as a disc, built up from its axis: cores, then tubes and rings of wires."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.section import Section
from earthreturn.multipole.rings import concentric_disc, tube_layer
from earthreturn.multipole.scattering import Disc
from earthreturn.multipole.translations import across, inward, outward
from earthreturn.multipole.wires import wire_layer

# Harmonics about the axis for each order and each unit of `Section.finest_detail`. What they leave
# out then falls about as fast with the order as what the wires' own harmonics leave out.
_DETAIL = 0.45
# No class holds more harmonics than this to each side, which keeps a frequency within seconds.
_LARGEST_CLASS = 600


def cable_disc(section: Section, s: complex, order: int, mu_r: complex = 1.0) -> Disc:
    """The cable in a medium `mu_r`, on the harmonics −order … order.

    Each wire and each core within it has that many harmonics too.
    """
    bands = section.bands
    if section.is_plain:
        return concentric_disc(bands, s, np.arange(-order, order + 1)[None], mu_r)
    m = _harmonics(section, order)
    if section.cores:
        disc, done = cores_disc(section, s, order, int(m.max())), 1
    else:
        done = next(index for index, band in enumerate(bands) if band.wires)
        disc = concentric_disc(bands[:done], s, m, bands[done].filling_mu_r)
    for band in bands[done:]:
        if band.wires:
            disc = disc.in_medium(band.filling_mu_r).within(wire_layer(band, s, m, order))
        elif band.conducts or band.mu_r != disc.mu_r:
            disc = disc.within(tube_layer(band, s, m, disc.mu_r))
        else:
            disc = disc.grown(band.outer / band.inner)
    return disc.in_medium(mu_r).truncated(order)


def _harmonics(section: Section, order: int) -> IndexArray:
    """The harmonics about the axis as [class, n]: every class that holds one up to the order."""
    period = section.symmetry
    highest = max(order, _DETAIL * order * section.finest_detail())
    classes = np.arange(-((period - 1) // 2), period // 2 + 1)
    classes = classes[np.abs(classes) <= order]
    steps = min(int(highest / period + 0.5), _LARGEST_CLASS)
    return classes[:, None] + period * np.arange(-steps, steps + 1)


def between_circles(
    centres: ComplexArray, radii: RealArray, order: int, disc: float
) -> ComplexArray:
    """Each circle's u from every circle's v, as [receiver, m, source, n]."""
    n = np.arange(-order, order + 1)
    between = np.zeros((len(radii), len(n), len(radii), len(n)), complex)
    for index, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        others = np.arange(len(radii)) != index
        apart, sizes = centre - centres[others, None], (radius, radii[others, None])
        between[index][:, others] = across(n[:, None, None], n, apart, sizes, disc)
        between[index, order, index, order] = np.log(disc / radius)
    return between


@dataclass(frozen=True)
class SideBySide:
    """Discs of one class in a row: v = reflecting·u + radiating·i, and U = receiving·u + own·i."""

    reflecting: ComplexArray
    radiating: ComplexArray
    receiving: ComplexArray
    own: ComplexArray

    @classmethod
    def of(cls, discs: Sequence[Disc]) -> "SideBySide":
        """The blocks of each disc's matrix, along the diagonals."""
        size, each = discs[0].size, [disc.matrix[0] for disc in discs]
        return cls(
            reflecting=block_diag(*(matrix[:size, :size] for matrix in each)),
            radiating=block_diag(*(matrix[:size, size:] for matrix in each)),
            receiving=block_diag(*(matrix[size:, :size] for matrix in each)),
            own=block_diag(*(matrix[size:, size:] for matrix in each)),
        )

    def outgoing(self, between: ComplexArray, first: ComplexArray) -> ComplexArray:
        """Their v with all the echoes, from what they send `first`, when u = between·v."""
        echoes: ComplexArray = np.eye(len(between)) - self.reflecting @ between
        return np.linalg.solve(echoes, first)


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
    between = between_circles(offsets, radii, order, disc).reshape(len(radii) * len(n), -1)
    return between, np.vstack(arriving), np.hstack(leaving)


def cores_disc(section: Section, s: complex, order: int, highest: int) -> Disc:
    """The first band with the cores in it, on the harmonics −highest … highest."""
    mu_r = section.bands[0].mu_r
    kinds = {core.section for core in section.cores}
    by_kind = {kind: cable_disc(kind, s, order, mu_r) for kind in kinds}
    cores = SideBySide.of([by_kind[core.section] for core in section.cores])

    # The columns are the disc's inputs, [u, i].
    between, arriving, leaving = _core_geometry(section, order, highest)
    outgoing = cores.outgoing(between, np.hstack([cores.reflecting @ arriving, cores.radiating]))
    voltages = np.hstack([cores.receiving @ arriving, cores.own])
    voltages += cores.receiving @ between @ outgoing
    matrix = np.vstack([leaving @ outgoing, voltages])
    return Disc(np.arange(-highest, highest + 1)[None], matrix[None], mu_r)
