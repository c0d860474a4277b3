"""The impedance of round cables in level layers or above them, with proximity effect.

This is the multipole method of Rayleigh (1892), with a T-matrix for each cable.
"""

from dataclasses import replace

import numpy as np

from earthreturn.cables.integral.layered import Stack
from earthreturn.cables.multipole.detail import Detail
from earthreturn.cables.multipole.exterior import MOST_UNKNOWNS, Exterior
from earthreturn.cables.multipole.interior import cable_disc
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import MU_0, Progress, impedance_error, quiet
from earthreturn.core.errors import InputError
from earthreturn.core.machine import one_thread
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Soil

# Each is checked against two thirds of itself. Only metal or unlike cables in contact need the
# last few.
_ORDERS = (6, 9, 14, 21, 27, 36, 48, 72, 108)
# What the plane-wave integrals leave, measured against the floor of a mutual term.
_QUADRATURE_ERROR = 1e-10
# The share of the tolerance that the wires' ripple may take, where it is left out.
_RIPPLE_SHARE = 0.1
# A resistance feels a ripple more than the energy does: measured on touching cables, 200 times.
_RIPPLE_GAIN = 1000.0
# With fewer cables than this, the matrices are so small that BLAS threads only slow them.
_THREADED = 20


def _at_two_orders(assembly: Assembly, soil: Soil, s: complex, finer: Detail) -> ComplexArray:
    """Z in Ω/m at two thirds of this order and at the order itself, as [2, i, j]."""
    sections, centres = assembly.sections, assembly.centres
    order = finer.side_by_side(sections, centres)
    exterior = Exterior(centres, assembly.radii, soil, Stack.of(soil), s, order)
    kinds = list(zip(sections, exterior.mu_r.tolist(), strict=True))
    found = []
    for detail in (replace(finer, order=2 * finer.order // 3), finer):
        highest = detail.side_by_side(sections, centres)
        by_kind = {kind: cable_disc(kind[0], s, detail, highest, kind[1]) for kind in set(kinds)}
        found.append(exterior.around([by_kind[kind] for kind in kinds]))
    return assembly.joined(s * MU_0 / (2 * np.pi) * np.array(found))


def _affordable(assembly: Assembly, tolerance: float) -> list[Detail]:
    """The steps of refinement that fit in memory. Failing any, a stronger ripple is left out."""
    negligible = _RIPPLE_SHARE * tolerance / _RIPPLE_GAIN
    while negligible < 1:
        details = [Detail(order, negligible) for order in _ORDERS]
        highest = np.array([x.side_by_side(assembly.sections, assembly.centres) for x in details])
        fitting = np.sum(len(assembly.centres) * (2 * highest + 1) <= MOST_UNKNOWNS)
        if fitting:
            return details[:fitting]
        negligible *= 10
    raise InputError(
        f"the multipole method cannot hold {len(assembly.centres)} cables in memory; "
        "use fewer, or the method 'integral'"
    )


def series_impedance(
    case: Case, frequencies: ComplexArray, tolerance: float, progress: Progress = quiet
) -> tuple[ComplexArray, RealArray]:
    """Z[frequency, i, j] in Ω/m at complex frequencies, and its error estimate at each."""
    assembly = case.assembly
    count = len(assembly.centres)
    details = _affordable(assembly, tolerance)
    floor = _QUADRATURE_ERROR
    if not all(section.is_plain for section in assembly.sections):
        floor += _RIPPLE_GAIN * details[0].negligible
    z, errors = [], []
    first = 0
    with one_thread(count < _THREADED):
        for s in frequencies:
            for step in range(first, len(details)):
                coarse, fine = _at_two_orders(assembly, case.layered_soil, s, details[step])
                error = 2 * impedance_error(coarse, fine) + floor
                if error <= max(tolerance, 2 * floor):
                    break
            z.append(fine)
            errors.append(error)
            # The next frequency is likely to need as much, unless this one had much to spare.
            first = step
            if step > 0 and error - floor < tolerance / 100:
                first = step - 1
            progress(len(z) / len(frequencies))
    return np.array(z), np.array(errors)
