"""Plain metal that stands in for a stranded or Milliken conductor at power frequency.

Throughout, u = ωμσr² for a solid core of radius r. It is the xs² of IEC 60287.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

from earthreturn.core.conventions import MU_0
from earthreturn.core.errors import InputError
from earthreturn.model.section.section import Band

# From direct current to a skin of a ten-thousandth of the radius.
_U_RANGE = (1e-9, 1e8)
# The permeabilities that a ring may be given, which the solvers are made for.
_MU_R_RANGE = (1e-2, 1e6)
# Below this u the skin effect is under 1e-10, and the low-frequency limits are exact enough.
_NO_SKIN = 1e-4


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    """The zero of a function between two positive bounds, which may lie decades apart."""
    from scipy.optimize import brentq

    logarithm = brentq(lambda t: function(math.exp(t)), math.log(low), math.log(high), xtol=1e-14)
    return math.exp(logarithm)


def _bessel_ratio(upper: int, lower: int, u: float) -> complex:
    """The ratio of two orders of the modified Bessel function I at √(ju)."""
    from scipy.special import ive

    z = cmath.sqrt(1j * u)
    return complex(ive(upper, z) / ive(lower, z))


def _skin_excess(u: float) -> complex:
    """Z/R − 1 of a solid core of DC resistance R: (z/2)·I₀/I₁ − 1 = (z/2)·I₂/I₁, with z² = ju."""
    return cmath.sqrt(1j * u) / 2 * _bessel_ratio(2, 1, u)


def _eddy_loss(u: float) -> float:
    """|Im e₁|, where e₁ = −I₂/I₀ is a solid core's reflection of harmonic 1."""
    return _bessel_ratio(2, 0, u).imag


def _u(band: Band, frequency: float) -> float:
    return 2 * math.pi * frequency * MU_0 * band.mu_r.real * band.conductivity * band.outer**2


def _ac_resistance(band: Band, frequency: float) -> float:
    """In Ω/m, of a core, of a tube whose current returns outside it, or of wires each alone."""
    from scipy.special import ive, kve

    if band.wires:
        return _ac_resistance(band.wire, frequency) / band.wires
    u = _u(band, frequency)
    if not band.inner:
        return (1 + _skin_excess(u).real) / (band.conductivity * band.area)
    # Schelkunoff's outer surface impedance, with the scaled functions' exponentials put back.
    outer = cmath.sqrt(1j * u)
    inner = outer * band.inner / band.outer
    wall = outer - inner
    reflected = cmath.exp(-wall - wall.real) * ive(1, inner) / kve(1, inner)
    ratio = (ive(0, outer) + reflected * kve(0, outer)) / (
        ive(1, outer) - reflected * kve(1, outer)
    )
    return float((outer * ratio).real) / (2 * math.pi * band.outer**2 * band.conductivity)


def with_ac_resistance(band: Band, frequency: float) -> Band:
    """The band whose resistance at this frequency is the DC resistance of the one given."""
    wanted = 1 / (band.conductivity * band.area)

    def excess(factor: float) -> float:
        trial = replace(band, conductivity=factor * band.conductivity)
        return _ac_resistance(trial, frequency) / wanted - 1

    most = _U_RANGE[1] / _u(band, frequency)
    if most <= 1 or not excess(most) < 0:
        raise InputError(f"is too low for any metal of this size at {frequency:g} Hz")
    # The factor is at least 1; a bound of a half leaves room for rounding.
    high = 2.0
    while high < most and excess(high) > 0:
        high *= 2
    return replace(band, conductivity=root_between(excess, 0.5, high) * band.conductivity)


def with_gmr(core: Band, gmr: float, frequency: float) -> Band:
    """The solid core whose internal impedance is R + jω·μ₀/2π·ln(radius/gmr) at this frequency.

    R is the DC resistance of the core given. The impedance's angle fixes u, and then R fixes σ.
    The fitted μr stands for the flux between strands, so a field from outside does not meet it.
    """
    resistance = 1 / (core.conductivity * core.area)
    # A solid core's reactance, which is f·μ₀·ln(radius/gmr), stays below its resistance.
    least = core.outer * math.exp(-resistance / (frequency * MU_0))
    # At low frequency ln(radius/gmr) is mu_r/4.
    most = core.outer * math.exp(-_MU_R_RANGE[0] / 4)
    refusal = InputError(
        f"{gmr * 1e3:.4g} mm fits no core of this radius and resistance at {frequency:g} Hz; it "
        f"must lie between {least * 1e3:.4g} and {most * 1e3:.4g} mm"
    )
    if not least < gmr < most:
        raise refusal
    angle = math.atan2(frequency * MU_0 * math.log(core.outer / gmr), resistance)

    def excess(u: float) -> float:
        return cmath.phase(1 + _skin_excess(u)) - angle

    if not excess(_U_RANGE[0]) < 0 < excess(_U_RANGE[1]):
        raise refusal
    u = root_between(excess, *_U_RANGE)
    fitted = replace(core, conductivity=core.conductivity * (1 + _skin_excess(u).real), mu_r=1.0)
    mu_r = u / _u(fitted, frequency)
    if mu_r > _MU_R_RANGE[1]:
        raise refusal
    return replace(fitted, mu_r=mu_r, eddy_mu_r=core.mu_r)


def as_milliken(core: Band, ks: float, kp: float, frequency: float) -> Band:
    """The solid core with the skin and proximity losses of IEC 60287 at this frequency.

    Its conductivity is k·σ, and a resistance in series restores R at direct current. Then its skin
    loss is that of the real metal at ks times the frequency, and its eddy loss likewise with kp.
    """
    if core.mu_r != 1:
        raise InputError("needs a core that is not magnetic")
    u = _u(core, frequency)
    if u > _U_RANGE[1]:
        raise InputError(f"cannot be met by a core of so low a resistance at {frequency:g} Hz")
    skin = _factor(lambda k: _skin_excess(k * u).real / k, ks, u)
    eddy = _factor(lambda k: _eddy_loss(k * u), kp, u)
    resistance = 1 / (core.conductivity * core.area)
    return replace(
        core,
        conductivity=skin * core.conductivity,
        eddy_conductivity=eddy * core.conductivity,
        added_resistance=resistance - resistance / skin,
    )


def _factor(loss: Callable[[float], float], iec: float, u: float) -> float:
    """The k for which loss(k) = iec·loss(iec), where `iec` is ks or kp.

    Each loss rises from 0 to one peak, so the only such k below `iec` is on the rising branch.
    """
    if math.isclose(iec, 1) or u < _NO_SKIN:
        return iec**2
    wanted = iec * loss(iec)
    low = iec**2 / 2
    while loss(low) >= wanted:
        low /= 2
    return root_between(lambda k: loss(k) - wanted, low, iec)
