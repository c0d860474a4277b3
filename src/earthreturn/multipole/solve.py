"""The impedance of round cables that share a soil layer, with proximity effect.

Around each cable, A is a sum of harmonics that arrive, a, and that leave, b (`coupling`). The soil
gives a = G·b, and each cable gives b = echo·a + drive·i, where i = μ₀I/2π are its currents.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from earthreturn.integral.bessel import Harmonics
from earthreturn.integral.layered import Stack
from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.assembly import Assembly
from earthreturn.model.case import Case
from earthreturn.model.conventions import MU_0, Progress, impedance_error, quiet
from earthreturn.model.errors import InputError
from earthreturn.model.soil import Soil
from earthreturn.multipole.coupling import direct, reflected
from earthreturn.multipole.detail import Detail
from earthreturn.multipole.interior import cable_disc
from earthreturn.multipole.scattering import Disc
from earthreturn.system.machine import one_thread

# Each is checked against two thirds of itself. Only metal or unlike cables in contact need the
# last few.
_ORDERS = (6, 9, 14, 21, 27, 36, 48, 72, 108)
# The dense system stays under 600 MB.
_MOST_UNKNOWNS = 6_500
# What the plane-wave integrals leave, measured against the floor of a mutual term.
_QUADRATURE_ERROR = 1e-10
# The share of the tolerance that the wires' ripple may take, where it is left out.
_RIPPLE_SHARE = 0.1
# A resistance feels a ripple more than the energy does: measured on touching cables, 200 times.
_RIPPLE_GAIN = 1000.0
# With fewer cables than this, the matrices are so small that BLAS threads only slow them.
_THREADED = 20


def obstacle(case: Case) -> str | None:
    """What keeps the method from a case, in words; None if it applies."""
    if case.beyond_formulas:
        return case.beyond_formulas
    assembly = case.assembly
    layers = case.layered_soil.layer_at(assembly.centres.imag)
    for name, layer in zip(assembly.names, layers, strict=True):
        if layer < 0:
            return f"cable {name!r} in the air"
        if layer != layers[0]:
            return f"cables {assembly.names[0]!r} and {name!r} in different layers"
    return None


@dataclass(frozen=True)
class _Scatterer:
    """A cable in the soil: b = echo·a + drive·i, and its voltages U = pickup·a + own·i."""

    echo: ComplexArray
    drive: ComplexArray
    pickup: ComplexArray
    own: ComplexArray

    @classmethod
    def of(cls, disc: Disc, i_slope: ComplexArray, k_slope: ComplexArray) -> "_Scatterer":
        """Match the soil's harmonics, with the slopes r·f′/f [n], to the disc's u and v.

        At the rim A = a + b = u + v, with the slope |m|·(u − v). For m = 0, A = u with slope −v.
        """
        m, size = np.abs(disc.m[0]), disc.size
        slopes = np.array([i_slope[m], k_slope[m]])
        relative = slopes / np.maximum(m, 1)
        u_of_a, u_of_b = np.where(m == 0, 1, (1 + relative) / 2)
        v_of_a, v_of_b = np.where(m == 0, -slopes, (1 - relative) / 2)
        matrix = disc.matrix[0]
        reflecting, radiating = matrix[:size, :size], matrix[:size, size:]
        receiving, own = matrix[size:, :size], matrix[size:, size:]

        sources = np.hstack([reflecting * u_of_a - np.diag(v_of_a), radiating])
        leaving = np.linalg.solve(np.diag(v_of_b) - reflecting * u_of_b, sources)
        echo, drive = leaving[:, :size], leaving[:, size:]
        pickup = receiving * u_of_a + (receiving * u_of_b) @ echo
        return cls(echo, drive, pickup, own + (receiving * u_of_b) @ drive)


def _scattered(coupling: ComplexArray, cables: list[_Scatterer]) -> ComplexArray:
    """U/i as [path, path], from G[receiver, m, source, n]: b = (1 − echo·G)⁻¹·drive·i."""
    count, size = coupling.shape[:2]
    echoes = np.array([cable.echo for cable in cables])
    returned = (echoes @ coupling.reshape(count, size, -1)).reshape(count * size, -1)
    drive = block_diag(*(cable.drive for cable in cables))
    leaving = np.linalg.solve(np.eye(count * size) - returned, drive)
    arriving = coupling.reshape(count * size, -1) @ leaving
    pickup = block_diag(*(cable.pickup for cable in cables))
    return pickup @ arriving + block_diag(*(cable.own for cable in cables))


def _at_two_orders(assembly: Assembly, soil: Soil, s: complex, finer: Detail) -> ComplexArray:
    """Z in Ω/m at two thirds of this order and at the order itself, as [2, i, j]."""
    centres, radii = assembly.centres, assembly.radii
    order = finer.side_by_side(assembly.sections, centres)
    layer = int(soil.layer_at(centres[0].imag))
    gamma2 = soil.gamma_squared(np.array(s))
    gamma = np.sqrt(gamma2[layer])
    rim = Harmonics.at(gamma * radii, order)
    coupling = direct(centres, gamma, rim)
    coupling += reflected(centres, radii, Stack.of(soil), layer + 1, gamma2, rim)

    one_of_each = {section: cable for cable, section in enumerate(assembly.sections)}
    found = []
    for detail in (replace(finer, order=2 * finer.order // 3), finer):
        highest = detail.side_by_side(assembly.sections, centres)
        by_section = {}
        for section, cable in one_of_each.items():
            disc = cable_disc(section, s, detail, highest, soil.layers[layer].mu_r)
            by_section[section] = _Scatterer.of(disc, rim.i_slope[cable], rim.k_slope[cable])
        kept = slice(order - highest, order + highest + 1)
        cables = [by_section[section] for section in assembly.sections]
        found.append(_scattered(coupling[:, kept, :, kept], cables))
    return assembly.joined(s * MU_0 / (2 * np.pi) * np.array(found))


def _affordable(assembly: Assembly, tolerance: float) -> list[Detail]:
    """The steps of refinement that fit in memory. Failing any, a stronger ripple is left out."""
    negligible = _RIPPLE_SHARE * tolerance / _RIPPLE_GAIN
    while negligible < 1:
        details = [Detail(order, negligible) for order in _ORDERS]
        highest = np.array([x.side_by_side(assembly.sections, assembly.centres) for x in details])
        fitting = np.sum(len(assembly.centres) * (2 * highest + 1) <= _MOST_UNKNOWNS)
        if fitting:
            return details[:fitting]
        negligible *= 10
    raise InputError(
        f"the multipole method cannot hold {len(assembly.centres)} cables in memory; "
        "use fewer, or the method 'integral'"
    )


def series_impedance(
    case: Case, tolerance: float, progress: Progress = quiet
) -> tuple[ComplexArray, RealArray]:
    """Z[frequency, i, j] in Ω/m, and its error estimate at each frequency."""
    assembly = case.assembly
    frequencies = 2j * np.pi * np.array(case.frequencies)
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
