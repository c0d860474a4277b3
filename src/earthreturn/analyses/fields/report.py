"""A field as printed tables."""

import numpy as np

from earthreturn.analyses.fields.calculation import FieldResult
from earthreturn.core.arrays import RealArray
from earthreturn.core.units import frequency_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import phasor_cells, place_text


def _print_losses(result: FieldResult) -> None:
    currents = dict(zip(result.conductors, result.currents, strict=True))
    rows: list[Row] = []
    for name, loss in result.losses.items():
        if name in currents:
            rows.append([name, *phasor_cells(currents[name]), loss])
        else:
            rows.append([name, None, None, loss])
    rows.append(["total", None, None, sum(result.losses.values())])
    table(["part", "current (A)", "angle (deg)", "loss (W/m)"], rows)


def _error_cell(errors: RealArray | None, point: int, scale: float = 1.0) -> str | None:
    return None if errors is None else f"{errors.flat[point] * scale:.1e}"


def _print_points(result: FieldResult) -> None:
    density = np.abs(result.current_density).ravel()
    flux = np.linalg.norm(result.flux_density.reshape(-1, 2), axis=1) * 1e6
    rows = [
        [
            place_text(point),
            density[n],
            _error_cell(result.current_density_error, n),
            flux[n],
            _error_cell(result.flux_density_error, n, 1e6),
        ]
        for n, point in enumerate(result.points.reshape(-1, 2))
    ]
    table(["x, depth (m)", "|J| (A/m2)", "+/- (A/m2)", "|B| (uT)", "+/- (uT)"], rows)


def print_report(result: FieldResult) -> None:
    """The currents and losses, and the field at any points."""
    _print_losses(result)
    if result.points.size:
        _print_points(result)
    say(
        f"At {frequency_text(result.frequency)}; error estimate of the losses "
        f"{result.error_estimate:.1e}."
    )
