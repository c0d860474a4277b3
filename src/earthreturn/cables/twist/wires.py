"""A layer of magnetic wires as a thin sheet, which carries flux along the wires and across them.

With H = −∇ψ, a helical harmonic ψ ∝ e^(jm(θ − κz)) meets a sheet of radius R as the permeance

    p = m²/R·[χ⊥ + χ∥·(R·(κ_wires − κ)·cos α)²],

by which R·∂ψ/∂r jumps there. κ is 2π over a lay, and α is the wires' angle to the axis. The
susceptances χ∥ and χ⊥, in m, are the sheet's moment for a unit field along and across the wires.
"""

import math

import numpy as np
from scipy.special import comb, factorial, iv, ive, ivp, kv, zeta

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Band

# The odd harmonics around each wire of a row. They give χ⊥ to 1 % down to gaps of 1 % of a wire.
_AROUND_A_WIRE = np.arange(1, 32, 2)
# This κR stands for straight cores, and changes no digit.
_STRAIGHT = 1e-7


def cosine_of(band: Band) -> float:
    """cos α of its wires."""
    return 1 / math.hypot(1, band.twist * band.middle)


def permeability_along(rod: Band, s: ComplexArray) -> ComplexArray:
    """A rod's mean μr for a field along it, with its eddy currents: μr·2I₁(γa)/(γa·I₀(γa))."""
    z = rod.outer * np.sqrt(s * MU_0 * rod.mu_r * rod.conductivity)
    return rod.mu_r * 2 * ive(1, z) / (z * ive(0, z))


def along_the_wires(band: Band, s: ComplexArray) -> ComplexArray:
    """χ∥ in m, as [frequency]."""
    width = 2 * np.pi * band.middle * cosine_of(band)
    return (permeability_along(band.wire, s) - 1) * band.area / width


def across_the_wires(band: Band, s: ComplexArray) -> ComplexArray:
    """χ⊥ in m, as [frequency]: that of a straight row of cylinders (Rayleigh 1892)."""
    radius, pitch, n = band.wire.outer, 2 * np.pi * band.middle / band.wires, _AROUND_A_WIRE
    # A wire's reflection of a uniform field stands for that of every harmonic.
    mean = permeability_along(band.wire, s)
    effective = band.mu_r * mean / (2 * band.mu_r - mean)
    reflection = (effective - 1) / (effective + 1)
    both = n[:, None] + n
    neighbours = 2 * zeta(both) * comb(both - 1, n[:, None]) * (radius / pitch) ** both
    coupled = np.eye(len(n)) - reflection[:, None, None] * neighbours
    return 2 * np.pi * radius**2 / pitch * reflection * np.linalg.inv(coupled)[:, 0, 0]


def reflection_by(
    layers: list[Band], permeances: ComplexArray, m: IndexArray, twist: float, helix: float
) -> tuple[ComplexArray, RealArray]:
    """What the sheets send back of each harmonic from within, and what each absorbs of it.

    `permeances` are χ⊥ + χ∥·(…)² in m as [layer], and the currents wind at the radius `helix` with
    the `twist` κ. The results are [harmonic] and [harmonic, layer], at the first layer's inner
    radius r₀. A lone sheet around straight currents gives (r₀/R)^2m·p/(2m + p).
    """
    radii = np.array([layer.middle for layer in layers])
    order = np.abs(m)[:, None]
    x = order * max(abs(twist), _STRAIGHT / radii[0])
    # A helical current sends I′ₘ(x·helix)·Kₘ(x·r), against a straight one's (helix/r)^m.
    of_helix = ivp(order, x * helix) * 2 * factorial(order - 1) / (x * helix / 2) ** (order - 1)
    arriving = (
        of_helix * kv(order, x * radii) * (x * layers[0].inner / 2) ** order / factorial(order)
    )
    inner, outer = np.minimum.outer(radii, radii), np.maximum.outer(radii, radii)
    green = iv(order[..., None], x[..., None] * inner) * kv(order[..., None], x[..., None] * outer)
    p = order**2 * permeances / radii
    coupled = np.eye(len(radii)) + green * p[:, None, :]
    potential = np.linalg.solve(coupled, arriving[..., None])[..., 0]
    reflected = 2 * order[:, 0] * (arriving * p * potential).sum(axis=1)
    return reflected, -2 * order * p.imag * np.abs(potential) ** 2
