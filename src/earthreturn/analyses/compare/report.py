"""A comparison as printed tables."""

import sys
import textwrap

import numpy as np

from earthreturn.analyses.compare.against import Against
from earthreturn.analyses.compare.difference import Difference, matrix_of
from earthreturn.analyses.compare.result import Comparison, every_difference
from earthreturn.cables.validity import NOTICEABLE
from earthreturn.core.conventions import loss_error
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.text import Row, say, table

# Keeps a power of ten in its own decade when its logarithm is rounded down.
_ROUNDING = 1e-9
# A loop gets a sentence of its own if it differs this many times more than the entries.
_MUCH_MORE = 2
_MOST_GROUPS = 12
# The characters of a list of models in a table. The stored result has them all.
_WIDEST = 45


def _print_decades(result: Comparison, found: Difference, labels: tuple[str, ...]) -> None:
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
            " / ".join(labels[k] for k in found.entry[worst]),
            percent_text(float(found.error_estimate[within].max())),
        ]
        if found.numerical is not None and found.physical is not None:
            row += [percent_text(found.numerical[worst]), percent_text(found.physical[worst])]
        rows.append(row)
    table(headings, rows)


def _print_loops(result: Comparison, method: str, found: Difference) -> None:
    """Say if a loop's resistance differs by much more than any entry, as R1 of touching cables."""
    first, other = result.results[result.methods[0]], result.results[method]
    losses = loss_error(matrix_of(first), matrix_of(other))
    worst = losses.argmax()
    if losses[worst] > max(NOTICEABLE, _MUCH_MORE * found.difference[worst]):
        _paragraph(
            "The resistance of a loop, such as R1, is more sensitive: the worst differs by "
            f"{percent_text(losses[worst])} (at {frequency_text(result.frequencies[worst])})."
        )


def _a_few(names: list[str]) -> str:
    """As many of the names as a column holds, and a count of the rest."""
    shown = max(1, sum(len(", ".join(names[: n + 1])) <= _WIDEST for n in range(len(names))))
    listed = ", ".join(names[:shown])
    return f"{listed} and {len(names) - shown} more" if len(names) > shown else listed


def _print_ranking(file: Against) -> None:
    """A row for each group of models that agree within the file's digits, the nearest first."""
    groups = file.groups or tuple((name,) for name in file.distances)
    rows: list[Row] = []
    for first, *others in groups[:_MOST_GROUPS]:
        rows.append([first, percent_text(file.distances[first]), _a_few(others)])
    table(["model", "largest difference of the file", "the same to the file's digits"], rows)
    if len(groups) > _MOST_GROUPS:
        say(f"{len(groups) - _MOST_GROUPS} more lie further off; the stored result has them all.")


def _paragraph(text: str) -> None:
    say(textwrap.fill(text, 100, replace_whitespace=False) if sys.stdout.isatty() else text)


def print_report(result: Comparison) -> None:
    """Each method against the first, with the verdict on it."""
    for name, (found, labels) in every_difference(result).items():
        file = result.against if name not in result.differences else None
        if file is not None:
            _paragraph(file.read if not result.differences else f"\n{file.read}")
        say(f"{name} against {result.methods[0]}")
        _print_decades(result, found, labels)
        if file is not None:
            _print_ranking(file)
        _paragraph(found.verdict)
        if file is None and result.quantity == "Z":
            _print_loops(result, name, found)
