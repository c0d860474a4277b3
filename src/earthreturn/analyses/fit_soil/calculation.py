"""Layered soil from a resistivity sounding, with how well the readings fix it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.machine import one_thread
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import percent_text
from earthreturn.core.view import Columns, View
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import apparent_resistivity, soil_of
from earthreturn.sounding.inversion import Inversion, Minimum
from earthreturn.sounding.layer_count import (
    fewest_layers,
    minima_by_count,
    most_layers,
    reason_for,
)
from earthreturn.sounding.reach import Evidence

# A logarithm within this of the search's bound has run into it.
_AT_BOUND = 1e-6
# An interval wider than this ratio does not fix its parameter.
_UNFIXED_RATIO = 10.0
# Soils whose parameters are all within this ratio are listed once.
_ALIKE = 2.0
# Field readings repeat to a few percent; a misfit past this is not noise.
_POOR_FIT = 0.1


@dataclass(frozen=True)
class Interval:
    """A parameter of a fitted soil, with its 95 % confidence interval.

    Attributes
    ----------
    name : str
        Such as "resistivity 1" or "thickness 1".
    value : float
        The best value, in Ω·m or m.
    low, high : float or None
        The interval's ends, in the same unit. None where the readings set no bound.
    fixed : bool
        Whether both ends exist, and lie within a factor of 10.
    """

    name: str
    value: float
    low: float | None
    high: float | None
    fixed: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class SoilFit(Result):
    """The soil that best fits a sounding; or, where several fit alike, the least extreme of them.

    Attributes
    ----------
    soil : Soil
        The fitted layers.
    case : Case
        A case with that soil and nothing else.
    rms_misfit : float
        The RMS of (model − reading) / reading.
    fitted : ndarray
        The model's apparent resistivity for each reading, in Ω·m.
    intervals : tuple of Interval
        For each resistivity, then each thickness.
    reason : str
        Why the soil has this many layers.
    alternatives : ndarray
        Soils that fit within the 95 % region, as [soil, parameter] in Ω·m and m, in the order of
        `intervals`.
    sounding : Sounding
        The readings. Its `notes` say what was read from their file.
    reach : float
        The depth in m to which the readings see. They would miss a tenfold rise of the resistivity
        below it, or a tenfold fall, or both.
    """

    soil: Soil
    rms_misfit: float
    reason: str
    intervals: tuple[Interval, ...] = field(repr=False)
    fitted: RealArray = field(repr=False)
    alternatives: RealArray = field(repr=False)
    sounding: Sounding = field(repr=False)
    case: Case = field(repr=False)
    reach: float = field(default=0.0, metadata=ADDED)

    def __post_init__(self) -> None:
        if not self.reach:  # An older file holds all that it follows from.
            object.__setattr__(self, "reach", Evidence(self.sounding, self.soil).reach)

    def _view(self) -> View:
        view = View()
        view.label("name", [interval.name for interval in self.intervals])
        for key in ("value", "low", "high"):
            view.add("name", "ohm m or m", **{key: [getattr(x, key) for x in self.intervals]})
        view.add("name", fixed=[interval.fixed for interval in self.intervals])
        view.label("reading", 1 + np.arange(len(self.fitted)))
        view.add("reading", "m", spacing=self.sounding.spacing)
        view.add(
            "reading",
            "ohm m",
            apparent_resistivity=self.sounding.apparent_resistivity,
            fitted=self.fitted,
        )
        view.add("", rms_misfit=self.rms_misfit)
        view.add("", "m", reach=self.reach)
        return view

    def _table(self) -> Columns:
        return self._view().table("name", "name", "value", "low", "high", "fixed")


def with_fitted_soil(case: Case, fit: SoilFit | None) -> Case:
    """The case in the fitted soil, if there is one, with warnings of what that leaves out."""
    if fit is None:
        return case
    if not isinstance(fit, SoilFit):
        raise InputError("must be what fit_soil returns", ("fit",))
    if any(layer.mu_r != 1 or layer.eps_r or layer.dispersion for layer in case.layered_soil):
        warn("the fitted soil replaces the case's, and has no mu_r, eps_r or dispersion")
    if not all(interval.low and interval.high for interval in fit.intervals):
        warn("the readings leave some of the soil unbounded, so the true band may be wider")
    return case.replace(soil=fit.soil)


def _interval_end(logarithm: float, bound: float) -> float | None:
    """An interval's end in Ω·m or m; None if only the search's bound stopped it."""
    if abs(logarithm - bound) < _AT_BOUND:
        return None
    return float(np.exp(logarithm))


def _intervals(inversion: Inversion, best: Minimum, region: RealArray) -> tuple[Interval, ...]:
    """Each parameter's range over the soils [soil, parameter] of the confidence region."""
    names = [f"resistivity {n + 1}" for n in range(inversion.layers)]
    names += [f"thickness {n + 1}" for n in range(inversion.layers - 1)]
    found = []
    for k, name in enumerate(names):
        low = high = None
        if len(region):
            low = _interval_end(float(region[:, k].min()), inversion.low[k])
            high = _interval_end(float(region[:, k].max()), inversion.high[k])
        fixed = low is not None and high is not None and high < _UNFIXED_RATIO * low
        found.append(Interval(name, float(np.exp(best.soil[k])), low, high, fixed))
    return tuple(found)


