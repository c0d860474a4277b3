"""What all the figures share."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from matplotlib import rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

# More curves than this cannot be told apart.
MOST_CURVES = 8
# The ratio of a logarithmic axis's ends below which it is short.
_SHORT_RANGE = 100
# Inches across the text of a journal's page.
_PAGE_WIDTH = 7.0
_POINTS_PER_INCH = 72
# In heights of the text: an average character's width, and that of a legend's key with its gaps.
_CHARACTER, _KEY = 0.56, 4.8
# Dots per inch of a file, unless the caller's style gives them.
_RESOLUTION = 200


def literal(text: str, width: int = 40) -> str:
    """Users' text as a label: not mathematics, not hidden from a legend, and not endless."""
    text = " ".join(text.split())
    if len(text) > width:
        text = text[: width - 1] + "…"
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def page_width() -> float:
    """A figure's width in inches: a page's, unless the caller's style has a size of its own."""
    size = rcParams["figure.figsize"]
    return _PAGE_WIDTH if list(size) == list(rcParamsDefault["figure.figsize"]) else size[0]


def text_height(size: str | float = "medium") -> float:
    """The inches of a font size, in the caller's style."""
    return FontProperties(size=size).get_size_in_points() / _POINTS_PER_INCH


def characters_in(width: float, size: str | float) -> int:
    """About how many characters fit in so many inches."""
    return max(1, int(width / (_CHARACTER * text_height(size))))


def legend_columns(labels: Sequence[str], width: float) -> int:
    """How many columns of a legend fit in so many inches."""
    column = _KEY + _CHARACTER * max(map(len, labels))
    return max(1, int(width / (column * text_height(rcParams["legend.fontsize"]))))


def legend_below(axes: Axes, entries: Sequence[Artist]) -> None:
    """A legend under the label of x, where it hides nothing."""
    figure = axes.figure.figure
    drop = 2 * text_height(rcParams["xtick.labelsize"]) + text_height(rcParams["axes.labelsize"])
    width = axes.bbox.width / figure.dpi
    axes.legend(
        handles=entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, figure, y=-drop),
        ncols=legend_columns([str(entry.get_label()) for entry in entries], width),
        frameon=False,
        borderaxespad=0,
    )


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
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")


def save_figure(figure: Figure, path: Path | BinaryIO, suffix: str) -> None:
    """Write a figure in the format of a file extension."""
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dpi = rcParams["savefig.dpi"]
        figure.savefig(path, format=suffix[1:], dpi=_RESOLUTION if dpi == "figure" else dpi)
