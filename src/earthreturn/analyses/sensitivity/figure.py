"""The figure of a sensitivity: a map over depth and frequency, the band, and the inputs' shares."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from earthreturn.analyses.sensitivity.result import SensitivityResult
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import finish, legend_below, literal
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve, Panel, Picture
from earthreturn.display.plots.plans import add_colour_bar
from earthreturn.display.plots.spectra import spectrum
from earthreturn.uncertainty.depth import skin_depths

_DEPTH = "Depth (m)"
_DENSITY = "Share per decade (%)"
# The first and the last slice have no end on a logarithmic axis, and are drawn over this ratio.
_END_RATIO = 2.0


def _edges(result: SensitivityResult) -> RealArray:
    tops = result.tops[1:]
    return np.r_[tops[0] / _END_RATIO, tops, tops[-1] * _END_RATIO]


def _density(result: SensitivityResult) -> RealArray:
    """|by_depth| [frequency, slice] in % of its sum, for each decade of depth."""
    size = np.abs(np.atleast_2d(result.by_depth))
    share = size / np.maximum(size.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return 100 * share / np.diff(np.log10(_edges(result)))


def _draw_map(result: SensitivityResult, axes: Axes) -> None:
    frequencies, order = np.unique(result.frequencies, return_index=True)
    soil, middles = result.case.layered_soil, np.sqrt(frequencies[1:] * frequencies[:-1])
    sides = np.r_[frequencies[0] ** 2 / middles[0], middles, frequencies[-1] ** 2 / middles[-1]]
    edges = _edges(result)
    cells = axes.pcolormesh(sides, edges, _density(result)[order].T, cmap="YlOrBr", rasterized=True)
    add_colour_bar(axes, cells, _DENSITY)
    lines = [
        *axes.plot(frequencies, skin_depths(soil, frequencies), "k-", label="skin depth"),
        *axes.plot(frequencies, result.depth_50[order], "k--", label="half lies above"),
        *axes.plot(frequencies, result.depth_95[order], "k:", label="95 % lies above"),
    ]
    interfaces = [axes.axhline(top, color="0.4", linewidth=0.8) for top in soil.tops[1:]]
    if interfaces:
        interfaces[0].set_label("interface")
    if result.unseen is not None:
        reach = result.unseen.reach
        lines.append(
            axes.axhline(reach, color="tab:blue", linestyle="-.", label="sounding's reach")
        )
    finish(axes, FREQUENCY, _DEPTH, "xy", legend=False)
    axes.set(xlim=sides[[0, -1]], ylim=edges[[-1, 0]])
    axes.set_title(literal(result.quantity), fontsize="small")
    legend_below(axes, [*lines, *interfaces[:1]])


def _by_depth(result: SensitivityResult) -> Panel:
    caption = f"The ground on which {result.quantity} depends"
    if len(set(result.frequencies)) > 1:
        return Picture(caption, partial(_draw_map, result), 0.8, is_main=True)
    soil = result.case.layered_soil
    levels = {f"top of layer {n}": top for n, top in enumerate(soil.tops[1:5].tolist(), 2)}
    if len(result.frequencies):
        levels["skin depth"] = float(skin_depths(soil, result.frequencies)[0])
    if result.unseen is not None:
        levels["sounding's reach"] = result.unseen.reach
    steps = np.repeat(_density(result)[0], 2), np.repeat(_edges(result), 2)[1:-1]
    return Chart(
        caption, _DENSITY, _DEPTH, [Curve(*steps, result.quantity)], "y", levels, True, True
    )


def _curve(result: SensitivityResult, values: RealArray, name: str, variant: str = "") -> Curve:
    """Values against frequency, or a bar if there is only one."""
    if len(values) == 1:
        return Curve(np.empty(0), values, name, variant)
    return spectrum(result.frequencies, values, name, variant)


def _band(result: SensitivityResult) -> Chart:
    """The ends of the band about the value. A part that is near zero has no relative change."""
    bands = {"95 % band": (result.low, result.high)}
    if result.unseen is not None:
        bands["with unseen ground"] = (result.unseen.low, result.unseen.high)
    parts = {"real part": np.real, "imaginary part": np.imag}
    curves = []
    for name, part in (
        parts.items() if np.iscomplexobj(result.value) else [(result.quantity, np.real)]
    ):
        for variant, ends in bands.items():
            for direction, end in zip(("down", "up"), ends, strict=True):
                change = 100 * np.ravel(part(end - result.value) / np.abs(result.value))
                label = name if len(change) > 1 else f"{name}, {direction}"
                curves.append(_curve(result, change, label, variant))
    caption = f"How far {result.quantity} may be from its value, as a share of its magnitude"
    x_label = FREQUENCY if len(result.frequencies) > 1 else "End of the band"
    return Chart(caption, x_label, "Change (% of magnitude)", curves, "x")


def _shares(result: SensitivityResult) -> Chart:
    # The shares are known to a few tenths of a percent at best.
    curves = [_curve(result, np.ravel(100 * x).round(1), key) for key, x in result.shares.items()]
    x_label = FREQUENCY if len(result.frequencies) > 1 else "Input"
    return Chart(
        "Each input's share of the variance", x_label, "Share of the variance (%)", curves, "x"
    )


def panels(result: SensitivityResult) -> list[Panel]:
    """The dependence by depth; and with uncertain inputs, the band and their shares."""
    if result.low is None:
        return [_by_depth(result)]
    return [_by_depth(result), _band(result), _shares(result)]
