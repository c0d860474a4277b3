"""Curves against frequency."""

from collections.abc import Mapping, Sequence

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Curve

# The labels of each quantity's real part and of its imaginary part over ω, and the latter's unit.
_PARTS = {
    "Z": ("|Resistance| (Ω/km)", "Inductance (mH/km)", 1e-3),
    "Y": ("|Conductance| (S/km)", "Capacitance (nF/km)", 1e-9),
}


def spectrum(frequencies: RealArray, values: RealArray, name: str = "", variant: str = "") -> Curve:
    """A curve in order of frequency."""
    order = np.argsort(frequencies)
    return Curve(frequencies[order], values[order], name, variant)


def row_charts(
    frequencies: RealArray,
    conductors: Sequence[str],
    by_method: Mapping[str, ComplexArray],
    quantity: str = "Z",
    row: int = 0,
) -> list[Chart]:
    """One row of each matrix [frequency, i, j]: R and L of a Z in Ω/m, or G and C of a Y in S/m."""
    omega = 2 * np.pi * frequencies
    loss_label, storage_label, storage_unit = _PARTS[quantity]
    loss, storage = [], []
    for method, matrices in by_method.items():
        for column, conductor in enumerate(conductors):
            per_km = matrices[:, row, column] * 1e3
            name = f"{conductors[row]}, self" if column == row else f"to {conductor}"
            loss.append(spectrum(frequencies, np.abs(per_km.real), name, method))
            storage.append(spectrum(frequencies, per_km.imag / omega / storage_unit, name, method))
    of_the_row = f"of one row of {quantity}: a conductor's self term, and its mutual terms"
    return [
        Chart(f"The real part {of_the_row}", FREQUENCY, loss_label, loss, "xy"),
        Chart("The imaginary part of that row, over ω", FREQUENCY, storage_label, storage, "x"),
    ]
