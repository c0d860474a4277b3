"""The figure of a wideband model."""

import numpy as np

from earthreturn.analyses.wideband.result import FittedMatrix, WidebandModel
from earthreturn.core.arrays import ComplexArray
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve, Panel

# A logarithmic axis cannot show zero, so no error is drawn lower than this, in percent.
_LEAST_ERROR = 1e-8


def _diagonals(result: WidebandModel, fitted: FittedMatrix, true: ComplexArray) -> list[Curve]:
    f = result.frequencies
    diagonals = {"the line": true, "the model": np.einsum("fii->fi", fitted.at(f))}
    return [
        Curve(f, np.abs(diagonal[:, row]), conductor, variant)
        for variant, diagonal in diagonals.items()
        for row, conductor in enumerate(result.conductors)
    ]


def panels(result: WidebandModel) -> list[Panel]:
    """The diagonals of Yc and H with their fits, and the errors."""
    errors = [
        Curve(result.frequencies, (100 * error).clip(_LEAST_ERROR), name)
        for name, error in (("Yc", result.Yc_error), ("H", result.H_error))
    ]
    return [
        Chart(
            "The characteristic admittance and its fit",
            FREQUENCY,
            "|Yc| on the diagonal (S)",
            _diagonals(result, result.Yc, result.true_Yc),
            "xy",
        ),
        Chart(
            "The propagation function and its fit",
            FREQUENCY,
            "|H| on the diagonal",
            _diagonals(result, result.H, result.true_H),
            "x",
        ),
        Chart(
            "The errors of both fits, between their samples",
            FREQUENCY,
            "Error of the fit (%)",
            errors,
            "xy",
            levels={"tolerance": 100 * result.tolerance},
            is_main=True,
        ),
    ]
