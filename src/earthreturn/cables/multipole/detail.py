"""How many harmonics each circle needs, at one order of refinement."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from earthreturn.cables.multipole.scattering import Disc
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.section.ripple import ripple, ripple_on_cores, ripples
from earthreturn.model.section.section import Band, Section

# Harmonics about the axis for each order and each unit of radius over clearance. What they leave
# out then falls about as fast with the order as what the wires' own harmonics leave out.
_SHARED_PER_ORDER = 0.6
# The same for each harmonic of a core.
_SHARED_PER_CORE_HARMONIC = 1.0
# The same around sectors, whose field needs no higher order than the second.
_AROUND_SECTORS, _SECTOR_ORDER = 3, 14
# The same for those that meet only concentric rings, and so cost far less.
_CONCENTRIC_PER_ORDER = 1.5
# No class holds more harmonics than this to each side, which keeps a frequency within seconds.
_LARGEST_CLASS = 600


@dataclass(frozen=True)
class Detail:
    """Each wire has the harmonics up to `order`. A ripple below `negligible` is left out.

    The method cannot treat sectors. A caller that can gives `of_sectors`, which returns a section's
    first band, with the sectors in it, as a disc with the harmonics up to a given one.
    """

    order: int
    negligible: float
    of_sectors: Callable[[Section, int], Disc] | None = None

    def side_by_side(self, sections: Sequence[Section], centres: ComplexArray) -> int:
        """The highest harmonic on each of these circles."""
        return self.order + int(ripples(sections, centres, self.negligible).max())

    def of_cores(self, section: Section) -> int:
        """The highest harmonic on each of a section's cores."""
        return self.order + ripple_on_cores(section, self.negligible)

    def _near(self, band: Band, room: float, per_order: float) -> int:
        """The highest harmonic about the axis that passes between wires and what is `room` away."""
        clearance = band.wire.outer + room
        resolving = per_order * self.order * band.middle / clearance
        if room > 0:
            resolving = min(resolving, -math.log(self.negligible) / 2 * band.middle / room)
        return max(math.ceil(resolving), self.order + ripple(band, clearance, self.negligible))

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
        if section.sectors:
            clearances = [band.middle - section.reach_of_cores for band in wires]
            sent = [ripple(*pair, self.negligible) for pair in zip(wires, clearances, strict=True)]
            needed.append(_AROUND_SECTORS * min(self.order, _SECTOR_ORDER) + max(sent, default=0))
        for inner, outer in pairwise(wires):
            room = outer.inner - inner.outer
            needed += [self._near(band, room, _SHARED_PER_ORDER) for band in (inner, outer)]
        period = section.symmetry
        classes = np.arange(-((period - 1) // 2), period // 2 + 1)
        classes = classes[np.abs(classes) <= highest]
        steps = min(int(max(needed) / period + 0.5), _LARGEST_CLASS)
        return classes[:, None] + period * np.arange(-steps, steps + 1)
