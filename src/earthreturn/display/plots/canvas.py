"""What all the figures share."""

import textwrap
import warnings
from pathlib import Path
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

# More curves than this cannot be told apart.
MOST_CURVES = 8
# The ratio of a logarithmic axis's ends below which it is short.
_SHORT_RANGE = 100


def literal(text: str, width: int = 40) -> str:
    """Users' text as a label: not mathematics, not hidden from a legend, and not endless."""
    text = " ".join(text.split())
    if len(text) > width:
        text = text[: width - 1] + "…"
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def panels(rows: int, columns: int, title: str, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. The height of a row is in inches."""
    figure = Figure(figsize=(5.4 * columns, height * rows + 0.4), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(literal(title, 150), 55 * columns))
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def _label_a_short_range(axis: Axis) -> None:
    """Give plain numbers to a logarithmic axis that is too short to show several powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() != "log" or high > _SHORT_RANGE * low:
        return
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 10 * low else MaxNLocator(5))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def finish(axes: Axes, x: str, y: str, scales: str = "", legend: bool = True) -> None:
    """Label the axes, and make logarithmic those named in `scales`."""
    with warnings.catch_warnings():
        # A constant curve has no range, and Matplotlib widens it well enough.
        warnings.filterwarnings("ignore", "Attempting to set identical")
        axes.set(xlabel=x, ylabel=y)
        if "x" in scales:
            axes.set_xscale("log")
        if "y" in scales:
            axes.set_yscale("log")
        axes.autoscale_view()
    for axis in (axes.xaxis, axes.yaxis):
        _label_a_short_range(axis)
    axes.grid(alpha=0.3)
    labelled, _ = axes.get_legend_handles_labels()
    if legend and labelled:
        axes.legend(fontsize="small")


def save_figure(figure: Figure, path: Path | BinaryIO, suffix: str) -> None:
    """Write a figure in the format of a file extension."""
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format=suffix[1:], dpi=130)
