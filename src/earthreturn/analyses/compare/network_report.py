"""A network's comparison as printed tables and as figures."""

import numpy as np

from earthreturn.analyses.compare.network import NetworkComparison
from earthreturn.analyses.compare.network_difference import NetworkDifference
from earthreturn.analyses.leakage.report import accuracy_text
from earthreturn.core.units import percent_text
from earthreturn.display.plots.panels import Chart, Curve, Panel
from earthreturn.display.terminal.text import say, table
from earthreturn.display.terminal.values import MOST_ROWS


def _worst_first(found: NetworkDifference) -> dict[str, list[int]]:
    """The rows of each quantity, from the largest difference down."""
    rows: dict[str, list[int]] = {quantity: [] for quantity in found.quantity}
    for row in np.argsort(-found.difference, kind="stable").tolist():
        rows[found.quantity[row]].append(row)
    return rows


def print_network_report(result: NetworkComparison) -> None:
    """The verdicts, and the two methods' values side by side."""
    for line in result.verdict.splitlines():
        say(line)
    found = result.differences[result.methods[1]]
    by_quantity = _worst_first(found)
    shown = [row for rows in by_quantity.values() for row in rows[: MOST_ROWS // 2]]
    table(
        ["quantity", "where", *result.methods, "difference", "sum of estimates"],
        [
            [
                f"{found.quantity[row]} ({found.units[row]})",
                found.where[row],
                found.reference[row],
                found.value[row],
                percent_text(found.difference[row]),
                percent_text(found.error_estimate[row]),
            ]
            for row in shown
        ],
    )
    if len(shown) < len(found.quantity):
        say(f"{len(found.quantity) - len(shown):,} more rows differ less; -o FILE writes them all.")
    say("Values along the wires are shown where they differ most in each network.")
    for part in result.results.values():
        say(accuracy_text(part))


def _difference_chart(found: NetworkDifference) -> Chart:
    shown = {"difference": found.difference, "sum of estimates": found.error_estimate}
    bars = [
        Curve(np.empty(0), 100 * values[rows[:1]], quantity, variant)
        for quantity, rows in _worst_first(found).items()
        for variant, values in shown.items()
    ]
    caption = "The largest difference in each quantity, beside the sum of the error estimates"
    return Chart(caption, "", "Largest difference (%)", bars, is_main=True)


def network_panels(result: NetworkComparison) -> list[Panel]:
    """The metal's values by each method, and the differences."""
    from earthreturn.analyses.leakage.figure import at_segment_ends

    curves: dict[str, list[Curve]] = {}
    for method, part in result.results.items():
        places, shown = at_segment_ends(part.segments)
        for label, values in shown.items():
            curves.setdefault(label, []).append(
                Curve(places.ravel(), values.ravel(), variant=method)
            )
    along = [
        Chart(
            f"{label.rpartition(' (')[0]} by each method, with the wires one after another",
            "Distance along the wires (m)",
            label,
            both,
        )
        for label, both in curves.items()
    ]
    return [*along, _difference_chart(result.differences[result.methods[1]])]
