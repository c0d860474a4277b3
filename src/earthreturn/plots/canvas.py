"""What all the figures share."""

import textwrap
import warnings
from typing import Any

from matplotlib.figure import Figure

# More curves than this cannot be told apart.
MOST_CURVES = 8


def literal(text: str, width: int = 40) -> str:
    """Users' text as a label: not mathematics, not hidden from a legend, and not endless."""
    text = " ".join(text.split())
    text = (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def panels(rows: int, columns: int, title: str, height: float = 3.6) -> tuple[Figure, Any]:
    """A figure and its axes, as a flat array."""
    figure = Figure(figsize=(5.4 * columns, height * rows + 0.4), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(literal(title, 150), 55 * columns))
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def finish(axes: Any, x: str, y: str, scales: str = "", legend: bool = True) -> None:
    """Label the axes, and make logarithmic those named in `scales`."""
    with warnings.catch_warnings():
        # A constant curve has no range, and Matplotlib widens it well enough.
        warnings.filterwarnings("ignore", "Attempting to set identical")
        axes.set(xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in scales})
        axes.autoscale_view()
    axes.grid(alpha=0.3)
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")
