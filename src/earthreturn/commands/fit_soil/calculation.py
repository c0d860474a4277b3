"""Layered soil from a resistivity sounding, with how well the readings fix it."""

from dataclasses import dataclass, field

import numpy as np

from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, gathered_warnings, warn
from earthreturn.model.result import Result
from earthreturn.model.soil import Layer, Soil
from earthreturn.model.sounding import Sounding
from earthreturn.model.units import percent_text
from earthreturn.sounding.forward import Forward
from earthreturn.sounding.inversion import CONFIDENCE, Fit, Inversion, chance
from earthreturn.system.machine import one_thread

MOST_LAYERS, _MOST_CHOSEN = 10, 5
# An interval wider than this ratio does not fix its parameter.
_UNFIXED_RATIO = 10.0
# Field readings repeat to a few percent; a misfit past this is not noise.
_POOR_FIT = 0.1


@dataclass(frozen=True)
class Interval:
    """A parameter's best `value` and its 95 % interval, in Ω·m or m.

    `low` or `high` is None where the readings set no bound. `fixed` is false then, and where the
    interval spans more than a factor of 10.
    """

    name: str
    value: float
    low: float | None
    high: float | None
    fixed: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class SoilFit(Result):
    """The soil that best fits a sounding.

    Attributes
    ----------
    soil : the layers. `case` holds the same soil and nothing else.
    rms_misfit : the RMS of (model − reading) / reading.
    fitted : the model's apparent resistivity for each reading, in Ω·m.
    intervals : for each resistivity, then each thickness.
    reason : why the soil has this many layers.
    alternatives : soils that fit within the 95 % region, as [soil, parameter] in Ω·m and m, in
        the order of `intervals`.
    sounding : the readings. Its `notes` say what was read from their file.
    """

    soil: Soil
    rms_misfit: float
    reason: str
    intervals: tuple[Interval, ...] = field(repr=False)
    fitted: Array = field(repr=False)
    alternatives: Array = field(repr=False)
    sounding: Sounding = field(repr=False)
    case: Case = field(repr=False)


def soil_of(parameters: Array) -> Soil:
    """The soil with these resistivities, then thicknesses."""
    rho, thickness = np.split(parameters, [(len(parameters) + 1) // 2])
    return Soil([Layer(*pair) for pair in zip(rho, [*thickness, None], strict=True)])


def apparent_resistivity(soil: Soil, sounding: Sounding) -> Array:
    """What the electrodes of a sounding would read over a soil at DC, in Ω·m."""
    rho, thickness = (
        [getattr(layer, key) for layer in soil.layers] for key in ("resistivity", "thickness")
    )
    return Forward(sounding.distances)(np.log(rho + thickness[:-1]))[0]


def _choose(best: list[Fit], readings: int) -> tuple[int, str]:
    """The fewest layers that no larger count beats by more than chance."""

    def beaten(count: int) -> bool:
        larger = best[count:]
        odds = [chance(best[count - 1], fit, readings - len(fit.soil)) for fit in larger]
        return min(odds, default=1) * len(larger) < 1 - CONFIDENCE

    count = next((count for count in range(1, len(best)) if not beaten(count)), len(best))
    misfits = ", ".join(
        f"{percent_text(np.sqrt(fit.squares / readings))} with {n}" for n, fit in enumerate(best, 1)
    )
    why = ["fewer fit significantly worse"] * (count > 1)
    if count < len(best):
        why.append("more fit no better than noise would explain")
    else:
        why.append(
            "no more are tried"
            if count == _MOST_CHOSEN
            else "the readings are too few to test more"
        )
    return (
        count,
        f"Chose {count} layer{'s' * (count > 1)}: {', and '.join(why)} (F test at 95 %). The "
        f"misfit is {misfits}.",
    )


def _intervals(inversion: Inversion, best: Fit, region: Array) -> tuple[Interval, ...]:
    count = inversion.layers
    names = [f"resistivity {n + 1}" for n in range(count)] + [
        f"thickness {n + 1}" for n in range(count - 1)
    ]
    found = []
    for k, name in enumerate(names):
        ends = (
            (region[:, k].min(), region[:, k].max())
            if len(region)
            else (inversion.low[k], inversion.high[k])
        )
        low, high = (
            None if abs(end - bound) < 1e-6 else float(np.exp(end))
            for end, bound in zip(ends, (inversion.low[k], inversion.high[k]), strict=True)
        )
        fixed = low is not None and high is not None and high < _UNFIXED_RATIO * low
        found.append(Interval(name, float(np.exp(best.soil[k])), low, high, fixed))
    return tuple(found)


def fit_soil(sounding: Sounding, layers: int | None = None) -> SoilFit:
    """Fit horizontal layers to a sounding, by least squares on the relative misfit.

    Parameters
    ----------
    sounding : from `load_sounding`, or ``Sounding(spacings in m, apparent resistivities in Ω·m)``.
    layers : how many. With none, the fewest that more do not beat are chosen, up to five.
    """
    if not isinstance(sounding, Sounding):
        raise InputError(
            "must be Sounding(spacing, apparent_resistivity), or come from load_sounding",
            ("sounding",),
        )
    readings, distinct = len(sounding.spacing), len(set(sounding.spacing))
    if layers is not None and (isinstance(layers, bool) or layers not in range(1, MOST_LAYERS + 1)):
        raise InputError(f"{layers!r} must be a whole number from 1 to {MOST_LAYERS}", ("layers",))
    if layers and 2 * layers - 1 > distinct:
        raise InputError(
            f"{layers} layers have {2 * layers - 1} unknowns, but there are readings at only "
            f"{distinct} spacings; use at most {(distinct + 1) // 2}",
            ("layers",),
        )
    most = int(layers or max(1, min(_MOST_CHOSEN, (distinct + 1) // 2, readings // 2)))
    inversions = [Inversion(sounding, count) for count in range(1, most + 1)]
    searches: list[list[Fit]] = []
    with one_thread():
        for inversion in inversions:
            searches.append(inversion.search(searches[-1][0] if searches else None))
    count, reason = (
        (most, "The number of layers was given.")
        if layers
        else _choose([fits[0] for fits in searches], readings)
    )
    inversion, best = inversions[count - 1], searches[count - 1][0]
    region = np.empty((0, len(best.soil)))
    if inversion.freedom:
        with one_thread():
            region = inversion.region(searches[count - 1])
    intervals, misfit = _intervals(inversion, best, region), float(np.sqrt(best.squares / readings))
    with gathered_warnings() as notes:
        if loose := [interval.name for interval in intervals if not interval.fixed]:
            warn(f"the readings cannot fix {', '.join(loose)}; very different values fit as well")
        if misfit > _POOR_FIT:
            causes = "the soil has other layers than these, or a reading is wrong"
            if sounding.traverses:
                causes = f"the traverses differ, {causes}"
            warn(f"the misfit is {percent_text(misfit)}: {causes}")
    soil = soil_of(np.exp(best.soil))
    return SoilFit(
        soil=soil,
        rms_misfit=misfit,
        reason=reason,
        intervals=intervals,
        fitted=apparent_resistivity(soil, sounding),
        alternatives=np.exp(region),
        sounding=sounding,
        warnings=(*sounding.warnings, *notes),
        case=Case(soil=soil),
    )
