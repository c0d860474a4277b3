"""Maxwell's capacitance matrix of a compartment, and of cables above an ideal earth.

It is complex where the insulation has losses, so that Y = s·C.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earthreturn.cables.multipole.contacts import closed, with_contacts
from earthreturn.cables.multipole.exterior import MOST_UNKNOWNS
from earthreturn.cables.multipole.interior import between_circles
from earthreturn.cables.multipole.scattering import Scatterers
from earthreturn.cables.multipole.translations import across
from earthreturn.cables.shunt.magnetic_analogy import (
    STEPS,
    dielectrics_of,
    electric_disc,
    skin_contacts,
)
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import EPS_0, matrix_error
from earthreturn.core.errors import InputError
from earthreturn.core.sampling import sampled
from earthreturn.model.section.section import Band, Section

# The relative error that a capacitance is held to. The user is warned of a larger one.
TOLERANCE = 1e-4
# Orders 4 and 6 are the first pair whose agreement can be trusted beside wires and cores.
_FIRST_STEP = 2
# Lossy insulation changes C with frequency, and a spline follows that within this.
_OF_THE_SPLINE = 1e-6
# Any thickness will do for the wall, as a share of its radius.
_WALL = 0.1


class Capacitance(NamedTuple):
    """C[frequency, i, j] in F/m, its largest relative error, and the last step of refinement."""

    matrix: ComplexArray
    error: float
    step: int = 0


def _coaxial(section: Section, s: ComplexArray) -> ComplexArray:
    """C[frequency] in F/m across concentric insulation on a conductor: 2πε₀ / Σ ln(b/a)/εr."""
    layers = [
        np.log(band.outer / band.inner) / band.dielectric.permittivity(s)
        for band in section.bands[1:]
    ]
    return 2 * np.pi * EPS_0 / np.sum(layers, axis=0)


def enclosed(section: Section, terminals: RealArray, s: ComplexArray) -> Capacitance:
    """C within a wall at zero potential. `terminals[path, i]` is 1 where a path belongs to i."""
    if section.is_plain:
        return Capacitance(_coaxial(section, s)[:, None, None], 0.0)
    wall = Band(section.radius, (1 + _WALL) * section.radius, conductivity=1.0)
    walled = replace(section, bands=(*section.bands, wall))

    def at_step(value: complex, step: int) -> ComplexArray:
        least = min(abs(complex(x.permittivity(np.array(value)))) for x in dielectrics_of(section))
        own = electric_disc(walled, value, step, 0, least).own
        # The wall, which is the last path, carries the opposite of the charges within it.
        elastance = own[:-1, :-1] - own[:-1, -1:] - own[-1:, :-1] + own[-1, -1]
        return least * inverted(elastance, terminals)

    return _refined(at_step, range(_FIRST_STEP, len(STEPS)), [section], s)


def overhead(
    sections: Sequence[Section], centres: ComplexArray, terminals: RealArray, s: ComplexArray
) -> Capacitance:
    """C of cables in the air. Each harmonic m has an image −m below the surface, negated."""
    radii = np.array([section.radius for section in sections])
    contacts = skin_contacts(sections, centres.tolist())
    with_images = np.r_[centres, centres.conj()]
    highest = [detail.side_by_side([*sections, *sections], with_images) for detail in STEPS]

    def at_step(value: complex, step: int) -> ComplexArray:
        order = highest[step]
        n = np.arange(-order, order + 1)
        coupling = between_circles(centres, radii, order, disc=1.0)
        for index, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
            from_images = centre - centres.conj()[:, None]
            sizes = (radius, radii[:, None])
            coupling[index] -= across(n[:, None, None], -n, from_images, sizes, disc=1.0)
        by_kind = {kind: electric_disc(kind, value, step, order, 1.0) for kind in set(sections)}
        discs, contact_of = with_contacts([by_kind[x] for x in sections], centres, contacts)
        translation = coupling.reshape(len(radii) * len(n), -1)
        return inverted(closed(Scatterers(discs).coupled(translation), contact_of), terminals)

    fitting = sum(len(radii) * (2 * order + 1) <= MOST_UNKNOWNS for order in highest)
    if fitting < 2:
        raise InputError(
            f"the capacitances of {len(radii)} overhead cables need too much memory; use fewer, "
            "or move them apart"
        )
    first = 0 if all(section.is_plain for section in sections) else min(_FIRST_STEP, fitting - 2)
    return _refined(at_step, range(first, fitting), sections, s)


def inverted(elastance: ComplexArray, terminals: RealArray) -> ComplexArray:
    """C between the terminals in F/m, from the paths' U/i."""
    return 2 * np.pi * EPS_0 * terminals.T @ np.linalg.solve(elastance, terminals)


def over_frequency(
    function: Callable[[ComplexArray], ComplexArray], sections: Sequence[Section], s: ComplexArray
) -> ComplexArray:
    """function(s) of these sections' insulation, solved only as often as its permittivity needs."""
    insulation = [x for section in sections for x in dielectrics_of(section)]
    if any(x.conductivity or x.causal for x in insulation):
        return sampled(function, s, _OF_THE_SPLINE)
    return np.repeat(function(np.array([1j])), len(s), axis=0)


def _refined(
    at_step: Callable[[complex, int], ComplexArray],
    steps: range,
    sections: Sequence[Section],
    s: ComplexArray,
) -> Capacitance:
    """C at each frequency, at the first step that agrees with the one before."""
    errors: list[float] = []
    reached = steps[1]

    def converged(value: complex) -> ComplexArray:
        nonlocal reached
        # Another frequency is likely to need as much as the one before.
        before = at_step(value, reached - 1)
        for step in range(reached, steps.stop):
            matrix = at_step(value, step)
            error = 2 * float(matrix_error(before, matrix))
            if error <= TOLERANCE:
                break
            before = matrix
        reached = step
        errors.append(error)
        return matrix

    matrix = over_frequency(lambda values: np.array(list(map(converged, values))), sections, s)
    if not any(x.loss_tangent or x.conductivity for y in sections for x in dielectrics_of(y)):
        # The magnetic analogue's metal is not quite ideal, and would show as a conductance.
        matrix.imag = 0
    return Capacitance(matrix, max(errors), reached)
