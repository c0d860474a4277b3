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


def draw_impedances(
    resistance: Axes,
    inductance: Axes,
    frequencies: RealArray,
    conductors: Sequence[str],
    by_method: Mapping[str, ComplexArray],
) -> None:
    """R and L of the first row of each Z[frequency, i, j] in Ω/m, in a line style of its own."""
    omega = 2 * np.pi * frequencies
    for index, (method, matrices) in enumerate(by_method.items()):
        style = _STYLES[index % len(_STYLES)]
        for column, conductor in enumerate(conductors[:MOST_CURVES]):
            z = matrices[:, 0, column] * 1e3
            colour = f"C{column}"
            label = literal(conductor) if index == 0 else None
            curve(resistance, frequencies, np.abs(z.real), style, colour, label)
            curve(inductance, frequencies, z.imag / omega * 1e3, style, colour)
        inductance.plot([], [], style, color="black", label=method)
    resistance.set_title(f"Between {literal(conductors[0])} and each conductor", fontsize="medium")
    finish(resistance, FREQUENCY, "|Resistance| (Ω/km)", "xy")
    finish(inductance, FREQUENCY, "Inductance (mH/km)", "x")
