"""The shunt admittance by one method or formula, for a comparison."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from earthreturn.cables.series import METHODS, check_options, warn_of_range
from earthreturn.cables.series_and_shunt import shunt_model, solve_shunt
from earthreturn.cables.shunt.contact import leaders, touching_pairs
from earthreturn.cables.shunt.earth.validity import film_notes
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import gathered_warnings
from earthreturn.core.result import Result
from earthreturn.core.view import Columns, View, matrix_table
from earthreturn.model.case import Case


@dataclass(frozen=True, kw_only=True, eq=False)
class AdmittanceResult(Result):
    """A shunt admittance matrix before bonding, with the earth's own admittance.

    Attributes
    ----------
    Y : ndarray
        Shunt admittance in S/m, as [frequency, i, j].
    frequencies : ndarray
        Frequencies in Hz.
    conductors : tuple of str
        The label of each row. Conductors that touch share the row of the first.
    method, earth_admittance : str
        How it was computed.
    tolerance : float
        The relative error that was allowed.
    error_estimate : ndarray
        The largest relative error of an entry, at each frequency.
    """

    method: str
    earth_admittance: str
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    Y: ComplexArray = field(repr=False)
    error_estimate: RealArray = field(repr=False)
    tolerance: float

    def _view(self) -> View:
        view = View.of_matrices(self.frequencies, self.conductors)
        view.add("frequency row column", "S/m", Y=self.Y)
        view.add("frequency", error_estimate=self.error_estimate)
        return view

    def _table(self) -> Columns:
        return matrix_table(self._view(), "Y", error_estimate="error_estimate")


def admittance_by(
    case: Case, name: str, tolerance: float | None, progress: Progress
) -> AdmittanceResult:
    """Y by a method with the exact admittance, or by the integral method with a formula."""
    method, earth = (name, "exact") if name in METHODS else ("integral", name)
    model = shunt_model(case, earth, method, check_options(method, "exact", tolerance))
    frequencies = np.array(case.frequencies)
    with gathered_warnings() as notes:
        warn_of_range(frequencies)
        y, error, converged = solve_shunt(case, 2j * np.pi * frequencies, model, progress)
    leader = leaders(touching_pairs(case, ideal_earth=False), len(case.conductors))
    rows = np.unique(leader[leader >= 0])
    return AdmittanceResult(
        method=method,
        earth_admittance=earth,
        conductors=tuple(case.conductors[row] for row in rows),
        frequencies=frequencies,
        Y=y[:, rows[:, None], rows],
        error_estimate=error,
        tolerance=model.tolerance,
        converged=converged,
        warnings=tuple(notes),
        notes=film_notes(case, model),
    )
