"""Names and leaders. Sizes are in inches on the paper, and a size is width + j·height."""

import warnings

from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

FONT_SIZE = 8
_POINTS_PER_INCH = 72
# With the space between two lines.
LINE_HEIGHT = 1.3 * FONT_SIZE / _POINTS_PER_INCH
# Of a name's white backing, both sides together.
_PADDING = 0.04


def enlargement() -> float:
    """How much larger the caller's style wants text. The paper grows too, so names still fit."""
    return float(rcParams["font.size"] / rcParamsDefault["font.size"])


def text_size(text: str) -> complex:
    """The room that one line of text needs."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        font = FontProperties(size=FONT_SIZE)
        width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return complex(width / _POINTS_PER_INCH + _PADDING, LINE_HEIGHT)


def write_name(axes: Axes, text: str, at: complex, upright: bool = False) -> None:
    """A name on a white backing, centred on a point. An upright one reads upward."""
    axes.text(
        at.real,
        at.imag,
        text,
        color="black",
        fontsize=FONT_SIZE * enlargement(),
        ha="center",
        va="center",
        rotation=90 if upright else 0,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8},
        zorder=5,
    )


def draw_leader(axes: Axes, tip: complex, *rest: complex, dot: bool = True) -> None:
    """A thin line through the points, with or without a dot at its tip."""
    points = (tip, *rest)
    axes.plot(
        [point.real for point in points],
        [point.imag for point in points],
        color="black",
        linewidth=0.5,
        marker="o" if dot else "",
        markersize=1.8,
        markevery=[0],
        clip_on=False,
        zorder=4,
    )
