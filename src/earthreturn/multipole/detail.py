"""How many harmonics each circle needs, at one order of refinement.

N wires make a ripple whose first harmonic is N. Two orders below N would agree without it, so a
circle gets N harmonics more wherever its ripple reaches something that can reflect it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from earthreturn.model.arrays import ComplexArray, IndexArray
from earthreturn.model.section import Band, Section

# Harmonics about the axis for each order and each unit of radius over clearance. What they leave
# out then falls about as fast with the order as what the wires' own harmonics leave out.
_SHARED_PER_ORDER = 0.6
# The same for each harmonic of a core.
_SHARED_PER_CORE_HARMONIC = 1.0
# The same for those that meet only concentric rings, and so cost far less.
_CONCENTRIC_PER_ORDER = 1.5
# No class holds more harmonics than this to each side, which keeps a frequency within seconds.
_LARGEST_CLASS = 600


@dataclass(frozen=True)
class Detail:
    """Each wire has the harmonics up to `order`. A ripple that returns weaker than `negligible`,
    as a share of the current's own field, is left out."""

    order: int
    negligible: float

    def _ripple(self, band: Band, clearance: float) -> int:
        """The highest multiple of the wires' number that matters so far from their axes, or 0.

        Harmonic m has 1/m of the energy of the current's field, and fades as r⁻ᵐ each way.
        """
        fading = band.middle / (band.middle + clearance)
        m = band.wires
        while fading ** (2 * m) > m * self.negligible:
            m += band.wires
        return m - band.wires

    def side_by_side(
        self, sections: Sequence[Section], centres: ComplexArray, wall: float = math.inf
    ) -> int:
        """The highest harmonic on each of these circles, which may lie within a round `wall`."""
        felt = np.array([section.felt_radius for section in sections])
        distance = np.abs(centres[:, None] - centres) - felt
        np.fill_diagonal(distance, np.inf)
        nearest = np.minimum(distance.min(axis=1), wall - np.abs(centres))
        ripples = [
            self._ripple(band, reach - band.middle)
            for section, reach in zip(sections, nearest, strict=True)
            for band in section.bands
            if band.wires
        ]
        return self.order + max(ripples, default=0)

    def of_cores(self, section: Section) -> int:
        """The highest harmonic on each core, which may also meet the ripple of wires around it."""
        cores = [core.section for core in section.cores]
        offsets = np.array([core.offset for core in section.cores], complex)
        highest = self.side_by_side(cores, offsets, section.wall_of_cores)
        largest = max(core.radius for core in cores)
        for band in section.bands:
            if band.wires:
                ripple = self._ripple(band, band.middle - section.reach_of_cores)
                highest = max(highest, self.order + math.ceil(ripple * largest / band.middle))
        return highest

    def _near(self, band: Band, room: float, per_order: float) -> int:
        """The highest harmonic about the axis that passes between wires and what is `room` away."""
        clearance = band.wire.outer + room
        resolving = per_order * self.order * band.middle / clearance
        if room > 0:
            resolving = min(resolving, -math.log(self.negligible) / 2 * band.middle / room)
        return max(math.ceil(resolving), self.order + self._ripple(band, clearance))

    def concentric(self, section: Section, index: int) -> int:
        """The highest harmonic that a band of wires exchanges with the rings around it."""
        return self._near(section.bands[index], section.room_around(index), _CONCENTRIC_PER_ORDER)

    def shared(self, section: Section, highest: int) -> IndexArray:
        """The harmonics about the axis that cores, bands of wires and the outside exchange.

        They are [class, n], with every class that holds a harmonic up to `highest`.
        """
        needed = [highest]
        if section.cores:
            needed.append(
                math.ceil(
                    _SHARED_PER_CORE_HARMONIC * self.of_cores(section) * section.detail_of_cores()
                )
            )
        wires = [band for band in section.bands if band.wires]
        for inner, outer in pairwise(wires):
            room = outer.inner - inner.outer
            needed += [self._near(band, room, _SHARED_PER_ORDER) for band in (inner, outer)]
        period = section.symmetry
        classes = np.arange(-((period - 1) // 2), period // 2 + 1)
        classes = classes[np.abs(classes) <= highest]
        steps = min(int(max(needed) / period + 0.5), _LARGEST_CLASS)
        return classes[:, None] + period * np.arange(-steps, steps + 1)
