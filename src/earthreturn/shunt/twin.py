"""An electrostatic field, solved as the magnetic field of a twin.

The potential obeys the equation of A, with the permittivity in place of 1/μ. Metal is an
equipotential, so in the twin it has almost no permeability. A path's current i stands for its
charge over 2πε₀, and its U for its potential.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from earthreturn.model.arrays import ComplexArray
from earthreturn.model.conventions import MU_0
from earthreturn.model.section import Band, Dielectric, Section
from earthreturn.multipole.detail import Detail
from earthreturn.multipole.interior import cable_disc
from earthreturn.multipole.scattering import Disc

# The multipole order at each step of refinement. The finite elements' order rises by one a step.
STEPS = tuple(Detail(order, negligible=1e-7) for order in (2, 3, 4, 6, 9, 14, 21, 32, 48, 72))
_FIRST_ELEMENT_ORDER, _LAST_ELEMENT_ORDER = 1, 9
# The twin's frequency. With it, and σ = 1/(μr·r²), a metal's skin depth is about its radius.
_S = 1 / MU_0
# Metal's permittivity over the largest of the insulation, which is what it adds to the error.
_METAL = 1e9
# Finite elements lose as many digits as the permittivities span, so these are held within bounds.
_METAL_IN_ELEMENTS, _SEMICONDUCTOR_IN_ELEMENTS = 1e8, 1e6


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
    sectors = section.sectors
    if sectors is not None:
        sectors = replace(sectors, conductivity=1 / (metal * sectors.shape.radius**2), mu_r=metal)
    return Section(tuple(bands), cores=tuple(cores), sectors=sectors)


def electric_disc(section: Section, s: complex, step: int, highest: int, outside: complex) -> Disc:
    """The twin at a step of refinement, with every permittivity relative to that `outside` it."""
    relative = {
        dielectric: complex(dielectric.permittivity(np.array(s))) / outside
        for dielectric in (Dielectric(), *dielectrics_of(section))
    }
    if not section.has_sectors:
        metal = 1 / (_METAL * max(map(abs, relative.values())))
        return cable_disc(
            _twin(section, lambda x: 1 / relative.get(x, 1), metal), _S, STEPS[step], highest
        )

    def bounded(dielectric: Dielectric) -> complex:
        value = relative.get(dielectric, 1)
        return max(1, abs(value) / _SEMICONDUCTOR_IN_ELEMENTS) / value

    twin = _twin(section, bounded, 1 / _METAL_IN_ELEMENTS)
    return _by_elements(twin, min(_FIRST_ELEMENT_ORDER + step, _LAST_ELEMENT_ORDER), highest)


def _by_elements(twin: Section, order: int, highest: int) -> Disc:
    """The disc from the finite elements' stiffness K, which gives [r·∂A/∂r, i] from [A, U].

    At the rim A = u + v and r·∂A/∂r = |m|·(u − v); for m = 0 they are u and −v.
    """
    from earthreturn.fem.cable.interior import cable_stiffness

    found = cable_stiffness(twin, np.array([_S + 0j]), order, highest)
    m, stiffness = np.abs(found.m), found.matrix[0]
    ones, zeros = np.ones(twin.paths), np.zeros(twin.paths)
    of_outputs: ComplexArray = stiffness * np.r_[m > 0, ones]
    of_outputs += np.diag(np.r_[np.maximum(m, 1), zeros])
    of_inputs = np.diag(np.r_[m, ones]) - stiffness * np.r_[np.ones(len(m)), zeros]
    return Disc(found.m[None], np.linalg.solve(of_outputs, of_inputs)[None])
