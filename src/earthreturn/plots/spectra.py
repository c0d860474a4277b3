"""Impedances, differences and line parameters against frequency, and waves against time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from earthreturn.model.arrays import Array
from earthreturn.plots.canvas import MOST_CURVES, finish, literal, panels

FREQUENCY = "Frequency (Hz)"
_STYLES = ("-", "--", ":", "-.")


def curve(axes: Any, frequencies: Array, values: Array, style: str = "-", **options: Any) -> None:
    """A line in order of frequency, with markers if its points are few."""
    order = np.argsort(frequencies)
    marker = ("o" if style == "-" else "x") * (len(order) < 12)
    axes.plot(frequencies[order], values[order], style, marker=marker, **options)


def _draw_impedances(resistance: Any, inductance: Any, results: dict[str, Any]) -> None:
    labels = next(iter(results.values())).conductors
    for index, (name, result) in enumerate(results.items()):
        f, style = result.frequencies, _STYLES[index % len(_STYLES)]
        for column, label in enumerate(labels[:MOST_CURVES]):
            z, colour = result.Z[:, 0, column] * 1e3, f"C{column}"
            curve(
                resistance,
                f,
                np.abs(z.real),
                style,
                color=colour,
                label=None if index else literal(label),
            )
            curve(inductance, f, z.imag / (2 * np.pi * f) * 1e3, style, color=colour)
        inductance.plot([], [], style, color="black", label=name)
    resistance.set_title(f"Between {literal(labels[0])} and each conductor", fontsize="medium")
    finish(resistance, FREQUENCY, "|Resistance| (Ω/km)", "xy")
    finish(inductance, FREQUENCY, "Inductance (mH/km)", "x")


def plot_methods(results: dict[str, Any]) -> Figure:
    """R and L of the first row, by each method."""
    figure, axes = panels(1, 2, next(iter(results.values())).case.title)
    _draw_impedances(axes[0], axes[1], results)
    return figure


def _draw_differences(axes: Any, comparison: Any) -> None:
    f = comparison.frequencies
    for index, (name, found) in enumerate(comparison.differences.items()):
        colour = f"C{index}"
        curve(
            axes,
            f,
            100 * found.difference.clip(1e-16),
            color=colour,
            label=f"{name} against {comparison.methods[0]}",
        )
        if found.error_estimate.max() > 1e-8:
            curve(
                axes,
                f,
                100 * found.error_estimate,
                "--",
                color=colour,
                label="its numerical error, estimated",
            )
        if found.numerical is not None:
            curve(axes, f, 100 * found.numerical, ":", color=colour, label="fem against multipole")
    finish(axes, FREQUENCY, "Largest difference (%)", "xy")


def plot_differences(comparison: Any) -> Figure:
    """The largest difference at each frequency, beside the numerical error."""
    figure, axes = panels(1, 1, comparison.case.title)
    _draw_differences(axes[0], comparison)
    return figure


def plot_comparison(comparison: Any) -> Figure:
    """R and L by each method, and their difference."""
    figure, axes = panels(1, 3, comparison.case.title, 4)
    _draw_impedances(
        axes[0], axes[1], {name: comparison.results[name] for name in comparison.methods}
    )
    _draw_differences(axes[2], comparison)
    return figure


def plot_line(result: Any) -> Figure:
    """R and L after bonding, and each mode's attenuation and velocity."""
    figure, axes = panels(2, 2, result.case.title)
    _draw_impedances(axes[0], axes[1], {result.method: result})
    for mode in range(result.velocity.shape[1]):
        label = f"mode {mode + 1}" if mode < MOST_CURVES else None
        curve(axes[2], result.frequencies, result.attenuation[:, mode] * 1e3, label=label)
        curve(axes[3], result.frequencies, result.velocity[:, mode] / 1e6)
    finish(axes[2], FREQUENCY, "Attenuation (Np/km)", "xy")
    finish(axes[3], FREQUENCY, "Velocity (m/µs)", "x")
    return figure


def plot_step(result: Any) -> Figure:
    """The voltages at both ends, and the highest of the sheaths."""
    figure, axes = panels(1, 3 if result.sheaths else 2, result.case.title)
    if result.sheaths:
        highest = sorted(result.sheaths, key=lambda sheath: -np.abs(sheath.voltage).max())
        for sheath in highest[:6]:
            label = f"{literal(sheath.conductor, 20)} at {sheath.distance:.6g} m"
            axes[2].plot(result.times * 1e6, sheath.voltage, label=label)
        finish(axes[2], "Time (µs)", "Voltage of the sheaths (V)")
    for panel, end in zip(axes[:2], ("sending", "receiving"), strict=True):
        for column, label in enumerate(result.conductors[:MOST_CURVES]):
            panel.plot(result.times * 1e6, getattr(result, end)[:, column], label=literal(label))
        finish(panel, "Time (µs)", f"Voltage at the {end} end (V)", legend=end == "sending")
    return figure
