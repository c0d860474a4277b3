"""The figure of what the layers do."""

import numpy as np

from earthreturn.analyses.layering.cables import Equivalent
from earthreturn.analyses.layering.calculation import LayeringResult
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve, Panel
from earthreturn.display.plots.spectra import spectrum
from earthreturn.model.soil import Soil
from earthreturn.uncertainty.unseen import UnseenGround

# Of more layers than this, only the top and the bottom one are marked.
_MOST_LAYERS = 5
_TOP_LAYER, _HOMOGENEOUS = "top layer alone", "best homogeneous soil"


def _bar(
    name: str, variant: str, value: float, low: float | None = None, high: float | None = None
) -> Curve:
    if low is None:
        return Curve(np.empty(0), np.array([value]), name, variant)
    band = np.array([low]), np.array([high])
    return Curve(np.empty(0), np.array([value]), name, f"{variant}, with its 95 % band", band)


def _network_charts(result: LayeringResult) -> list[Panel]:
    resistances, voltages = [], []
    for n in result.networks:
        resistances.append(_bar(n.wire, "layered soil", n.resistance, n.low, n.high))
        resistances.append(_bar(n.wire, _TOP_LAYER, n.top_layer_resistance))
    for v in result.voltages:
        voltages.append(_bar(v.kind, "layered soil", v.voltage, v.low, v.high))
        voltages.append(_bar(v.kind, _TOP_LAYER, v.top_layer_voltage))
        if np.isfinite(v.limit):
            voltages.append(_bar(v.kind, "limit", v.limit))
    charts = [
        Chart("Each fed network's resistance", "Network", "Resistance to earth (Ω)", resistances),
        Chart("The worst voltages, and their limits", "Worst", "Voltage (V)", voltages),
    ]
    return [chart for chart in charts if chart.curves]


def _resistivity(found: Equivalent, soil: Soil) -> Chart:
    layers = list(enumerate(soil.layers, 1))
    marked = layers if len(layers) <= _MOST_LAYERS else [layers[0], layers[-1]]
    return Chart(
        "The homogeneous soil that best stands for the layers",
        FREQUENCY,
        "Resistivity (Ω·m)",
        [spectrum(found.frequencies, found.resistivity, _HOMOGENEOUS)],
        "xy",
        levels={f"layer {number}": layer.resistivity for number, layer in marked},
    )


def _errors(found: Equivalent) -> Chart:
    curves = [
        spectrum(found.frequencies, 100 * found.error, _HOMOGENEOUS),
        spectrum(found.frequencies, 100 * found.top_layer_error, _TOP_LAYER),
    ]
    caption = "The error of taking the soil as homogeneous, before bonding"
    return Chart(caption, FREQUENCY, "Largest error in Z (%)", curves, "x")


def _bonded(found: Equivalent) -> Chart:
    curves = [
        spectrum(found.frequencies, 100 * error, value.name, variant)
        for value in found.bonded
        for variant, error in ((_TOP_LAYER, value.top_layer_error), (_HOMOGENEOUS, value.error))
    ]
    caption = "The error of taking the soil as homogeneous, after bonding"
    return Chart(caption, FREQUENCY, "Error after bonding (%)", curves, "x")


def _band(found: Equivalent, low: ComplexArray, high: ComplexArray) -> Chart:
    curves = []
    for name, part in (("resistance", np.real), ("reactance", np.imag)):
        for variant, edge in (("upper edge", high), ("lower edge", low)):
            percent = 100 * (part(edge[:, 0, 0]) / part(found.Z[:, 0, 0]) - 1)
            curves.append(spectrum(found.frequencies, percent, name, variant))
    caption = "The 95 % band of the first conductor's self impedance, about the best fit's"
    return Chart(caption, FREQUENCY, "95 % band of the self term (%)", curves, "x")


def _unseen(found: UnseenGround, frequencies: RealArray) -> Chart:
    curves = [
        spectrum(frequencies, 100 * (part(edge) / part(found.value) - 1), name, variant)
        for name, part in (("resistance", np.real), ("reactance", np.imag))
        for variant, edge in (("upper edge", found.high), ("lower edge", found.low))
    ]
    caption = f"The band of {found.quantity} with other ground below the readings' reach"
    return Chart(caption, FREQUENCY, f"{found.quantity} with unseen ground (%)", curves, "x")


def panels(result: LayeringResult) -> list[Panel]:
    """For cables, the equivalent resistivity, the errors of homogeneous soil and the band of a fit.
    For networks, their resistances and worst voltages."""
    found, charts = result.cables, []
    if found is not None:
        charts = [_resistivity(found, result.case.layered_soil), _errors(found)]
        if found.Z_low is not None and found.Z_high is not None:
            charts.append(_band(found, found.Z_low, found.Z_high))
        if found.bonded:
            charts.append(_bonded(found))
        if result.unseen:
            charts.append(_unseen(result.unseen[0], found.frequencies))
    return [*charts, *_network_charts(result)]
