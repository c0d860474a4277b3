"""Curves against frequency."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve

_MARKERS = {"-": "o", "--": "x", ":": "+", "-.": "1"}
_STYLES = tuple(_MARKERS)
# From this many points on, markers would hide the line.
_TOO_MANY_TO_MARK = 12
# The labels of each quantity's real part and of its imaginary part over ω, and the latter's unit.
_PARTS = {
    "Z": ("|Resistance| (Ω/km)", "Inductance (mH/km)", 1e-3),
    "Y": ("|Conductance| (S/km)", "Capacitance (nF/km)", 1e-9),
}


def _marker(frequencies: RealArray, style: str) -> str:
    return _MARKERS[style] if len(frequencies) < _TOO_MANY_TO_MARK else ""


def curve(
    axes: Axes,
    frequencies: RealArray,
    values: RealArray,
    style: str = "-",
    color: str | None = None,
    label: str | None = None,
) -> None:
    """A line in order of frequency, with markers if its points are few."""
    order = np.argsort(frequencies)
    marker = _marker(frequencies, style)
    axes.plot(frequencies[order], values[order], style, marker=marker, color=color, label=label)


def draw_row(
    loss: Axes,
    storage: Axes,
    frequencies: RealArray,
    conductors: Sequence[str],
    by_method: Mapping[str, ComplexArray],
    quantity: str = "Z",
    row: int = 0,
) -> None:
    """One row of each matrix [frequency, i, j], in a line style of its own.

    That is R and L of a Z in Ω/m, or G and C of a Y in S/m.
    """
    omega = 2 * np.pi * frequencies
    loss_label, storage_label, storage_unit = _PARTS[quantity]
    for index, (method, matrices) in enumerate(by_method.items()):
        style = _STYLES[index % len(_STYLES)]
        for column, conductor in enumerate(conductors[:MOST_CURVES]):
            per_km = matrices[:, row, column] * 1e3
            colour = f"C{column}"
            label = literal(conductor) if index == 0 else None
            curve(loss, frequencies, np.abs(per_km.real), style, colour, label)
            curve(storage, frequencies, per_km.imag / omega / storage_unit, style, colour)
        storage.plot([], [], style, marker=_marker(frequencies, style), color="black", label=method)
    loss.set_title(f"Between {literal(conductors[row])} and each conductor", fontsize="medium")
    has_loss = any(matrices[:, row].real.any() for matrices in by_method.values())
    finish(loss, FREQUENCY, loss_label, "xy" if has_loss else "x")
    finish(storage, FREQUENCY, storage_label, "x")


def spectrum(frequencies: RealArray, values: RealArray, name: str = "", variant: str = "") -> Curve:
    """A curve in order of frequency."""
    order = np.argsort(frequencies)
    return Curve(frequencies[order], values[order], name, variant)


def row_charts(
    frequencies: RealArray,
    conductors: Sequence[str],
    by_method: Mapping[str, ComplexArray],
    quantity: str = "Z",
    row: int = 0,
) -> list[Chart]:
    """One row of each matrix [frequency, i, j]: R and L of a Z in Ω/m, or G and C of a Y in S/m."""
    omega = 2 * np.pi * frequencies
    loss_label, storage_label, storage_unit = _PARTS[quantity]
    loss, storage = [], []
    for method, matrices in by_method.items():
        for column, conductor in enumerate(conductors):
            per_km = matrices[:, row, column] * 1e3
            name = f"{conductors[row]}, self" if column == row else f"to {conductor}"
            loss.append(spectrum(frequencies, np.abs(per_km.real), name, method))
            storage.append(spectrum(frequencies, per_km.imag / omega / storage_unit, name, method))
    of_the_row = f"of one row of {quantity}: a conductor's self term, and its mutual terms"
    return [
        Chart(f"The real part {of_the_row}", FREQUENCY, loss_label, loss, "xy"),
        Chart("The imaginary part of that row, over ω", FREQUENCY, storage_label, storage, "x"),
    ]
