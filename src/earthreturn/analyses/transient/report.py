"""A step response as printed tables."""

import numpy as np

from earthreturn.analyses.transient.calculation import StepResponse, highest_first
from earthreturn.display.terminal.text import say, table
from earthreturn.display.terminal.values import MOST_ROWS

# Below a microvolt, for a step of 1 V, there is only the transform's noise.
_DECIMALS = 6


def _print_receiving_end(result: StepResponse) -> None:
    say(f"Receiving end of {result.length:,.10g} m, after a step of 1 V on {result.driven}")
    rows = []
    for label, voltage in zip(result.conductors, result.receiving.T, strict=True):
        peak = np.abs(voltage).argmax()
        last = round(voltage[-1], _DECIMALS)
        rows.append([label, round(voltage[peak], _DECIMALS), result.times[peak] * 1e6, last])
    table(["conductor", "peak (V)", "at (us)", "last (V)"], rows)


def _print_sheaths(result: StepResponse) -> None:
    say("Sheaths at the joints and open ends, as they arrive from the sending end")
    sheaths = list(result.sheaths)
    if len(sheaths) > MOST_ROWS:
        say(f"Showing the {MOST_ROWS} highest of {len(sheaths)}; -o FILE writes them all.")
        sheaths = highest_first(sheaths)[:MOST_ROWS]
    rows = []
    for sheath in sheaths:
        peak = np.abs(sheath.voltage).argmax()
        voltage = round(sheath.voltage[peak], _DECIMALS)
        rows.append([sheath.conductor, sheath.distance, voltage, result.times[peak] * 1e6])
    table(["conductor", "distance (m)", "peak (V)", "at (us)"], rows)


def print_report(result: StepResponse) -> None:
    """The peaks at the receiving end, and on the sheaths."""
    _print_receiving_end(result)
    if result.sheaths:
        _print_sheaths(result)
