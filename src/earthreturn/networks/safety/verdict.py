"""Judging a solved network: its worst voltages, their limits, and the verdict's validity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from earthreturn.core.errors import InputError, warn
from earthreturn.core.units import percent_text
from earthreturn.model.network.safety import Safety
from earthreturn.networks.geometry.tubes import norm
from earthreturn.networks.safety.feet import Limits, Underfoot, grounds_underfoot, limits_underfoot
from earthreturn.networks.safety.result import Exposure, SafetyResult, exposures_of
from earthreturn.networks.safety.search import Worst, worst_in_each_area
from earthreturn.networks.safety.site import Site
from earthreturn.networks.safety.voltages import STEP, Step, Touch
from earthreturn.networks.safety.zones import CLEAR_OF_SOURCES, Zoning
from earthreturn.networks.solved import stands_for_a_ground

# The relative error that each voltage is held to.
TOLERANCE = 0.01
# A voltage far below its limit is measured against this share of the limit.
_FLOOR = 0.05
# The leakage at one place errs by about this many times the network's estimate.
_LOCAL_ERROR = 2.0
# In m. A voltage this near to the top of a ground's rod comes from that rod's shape.
_BESIDE_A_GROUND = 3.0
# In radii, and in m. The face of an end shows from this near, unless it lies in the surface.
_STOUT, _AT_THE_SURFACE = 5.0, 1e-6
# In m. A surface layer is taken to reach this far past the yard, as the step off a corner does.
_PAST_THE_YARD = STEP
_NO_LIMITS = ((Limits(np.inf, np.inf, None), None),)
AT_THE_LIMIT = (
    "the worst voltage is within its error of the limit, so the verdict could go either way"
)


@dataclass(frozen=True)
class Survey:
    """The worst `step` of a site, and the worst touch in each of its zones."""

    zoning: Zoning
    touches: list[Exposure]
    step: Exposure

    def of(self, is_energised: bool) -> list[Exposure]:
        """The touches of energised metal or of the rest, the worst first."""
        pairs = zip(self.touches, self.zoning.zones, strict=True)
        found = [touch for touch, zone in pairs if zone.is_energised == is_energised]
        return sorted(found, key=lambda touch: (touch.margin, -touch.voltage))


def _worst_on(
    site: Site, zoning: Zoning, ground: shapely.Geometry | None, limits: Limits, error: float
) -> tuple[dict[int, Exposure], list[Exposure]]:
    """The worst touch in each zone that reaches some ground, and any worst step onto it."""

    def exposure(worst: Worst, limit: float, wire: str | None) -> Exposure:
        x, y = (worst.place + site.origin).round(3).tolist()
        uncertainty = worst.error + _LOCAL_ERROR * error * worst.voltage
        return Exposure(worst.voltage, (x, y, 0.0), limit, wire, uncertainty)

    walked, zones = zoning.walked, dict(enumerate(zoning.zones))
    if ground is not None:
        walked = walked & ground.buffer(STEP / 2)
        zones = {n: replace(zone, shape=zone.shape & ground) for n, zone in zones.items()}
        zones = {n: zone for n, zone in zones.items() if not zone.shape.is_empty}
    steps = [] if walked.is_empty else worst_in_each_area(site, Step(site, walked))
    touches = {}
    if zones:
        worst = worst_in_each_area(site, Touch(site, list(zones.values())))
        potentials = site.surface(np.array([found.place for found in worst]))
        for number, found, potential in zip(zones, worst, potentials, strict=True):
            wire = site.segments.wire[zones[number].metal.touched(found.place, potential)]
            touches[number] = exposure(found, limits.touch, wire)
    return touches, [exposure(step, limits.step, None) for step in steps]


def survey(site: Site, error: float = 0.0, grounds: Underfoot = _NO_LIMITS) -> Survey:
    """Search all of a site that was solved to a relative error.

    Where the `grounds` have different limits, the worst voltage is that with the least margin.
    """
    zoning = Zoning(site)
    if zoning.walked.is_empty:
        raise InputError(
            f"lies all within {CLEAR_OF_SOURCES:g} m of a source, which is a point; draw that "
            "electrode with wires",
            ("safety", "outline"),
        )
    found = [_worst_on(site, zoning, ground, limits, error) for limits, ground in grounds]
    least_margin = partial(min, key=lambda exposure: exposure.margin)
    touches = [
        least_margin(x[number] for x, _ in found if number in x)
        for number in range(len(zoning.zones))
    ]
    return Survey(zoning, touches, least_margin(step for _, steps in found for step in steps))


def _warn_of_the_setting(site: Site, rules: Safety, found: Survey) -> None:
    """Warn of what the case leaves open, whatever the solver's accuracy."""
    if rules.doubt:
        warn(rules.doubt)
    shallow = site.sources[site.sources[:, 2] < CLEAR_OF_SOURCES]
    if shapely.dwithin(found.zoning.walked, shapely.points(shallow[:, :2]), CLEAR_OF_SOURCES).any():
        warn(
            f"the touch and step voltages leave out the ground within {CLEAR_OF_SOURCES:g} m of a "
            "source, which is a point; to judge it, draw that electrode with wires"
        )
    _warn_of_stout_ends(site, found.step)


