"""The figure of what the layers do."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.layering.calculation import Equivalent, LayeringResult
from earthreturn.core.arrays import ComplexArray
from earthreturn.display.plots.canvas import finish, literal, panels
from earthreturn.display.plots.spectra import FREQUENCY, curve
from earthreturn.model.soil import Soil

# More lines than this would crowd the legend.
_MOST_LAYERS = 6


def _draw_rows(
    axes: Axes, rows: Sequence[tuple[str, float, float, float | None, float | None]]
) -> None:
    """Each row is a name, its value, that in the top layer alone, and the ends of its band."""
    names, layered, top_layer, lows, highs = zip(*rows, strict=True)
    places = np.arange(len(rows))
    axes.plot(layered, places, "o", label="layered soil")
    axes.plot(top_layer, places, "x", label="top layer alone")
    if lows[0] is not None:
        axes.hlines(places, lows, highs, label="95 % band")
    axes.set_yticks(places, [literal(name, 20) for name in names])
    # The room above the rows is for the legend.
    axes.set_ylim(-0.5, 1.5 * len(rows))


def _networks_figure(result: LayeringResult) -> Figure:
    voltages = result.voltages
    figure, axes = panels(1, 2 if voltages else 1, result.case.title)
    _draw_rows(
        axes[0],
        [(n.wire, n.resistance, n.top_layer_resistance, n.low, n.high) for n in result.networks],
    )
    finish(axes[0], "Resistance to earth (Ω)", "Network")
    if voltages:
        _draw_rows(
            axes[1], [(v.kind, v.voltage, v.top_layer_voltage, v.low, v.high) for v in voltages]
        )
        limits = [band.limit for band in voltages]
        axes[1].plot(limits, range(len(limits)), "r|", ms=18, mew=2, label="limit")
        finish(axes[1], "Voltage (V)", "Worst")
    return figure


def _draw_resistivity(axes: Axes, found: Equivalent, soil: Soil) -> None:
    curve(axes, found.frequencies, found.resistivity, label="best homogeneous soil")
    for number, layer in enumerate(soil.layers[:_MOST_LAYERS], 1):
        axes.axhline(layer.resistivity, color=f"C{number}", linestyle=":", label=f"layer {number}")
    finish(axes, FREQUENCY, "Resistivity (Ω·m)", "xy")


def _draw_errors(axes: Axes, found: Equivalent) -> None:
    curve(axes, found.frequencies, 100 * found.top_layer_error, "--", label="top layer alone")
    curve(axes, found.frequencies, 100 * found.error, label="best homogeneous soil")
    finish(axes, FREQUENCY, "Largest error in Z (%)", "x")


def _draw_band(axes: Axes, found: Equivalent, low: ComplexArray, high: ComplexArray) -> None:
    order = np.argsort(found.frequencies)
    for name, part in (("resistance", np.real), ("reactance", np.imag)):
        best = part(found.Z[order, 0, 0])
        below = 100 * (part(low[order, 0, 0]) / best - 1)
        above = 100 * (part(high[order, 0, 0]) / best - 1)
        axes.fill_between(found.frequencies[order], below, above, alpha=0.45, label=name)
    finish(axes, FREQUENCY, f"95 % band of {literal(found.conductors[0], 20)}'s self term (%)", "x")


def draw(result: LayeringResult) -> Figure:
    """The equivalent resistivity, the errors of homogeneous soil, and the band of a fit."""
    found = result.cables
    if found is None:
        return _networks_figure(result)
    columns = 2 if found.Z_low is None else 3
    figure, axes = panels(1, columns, result.case.title, 4)
    _draw_resistivity(axes[0], found, result.case.layered_soil)
    _draw_errors(axes[1], found)
    if found.Z_low is not None and found.Z_high is not None:
        _draw_band(axes[2], found, found.Z_low, found.Z_high)
    return figure
