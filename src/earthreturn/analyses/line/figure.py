"""The figure of a line's parameters."""

import numpy as np

from earthreturn.analyses.line.result import LineResult
from earthreturn.display.plots.charts import FREQUENCY
from earthreturn.display.plots.panels import Chart, Panel
from earthreturn.display.plots.spectra import row_charts, spectrum


def _sequence_charts(result: LineResult) -> list[Chart]:
    """R, X and C of each circuit. Over several frequencies L says more than X."""
    f = result.frequencies

    def chart(symbol: str, quantity: str, unit: str, scales: str = "x") -> Chart:
        curves = []
        for circuit, values in enumerate(result.sequences, 1):
            zero, positive = {
                "R": 1e3 * np.array([values.R0, values.R1]),
                "X": 1e3 * np.array([values.X0, values.X1]),
                "L": 1e6 * np.array([values.X0, values.X1]) / (2 * np.pi * f),
                "C": 1e12 * np.array([values.C0, values.C1]),
            }[symbol]
            which = f", circuit {circuit}" if len(result.sequences) > 1 else ""
            curves.append(spectrum(f, zero, f"{symbol}0{which}"))
            curves.append(spectrum(f, positive, f"{symbol}1{which}"))
        caption = f"The zero- and positive-sequence {quantity}"
        label = f"Sequence {quantity} ({unit})"
        return Chart(caption, FREQUENCY, label, curves, scales, is_main=symbol == "R")

    return [
        chart("R", "resistance", "Ω/km", "xy"),
        chart("X", "reactance", "Ω/km") if len(f) == 1 else chart("L", "inductance", "mH/km"),
        chart("C", "capacitance", "nF/km"),
    ]


def _mode_charts(result: LineResult) -> list[Chart]:
    f = result.frequencies
    attenuation, velocity = (
        [spectrum(f, values, f"mode {mode}") for mode, values in enumerate(by_mode.T, 1)]
        for by_mode in (result.attenuation * 1e3, result.velocity / 1e6)
    )
    return [
        Chart("Each mode's attenuation", FREQUENCY, "Attenuation (Np/km)", attenuation, "xy"),
        Chart("Each mode's velocity", FREQUENCY, "Velocity (m/µs)", velocity, "x"),
    ]


def panels(result: LineResult) -> list[Panel]:
    """R and L after bonding, each mode's attenuation and velocity, and any sequence values."""
    rows = row_charts(result.frequencies, result.conductors, {"": result.Z})
    return [*rows, *_mode_charts(result), *(_sequence_charts(result) if result.sequences else [])]
