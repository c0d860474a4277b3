"""The whole field of the potential by the multipole method."""

from functools import partial

import numpy as np

from earthreturn.cables.integral.layered import Stack
from earthreturn.cables.multipole.exterior import MOST_UNKNOWNS, Exterior
from earthreturn.cables.shunt.earth.discs import HIGHEST_SOLVED, Discs
from earthreturn.cables.shunt.earth.exposed import Exposed, capacitance_error
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import Progress, matrix_error, quiet, rounds_of
from earthreturn.core.sampling import interpolated
from earthreturn.model.soil import Soil

# Each is checked against two thirds of itself. Only cables in contact need the last few.
_ORDERS = (6, 9, 14, 21, 32, 48, 72, 108, 162)
# What the plane-wave integrals and the magnetic analogue's imperfect metal leave.
_FLOOR = 4e-9


def _at_two_orders(
    exposed: Exposed, discs: Discs, soil: Soil, s: complex, frequency: int, order: int
) -> list[ComplexArray]:
    """Y/s in F/m at two thirds of this order and at the order itself."""
    cables, stack = exposed.cables, Stack.electric(soil, np.array(s))
    exterior = Exterior(cables.centres, exposed.parted_radii, soil, stack, s, order + discs.ripple)
    kinds = list(zip(cables.sections, (1 / exterior.mu_r).tolist(), strict=True))
    one_of_each = {kind: cable for cable, kind in enumerate(kinds)}
    found = []
    for highest in (2 * order // 3, order):
        by_kind = {
            kind: discs.at(frequency, cable, highest + discs.ripple, kind[1])
            for kind, cable in one_of_each.items()
        }
        found.append(exposed.capacitance(exterior.around([by_kind[x] for x in kinds])))
    return found


def capacitance(
    exposed: Exposed, soil: Soil, s: ComplexArray, tolerance: float, progress: Progress = quiet
) -> tuple[ComplexArray, RealArray]:
    """Y/s in F/m between the exposed conductors, and its relative error at each frequency."""
    discs = Discs(exposed, s)
    most = (MOST_UNKNOWNS // len(exposed.buried) - 1) // 2 - discs.ripple
    if not discs.are_plain:
        most = min(most, HIGHEST_SOLVED)
    orders = [order for order in _ORDERS if order <= most] or [max(most, 2)]
    # Nothing is gained by solving the soil far better than the cables' interiors.
    aim = max(tolerance - _FLOOR, _FLOOR, discs.error / 4)
    rounds = rounds_of(progress)

    def solve(rows: IndexArray) -> tuple[ComplexArray, RealArray]:
        matrices, errors, first, report = [], [], 0, next(rounds)
        for row in rows.tolist():
            for step in range(first, len(orders)):
                coarse, fine = _at_two_orders(exposed, discs, soil, s[row], row, orders[step])
                change = 2 * float(matrix_error(coarse, fine))
                if change <= aim:
                    break
            matrices.append(fine)
            errors.append(max(change + _FLOOR, discs.error))
            # The next frequency is likely to need about as much.
            first = max(step - 1, 0)
            report(len(errors) / len(rows))
        return np.array(matrices), np.array(errors)

    return interpolated(solve, s, tolerance, partial(capacitance_error, tolerance))
