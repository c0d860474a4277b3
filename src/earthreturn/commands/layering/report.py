"""What the layers do, as printed tables."""

from earthreturn.commands.fit_soil.report import print_what_was_read
from earthreturn.commands.layering.calculation import Equivalent, LayeringResult
from earthreturn.model.units import frequency_text, percent_text
from earthreturn.terminal.text import Row, table
from earthreturn.terminal.values import shown_frequencies


def _print_cables(found: Equivalent) -> None:
    headings = ["frequency", "equivalent (ohm m)", "error left", "top layer alone"]
    if found.Z_low is not None:
        first = found.conductors[0]
        headings += [f"R of {first} (ohm/km)", f"X of {first} (ohm/km)"]
    rows = []
    for n in shown_frequencies(found.frequencies):
        row: Row = [
            frequency_text(found.frequencies[n]),
            found.resistivity[n],
            percent_text(found.error[n]),
            percent_text(found.top_layer_error[n]),
        ]
        if found.Z_low is not None and found.Z_high is not None:
            low = found.Z_low[n, 0, 0] * 1e3
            high = found.Z_high[n, 0, 0] * 1e3
            row += [f"{low.real:.4g} to {high.real:.4g}", f"{low.imag:.4g} to {high.imag:.4g}"]
        rows.append(row)
    table(headings, rows)


def print_report(result: LayeringResult) -> None:
    """The equivalent soil of the cables, and the resistance of each network."""
    if result.sounding is not None:
        print_what_was_read(result.sounding)
    if result.cables is not None:
        _print_cables(result.cables)
    if result.networks:
        rows = [
            [n.wire, n.resistance, n.top_layer_resistance, n.low, n.high] for n in result.networks
        ]
        table(["network", "resistance (ohm)", "top layer alone", "95 % low", "95 % high"], rows)
    if result.voltages:
        rows = [
            [v.kind, v.voltage, v.top_layer_voltage, v.low, v.high, v.limit]
            for v in result.voltages
        ]
        table(["worst", "voltage (V)", "top layer alone", "95 % low", "95 % high", "limit"], rows)
