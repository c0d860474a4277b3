"""What a figure shows, apart from how it looks.

A kind of result lists its panels. A `Chart` is only data, so several results can share its Axes.
A `Picture` draws itself, and each result gets its own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from earthreturn.core.arrays import RealArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Curve:
    """Values `y` against `x`, in the units of the chart's labels.

    Attributes
    ----------
    x : empty for one value that depends on nothing, such as a network's resistance.
    name : what it is of, such as a conductor. Each name has a colour.
    variant : how it was found, such as a method. Each variant has a dash and a marker.
    band : the lower and the upper edge of its uncertainty.
    look : "points" for readings, and "faint" for one of many curves behind the others.
    """

    x: RealArray
    y: RealArray
    name: str = ""
    variant: str = ""
    band: tuple[RealArray, RealArray] | None = None
    look: Literal["line", "points", "faint"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves on one pair of axes. If each has one point, they are drawn as bars.

    All its text is shown as it stands, so users' names need no escaping.

    Attributes
    ----------
    caption : what it shows, as a phrase for the caption of a report.
    x, y : the labels, with their units. Results share a chart if these and the caption agree.
    logarithmic : "x", "y" or "xy".
    levels : values of y to mark with a line, such as a limit, by name.
    downward : whether y is a depth.
    is_main : whether it is the panel for a single Axes. If none is, the first one is.
    """

    caption: str
    x: str
    y: str
    curves: Sequence[Curve]
    logarithmic: str = ""
    levels: Mapping[str, float] = field(default_factory=dict)
    downward: bool = False
    is_main: bool = False


@dataclass(frozen=True, eq=False)
class Picture:
    """A map, a plan or a section, which `draw` puts into an Axes with its labels and colour bar.

    A title that it sets is moved to follow the panel's letter.

    Attributes
    ----------
    caption, is_main : as for a `Chart`.
    shape : its height over its width. A flat one gets a whole row of the figure.
    """

    caption: str
    draw: Callable[["Axes"], None]
    shape: float = 1.0
    is_main: bool = False


Panel = Chart | Picture