def _in_words(parameters: RealArray) -> str:
    *upper, last = soil_of(parameters).layers
    layers = [f"{layer.thickness:.3g} m of {layer.resistivity:.3g}" for layer in upper]
    return f"{', '.join(layers)} over {last.resistivity:.3g} ohm m".removeprefix(" over ")


def _what_else_fits(intervals: tuple[Interval, ...], ends: RealArray) -> tuple[str, ...]:
    """Notes on the soils at both `ends` [soil, parameter] of each interval that is not fixed."""
    notes = ["Of the soils that fit alike, this one has the least contrast. These fit as well:"]
    shown: list[RealArray] = []
    for interval, both in zip(intervals, np.split(ends, len(intervals)), strict=True):
        for parameters in [] if interval.fixed else both:
            if all(np.abs(np.log(parameters / other)).max() > np.log(_ALIKE) for other in shown):
                shown.append(parameters)
                notes.append(f"- {_in_words(parameters)}")
    return tuple(notes)


def _warn_of_doubts(sounding: Sounding, intervals: tuple[Interval, ...], misfit: float) -> None:
    loose = [interval.name for interval in intervals if not interval.fixed]
    if loose:
        warn(f"the readings cannot fix {', '.join(loose)}; very different values fit as well")
    if misfit > _POOR_FIT:
        causes = "the soil has other layers than these, or a reading is wrong"
        if sounding.traverses:
            causes = f"the traverses differ, {causes}"
        warn(f"the misfit is {percent_text(misfit)}: {causes}")


def fit_soil(sounding: Sounding, layers: int | None = None) -> SoilFit:
    """Fit horizontal layers to a sounding, by least squares on the relative misfit.

    Parameters
    ----------
    sounding : Sounding
        The readings, as typed or from `load_sounding`.
    layers : int, optional
        How many layers to fit. By default the fewest that more do not beat, up to five.

    Returns
    -------
    SoilFit
        The soil, with a confidence interval for each parameter.

    Raises
    ------
    InputError
        If the readings are too few for the layers.

    Warns
    -----
    AccuracyWarning
        If the fit is poor, or the readings leave a parameter open.

    Examples
    --------
    >>> import earthreturn as er
    >>> fit = er.fit_soil(er.load_sounding("example:two-layer-readings"), layers=2)
    >>> [round(layer.resistivity) for layer in fit.soil.layers]
    [373, 145]
    """
    if not isinstance(sounding, Sounding):
        raise InputError(
            "must be Sounding(spacing, apparent_resistivity), or come from load_sounding",
            ("sounding",),
        )
    readings = len(sounding.spacing)
    most = most_layers(sounding, layers)
    inversions = [Inversion(sounding, count) for count in range(1, most + 1)]
    searches = minima_by_count(inversions)
    if layers is None:
        best_of_each = [fits[0] for fits in searches]
        count = fewest_layers(best_of_each, readings)
        reason = reason_for(count, best_of_each, readings)
    else:
        count = most
        reason = "The number of layers was given."

    inversion = inversions[count - 1]
    fits = searches[count - 1]
    best = fits[0]
    region: RealArray = np.empty((0, len(best.soil)))
    remarks: tuple[str, ...] = ()
    with one_thread():
        if inversion.freedom:
            region = inversion.region(fits)
        intervals = _intervals(inversion, best, region)
        if len(region) and not all(interval.fixed for interval in intervals):
            # The least misfit then lies anywhere along a valley, and often at an absurd end of it.
            ends = region[: 2 * len(best.soil)]
            best = inversion.least_extreme(fits[0], np.vstack([fits[0].soil, ends]))
            region = np.vstack([region, fits[0].soil, best.soil])
            intervals = _intervals(inversion, best, region)
            remarks = _what_else_fits(intervals, np.exp(ends))
    misfit = float(np.sqrt(best.squares / readings))
    with gathered_warnings() as notes:
        _warn_of_doubts(sounding, intervals, misfit)
    soil = soil_of(np.exp(best.soil))
    return SoilFit(
        soil=soil,
        rms_misfit=misfit,
        reason=reason,
        intervals=intervals,
        fitted=apparent_resistivity(soil, sounding),
        alternatives=np.exp(region),
        sounding=sounding,
        notes=remarks,
        warnings=(*sounding.warnings, *notes),
        case=Case(soil=soil),
    )
