"""The figure of a wideband model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.wideband.result import FittedMatrix, WidebandModel
from earthreturn.core.arrays import ComplexArray
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal, panels
from earthreturn.display.plots.spectra import FREQUENCY

# A logarithmic axis cannot show zero, so no error is drawn lower than this, in percent.
_LEAST_ERROR = 1e-8


def _draw_diagonal(
    axes: Axes, result: WidebandModel, fitted: FittedMatrix, true: ComplexArray
) -> None:
    f = result.frequencies
    values = np.abs(np.einsum("fii->fi", fitted.at(f)))
    for row, conductor in enumerate(result.conductors[:MOST_CURVES]):
        axes.plot(
            f, np.abs(true[:, row]), color=f"C{row}", alpha=0.5, lw=3, label=literal(conductor)
        )
    axes.plot(f, values[:, :MOST_CURVES], "k:", lw=0.9)
    axes.plot([], [], "k:", label="the model")


def draw(result: WidebandModel) -> Figure:
    """The diagonals of Yc and H with their fits, and the errors."""
    figure, (left, middle, right) = panels(1, 3, result.case.title, 4)
    _draw_diagonal(left, result, result.Yc, result.true_Yc)
    finish(left, FREQUENCY, "|Yc| on the diagonal (S)", "xy")
    _draw_diagonal(middle, result, result.H, result.true_H)
    finish(middle, FREQUENCY, "|H| on the diagonal", "x", legend=False)
    for label, error in (("Yc", result.Yc_error), ("H", result.H_error)):
        right.plot(result.frequencies, (100 * error).clip(_LEAST_ERROR), lw=0.9, label=label)
    right.axhline(100 * result.tolerance, color="black", linestyle="--", label="tolerance")
    finish(right, FREQUENCY, "Error between the samples (%)", "xy")
    return figure
