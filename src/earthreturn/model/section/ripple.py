"""How fine a field the wires of a cable send to what lies near them.

N wires make a ripple of the harmonics N, 2N and so on, with nothing between. Two solutions that
both stop short of the next would agree without it, so the solvers must be told how far to go.
`negligible` is the share of the energy of the current's own field below which one is left out.
"""

import math
from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.section.section import Band, Section


def ripple(band: Band, clearance: float, negligible: float) -> int:
    """The highest harmonic that matters at this distance from the wires' axes, or 0 if none does.

    Harmonic m has 1/m of the energy, and fades as r⁻ᵐ on its way out and on its way back.
    """
    fading = band.middle / (band.middle + clearance)
    m = band.wires
    while fading ** (2 * m) > m * negligible:
        m += band.wires
    return m - band.wires


def to_neighbours(sections: Sequence[Section], centres: ComplexArray) -> RealArray:
    """From each axis to the nearest thing in another section that a magnetic field feels, in m."""
    felt = np.array([section.felt_radius for section in sections])
    distance = np.abs(centres[:, None] - centres) - felt
    np.fill_diagonal(distance, np.inf)
    return distance.min(axis=1)


def ripples(
    sections: Sequence[Section], centres: ComplexArray, negligible: float, wall: float = math.inf
) -> IndexArray:
    """The `ripple` that each section sends to the others, or to a round `wall` about them all."""
    nearest = np.minimum(to_neighbours(sections, centres), wall - np.abs(centres))
    found = np.zeros(len(sections), int)
    for index, section in enumerate(sections):
        for band in section.bands:
            if band.wires:
                sent = ripple(band, nearest[index] - band.middle, negligible)
                found[index] = max(found[index], sent)
    return found


def ripple_on_cores(section: Section, negligible: float) -> int:
    """The highest harmonic of a ripple on any core: its own, or that of the wires around it."""
    cores = [core.section for core in section.cores]
    offsets = np.array([core.offset for core in section.cores], complex)
    highest = int(ripples(cores, offsets, negligible, section.wall_of_cores).max())
    largest = max(core.radius for core in cores)
    for band in section.bands:
        if band.wires:
            about_the_axis = ripple(band, band.middle - section.reach_of_cores, negligible)
            highest = max(highest, math.ceil(about_the_axis * largest / band.middle))
    return highest
