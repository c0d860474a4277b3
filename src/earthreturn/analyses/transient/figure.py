"""The figure of a step response."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.transient.calculation import StepResponse, highest_first
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal, panels

_TIME = "Time (µs)"
# Their labels are long, so more would hide the curves behind the legend.
_MOST_SHEATHS = 6


def _draw_end(axes: Axes, result: StepResponse, voltages: RealArray) -> None:
    for column, label in enumerate(result.conductors[:MOST_CURVES]):
        axes.plot(result.times * 1e6, voltages[:, column], label=literal(label))


def _draw_sheaths(axes: Axes, result: StepResponse) -> None:
    for sheath in highest_first(result.sheaths)[:_MOST_SHEATHS]:
        label = f"{literal(sheath.conductor, 20)} at {sheath.distance:.6g} m"
        axes.plot(result.times * 1e6, sheath.voltage, label=label)
    finish(axes, _TIME, "Voltage of the sheaths (V)")


def draw(result: StepResponse) -> Figure:
    """The voltages at both ends, and the highest of the sheaths."""
    figure, axes = panels(1, 3 if result.sheaths else 2, result.case.title)
    _draw_end(axes[0], result, result.sending)
    finish(axes[0], _TIME, "Voltage at the sending end (V)")
    _draw_end(axes[1], result, result.receiving)
    finish(axes[1], _TIME, "Voltage at the receiving end (V)", legend=False)
    if result.sheaths:
        _draw_sheaths(axes[2], result)
    return figure
