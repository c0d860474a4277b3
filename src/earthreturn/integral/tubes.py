"""Exact internal impedance of concentric tubes (Schelkunoff 1934)."""

import numpy as np
from scipy.special import ive, kve

from earthreturn.model.arrays import Array
from earthreturn.model.cables import Design
from earthreturn.model.conventions import MU_0
from earthreturn.model.layout import Layout


def _surface_impedances(
    s: Array, inner: float, outer: float, sigma: float, mu_r: float
) -> tuple[Array, Array, Array]:
    """A tube's inner, transfer and outer impedance, in Ω/m."""
    m = np.sqrt(s * MU_0 * mu_r * sigma)
    a, b = m * inner, m * outer
    if inner == 0:
        return 0 * m, 0 * m, m * ive(0, b) / (2 * np.pi * outer * sigma * ive(1, b))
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


def design_impedance(design: Design, s: Array) -> Array:
    """Z[frequency, i, j] of one cable's conductors in Ω/m, up to its outer surface."""
    count = len(design.conductors)
    z = np.zeros((len(s), count, count), complex)
    enclosed = 0
    rings = zip(design.rings, design.inner_radii, design.conductivities, strict=True)
    for ring, inner, sigma in rings:
        if sigma:
            inside, transfer, outside = (
                part[:, None, None]
                for part in _surface_impedances(s, inner, ring.radius, sigma, ring.mu_r)
            )
            z[:, :enclosed, :enclosed] += inside
            z[:, :enclosed, : enclosed + 1] -= transfer
            z[:, : enclosed + 1, :enclosed] -= transfer
            enclosed += 1
            z[:, :enclosed, :enclosed] += outside
        elif enclosed:
            inductance = MU_0 * ring.mu_r / (2 * np.pi) * np.log(ring.radius / inner)
            z[:, :enclosed, :enclosed] += (s * inductance)[:, None, None]
    return z


def add_internal(layout: Layout, s: Array, external: Array) -> Array:
    """The conductors' matrix, from the matrix between the cables' outer surfaces."""
    owners = layout.owners
    z = np.ascontiguousarray(external[:, owners[:, None], owners])
    internal = {design: design_impedance(design, s) for design in set(layout.designs)}
    for index, design in enumerate(layout.designs):
        own = slice(*np.searchsorted(owners, [index, index + 1]))
        z[:, own, own] += internal[design]
    return z
