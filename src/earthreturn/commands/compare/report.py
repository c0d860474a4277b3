"""A comparison as printed tables."""

import sys
import textwrap

import numpy as np

from earthreturn.commands.compare.calculation import Comparison, Difference
from earthreturn.model.units import frequency_text, percent_text
from earthreturn.terminal.text import Row, say, table

# Keeps a power of ten in its own decade when its logarithm is rounded down.
_ROUNDING = 1e-9


def _print_decades(result: Comparison, found: Difference) -> None:
    """The largest difference in each decade of frequency."""
    headings = [
        "decade from",
        "difference",
        f"in |{result.quantity}|",
        "at",
        "entry",
        "error estimate",
    ]
    if found.numerical is not None:
        headings += ["numerical", "physics"]
    decades = np.floor(np.log10(result.frequencies) + _ROUNDING)
    rows = []
    for decade in np.unique(decades):
        within = np.flatnonzero(decades == decade)
        worst = within[found.difference[within].argmax()]
        row: Row = [
            frequency_text(10**decade),
            percent_text(found.difference[worst]),
            percent_text(found.magnitude[worst]),
            frequency_text(result.frequencies[worst]),
            " / ".join(result.conductors[k] for k in found.entry[worst]),
            percent_text(float(found.error_estimate[within].max())),
        ]
        if found.numerical is not None and found.physical is not None:
            row += [percent_text(found.numerical[worst]), percent_text(found.physical[worst])]
        rows.append(row)
    table(headings, rows)


def print_report(result: Comparison) -> None:
    """Each method against the first, with the verdict on it."""
    for name, found in result.differences.items():
        say(f"{name} against {result.methods[0]}")
        _print_decades(result, found)
        say(textwrap.fill(found.verdict, 100) if sys.stdout.isatty() else found.verdict)
