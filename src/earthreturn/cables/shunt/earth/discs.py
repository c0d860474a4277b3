"""Each cable's T-matrix for the harmonics of the potential at its surface, at every frequency.

These are the discs of the magnetic analogy, in which a medium's μr is 1 over its permittivity.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from earthreturn.cables.multipole.scattering import Disc
from earthreturn.cables.shunt.capacitance import over_frequency
from earthreturn.cables.shunt.earth.exposed import Exposed
from earthreturn.cables.shunt.magnetic_analogy import electric_disc
from earthreturn.core.arrays import ComplexArray
from earthreturn.model.section.ripple import ripple
from earthreturn.model.section.section import Band, Dielectric, Section

# Wires, cores and sectors are solved once, up to this harmonic beyond their ripple.
HIGHEST_SOLVED = 48
# They are solved in a skin of this permittivity, which the harmonics that are left out then take
# for the soil. Changing it for the real soil costs as many digits.
_LIKE_SOIL, _SKIN = 1e6, 1e-9
# A ripple that is weaker than this at the surface does not need to meet the real soil.
_NEGLIGIBLE = 1e-6
# Bare wires in the air touch no insulation outside, and this step is within 1e-6 for them.
_STEP_FOR_BARE_WIRES = 8


def _surface_ripple(section: Section) -> int:
    wires = [band for band in section.bands if band.wires]
    return max((ripple(x, section.radius - x.middle, _NEGLIGIBLE) for x in wires), default=0)


@lru_cache(maxsize=16)
def _concentric(section: Section, s: complex, highest: int, permittivity: complex) -> Disc:
    """A plain cable's disc. Alike cables, and each order of the elements, ask for the same."""
    return electric_disc(section, s, 0, highest, permittivity).scaled(1 / permittivity)


class Discs:
    """The exposed cables at complex frequencies s.

    `error` is the relative error of their interiors, and `ripple` the highest harmonic of any
    ripple at a surface.
    """

    def __init__(self, exposed: Exposed, s: ComplexArray) -> None:
        self._s = s
        self._kinds = list(zip(exposed.cables.sections, exposed.buried.tolist(), strict=True))
        self.ripple = min(max(map(_surface_ripple, exposed.cables.sections)), HIGHEST_SOLVED * 2)
        self.error = 0.0
        self._solved: dict[tuple[Section, bool], tuple[ComplexArray, float]] = {}
        for kind, (_, own) in zip(self._kinds, exposed.within_walls(s), strict=True):
            if not kind[0].is_plain and kind not in self._solved:
                self.error = max(self.error, own.error if own else 0)
                self._solved[kind] = self._solve(*kind, own.step if own else _STEP_FOR_BARE_WIRES)

    @property
    def are_plain(self) -> bool:
        """Whether all are concentric, and so known to any harmonic."""
        return not self._solved

    def _solve(self, section: Section, buried: bool, step: int) -> tuple[ComplexArray, float]:
        """The matrices [frequency, ...] of its disc, and the permittivity outside it."""
        outside, highest = 1.0, HIGHEST_SOLVED + self.ripple
        if buried:
            outside = _LIKE_SOIL
            skin = Band(
                section.radius, (1 + _SKIN) * section.radius, dielectric=Dielectric(outside)
            )
            section = replace(section, bands=(*section.bands, skin))

        def matrices(s: ComplexArray) -> ComplexArray:
            discs = [electric_disc(section, value, step, highest, outside) for value in s]
            return np.array([disc.scaled(1 / outside).matrix for disc in discs])

        return over_frequency(matrices, [section], self._s), outside

    def at(self, frequency: int, cable: int, highest: int, permittivity: complex) -> Disc:
        """One cable in a medium of this permittivity, on the harmonics −highest … highest."""
        kind = self._kinds[cable]
        if kind not in self._solved:
            return _concentric(kind[0], self._s[frequency], highest, permittivity)
        matrices, outside = self._solved[kind]
        top = HIGHEST_SOLVED + self.ripple
        disc = Disc(np.arange(-top, top + 1)[None], matrices[frequency], 1 / outside)
        return disc.truncated(highest).in_medium(1 / permittivity)
