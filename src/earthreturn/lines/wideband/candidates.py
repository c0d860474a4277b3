"""The delays of a section's modes, and the poles from which a fit may choose."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.lines.wideband.rational import CONSTANT, Terms
from earthreturn.lines.wideband.section import LineSection

_REAL_PER_DECADE = 5
# The damping ratios of the pairs. Neighbours on one ray are about as far apart as they are wide.
_DAMPINGS = (0.9, 0.7, 0.5, 0.3, 0.15)
_SPACING = 0.8
# A mode has pairs between these multiples of the frequency at which it fades. Between the second
# two they lie twice as close, and include the least damped.
_WITH_PAIRS, _WITH_CLOSE_PAIRS = (1 / 300, 10.0), (0.1, 2.0)
# Modes are followed at this many frequencies a decade.
_PER_DECADE = 15
# A mode is cut off where it fades, or at the top, and that takes this many radians of delay.
_ROLL_OFF = 1.5
# A mode shares a faster one's delay if that leaves it less than this many radians to make up.
_SHARED = 2.0
# A mode that fades within this many radians for each neper diffuses, and can share any earlier
# delay.
_DIFFUSING = 1.2
_LIGHT = 299_792_458.0


@dataclass(frozen=True)
class DelayGroup:
    """Modes that share a `delay` in s, with the angular frequency in 1/s at which each `fades`."""

    delay: float
    fades: tuple[float, ...]

    def near(self, omega: RealArray, multiples: tuple[float, float] = _WITH_PAIRS) -> Mask:
        """Which angular frequencies lie between two multiples of where some mode fades."""
        ratio = omega[:, None] / self.fades
        return np.asarray(((ratio > multiples[0]) & (ratio < multiples[1])).any(axis=1))


@dataclass(frozen=True)
class _Mode:
    delay: float
    fades: float
    diffuses: bool


def _mode(omega: RealArray, gamma_l: ComplexArray, faint: float) -> _Mode:
    """One mode, from its γ·l [frequency], which is not yet `faint` at the first frequency.

    Next to nothing of it arrives before its delay. Let its loss be A·(ω/ω₁)ᵖ where it fades, at ω₁.
    A bound by the Laplace transform then puts the front E·A/ω₁ ahead of the group delay there. E is
    0 for the skin effect's p = ½ and 2 for a Gaussian's p = 2, and (p − ½)^1.7 follows it between.
    """
    at = int(np.flatnonzero(gamma_l.real < -np.log(faint))[-1])
    fades, loss = float(omega[at]), max(gamma_l.real[at], faint)
    # This is ω·d(γl)/dω. The plain delay, which may be thousands of radians, is taken out first.
    slope = gamma_l[at] + fades * np.gradient(gamma_l / omega, np.log(omega), edge_order=2)[at]
    power = np.clip(slope.real / loss, 0.5, 2)
    ahead = loss * (power - 0.5) ** 1.7 + _ROLL_OFF
    delay = max(slope.imag - ahead, abs(slope.imag) / 4) / fades
    return _Mode(delay, fades, at < len(omega) - 1 and gamma_l.imag[at] < _DIFFUSING * loss)


def groups_of(section: LineSection, faint: float) -> list[DelayGroup]:
    """The modes in groups, from the fastest down. A mode counts until it is as `faint` as this."""
    omega = section.spread(_PER_DECADE)
    gamma_l = section.propagation(omega)
    modes = [_mode(omega, mode, faint) for mode in gamma_l.T if mode.real[0] < -np.log(faint)]
    groups: list[DelayGroup] = []
    for mode in sorted(modes, key=lambda mode: mode.delay):
        if groups and (mode.diffuses or (mode.delay - groups[-1].delay) * mode.fades < _SHARED):
            groups[-1] = DelayGroup(groups[-1].delay, (*groups[-1].fades, mode.fades))
        else:
            groups.append(DelayGroup(mode.delay, (mode.fades,)))
    # Along bare metal that is long enough, nothing arrives at all.
    return groups or [DelayGroup(section.length / _LIGHT, (float(omega[0]),))]


def _real_poles(low: float, high: float) -> RealArray:
    return -np.geomspace(low, high, 2 + int(_REAL_PER_DECADE * abs(np.log10(high / low))))


def _pairs(low: float, high: float, dampings: tuple[float, ...], spacing: float) -> ComplexArray:
    rays = [
        np.exp(np.arange(np.log(low), np.log(high), spacing * damping) + 1j * np.arccos(-damping))
        for damping in dampings
    ]
    return np.concatenate(rays)


def for_admittance(section: LineSection) -> Terms:
    """Yc is smooth: it takes a constant, real poles and a few well damped pairs."""
    low, top = section.omega[[0, -1]]
    pairs = _pairs(2 * np.pi, 3 * top, _DAMPINGS[:3], _SPACING)
    poles = np.r_[CONSTANT, _real_poles(low, 30 * top), pairs]
    return Terms(poles, np.zeros(len(poles)))


def for_propagation(section: LineSection, groups: list[DelayGroup]) -> Terms:
    """Each group has pairs where its modes fade. Far below that, no delay can be told from another,
    so the slow real poles all go to the first group."""
    parts = []
    low = section.omega[0]
    for group in groups:
        top = max(group.fades) * _WITH_PAIRS[1]
        slowest = min(min(group.fades) * _WITH_PAIRS[0], 0.03 / group.delay)
        real = _real_poles(low if group is groups[0] else max(low, slowest), 3 * top)
        wide, close = (
            _pairs(low, top, _DAMPINGS[:4], _SPACING),
            _pairs(low, top, _DAMPINGS, _SPACING / 2),
        )
        wide = wide[group.near(np.abs(wide)) & ~group.near(np.abs(wide), _WITH_CLOSE_PAIRS)]
        poles = np.r_[real, wide, close[group.near(np.abs(close), _WITH_CLOSE_PAIRS)]]
        parts.append(Terms(poles, np.full(len(poles), group.delay)))
    return Terms.joined(parts)
