"""What the layers do, as printed tables."""

from collections.abc import Sequence

from earthreturn.analyses.fit_soil.report import print_what_was_read
from earthreturn.analyses.layering.calculation import Equivalent, LayeringResult
from earthreturn.analyses.layering.networks import VoltageBand
from earthreturn.analyses.leakage.report import print_left_out
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import shown_frequencies
from earthreturn.model.soil import Soil


def _print_cables(found: Equivalent) -> None:
    headings = ["frequency", "equivalent (ohm m)", "error left", "error of top layer alone"]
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


def _print_fitted_soil(soil: Soil) -> None:
    say("This soil was fitted to the readings, and replaces the case's; `fit-soil` tells more.")
    rows = [[n, x.resistivity, x.thickness] for n, x in enumerate(soil.layers, 1)]
    table(["layer", "resistivity (ohm m)", "thickness (m)"], rows)


def _print_voltages(voltages: Sequence[VoltageBand]) -> None:
    rows: list[Row] = []
    for band in voltages:
        values = (band.voltage, band.top_layer_voltage, band.low, band.high, band.limit)
        rounded = [None if value is None else round(value, 1) for value in values]
        rows.append([band.kind, *rounded, _against_the_limit(band)])
    headings = ["worst", "voltage (V)", "top layer alone (V)", "95 % low", "95 % high"]
    table([*headings, "limit (V)", "within it"], rows)


def _against_the_limit(band: VoltageBand) -> str:
    if band.is_unsure:
        return "unsure"
    return "yes" if band.voltage <= band.limit else "NO"


def print_report(result: LayeringResult) -> None:
    """Any verdict and fitted soil, the cables' equivalent soil, and what the networks show."""
    if result.safety is not None:
        say(result.verdict)
        print_left_out(result.safety)
        say("")
    if result.sounding is not None:
        print_what_was_read(result.sounding)
        _print_fitted_soil(result.case.layered_soil)
    if result.cables is not None:
        _print_cables(result.cables)
    if result.networks:
        rows = [
            [n.wire, n.resistance, n.top_layer_resistance, n.low, n.high] for n in result.networks
        ]
        headings = ["network", "resistance (ohm)", "top layer alone (ohm)", "95 % low", "95 % high"]
        table(headings, rows)
    if result.voltages:
        _print_voltages(result.voltages)
