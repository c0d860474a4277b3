"""The figure of a fitted sounding."""

import numpy as np

from earthreturn.analyses.fit_soil.calculation import SoilFit
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.panels import Chart, Curve, Panel
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import apparent_resistivity

# The readings of more traverses than this are drawn alike.
_MOST_TRAVERSES = 6


def _readings(sounding: Sounding) -> list[Curve]:
    names = list(dict.fromkeys(sounding.traverses or ()))
    spacing, resistivity = np.array([sounding.spacing, sounding.apparent_resistivity])
    if not 1 < len(names) <= _MOST_TRAVERSES:
        return [Curve(spacing, resistivity, "readings", look="points")]
    rows = {name: np.array(sounding.traverses) == name for name in names}
    return [
        Curve(spacing[own], resistivity[own], name, look="points") for name, own in rows.items()
    ]


def _fitted(fit: SoilFit) -> Curve:
    """A smooth curve, unless each reading has its own distance MN between potential electrodes."""
    spacing = np.array(fit.sounding.spacing)
    if fit.sounding.mn is not None:
        order = np.argsort(spacing)
        return Curve(spacing[order], fit.fitted[order], "fit")
    dense = np.geomspace(spacing.min(), spacing.max(), 100)
    # Only the electrodes of this sounding count, so any readings will do.
    electrodes = fit.sounding.replace(spacing=dense, apparent_resistivity=dense)
    return Curve(dense, apparent_resistivity(fit.soil, electrodes), "fit")


def _staircase(parameters: RealArray, top: float, bottom: float) -> tuple[RealArray, RealArray]:
    """The corners of resistivity against depth, from a soil's resistivities, then thicknesses."""
    layers = (len(parameters) + 1) // 2
    interfaces = np.cumsum(parameters[layers:]).clip(top, bottom)
    depths = np.r_[top, np.repeat(interfaces, 2), bottom]
    return np.repeat(parameters[:layers], 2), depths


def _soils(fit: SoilFit) -> list[Curve]:
    top = min(fit.sounding.spacing) / 10
    bottom = 3 * max(fit.sounding.spacing)
    best = np.array([interval.value for interval in fit.intervals])
    others = [
        Curve(*_staircase(other, top, bottom), "within the 95 % region", look="faint")
        for other in fit.alternatives
    ]
    return [Curve(*_staircase(best, top, bottom), "best fit"), *others]


def panels(fit: SoilFit) -> list[Panel]:
    """The readings with the fitted curve, and the soil among those that fit as well."""
    return [
        Chart(
            "The readings, and the curve of the fitted soil",
            "Spacing a (m)" if fit.sounding.array == "wenner" else "AB/2 (m)",
            "Apparent resistivity (Ω·m)",
            [_fitted(fit), *_readings(fit.sounding)],
            "xy",
        ),
        Chart(
            "The fitted soil, among others that fit as well",
            "Resistivity (Ω·m)",
            "Depth (m)",
            _soils(fit),
            "xy",
            downward=True,
        ),
    ]
