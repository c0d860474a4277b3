"""A network at some frequencies as printed tables."""

from collections.abc import Sequence

from earthreturn.analyses.ac_leakage.calculation import AcLeakageResult, AcReading
from earthreturn.analyses.leakage.report import network_name, print_safety
from earthreturn.core.arrays import IndexArray
from earthreturn.core.units import frequency_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import (
    MOST_ROWS,
    phasor_cells,
    place_text,
    shown_frequencies,
)


def _table(headings: Sequence[str], rows: list[Row]) -> None:
    if rows:
        table(headings, rows[:MOST_ROWS])
    if len(rows) > MOST_ROWS:
        say(f"That table shows {MOST_ROWS} of {len(rows)} rows; -o FILE writes them all.")


def _print_networks(result: AcLeakageResult, shown: IndexArray) -> None:
    rows: list[Row] = []
    for network in sorted(result.networks, key=lambda network: not network.injected):
        for k in shown:
            z = network.impedance
            rows.append(
                [
                    network_name(network.wires),
                    frequency_text(result.frequencies[k]),
                    *((None, None) if z is None else phasor_cells(z[k])),
                    network.highest_potential[k],
                    network.largest_current[k],
                ]
            )
    headings = ["network", "frequency", "impedance (ohm)", "angle (deg)", "highest (V)"]
    _table([*headings, "largest current (A)"], rows)


def _print_pipes(result: AcLeakageResult, shown: IndexArray) -> None:
    rows: list[Row] = []
    for pipe in result.pipes:
        peaks = {
            "coating voltage (V)": pipe.coating_voltage,
            "current (A)": pipe.current,
            "density at a 1 cm2 defect (A/m2)": pipe.defect_current_density,
        }
        for k in shown:
            frequency = frequency_text(result.frequencies[k])
            for name, peak in peaks.items():
                where = [round(peak.distance[k], 1), place_text(peak.at[k].round(1))]
                rows.append([pipe.wire, frequency, name, peak.magnitude[k], *where])
    _table(["coated wire", "frequency", "peak of", "magnitude", "distance (m)", "at (m)"], rows)


def _print_readings(
    kind: str, readings: Sequence[AcReading], result: AcLeakageResult, shown: IndexArray
) -> None:
    rows: list[Row] = [
        [place_text(x.at), frequency_text(result.frequencies[k]), *phasor_cells(x.potential[k])]
        for x in readings
        for k in shown
    ]
    _table([f"{kind} at (m)", "frequency", "potential (V)", "angle (deg)"], rows)


def print_report(result: AcLeakageResult) -> None:
    """Any verdict, the networks, the peaks on coated wires, the readings and the links."""
    print_safety(result.verdict, result.safety)
    shown = shown_frequencies(result.frequencies)
    _print_networks(result, shown)
    _print_pipes(result, shown)
    _print_readings("injection", result.injections, result, shown)
    _print_readings("probe", result.probes, result, shown)
    links: list[Row] = [
        [place_text(link.between[0]), frequency_text(result.frequencies[k]), *phasor_cells(x[k])]
        for link, x in zip(result.case.links, result.link_currents.T, strict=True)
        for k in shown
    ]
    _table(["link from (m)", "frequency", "current (A)", "angle (deg)"], links)
    count, error = len(result.segments.length), result.error_estimate.max()
    say(f"{count:,} segments; error estimate {error:.1e}.")
    if result.safety is not None:
        worst = result.frequencies[result.verdicts.index(result.safety)]
        say(f"The verdict is that at {frequency_text(worst)}.")
