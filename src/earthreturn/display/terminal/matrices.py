"""Matrices by frequency as a printed table, for each kilometre."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.units import frequency_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import MOST_ROWS, without_minus_zero

# The matrices are a report's main table, and so may be longer than the others.
_MOST_ENTRIES = 3 * MOST_ROWS


def print_matrices(
    frequencies: RealArray,
    shown: IndexArray,
    labels: Sequence[str],
    z: ComplexArray,
    error_estimate: RealArray | None,
    y: ComplexArray | None = None,
) -> None:
    """The upper triangles of Z in Ω/m and Y in S/m, as [frequency, i, j], at the `shown` indices.

    Only the first row of each is printed if the triangles are long.
    """
    entries = np.transpose(np.triu_indices(len(labels)))
    if len(entries) * len(shown) > _MOST_ENTRIES:
        entries = entries[: len(labels)]
        say("Showing the first row of each matrix.")
    headings = ["frequency", "row", "column", "R (ohm/km)", "X (ohm/km)", "L (mH/km)"]
    if y is not None:
        headings += ["G (uS/km)", "C (nF/km)"]
    if error_estimate is not None:
        headings.append("error estimate")
    rows = []
    for n in shown:
        omega = 2 * np.pi * frequencies[n]
        for i, j in entries:
            series = z[n, i, j] * 1e3
            row: Row = [frequency_text(frequencies[n]), labels[i], labels[j]]
            row += [series.real, series.imag, series.imag / omega * 1e3]
            if y is not None:
                row += [without_minus_zero(y[n, i, j].real * 1e9), y[n, i, j].imag / omega * 1e12]
            if error_estimate is not None:
                row.append(f"{error_estimate[n]:.1e}")
            rows.append(row)
    table(headings, rows)
