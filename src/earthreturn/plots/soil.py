"""A fitted sounding, and what layering does to an impedance."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from earthreturn.commands.fit_soil.calculation import apparent_resistivity
from earthreturn.model.arrays import Array
from earthreturn.plots.canvas import finish, literal, panels
from earthreturn.plots.spectra import FREQUENCY, curve


def _draw_profile(axes: Any, parameters: Array, span: Array, **options: Any) -> None:
    rho, thickness = np.split(parameters, [(len(parameters) + 1) // 2])
    depths = np.r_[span[0], np.cumsum(thickness).clip(*span), span[1]]
    axes.plot(np.repeat(rho, 2), np.repeat(depths, 2)[1:-1], **options)


def _draw_readings(axes: Any, sounding: Any) -> None:
    """The readings, with a marker for each traverse while the markers last."""
    names = list(dict.fromkeys(sounding.traverses or ()))
    readings = np.array([sounding.spacing, sounding.apparent_resistivity])
    markers = "os^vDx"
    if not 1 < len(names) <= len(markers):
        axes.plot(*readings, "o", color="black", label="readings")
        return
    for name, marker in zip(names, markers, strict=False):
        own = readings[:, np.array(sounding.traverses) == name]
        axes.plot(*own, marker, color="black", fillstyle="none", label=literal(name, 20))


def plot_fit(fit: Any) -> Figure:
    """The readings with the fitted curve, and the soil among those that fit as well."""
    figure, (left, right) = panels(1, 2, f"RMS misfit {100 * fit.rms_misfit:.2g} %", 4)
    sounding, spacing = fit.sounding, np.array(fit.sounding.spacing)
    _draw_readings(left, sounding)
    if sounding.mn is None:
        dense = np.geomspace(spacing.min(), spacing.max(), 100)
        left.plot(
            dense,
            apparent_resistivity(
                fit.soil, sounding.replace(spacing=dense, apparent_resistivity=dense)
            ),
            label="fit",
        )
    else:
        left.plot(np.sort(spacing), fit.fitted[np.argsort(spacing)], ".-", label="fit")
    finish(
        left,
        "Spacing a (m)" if sounding.array == "wenner" else "AB/2 (m)",
        "Apparent resistivity (Ω·m)",
        "xy",
    )
    span = np.array([spacing.min() / 10, 3 * spacing.max()])
    for index, other in enumerate(fit.alternatives):
        _draw_profile(
            right,
            other,
            span,
            color="0.8",
            linewidth=0.8,
            label=None if index else "within the 95 % region",
        )
    _draw_profile(
        right, np.array([interval.value for interval in fit.intervals]), span, label="best fit"
    )
    finish(right, "Resistivity (Ω·m)", "Depth (m)", "xy")
    right.set_ylim(span[::-1])
    return figure


def _plot_networks(result: Any) -> Figure:
    figure, (axes,) = panels(1, 1, result.case.title)
    networks, rows = result.networks, np.arange(len(result.networks))
    axes.plot([network.resistance for network in networks], rows, "o", label="layered soil")
    axes.plot(
        [network.top_layer_resistance for network in networks], rows, "x", label="top layer alone"
    )
    if networks and networks[0].low is not None:
        axes.hlines(rows, *np.transpose([(n.low, n.high) for n in networks]), label="95 % band")
    axes.set_yticks(rows, [literal(network.wire, 20) for network in networks])
    finish(axes, "Resistance to earth (Ω)", "Network")
    return figure


def plot_layering(result: Any) -> Figure:
    """The equivalent resistivity, the errors of homogeneous soil, and the band of a fit."""
    if (found := result.cables) is None:
        return _plot_networks(result)
    figure, axes = panels(1, 2 + (found.Z_low is not None), result.case.title, 4)
    f = found.frequencies
    curve(axes[0], f, found.resistivity, label="best homogeneous soil")
    for index, layer in enumerate(result.case.layered_soil.layers[:6]):
        axes[0].axhline(
            layer.resistivity, color=f"C{index + 1}", linestyle=":", label=f"layer {index + 1}"
        )
    finish(axes[0], FREQUENCY, "Resistivity (Ω·m)", "xy")
    curve(axes[1], f, 100 * found.top_layer_error, "--", label="top layer alone")
    curve(axes[1], f, 100 * found.error, label="best homogeneous soil")
    finish(axes[1], FREQUENCY, "Largest error in Z (%)", "x")
    if found.Z_low is not None:
        order = np.argsort(f)
        for name, part in (("resistance", np.real), ("reactance", np.imag)):
            low, high, best = (part(z[order, 0, 0]) for z in (found.Z_low, found.Z_high, found.Z))
            axes[2].fill_between(
                f[order], 100 * (low / best - 1), 100 * (high / best - 1), alpha=0.45, label=name
            )
        finish(
            axes[2],
            FREQUENCY,
            f"95 % band of {literal(found.conductors[0], 20)}'s self term (%)",
            "x",
        )
    return figure
