"""The safety verdict on a solved network."""

from dataclasses import dataclass

import numpy as np

from earthreturn.model.errors import warn
from earthreturn.model.safety import Safety
from earthreturn.model.units import percent_text
from earthreturn.safety.search import CLEAR_OF_SOURCES, Worst, worst_step, worst_touch
from earthreturn.safety.site import Site
from earthreturn.safety.zones import Area

# The relative error that each voltage is held to.
TOLERANCE = 0.01
# A voltage far below its limit is measured against this share of the limit.
_FLOOR = 0.05
# Other metal is touched from at least this far, in m: an arm's length.
_ARM = 1.0
# Of many fences and pipes, only so many of those that look worst are searched.
_MOST_TRANSFERRED = 12
# The leakage at one place errs by about this many times the network's estimate.
_LOCAL_ERROR = 2.0


@dataclass(frozen=True)
class Exposure:
    """The worst of one kind of voltage.

    Attributes
    ----------
    voltage, limit : V.
    at : m, where the person stands as (x, y, 0); for a step, its middle.
    wire : the metal that is touched; None for a step.
    error_estimate : V.
    """

    voltage: float
    at: tuple[float, ...]
    limit: float
    wire: str | None
    error_estimate: float

    @property
    def margin(self) -> float:
        """The share of the limit that is to spare; negative if the voltage is above it."""
        return 1 - self.voltage / self.limit


@dataclass(frozen=True)
class SafetyResult:
    """The worst voltages on a site, against a standard's limits.

    Attributes
    ----------
    touch, step : each an `Exposure`. There is no touch voltage if no bare metal is energised.
    transferred : the touch voltage of each other network, such as a fence, and of coated pipes.
    safe : whether all are within their limits.
    margin : the least of their margins.
    area : m², within which the energised metal was taken as touched.
    """

    touch: Exposure | None
    step: Exposure
    transferred: tuple[Exposure, ...]
    safe: bool
    margin: float
    area: float


def _exposure(site: Site, worst: Worst, limit: float, wire: str | None, error: float) -> Exposure:
    x, y = (worst.stance[:2] + site.origin).round(3).tolist()
    return Exposure(
        worst.voltage, (x, y, 0.0), limit, wire, worst.error + _LOCAL_ERROR * error * worst.voltage
    )


def _touching(site: Site, rows: np.ndarray, area: Area, limit: float, error: float) -> Exposure:
    worst = worst_touch(site, site.metal(rows), area)
    wire = site.segments.wire[site.nearest(rows)(worst.stance[None])[0]]
    return _exposure(site, worst, limit, wire, error)


def _transferred(site: Site, safety: Safety, limit: float, error: float) -> list[Exposure]:
    """The touch voltage of each fence and pipe, worst first."""
    others = site.other_metal
    if len(others) > _MOST_TRANSFERRED:
        rows = np.concatenate(others)
        rough = np.zeros(len(site.tubes))
        rough[rows] = np.abs(
            site.segments.potential[rows] - site.surface(site.tubes.middle[rows, :2] + _ARM / 2)
        )
        others = sorted(others, key=lambda rows: -rough[rows].max())[:_MOST_TRANSFERRED]
    areas = [Area.along(site.runs(rows), max(safety.reach, _ARM)) for rows in others]
    found = [_touching(site, *pair, limit, error) for pair in zip(others, areas, strict=True)]
    return sorted(found, key=lambda exposure: -exposure.voltage)


def judge(site: Site, safety: Safety, error: float) -> tuple[SafetyResult, bool]:
    """The verdict on a site that was solved to a relative error, and whether it is within 1 %."""
    if safety.doubt:
        warn(safety.doubt)
    if (site.sources[:, 2] < CLEAR_OF_SOURCES).any():
        warn(
            f"the touch and step voltages leave out the ground within {CLEAR_OF_SOURCES:g} m of a "
            "source, which is a point; to judge it, draw that electrode with wires"
        )
    touch_limit, step_limit = safety.limits(site.case.layered_soil.layers[0].resistivity)
    area = site.area(safety.reach)
    touch = None
    if area is not None:
        touch = _touching(site, np.flatnonzero(site.energised), area, touch_limit, error)
    step = _exposure(
        site, worst_step(site, area if safety.outline else None), step_limit, None, error
    )
    transferred = _transferred(site, safety, touch_limit, error)

    every = [found for found in (touch, step, *transferred) if found is not None]
    least = min(every, key=lambda found: found.margin)
    worst_error = max(x.error_estimate / max(x.voltage, _FLOOR * x.limit) for x in every)
    if worst_error > TOLERANCE:
        warn(
            f"the touch and step voltages may be {percent_text(worst_error)} off, and not within "
            f"{percent_text(TOLERANCE)}; give a smaller tolerance"
        )
    if abs(least.voltage - least.limit) < least.error_estimate:
        warn(
            "the worst voltage is within its error of the limit, so the verdict could go either way"
        )
    size = 0.0 if area is None else float(area.shape.area)
    result = SafetyResult(touch, step, tuple(transferred), least.margin >= 0, least.margin, size)
    return result, worst_error <= TOLERANCE
