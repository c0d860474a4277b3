"""The figures of a comparison."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.compare.calculation import Comparison, every_difference
from earthreturn.analyses.compare.difference import matrix_of
from earthreturn.display.plots.canvas import finish, literal, panels
from earthreturn.display.plots.spectra import FREQUENCY, curve, draw_row

# A logarithmic axis cannot show zero, so a difference is drawn no lower than rounding error.
_LEAST_DIFFERENCE = 1e-16
# An estimate below this is only the integral's fixed bound, which says nothing worth a curve.
_LEAST_ESTIMATE = 1e-8


def _draw_methods(loss: Axes, storage: Axes, result: Comparison) -> None:
    by_method = {name: matrix_of(result.results[name]) for name in result.methods}
    row = 0
    differences, labels = list(result.differences.values()), result.conductors
    if result.against is not None:
        file = result.against
        by_method = {result.methods[0]: file.ours, literal(file.file, 24): file.matrix}
        row, labels = int(file.entry[file.difference.argmax(), 0]), file.conductors
    elif result.quantity == "Y":
        # The earth does not reach a screened core, so the row is the one that differs most.
        found = differences[0]
        row = int(found.entry[found.difference.argmax(), 0])
    draw_row(loss, storage, result.frequencies, labels, by_method, result.quantity, row)


def _draw_differences(axes: Axes, result: Comparison) -> None:
    f = result.frequencies
    for index, (name, (found, _)) in enumerate(every_difference(result).items()):
        colour = f"C{index}"
        percent = 100 * found.difference.clip(_LEAST_DIFFERENCE)
        curve(axes, f, percent, "-", colour, f"{literal(name, 24)} against {result.methods[0]}")
        if found.error_estimate.max() > _LEAST_ESTIMATE:
            percent = 100 * found.error_estimate
            curve(axes, f, percent, "--", colour, "its numerical error, estimated")
        if found.numerical is not None:
            curve(axes, f, 100 * found.numerical, ":", colour, "fem against multipole")
    finish(axes, FREQUENCY, "Largest difference (%)", "xy", legend=False)
    # The curves may lie anywhere, so the legend goes above them.
    axes.legend(fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), frameon=False)


def methods_figure(result: Comparison) -> Figure:
    """R and L, or G and C, of one row, by each method."""
    figure, (left, right) = panels(1, 2, result.case.title)
    _draw_methods(left, right, result)
    return figure


def differences_figure(result: Comparison) -> Figure:
    """The largest difference at each frequency, beside the numerical error."""
    figure, (axes,) = panels(1, 1, result.case.title)
    _draw_differences(axes, result)
    return figure


def draw(result: Comparison) -> Figure:
    """One row by each method, and their difference."""
    figure, (left, middle, right) = panels(1, 3, result.case.title, 4)
    _draw_methods(left, middle, result)
    _draw_differences(right, result)
    return figure
