"""What all the figures share."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any, BinaryIO

from matplotlib import rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, ScalarFormatter
from matplotlib.transforms import offset_copy

# More curves than this cannot be told apart.
MOST_CURVES = 8
# The ratio of a logarithmic axis's ends below which it is short.
_SHORT_RANGE = 100
# Values that differ by less than this share are a constant.
_ROUNDING = 1e-6
# Inches across the text of a journal's page.
_PAGE_WIDTH = 7.0
_POINTS_PER_INCH = 72
# In heights of the text: an average character's width, and that of a legend's key with its gaps.
_CHARACTER, _KEY = 0.54, 4.0
# Dots per inch of a file, unless the caller's style gives them.
_RESOLUTION = 200


def literal(text: str, width: int = 40) -> str:
    """Users' text as a label: not mathematics, not hidden from a legend, and not endless."""
    text = " ".join(text.split())
    if len(text) > width:
        text = text[: width - 1] + "…"
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def letter(index: int) -> str:
    """A panel's letter: (a) to (z), and then (aa)."""
    repeats, place = divmod(index, len(ascii_lowercase))
    return f"({ascii_lowercase[place] * (repeats + 1)})"


def styled(key: Any, ours: Any) -> Any:
    """A value of `rcParams` if the caller's style has set it, and otherwise ours for a page."""
    return ours if rcParams[key] == rcParamsDefault[key] else rcParams[key]


def page_width() -> float:
    """A figure's width in inches."""
    return float(styled("figure.figsize", [_PAGE_WIDTH])[0])


def legend_style() -> dict[str, Any]:
    """The arguments that every legend takes."""
    return {
        "fontsize": styled("legend.fontsize", "small"),
        "columnspacing": styled("legend.columnspacing", 1.2),
    }


def text_height(size: str | float = "medium") -> float:
    """The inches of a font size, in the caller's style."""
    return FontProperties(size=size).get_size_in_points() / _POINTS_PER_INCH


def characters_in(width: float, size: str | float) -> int:
    """About how many characters fit in so many inches."""
    return max(1, int(width / (_CHARACTER * text_height(size))))


def legend_columns(labels: Sequence[str], width: float) -> int:
    """How many columns of a legend fit in so many inches."""
    column = _KEY + _CHARACTER * max(map(len, labels))
    return max(1, int(width / (column * text_height(legend_style()["fontsize"]))))


def legend_below(axes: Axes, entries: Sequence[Artist]) -> None:
    """A legend under the label of x, where it hides nothing."""
    figure = axes.figure.figure
    drop = 2.4 * text_height(rcParams["xtick.labelsize"]) + text_height(rcParams["axes.labelsize"])
    width = axes.bbox.width / figure.dpi
    axes.legend(
        handles=entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, figure, y=-drop),
        ncols=legend_columns([str(entry.get_label()) for entry in entries], width),
        frameon=False,
        borderaxespad=0,
        **legend_style(),
    )


def _label_a_short_range(axis: Axis) -> None:
    """Give plain numbers to a logarithmic axis that is too short to show several powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() != "log" or high > _SHORT_RANGE * low:
        return
    steps = (1, 2, 5) if high > 20 * low else (1, 2, 3, 5)
    axis.set_major_locator(LogLocator(subs=steps) if high > 5 * low else MaxNLocator(4))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def _widen_a_constant(axes: Axes) -> None:
    """Keep rounding error from filling the panel, as if it were a curve."""
    low, high = axes.get_ylim()
    if abs(high - low) < _ROUNDING * abs(high):
        axes.set_ylim(high - 0.05 * abs(high), high + 0.05 * abs(high), auto=None)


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
    _widen_a_constant(axes)
    if isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter):
        axes.ticklabel_format(axis="y", useOffset=False)
    for axis in (axes.xaxis, axes.yaxis):
        _label_a_short_range(axis)
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(**legend_style())


def save_figure(figure: Figure, path: Path | BinaryIO, suffix: str) -> None:
    """Write a figure in the format of a file extension."""
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, which is warning enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, format=suffix[1:], dpi=styled("savefig.dpi", _RESOLUTION))
