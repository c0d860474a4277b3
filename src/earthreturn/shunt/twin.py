"""An electrostatic field, solved as the magnetic field of a twin.

The potential obeys the equation of A, with the permittivity in place of 1/μ. Metal is an
equipotential, so in the twin it has almost no permeability. A path's current i stands for its
charge over 2πε₀, and its U for its potential.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from earthreturn.model.arrays import ComplexArray
from earthreturn.model.conventions import MU_0
from earthreturn.model.section import Band, Dielectric, Section, SectorCores
from earthreturn.model.sectors import SectorShape
from earthreturn.multipole.detail import Detail
from earthreturn.multipole.interior import cable_disc
from earthreturn.multipole.scattering import Disc

# The multipole order at each step of refinement.
STEPS = tuple(Detail(order, negligible=1e-7) for order in (2, 3, 4, 6, 9, 14, 21, 32, 48, 72))
# Around sectors the order of the elements rises by one a step. The last is within 1e-5.
_FIRST_ELEMENT_ORDER, _LAST_ELEMENT_ORDER = 1, 6
# The twin's frequency. With it, and σ = 1/(μr·r²), a metal's skin depth is about its radius.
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


def _twin(section: Section, mu_r_of: Callable[[Dielectric], complex], metal: float) -> Section:
    """The section with these permeabilities for its insulation and its metal."""
    bands = []
    for band in section.bands:
        twin = Band(band.inner, band.outer, mu_r=mu_r_of(band.dielectric))
        if band.conducts:
            radius = band.wire.outer if band.wires else band.outer
            twin = replace(
                twin,
                conductivity=1 / (metal * radius**2),
                mu_r=metal,
                wires=band.wires,
                twisted=False,
                filling_mu_r=twin.mu_r,
            )
        bands.append(twin)
    cores = [replace(core, section=_twin(core.section, mu_r_of, metal)) for core in section.cores]
    return Section(tuple(bands), cores=tuple(cores), sectors=section.sectors)


def electric_disc(section: Section, s: complex, step: int, highest: int, outside: complex) -> Disc:
    """The twin at a step of refinement, with every permittivity relative to that `outside` it."""
    solve = _solved if section.is_plain else _remembered
    return solve(section, complex(s), step, highest, outside)


def _solved(section: Section, s: complex, step: int, highest: int, outside: complex) -> Disc:
    relative = {
        dielectric: complex(dielectric.permittivity(np.array(s))) / outside
        for dielectric in (Dielectric(), *dielectrics_of(section))
    }
    metal = 1 / (_METAL * max(1, *map(abs, relative.values())))
    twin = _twin(section, lambda x: 1 / relative.get(x, 1), metal)
    order = min(_FIRST_ELEMENT_ORDER + step, _LAST_ELEMENT_ORDER)
    detail = replace(STEPS[step], of_sectors=partial(_sectors_disc, order))
    return cable_disc(twin, _S, detail, highest)


# Wires and cores take up to seconds, and one calculation asks for the same disc several times.
_remembered = lru_cache(maxsize=64)(_solved)


def _sectors_disc(order: int, twin: Section, highest: int) -> Disc:
    """The first band with its sectors."""
    assert twin.sectors is not None
    bore = twin.bands[0]
    matrix = _by_elements(twin.sectors.shape, bore.outer, order, highest)
    return Disc(np.arange(-highest, highest + 1)[None], matrix[None]).scaled(bore.mu_r)


@lru_cache(maxsize=16)
def _by_elements(shape: SectorShape, radius: float, order: int, highest: int) -> ComplexArray:
    """A disc's matrix for sectors in free space, from the finite elements' stiffness K.

    K gives [r·∂A/∂r, i] from [A, U]. At the rim A = u + v and r·∂A/∂r = |m|·(u − v); for m = 0
    they are u and −v.
    """
    from earthreturn.fem.cable.bore import around_sectors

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
