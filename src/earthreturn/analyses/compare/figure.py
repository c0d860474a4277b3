"""The figures of a comparison."""

from dataclasses import replace

from earthreturn.analyses.compare.difference import matrix_of
from earthreturn.analyses.compare.result import Comparison, every_difference
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Panel
from earthreturn.display.plots.spectra import row_charts, spectrum

# A logarithmic axis cannot show zero, so a difference is drawn no lower than rounding error.
_LEAST_DIFFERENCE = 1e-16
# An estimate below this is only the integral's fixed bound, which says nothing worth a curve.
_LEAST_ESTIMATE = 1e-8


def method_charts(result: Comparison) -> list[Chart]:
    """R and L, or G and C, of one row, by each method."""
    by_method = {name: matrix_of(result.results[name]) for name in result.methods}
    row = 0
    differences, labels = list(result.differences.values()), result.conductors
    if result.against is not None:
        file = result.against
        by_method = {result.methods[0]: file.ours, file.file: file.matrix}
        row, labels = int(file.entry[file.difference.argmax(), 0]), file.conductors
    elif result.quantity == "Y":
        # The earth does not reach a screened core, so the row is the one that differs most.
        found = differences[0]
        row = int(found.entry[found.difference.argmax(), 0])
    return row_charts(result.frequencies, labels, by_method, result.quantity, row)


def difference_chart(result: Comparison) -> Chart:
    """The largest difference at each frequency, beside the numerical error."""
    f, curves = result.frequencies, []
    for method, (found, _) in every_difference(result).items():
        shown = {"difference": found.difference}
        if found.error_estimate.max() > _LEAST_ESTIMATE:
            shown["estimated numerical error"] = found.error_estimate
        if found.numerical is not None:
            shown["fem against multipole"] = found.numerical
        name = f"{method} against {result.methods[0]}"
        for variant, values in shown.items():
            curves.append(spectrum(f, 100 * values.clip(_LEAST_DIFFERENCE), name, variant))
    if len({curve.name for curve in curves}) == 1 or len({curve.variant for curve in curves}) == 1:
        # With one method, or with differences alone, each curve needs only one name.
        curves = [
            replace(x, name=x.name if x.variant == "difference" else x.variant, variant="")
            for x in curves
        ]
    caption = f"The largest difference in any entry of {result.quantity}"
    return Chart(caption, FREQUENCY, "Largest difference (%)", curves, "xy", is_main=True)


def panels(result: Comparison) -> list[Panel]:
    """One row by each method, and their difference."""
    return [*method_charts(result), difference_chart(result)]