def _warn_of_stout_ends(site: Site, step: Exposure) -> None:
    """A wire is an open tube, so its field is rough right over the face of an end."""
    tubes = site.tubes
    tops = np.where(tubes.span[:, 2:] > 0, tubes.start, tubes.end)
    is_upright = np.abs(tubes.span[:, 2]) > tubes.length / 2
    is_near = is_upright & (norm((tops - site.local(step.at))[:, :2]) < STEP)
    if not is_near.any():
        return
    highest = np.flatnonzero(is_near)[tubes.top[is_near].argmin()]
    if _AT_THE_SURFACE < tubes.top[highest] < _STOUT * tubes.radius[highest]:
        warn(
            f"the worst step is over the end of {site.segments.wire[highest]!r}, less than "
            f"{_STOUT:g} radii deep, where it may be 15 % too low; to be safe, start it at the "
            "surface"
        )


def _reservations(site: Site, rules: Safety, found: Survey) -> list[str]:
    """What the voltages rest on at the places where they were found."""
    case, reservations = site.case, []
    is_ground = stands_for_a_ground(case, site.segments)
    if is_ground.any():
        gaps = site.tubes[is_ground].distance(site.local(found.step.at))
        if gaps.min() < _BESIDE_A_GROUND:
            name = site.segments.wire[np.flatnonzero(is_ground)[gaps.argmin()]]
            reservations.append(f"the worst step is beside {name!r}, whose true shape is not known")
    if rules.surface is not None:
        bare = [limits_underfoot(rules.replace(surface=None), soil) for soil, _ in site.columns]
        needs_it = [x for x in found.touches if min(y.touch for y in bare) < x.voltage <= x.limit]
        if min(y.step for y in bare) < found.step.voltage <= found.step.limit:
            needs_it.append(found.step)
        for exposure in needs_it:
            place = shapely.Point(site.local(exposure.at)[0, :2])
            if not shapely.dwithin(found.zoning.yard, place, _PAST_THE_YARD):
                x, y, _ = np.round(exposure.at, 1)
                reservations.append(f"the surface layer must also lie at [{x:.10g}, {y:.10g}]")
                break
    return reservations


def _warn_of_errors(exposures: Sequence[Exposure]) -> bool:
    """Whether all the voltages are within the tolerance."""
    error = max(x.error_estimate / max(x.voltage, _FLOOR * x.limit) for x in exposures)
    if error > TOLERANCE:
        warn(
            f"the touch and step voltages may be {percent_text(error)} off, and not within "
            f"{percent_text(TOLERANCE)}; give a smaller tolerance"
        )
    may_be_above = any(x.voltage + x.error_estimate > x.limit for x in exposures)
    is_above = any(x.voltage - x.error_estimate > x.limit for x in exposures)
    if may_be_above and not is_above:
        warn(AT_THE_LIMIT)
    return error <= TOLERANCE


def _notes(grounds: Underfoot) -> tuple[str, ...]:
    notes = [limits.note for limits, _ in grounds if limits.note]
    if len(grounds) > 1:
        notes.append(
            "The limits differ with the ground underfoot. Each voltage is the one nearest to its "
            "own limit, which need not be the highest."
        )
    return tuple(notes)


def judge(site: Site, rules: Safety, error: float) -> tuple[SafetyResult, bool]:
    """The verdict on a site that was solved to a relative error, and whether it is within 1 %.

    Pass it to `in_view_of` once the calculation has given all its warnings.
    """
    grounds = grounds_underfoot(rules, site.columns)
    found = survey(site, error, grounds)
    _warn_of_the_setting(site, rules, found)
    energised, transferred, step = (
        found.of(is_energised=True),
        found.of(is_energised=False),
        found.step,
    )
    margin = min(x.margin for x in (*energised, *transferred, step))
    touched = [zone.shape for zone in found.zoning.zones if zone.is_energised]
    result = SafetyResult(
        touch=energised[0] if energised else None,
        step=step,
        transferred=tuple(transferred),
        safe=margin >= 0,
        margin=margin,
        area=float(shapely.union_all(touched).area),
        left_out=tuple(name for name, _ in found.zoning.left_out),
        why_left_out=tuple(reason for _, reason in found.zoning.left_out),
        reservations=tuple(_reservations(site, rules, found)),
        notes=_notes(grounds),
    )
    return result, _warn_of_errors([exposure for _, exposure in exposures_of(result)])


def in_view_of(warnings: Sequence[str], verdict: SafetyResult | None) -> SafetyResult | None:
    """The verdict with the cause of each warning among its reservations.

    A warning gives its cause first, and any advice after a semicolon.
    """
    if verdict is None:
        return None
    causes = [warning.split("; ")[0] for warning in warnings]
    return replace(verdict, reservations=tuple(dict.fromkeys([*verdict.reservations, *causes])))
