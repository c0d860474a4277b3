"""Exact internal impedance of concentric tubes (Schelkunoff 1934)."""

import numpy as np
from scipy.special import ive, kve

from earthreturn.model.arrays import ComplexArray
from earthreturn.model.cables import Design
from earthreturn.model.conventions import MU_0
from earthreturn.model.layout import Layout


def _rod_impedance(s: ComplexArray, radius: float, sigma: float, mu_r: float) -> ComplexArray:
    """m·I₀(mr) / (2πrσ·I₁(mr)) with m² = sμσ, as [frequency] in Ω/m."""
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    return m * ive(0, m * radius) / (2 * np.pi * radius * sigma * ive(1, m * radius))


def _tube_impedances(
    s: ComplexArray, inner: float, outer: float, sigma: float, mu_r: float
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """A tube's inner, transfer and outer impedance, each [frequency] in Ω/m:

        Z_inner = m [I₀(a)K₁(b) + K₀(a)I₁(b)] / (2πσW·inner),
        Z_transfer = 1 / (2πσW·inner·outer),
        Z_outer = m [I₀(b)K₁(a) + K₀(b)I₁(a)] / (2πσW·outer),

    where m² = sμσ, a = m·inner, b = m·outer and W = I₁(b)K₁(a) − I₁(a)K₁(b).
    """
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    a = m * inner
    b = m * outer
    # ive scales by e^(−Re z) and kve by e^z. Every product I(b)K(a) is left as scaled, and
    # `back` puts each I(a)K(b) on that same scale.
    back = np.exp((a - b) + (a - b).real)
    wronskian = ive(1, b) * kve(1, a) - back * ive(1, a) * kve(1, b)
    factor = 1 / (2 * np.pi * sigma * wronskian)
    return (
        factor * m / inner * (back * ive(0, a) * kve(1, b) + kve(0, a) * ive(1, b)),
        factor / (inner * outer) * np.exp(a - b.real),
        factor * m / outer * (ive(0, b) * kve(1, a) + back * kve(0, b) * ive(1, a)),
    )


def design_impedance(design: Design, s: ComplexArray) -> ComplexArray:
    """Z[frequency, i, j] of one cable's conductors in Ω/m, up to its outer surface.

    Each surface and each insulation carries the sum of the currents that it encloses, and so adds
    its impedance to the block of those conductors. That of an insulation is sμ/2π·ln(outer/inner).
    """
    count = len(design.conductors)
    z = np.zeros((len(s), count, count), complex)
    enclosed = 0
    rings = zip(design.rings, design.inner_radii, design.conductivities, strict=True)
    for ring, inner, sigma in rings:
        if sigma:
            if inner == 0:
                outside = _rod_impedance(s, ring.radius, sigma, ring.mu_r)
            else:
                inside, transfer, outside = _tube_impedances(
                    s, inner, ring.radius, sigma, ring.mu_r
                )
                z[:, :enclosed, :enclosed] += inside[:, None, None]
                z[:, :enclosed, : enclosed + 1] -= transfer[:, None, None]
                z[:, : enclosed + 1, :enclosed] -= transfer[:, None, None]
            enclosed += 1
            z[:, :enclosed, :enclosed] += outside[:, None, None]
        elif enclosed:
            inductance = MU_0 * ring.mu_r / (2 * np.pi) * np.log(ring.radius / inner)
            z[:, :enclosed, :enclosed] += (s * inductance)[:, None, None]
    return z


def add_internal(layout: Layout, s: ComplexArray, external: ComplexArray) -> ComplexArray:
    """Z[frequency, i, j] of the conductors in Ω/m, from that between the cables' surfaces."""
    owners = layout.owners
    z = np.ascontiguousarray(external[:, owners[:, None], owners])
    internal = {design: design_impedance(design, s) for design in set(layout.designs)}
    for index, design in enumerate(layout.designs):
        first, end = np.searchsorted(owners, [index, index + 1])
        z[:, first:end, first:end] += internal[design]
    return z
