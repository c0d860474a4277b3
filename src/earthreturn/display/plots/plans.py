"""Plans and their colour bars. A plan has one scale for both axes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.gridspec import SubplotSpec
from matplotlib.transforms import Bbox

from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import text_height

# A frame's shorter side is at least this share of its longer one, to leave room for its labels.
_THINNEST = 0.2
# Values that differ by less than this share are one value, to the solvers' usual tolerance.
_UNIFORM = 1e-3
# A colour bar's width in heights of the text, and the room before it as a share of the plan's.
_BAR_WIDTH, _BAR_PAD = 0.7, 0.07
# The share of a bar's height for each end that points off its scale, outside the bar's own box.
_ARROW = 0.045


def frame_around(points: RealArray, margin: float = 0.0) -> RealArray:
    """The corners [low or high, x or y] of a frame with a margin in m, and not too thin."""
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    widening = (_THINNEST * (high - low).max() - (high - low)).clip(0) / 2
    return np.array([low - widening, high + widening])


def shape_of(frame: RealArray) -> float:
    """A frame's height over its width."""
    width, height = frame[1] - frame[0]
    return float(height / width)


def set_plan_axes(axes: Axes, frame: RealArray) -> None:
    """Show and label a frame."""
    axes.set(xlim=frame[:, 0], ylim=frame[:, 1], xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    # A map's coordinates have many digits, and a narrow plan has room for few numbers.
    if np.abs(frame[:, 0]).max() > 1e4 or shape_of(frame) > 2:
        axes.locator_params(axis="x", nbins=2)


def is_uniform(values: RealArray) -> bool:
    """Whether colours would show only numerical error."""
    return bool(np.nanmax(values) - np.nanmin(values) <= _UNIFORM * np.nanmax(np.abs(values)))


@dataclass(frozen=True)
class _Beside:
    """Places a colour bar that is so many inches wide, with that gap from a plan."""

    plan: Axes
    inches: float
    inset: float
    cell: SubplotSpec | None

    def __call__(self, bar: Any, _renderer: object) -> Bbox:
        # The layout engine gives each bar a fixed aspect, which would shrink it within this box.
        if bar.get_box_aspect() is not None:
            bar.set_box_aspect(None)
        box, figure = self.plan.get_position(), self.plan.figure
        width = self.inches * figure.dpi / figure.bbox.width
        bottom, height = box.y0 + self.inset * box.height, (1 - 2 * self.inset) * box.height
        return Bbox.from_bounds(box.x1 + width, bottom, width, height)

    def get_subplotspec(self) -> SubplotSpec | None:
        """A caller's `tight_layout` asks for this."""
        return self.cell


def add_colour_bar(
    axes: Axes, colours: ScalarMappable, label: str, extend: str = "neither"
) -> None:
    """A colour bar beside the Axes, and as high as they are drawn, whatever their aspect."""
    bar = axes.figure.colorbar(colours, ax=axes, label=label, extend=extend, pad=_BAR_PAD)
    if bar.ax.get_yscale() == "linear":
        bar.ax.ticklabel_format(axis="y", useOffset=False)
    inset = 0.0 if extend == "neither" else _ARROW
    bar.ax.set_axes_locator(
        _Beside(axes, _BAR_WIDTH * text_height(), inset, bar.ax.get_subplotspec())
    )


def add_scale(
    axes: Axes,
    colours: ScalarMappable,
    values: RealArray,
    title: str,
    label: str,
    extend: str = "neither",
) -> None:
    """Title a plan and explain its colours: by a bar, or in words if there is only one.

    The `label` ends with its unit, as in "Potential (V)".
    """
    if is_uniform(values):
        value, unit = float(np.nanmean(values)), label.rpartition("(")[2].removesuffix(")")
        title += f": {value:.4g} {unit} throughout"
        spread = abs(value) or 1.0
        colours.set_clim(value - spread, value + spread)
    else:
        add_colour_bar(axes, colours, label, extend)
    axes.set_title(title)
