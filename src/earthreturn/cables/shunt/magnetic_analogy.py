"""An electrostatic field, solved by its analogy with a magnetic one.

The potential obeys the equation of A, with the permittivity in place of 1/μ. Metal is an
equipotential, so in the analogue it has almost no permeability. A path's current i stands for its
charge over 2πε₀, and its U for its potential.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations

import numpy as np

from earthreturn.cables.multipole.detail import Detail
from earthreturn.cables.multipole.interior import cable_disc
from earthreturn.cables.multipole.scattering import Disc
from earthreturn.core.arrays import ComplexArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import WALL, Band, CorePair, Dielectric, Section, SectorCores
from earthreturn.model.section.sectors import SectorShape

# Surfaces that are nearer than this share of their radius touch.
TOUCHING = 1e-6
# The multipole order at each step of refinement.
STEPS = tuple(Detail(order, negligible=1e-7) for order in (2, 3, 4, 6, 9, 14, 21, 32, 48, 72))
# Around sectors the order of the elements rises by one a step. The last is within 1e-5.
_FIRST_ELEMENT_ORDER, _LAST_ELEMENT_ORDER = 1, 6
# The analogue's frequency. With it, and σ = 1/(μr·r²), a metal's skin depth is about its radius.
_S = 1 / MU_0
# Metal's permittivity over the largest of the insulation, which is what it adds to the error.
_METAL = 1e9
# Finite elements lose as many digits as the permittivities span, so sectors get a lower one.
_METAL_IN_ELEMENTS = 1e8


def dielectrics_of(section: Section) -> list[Dielectric]:
    """All the insulation in a section, with the fillings between wires."""
    return [
        band.dielectric
        for inner, _ in section.walk()
        for band in inner.bands
        if not band.is_closed_metal
    ]


def _conducts_across(band: Band) -> bool:
    return band.is_closed_metal or band.is_semiconducting


def skin_contacts(sections: Sequence[Section], centres: Sequence[complex]) -> list[CorePair]:
    """Where a floating skin touches another or metal. Metal that touches metal is one conductor."""
    found = []
    for first, second in combinations(range(len(sections)), 2):
        pair = sections[first], sections[second]
        reach = (1 + TOUCHING) * (pair[0].radius + pair[1].radius)
        conduct = all(_conducts_across(x.bands[-1]) for x in pair)
        floats = any(x.has_floating_skin for x in pair)
        if conduct and floats and abs(centres[first] - centres[second]) < reach:
            found.append((first, second))
    return found


def _contacts_of_cores(section: Section) -> tuple[CorePair, ...]:
    """Those between its cores, and with the band around them."""
    cores, bands = section.cores, section.bands
    found = skin_contacts([core.section for core in cores], [core.offset for core in cores])
    if len(bands) > 1 and _conducts_across(bands[1]):
        for index, core in enumerate(cores):
            touches = abs(core.offset) + core.section.radius > (1 - TOUCHING) * bands[0].outer
            has_a_skin = core.section.has_floating_skin or bands[1].is_semiconducting
            if touches and has_a_skin and _conducts_across(core.section.bands[-1]):
                found.append((index, WALL))
    return tuple(found)


def _analogue(section: Section, mu_r_of: Callable[[Dielectric], complex], metal: float) -> Section:
    """The section with these permeabilities for its insulation and its metal."""
    bands = []
    for band in section.bands:
        analogue = Band(band.inner, band.outer, mu_r=mu_r_of(band.dielectric))
        if band.conducts:
            radius = band.wire.outer if band.wires else band.outer
            analogue = replace(
                analogue,
                conductivity=1 / (metal * radius**2),
                mu_r=metal,
                wires=band.wires,
                twisted=False,
                filling_mu_r=analogue.mu_r,
            )
        bands.append(analogue)
    cores = [
        replace(core, section=_analogue(core.section, mu_r_of, metal)) for core in section.cores
    ]
    contacts = _contacts_of_cores(section)
    return Section(tuple(bands), cores=tuple(cores), sectors=section.sectors, contacts=contacts)


def electric_disc(section: Section, s: complex, step: int, highest: int, outside: complex) -> Disc:
    """The analogue at a step of refinement, with permittivities relative to that `outside` it."""
    solve = _solved if section.is_plain else _remembered
    return solve(section, complex(s), step, highest, outside)


def _solved(section: Section, s: complex, step: int, highest: int, outside: complex) -> Disc:
    relative = {
        dielectric: complex(dielectric.permittivity(np.array(s))) / outside
        for dielectric in (Dielectric(), *dielectrics_of(section))
    }
    metal = 1 / (_METAL * max(1, *map(abs, relative.values())))
    analogue = _analogue(section, lambda x: 1 / relative.get(x, 1), metal)
    order = min(_FIRST_ELEMENT_ORDER + step, _LAST_ELEMENT_ORDER)
    detail = replace(STEPS[step], of_sectors=partial(_sectors_disc, order))
    return cable_disc(analogue, _S, detail, highest)


# Wires and cores take up to seconds, and one calculation asks for the same disc several times.
_remembered = lru_cache(maxsize=64)(_solved)


def _sectors_disc(order: int, analogue: Section, highest: int) -> Disc:
    """The first band with its sectors."""
    assert analogue.sectors is not None
    bore = analogue.bands[0]
    matrix = _by_elements(analogue.sectors.shape, bore.outer, order, highest)
    return Disc(np.arange(-highest, highest + 1)[None], matrix[None]).scaled(bore.mu_r)


@lru_cache(maxsize=16)
def _by_elements(shape: SectorShape, radius: float, order: int, highest: int) -> ComplexArray:
    """The T-matrix of sectors in free space, from the finite elements' stiffness K.

    K gives [r·∂A/∂r, i] from [A, U]. At the surface A = u + v and r·∂A/∂r = |m|·(u − v); for m = 0
    they are u and −v.
    """
    from earthreturn.cables.fem.cable.bore import around_sectors

    metal = 1 / _METAL_IN_ELEMENTS
    sectors = SectorCores(shape, 1 / (metal * shape.radius**2), metal)
    bore = Section((Band(0.0, radius),), sectors=sectors)
    found = around_sectors(bore, np.array([_S + 0j]), order, highest)
    m, stiffness = np.abs(found.m), found.matrix[0]
    ones, zeros = np.ones(shape.count), np.zeros(shape.count)
    of_outputs: ComplexArray = stiffness * np.r_[m > 0, ones]
    of_outputs += np.diag(np.r_[np.maximum(m, 1), zeros])
    of_inputs = np.diag(np.r_[m, ones]) - stiffness * np.r_[np.ones(len(m)), zeros]
    return np.linalg.solve(of_outputs, of_inputs)
