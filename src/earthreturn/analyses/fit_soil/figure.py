"""The figure of a fitted sounding."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.fit_soil.calculation import SoilFit
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import finish, literal, panels
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import apparent_resistivity

_MARKERS = "os^vDx"


def _draw_readings(axes: Axes, sounding: Sounding) -> None:
    """The readings, with a marker for each traverse while the markers last."""
    names = list(dict.fromkeys(sounding.traverses or ()))
    readings = np.array([sounding.spacing, sounding.apparent_resistivity])
    if not 1 < len(names) <= len(_MARKERS):
        axes.plot(*readings, "o", color="black", label="readings")
        return
    for name, marker in zip(names, _MARKERS, strict=False):
        own = readings[:, np.array(sounding.traverses) == name]
        axes.plot(*own, marker, color="black", fillstyle="none", label=literal(name, 20))


def _draw_fitted(axes: Axes, fit: SoilFit) -> None:
    """A smooth curve, unless each reading has its own distance MN between potential electrodes."""
    spacing = np.array(fit.sounding.spacing)
    if fit.sounding.mn is None:
        dense = np.geomspace(spacing.min(), spacing.max(), 100)
        # Only the electrodes of this sounding count, so any readings will do.
        electrodes = fit.sounding.replace(spacing=dense, apparent_resistivity=dense)
        axes.plot(dense, apparent_resistivity(fit.soil, electrodes), label="fit")
    else:
        order = np.argsort(spacing)
        axes.plot(spacing[order], fit.fitted[order], ".-", label="fit")


def _staircase(parameters: RealArray, top: float, bottom: float) -> tuple[RealArray, RealArray]:
    """The corners of resistivity against depth, from a soil's resistivities, then thicknesses."""
    layers = (len(parameters) + 1) // 2
    interfaces = np.cumsum(parameters[layers:]).clip(top, bottom)
    depths = np.r_[top, np.repeat(interfaces, 2), bottom]
    return np.repeat(parameters[:layers], 2), depths


def _draw_soils(axes: Axes, fit: SoilFit) -> None:
    top = min(fit.sounding.spacing) / 10
    bottom = 3 * max(fit.sounding.spacing)
    for index, other in enumerate(fit.alternatives):
        label = "within the 95 % region" if index == 0 else None
        axes.plot(*_staircase(other, top, bottom), color="0.8", linewidth=0.8, label=label)
    best = np.array([interval.value for interval in fit.intervals])
    axes.plot(*_staircase(best, top, bottom), label="best fit")
    axes.set_ylim(bottom, top)
    finish(axes, "Resistivity (Ω·m)", "Depth (m)", "xy")


def draw(fit: SoilFit) -> Figure:
    """The readings with the fitted curve, and the soil among those that fit as well."""
    figure, (left, right) = panels(1, 2, f"RMS misfit {100 * fit.rms_misfit:.2g} %", 4)
    _draw_readings(left, fit.sounding)
    _draw_fitted(left, fit)
    spacing = "Spacing a (m)" if fit.sounding.array == "wenner" else "AB/2 (m)"
    finish(left, spacing, "Apparent resistivity (Ω·m)", "xy")
    _draw_soils(right, fit)
    return figure
