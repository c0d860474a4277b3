"""The impedance of round cables that share a soil layer, with proximity effect."""

import numpy as np

from earthreturn.integral.layered import Stack
from earthreturn.integral.tubes import add_internal
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.conventions import MU_0, Progress, impedance_error, quiet
from earthreturn.model.layout import Layout
from earthreturn.model.soil import Soil
from earthreturn.multipole.bessel import Harmonics
from earthreturn.multipole.coupling import direct, reflected
from earthreturn.multipole.rings import rim_stiffness

# Each is checked against two thirds of itself. Only unlike cables in contact need the last few.
_ORDERS = (6, 9, 14, 21, 27, 36, 48, 72, 108)
# The dense system stays under 600 MB.
_MOST_UNKNOWNS = 6_500
# What the plane-wave integrals leave, measured against the floor of a mutual term.
_QUADRATURE_ERROR = 1e-10


def obstacle(case: Case) -> str | None:
    """What keeps the method from a case, in words; None if it applies."""
    if case.special_geometry:
        return case.special_geometry
    layers = case.layered_soil.layer_at(case.layout.centres.imag)
    for cable, layer in zip(case.all_cables, layers, strict=True):
        if layer < 0:
            return f"cable {cable.name!r} in the air"
        if layer != layers[0]:
            return f"cables {case.all_cables[0].name!r} and {cable.name!r} in different layers"
    return None


def _external(layout: Layout, soil: Soil, s: complex, order: int) -> tuple[Array, Array]:
    """Z between the cables' surfaces, at this order and at two thirds of it."""
    layer, count = int(soil.layer_at(layout.centres[0].imag)), len(layout.centres)
    gamma2, mu_r = soil.gamma_squared(np.array(s)), soil.layers[layer].mu_r
    gamma, n = np.sqrt(gamma2[layer]), np.abs(np.arange(-order, order + 1))
    rim = Harmonics.at(gamma * layout.radii, order)
    coupling = direct(layout.centres, gamma, rim)
    coupling += reflected(layout.centres, layout.radii, Stack.of(soil), layer + 1, gamma2, rim)
    by_design = {
        design: rim_stiffness(design, np.array([s]), order)[0] for design in set(layout.designs)
    }
    inside = mu_r * np.array([by_design[design] for design in layout.designs])
    echo = ((inside - rim.i_slope) / (rim.k_slope - inside))[:, n].ravel()
    coupling, n = coupling.reshape(len(echo), -1), np.tile(n, count)
    drive = np.zeros((len(echo), count), complex)
    drive[n == 0] = np.diag(-mu_r * MU_0 / (2 * np.pi * rim.k_slope[:, 0]))

    def solve(highest: int) -> Array:
        kept = n <= highest
        part, even = coupling[np.ix_(kept, kept)], n[kept] == 0
        outgoing = np.linalg.solve(np.eye(len(part)) - echo[kept, None] * part, drive[kept])
        return s * (outgoing[even] + part[even] @ outgoing)

    return solve(order), solve(2 * order // 3)


def series_impedance(
    case: Case, tolerance: float, progress: Progress = quiet
) -> tuple[Array, Array]:
    """Z[frequency, i, j] in Ω/m, and its error estimate at each frequency."""
    layout, s = case.layout, 2j * np.pi * np.array(case.frequencies)
    count = len(layout.centres)
    orders = [order for order in _ORDERS if count * (2 * order + 1) <= _MOST_UNKNOWNS]
    external, error = np.empty((len(s), count, count), complex), np.empty(len(s))
    first = 0
    for index, frequency in enumerate(s):
        for step in range(first, len(orders)):
            external[index], coarse = _external(layout, case.layered_soil, frequency, orders[step])
            both = add_internal(layout, s[[index, index]], np.array([coarse, external[index]]))
            error[index] = 2 * impedance_error(both[0], both[1]) + _QUADRATURE_ERROR
            if error[index] <= max(tolerance, 2 * _QUADRATURE_ERROR):
                break
        # The next frequency is likely to need as much.
        first = step - (step > 0 and error[index] < tolerance / 100)
        progress((index + 1) / len(s))
    return add_internal(layout, s, external), error
