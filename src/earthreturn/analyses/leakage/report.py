"""A solved network as printed tables."""

from collections.abc import Sequence

import numpy as np

from earthreturn.analyses.leakage.calculation import LeakageResult, Network, Segments
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import MOST_ROWS, place_text
from earthreturn.networks.safety.result import SafetyResult, exposures_of

_METHODS = {"bem": "boundary elements", "fem": "finite elements"}


def network_name(wires: Sequence[str]) -> str:
    """Its first wire's name, and how many more it has."""
    return wires[0] if len(wires) == 1 else f"{wires[0]} (+{len(wires) - 1})"


def _print_networks(networks: Sequence[Network]) -> None:
    fed_first = sorted(networks, key=lambda network: not network.injected)
    rows = []
    for network in fed_first[:MOST_ROWS]:
        rows.append(
            [
                network_name(network.wires),
                network.injected or "0, floating",
                network.resistance,
                network.lowest_potential,
                network.highest_potential,
                network.largest_current,
                place_text(network.largest_current_at),
            ]
        )
    headings = ["network", "net fed (A)", "resistance (ohm)", "lowest (V)", "highest (V)"]
    table([*headings, "largest current (A)", "at (m)"], rows)


def _print_coatings(networks: Sequence[Network]) -> None:
    rows: list[Row] = []
    for network in networks:
        voltage = network.largest_coating_voltage
        place = network.largest_coating_voltage_at
        if voltage and place is not None:
            rows.append([network.wires[0], voltage, place_text(place)])
    if rows:
        table(["network", "largest coating voltage (V)", "at (m)"], rows[:MOST_ROWS])


def _print_injections(result: LeakageResult) -> None:
    rows = [[place_text(fed.at), fed.potential] for fed in result.injections[:MOST_ROWS]]
    table(["injection at (m)", "potential rise (V)"], rows)


def _print_probes(result: LeakageResult) -> None:
    rows = []
    for probe in result.probes[:MOST_ROWS]:
        below = result.injections[0].potential - probe.potential if result.injections else None
        rows.append([place_text(probe.at), probe.potential, below])
    table(["probe at (m)", "potential (V)", "below the first injection (V)"], rows)


def _print_leakiest(segments: Segments) -> None:
    names, wire = np.unique(segments.wire, return_inverse=True)
    leaving = (segments.leakage * segments.length).clip(0)
    by_wire = np.bincount(wire, leaving)
    say(f"The wire that leaks most is {names[by_wire.argmax()]}, with {by_wire.max():.4g} A.")


def print_safety(verdict: str, found: SafetyResult | None) -> None:
    """The verdict, the worst voltages, and the metal that was left out."""
    if found is None:
        return
    say(verdict)
    rows: list[Row] = [
        [
            kind,
            x.wire,
            round(x.voltage, 1),
            round(x.limit, 1),
            f"{100 * x.margin:+.1f} %",
            place_text(x.at[:2]),
        ]
        for kind, x in exposures_of(found)
    ]
    table(["worst", "metal", "voltage (V)", "limit (V)", "margin", "at (m)"], rows[:MOST_ROWS])
    if len(rows) > MOST_ROWS:
        say(f"{len(rows) - MOST_ROWS:,} more transferred voltages are lower; JSON holds them all.")
    print_left_out(found)
    say(f"Touch voltages count over {found.area:,.0f} m2. The standard's figures are second-hand.")
    say("")


def print_left_out(found: SafetyResult) -> None:
    """The wires that were not judged, by their reason."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in zip(found.left_out, found.why_left_out, strict=True):
        by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        say(f"Not judged, since {reason}: {network_name(names)}.")


def accuracy_text(result: LeakageResult) -> str:
    """The method, with its count of segments and its error."""
    return (
        f"By {_METHODS[result.method]} ({result.method}), with {len(result.segments.length):,} "
        f"segments; error estimate {result.error_estimate:.1e}."
    )


def print_report(result: LeakageResult) -> None:
    """Any verdict, the networks, and the readings at injections and probes."""
    print_safety(result.verdict, result.safety)
    _print_networks(result.networks)
    _print_coatings(result.networks)
    if result.injections:
        _print_injections(result)
    if result.probes:
        _print_probes(result)
    if max(len(result.networks), len(result.injections), len(result.probes)) > MOST_ROWS:
        say(f"Showing {MOST_ROWS} rows of each table; -o FILE writes them all.")
    _print_leakiest(result.segments)
    say(accuracy_text(result))
