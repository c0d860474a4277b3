"""Which values a printed table shows, and how it writes them."""

from collections.abc import Iterable

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.display.terminal.text import say

# Longer tables belong in a file.
MOST_FREQUENCIES = 12
MOST_ROWS = 60


def shown_frequencies(frequencies: RealArray) -> IndexArray:
    """The indices of all the frequencies if they are few, or else of the nearest to each decade."""
    if len(frequencies) <= MOST_FREQUENCIES:
        return np.arange(len(frequencies))
    logs = np.log10(frequencies)
    targets = np.r_[logs.min(), np.arange(np.ceil(logs.min()), logs.max()), logs.max()]
    nearest = np.abs(logs - targets[:, None]).argmin(axis=1)
    rows = np.array(list(dict.fromkeys(nearest)))
    say(f"Showing {len(rows)} of {len(frequencies)} frequencies; -o FILE writes them all.")
    return rows


def in_usual_units(units: str) -> tuple[float, str]:
    """The factor from SI units to those that engineers read, and their name to end a heading."""
    if units == "ohm/m":
        return 1e3, " (ohm/km)"
    return 1.0, "" if units == "1" else f" ({units})"


def number_text(value: complex) -> str:
    """A real or a complex number, to four digits."""
    return f"{value.real:.4g}{value.imag:+.4g}j" if np.iscomplexobj(value) else f"{value:.4g}"


def band_text(low: complex, high: complex) -> str:
    """The ends of a band; of a complex one, those of each part."""
    text = f"{low.real:.4g} to {high.real:.4g}"
    return f"{text}, {low.imag:.4g}j to {high.imag:.4g}j" if np.iscomplexobj(low) else text


def without_minus_zero(value: float) -> float:
    """The value, with 0 for the −0 that would print with a sign."""
    return 0.0 if value == 0 else value


def place_text(point: Iterable[float]) -> str:
    """Coordinates in m, to the millimetre."""
    coordinates = [f"{without_minus_zero(round(value, 3)):.12g}" for value in point]
    return f"({', '.join(coordinates)})"


def phasor_cells(value: complex) -> tuple[float, str]:
    """The magnitude, and the angle in degrees."""
    degrees = without_minus_zero(round(np.degrees(np.angle(value)), 1))
    return float(abs(value)), f"{degrees:.1f}"
