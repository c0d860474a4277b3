"""Curves against frequency."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.plots.canvas import MOST_CURVES, finish, literal

FREQUENCY = "Frequency (Hz)"
_STYLES = ("-", "--", ":", "-.")
# From this many points on, markers would hide the line.
_TOO_MANY_TO_MARK = 12
# The labels of each quantity's real part and of its imaginary part over ω, and the latter's unit.
_PARTS = {
    "Z": ("|Resistance| (Ω/km)", "Inductance (mH/km)", 1e-3),
    "Y": ("|Conductance| (S/km)", "Capacitance (nF/km)", 1e-9),
}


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
    if len(order) >= _TOO_MANY_TO_MARK:
        marker = ""
    elif style == "-":
        marker = "o"
    else:
        marker = "x"
    axes.plot(frequencies[order], values[order], style, marker=marker, color=color, label=label)


def draw_first_row(
    loss: Axes,
    storage: Axes,
    frequencies: RealArray,
    conductors: Sequence[str],
    by_method: Mapping[str, ComplexArray],
    quantity: str = "Z",
) -> None:
    """The first row of each matrix [frequency, i, j], in a line style of its own.

    That is R and L of a Z in Ω/m, or G and C of a Y in S/m.
    """
    omega = 2 * np.pi * frequencies
    loss_label, storage_label, storage_unit = _PARTS[quantity]
    for index, (method, matrices) in enumerate(by_method.items()):
        style = _STYLES[index % len(_STYLES)]
        for column, conductor in enumerate(conductors[:MOST_CURVES]):
            per_km = matrices[:, 0, column] * 1e3
            colour = f"C{column}"
            label = literal(conductor) if index == 0 else None
            curve(loss, frequencies, np.abs(per_km.real), style, colour, label)
            curve(storage, frequencies, per_km.imag / omega / storage_unit, style, colour)
        storage.plot([], [], style, color="black", label=method)
    loss.set_title(f"Between {literal(conductors[0])} and each conductor", fontsize="medium")
    has_loss = any(matrices[:, 0].real.any() for matrices in by_method.values())
    finish(loss, FREQUENCY, loss_label, "xy" if has_loss else "x")
    finish(storage, FREQUENCY, storage_label, "x")
