"""A passive universal line model of a section, with the number of poles that a tolerance needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.lines.wideband import candidates, passivity
from earthreturn.lines.wideband.candidates import DelayGroup
from earthreturn.lines.wideband.rational import Rational, odd_admittance
from earthreturn.lines.wideband.section import LineSection, Samples
from earthreturn.lines.wideband.selection import LeastSquares, Target, select

# The fit aims at this share of the tolerance, which leaves room for the enforcement. If the result
# misses the tolerance, the next share is tried.
_AIMS = (0.5, 0.2, 0.08)
# A fit that misses by this many times has data that are not causal, and no finer aim would help.
_HOPELESS = 10.0
# Samples to a decade: among real poles, among pairs, and at most where the delays' phases turn.
_SMOOTH, _RESONANT, _DENSE = 12, 45, 130
# The same for Yc, whose pairs are well damped.
_FOR_ADMITTANCE = 24
# Above the data, the model is drawn gently toward a constant Yc and no H, at these multiples.
# They are uneven, for the reason that `_frequencies` gives.
_BEYOND = np.r_[np.geomspace(1.02, 10, 90), np.geomspace(11, 1e3, 60)]
_BEYOND *= np.random.default_rng(0).uniform(0.99, 1.01, len(_BEYOND))
# There H falls over this many times the top frequency, and is met to about 1 in this many parts.
_BELL, _FAR_WEIGHT = 2.0, 20.0
# A group must vanish at these multiples of the frequency at which its modes fade.
_FADED = np.geomspace(1.3, 300, 60)
# Samples are judged a little past the band, so that its edge lies between two of them.
_PAST_THE_BAND = 1.2
# A residue of this many times its pole costs as much as one sample that is just met.
_USUAL_RATIO = 30.0
# Enforcement lifts the losses to this share of the aim, and G to this share of Yc.
_MARGIN, _LEAST_CONDUCTANCE = 0.15, 0.02
# Above the data it lifts them to this share of the wave.
_FAR_LOSS = 0.05
# DC counts as this many samples that are each just met.
_DC_WEIGHT = 100.0
# Data are already misleading this many times below where they stop being passive.
_CLEAR_OF_ACTIVE = 3.0
# A band is not cut to less than this ratio.
_NARROWEST = 100.0


def admittance_error(fitted: ComplexArray, true: ComplexArray) -> RealArray:
    """The largest relative error of any mode of an admittance [frequency, i, j]."""
    own = np.abs(np.diagonal(true, axis1=1, axis2=2))
    relative = np.linalg.solve(passivity.scaled(true, own), passivity.scaled(fitted - true, own))
    return np.abs(np.linalg.eigvals(relative)).max(axis=1)


def propagation_error(fitted: ComplexArray, true: Samples) -> RealArray:
    """The largest error of H for any wave, as a share of that wave."""
    return np.linalg.norm((fitted - true.h) * true.h_weights, 2, axis=(1, 2))


@dataclass(frozen=True)
class RationalFit:
    """A `model` of Yc or H, with its `error` at each checked frequency.

    `error_before` is the largest before it was made `passive`.
    """

    model: Rational
    passive: bool
    error: RealArray
    error_before: float


@dataclass(frozen=True)
class LineFit:
    """The two fits, and the `true` values that they were checked against, between their samples.

    `active_from` is the angular frequency from which the data are not passive, or infinite.
    """

    yc: RationalFit
    h: RationalFit
    true: Samples
    dc_error: float
    active_from: float


def _frequencies(section: LineSection, groups: list[DelayGroup], offset: float) -> RealArray:
    """Angular frequencies over all the data, closer where the groups' phases turn apart.

    Where they turn too fast to follow, an even grid would let one group pass for another. So each
    frequency lies at random within its step, and another `offset` gives others between them.
    """
    omega = section.spread(_RESONANT)
    apart = np.max(
        [np.where(omega < 2 * max(x.fades), x.delay - groups[0].delay, 0.0) for x in groups], axis=0
    )
    has_pairs = np.any([group.near(omega) for group in groups], axis=0)
    per_decade = np.clip(
        np.log(10) * omega * apart, np.where(has_pairs, _RESONANT, _SMOOTH), _DENSE
    )
    counts = np.cumsum(per_decade) * np.log10(omega[1] / omega[0])
    places = np.arange(counts[0], counts[-1] - 1.5)
    places += np.random.default_rng(0).uniform(0, 0.5, len(places)) + offset
    return np.r_[omega[0], np.exp(np.interp(places, counts, np.log(omega))), omega[-1]]


def _target(
    section: LineSection, omega: RealArray, values: ComplexArray, weights: RealArray, highest: float
) -> Target:
    """Values to meet up to the `highest` angular frequency, and ever more loosely above."""
    return Target(
        s=1j * omega,
        values=values,
        weights=weights * np.minimum(1, highest / omega)[:, None, None],
        judged=omega <= highest * _PAST_THE_BAND,
        kinds=section.kinds,
        sizes=np.ones(section.kinds.shape),
        alone=np.full(len(omega), np.nan),
    )


def _scales(
    section: LineSection, highest: float, aim: float
) -> tuple[Samples, passivity.PassivityScales]:
    """Evenly spaced samples, and the scales of passivity. Above the band, where a change costs
    little, the room is widened, so that one cut does the work of many."""
    even = section.at(section.spread(_FOR_ADMITTANCE))
    # No margin may come near what the smallest mode would lose if H were zero.
    least = even.least_admittance
    room = even.room * np.maximum(1, even.omega / highest)[:, None] * even.admittance / least
    far = np.full_like(room[-1], _FAR_LOSS / (_MARGIN * aim))
    return even, passivity.PassivityScales(
        omega=np.r_[even.omega, 2 * even.omega[-1]],
        admittance=np.vstack([least, least[-1]]),
        room=np.minimum(np.vstack([room, far]), far),
    )


def _admittance(section: LineSection, true: Samples, aim: float) -> RationalFit:
    """The fit of Yc."""
    samples, scales = _scales(section, true.omega[-1], aim)
    weights = samples.yc_weights
    target = _target(section, samples.omega, samples.yc, weights / aim, true.omega[-1])
    target = target.extended(samples.omega[-1] * _BEYOND, samples.yc[-1].real, weights[-1])
    target = replace(target, sizes=_USUAL_RATIO / weights.min(axis=0))
    fit = LeastSquares(target, select(target, candidates.for_admittance(section), first=[0]))

    violations = partial(passivity.of_admittance, scales=scales, margin=_LEAST_CONDUCTANCE)
    model, passive = passivity.enforce(fit, violations, 2 * _LEAST_CONDUCTANCE)
    before, after = (admittance_error(x.at(1j * true.omega), true.yc) for x in (fit.best, model))
    return RationalFit(model, passive, after, float(before.max()))


def _at_dc(section: LineSection) -> ComplexArray:
    """What the section draws at DC for opposite voltages at its ends, as [1, i, j] in S.

    That is twice the inverse of its resistance, if no metal leaks.
    """
    lowest = section.at(section.omega[:1])
    return odd_admittance(lowest.yc, lowest.h).real + 0j


def _rolled_off(target: Target, section: LineSection, delay: float) -> Target:
    """The target for H, continued above the data with a smooth fall to nothing.

    Left free there, a fit would overshoot at once, and be far from passive. The fall is a bell
    that is wide enough for the time that it takes to fit within the shortest `delay`.
    """
    top, last_weights = section.omega[-1], target.weights[-1]
    above = section.at(top * _BEYOND)
    width = _BELL * max(top, 1 / delay)
    falling = np.exp(-(((above.omega - top) / width) ** 2))[:, None, None]
    weights = np.maximum(
        last_weights * _BEYOND[:, None, None] ** -6, _FAR_WEIGHT * above.h_weights[0]
    )
    return target.extended(above.omega, above.h * falling, weights)


def _propagation(section: LineSection, yc: RationalFit, true: Samples, aim: float) -> RationalFit:
    """The fit of H, which is made passive together with this Yc."""
    highest, groups = true.omega[-1], candidates.groups_of(section, faint=aim / 3)
    samples = section.at(_frequencies(section, groups, offset=0))
    weights = samples.h_weights[-1]
    target = _target(section, samples.omega, samples.h, samples.room_weights / aim, highest)
    target = _rolled_off(target, section, groups[0].delay)
    # Groups that have faded could cancel each other at the samples, so each must vanish alone.
    for group in groups:
        omega = max(group.fades) * _FADED
        fading = np.minimum(1, highest / omega)[:, None, None]
        if omega[0] < samples.omega[-1]:
            target = target.extended(omega, 0.0, weights * fading / aim, group.delay)
    # At DC, H is held to what gives the true resistance with the Yc that was fitted.
    odd, yc_at_dc = _at_dc(section), yc.model.at(np.zeros(1, complex))
    h_at_dc = (odd - yc_at_dc) @ np.linalg.inv(odd + yc_at_dc)
    target = target.extended(np.zeros(1), h_at_dc, _DC_WEIGHT * samples.room_weights[0] / aim)
    target = replace(target, sizes=_USUAL_RATIO / weights)
    terms = select(target, candidates.for_propagation(section, groups), first=[0])
    fit = LeastSquares(target, terms)

    model, passive = fit.best, False
    if yc.passive:
        _, scales = _scales(section, highest, aim)
        violations = partial(passivity.of_line, yc.model, scales=scales, margin=_MARGIN * aim / 2)
        model, passive = passivity.enforce(fit, violations, _MARGIN * aim)
    before, after = (propagation_error(x.at(1j * true.omega), true) for x in (fit.best, model))
    return RationalFit(model, passive, after, float(before.max()))


def _best(attempt: Callable[[float], RationalFit], tolerance: float) -> RationalFit:
    """The first fit that is passive and within the tolerance, at ever finer aims; or the best."""
    fits = []
    for share in _AIMS:
        fits.append(attempt(share * tolerance))
        error = fits[-1].error.max()
        if (fits[-1].passive and error <= tolerance) or error > _HOPELESS * tolerance:
            break
    return min(fits, key=lambda fit: (not fit.passive, fit.error.max()))


def fit_line(section: LineSection, band: tuple[float, float], tolerance: float) -> LineFit:
    """A passive model within the tolerance over a band of angular frequencies, if there is one.

    The section's data above the band guide the model there, as far as they are clearly passive.
    If they stop being passive within the band, the band ends below there.
    """
    active_from = passivity.first_active(section, rounding=_MARGIN * tolerance)
    if active_from <= band[1]:
        band = (band[0], max(active_from / _CLEAR_OF_ACTIVE, _NARROWEST * band[0]))
    section = section.up_to(max(active_from / _CLEAR_OF_ACTIVE, band[1]))
    groups = candidates.groups_of(section, faint=_AIMS[0] * tolerance / 3)
    between = [_frequencies(section, groups, offset) for offset in (0.25, 0.5, 0.75)]
    omega = np.unique(np.concatenate([section.omega, band, *between]))
    true = section.at(omega[(omega >= band[0]) & (omega <= band[1])], leaking=False)

    yc = _best(partial(_admittance, section, true), tolerance)
    h = _best(partial(_propagation, section, yc, true), tolerance)
    at_dc = odd_admittance(*(fit.model.at(np.zeros(1, complex)) for fit in (yc, h)))
    return LineFit(yc, h, true, float(admittance_error(at_dc, _at_dc(section))[0]), active_from)
