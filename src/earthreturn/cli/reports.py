"""Each result as short tables for people, in the units that engineers read."""

import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthreturn.cli.terminal import say, table
from earthreturn.model.arrays import Array
from earthreturn.model.units import frequency_text, percent_text

# Longer tables belong in a file.
_MOST_FREQUENCIES, _MOST_ROWS = 12, 60


def _some(frequencies: Array) -> Array:
    """All the frequencies if they are few, or else the one nearest to each decade."""
    if len(frequencies) <= _MOST_FREQUENCIES:
        return np.arange(len(frequencies))
    logs = np.log10(frequencies)
    targets = np.r_[logs.min(), np.arange(np.ceil(logs.min()), logs.max()), logs.max()]
    rows = np.array(list(dict.fromkeys(np.abs(logs - targets[:, None]).argmin(axis=1))))
    say(f"Showing {len(rows)} of {len(frequencies)} frequencies; -o FILE writes them all.")
    return rows


def _place(point: Sequence[float]) -> str:
    return f"({', '.join(f'{round(value, 3) + 0:.12g}' for value in point)})"


def _phasor(value: complex) -> tuple[float, str]:
    return float(abs(value)), f"{np.degrees(np.angle(value)):.1f}"


def _matrices(result: Any, rows: Array) -> None:
    """The upper triangle of Z, and of Y if there is one; only the first row if that is long."""
    labels, shunt = result.conductors, getattr(result, "Y", None)
    entries = np.transpose(np.triu_indices(len(labels)))
    if len(entries) * len(rows) > 3 * _MOST_ROWS:
        entries = entries[: len(labels)]
        say("Showing the first row of each matrix.")
    headings = ["frequency", "row", "column", "R (ohm/km)", "X (ohm/km)", "L (mH/km)"]
    headings += ["G (uS/km)", "C (nF/km)"] * (shunt is not None) + ["error estimate"] * (
        result.error_estimate is not None
    )
    lines = []
    for n in rows:
        omega = 2 * np.pi * result.frequencies[n]
        for i, j in entries:
            z = result.Z[n, i, j] * 1e3
            line = [
                frequency_text(result.frequencies[n]),
                labels[i],
                labels[j],
                z.real,
                z.imag,
                z.imag / omega * 1e3,
            ]
            line += (
                []
                if shunt is None
                else [shunt[n, i, j].real * 1e9 + 0, shunt[n, i, j].imag / omega * 1e12]
            )
            lines.append(
                line
                + ([] if result.error_estimate is None else [f"{result.error_estimate[n]:.1e}"])
            )
    table(headings, lines)


def _compare(result: Any) -> None:
    f, labels = result.frequencies, result.conductors
    decade = np.floor(np.log10(f) + 1e-9)
    for name, found in result.differences.items():
        say(f"{name} against {result.methods[0]}")
        split, lines = found.numerical is not None, []
        for rows in (np.flatnonzero(decade == value) for value in np.unique(decade)):
            n = rows[found.difference[rows].argmax()]
            line = [
                frequency_text(10 ** decade[n]),
                percent_text(found.difference[n]),
                percent_text(found.magnitude[n]),
                frequency_text(f[n]),
            ]
            line += [
                " / ".join(labels[k] for k in found.entry[n]),
                percent_text(found.error_estimate[rows].max()),
            ]
            lines.append(
                line
                + (
                    [percent_text(found.numerical[n]), percent_text(found.physical[n])]
                    if split
                    else []
                )
            )
        table(
            ["decade from", "difference", "in |Z|", "at", "entry", "error estimate"]
            + ["numerical", "physics"] * split,
            lines,
        )
        say(textwrap.fill(found.verdict, 100) if sys.stdout.isatty() else found.verdict)


def _leakage(result: Any) -> None:
    lines = []
    for network in sorted(result.networks, key=lambda network: not network.injected)[:_MOST_ROWS]:
        more = f" (+{len(network.wires) - 1})" * (len(network.wires) > 1)
        lines.append(
            [
                network.wires[0] + more,
                network.injected or "0, floating",
                network.resistance,
                network.lowest_potential,
                network.highest_potential,
                network.largest_current,
                _place(network.largest_current_at),
            ]
        )
    table(
        [
            "network",
            "net fed (A)",
            "resistance (ohm)",
            "lowest (V)",
            "highest (V)",
            "largest current (A)",
            "at (m)",
        ],
        lines,
    )
    coated = [network for network in result.networks if network.largest_coating_voltage]
    if coated:
        lines = [
            [n.wires[0], n.largest_coating_voltage, _place(n.largest_coating_voltage_at)]
            for n in coated[:_MOST_ROWS]
        ]
        table(["network", "largest coating voltage (V)", "at (m)"], lines)
    if result.injections:
        table(
            ["injection at (m)", "potential rise (V)"],
            [(_place(r.at), r.potential) for r in result.injections[:_MOST_ROWS]],
        )
    if result.probes:
        rise = result.injections[0].potential if result.injections else None
        lines = [
            [_place(r.at), r.potential, None if rise is None else rise - r.potential]
            for r in result.probes[:_MOST_ROWS]
        ]
        table(["probe at (m)", "potential (V)", "below the first injection (V)"], lines)
    if max(len(result.networks), len(result.injections), len(result.probes)) > _MOST_ROWS:
        say(f"Showing {_MOST_ROWS} rows of each table; -o FILE writes them all.")
    segments = result.segments
    names, wire = np.unique(segments.wire, return_inverse=True)
    leaked = np.bincount(wire, (segments.leakage * segments.length).clip(0))
    say(f"Most current leaves {names[leaked.argmax()]}: {leaked.max():.4g} A.")
    say(f"{len(segments.length):,} segments; error estimate {result.error_estimate:.1e}.")


def _fields(result: Any) -> None:
    currents = dict(zip(result.conductors, result.currents, strict=True))
    lines = [
        [name, *(_phasor(currents[name]) if name in currents else (None, None)), loss]
        for name, loss in result.losses.items()
    ]
    table(
        ["part", "current (A)", "degrees", "loss (W/m)"],
        [*lines, ["total", None, None, sum(result.losses.values())]],
    )
    if result.points.size:
        sizes = np.abs(result.current_density), np.linalg.norm(result.flux_density, axis=1) * 1e6
        density_errors = (f"{error:.1e}" for error in result.current_density_error)
        flux_errors = (f"{error * 1e6:.1e}" for error in result.flux_density_error)
        table(
            ["x, depth (m)", "|J| (A/m2)", "+/-", "|B| (uT)", "+/-"],
            zip(
                map(_place, result.points),
                sizes[0],
                density_errors,
                sizes[1],
                flux_errors,
                strict=True,
            ),
        )
    say(
        f"At {frequency_text(result.frequency)}; error estimate of the losses "
        f"{result.error_estimate:.1e}."
    )


def _what_was_read(sounding: Any) -> None:
    if sounding is not None and sounding.notes:
        say("\n".join(sounding.notes) + "\n")


def _fit(fit: Any) -> None:
    _what_was_read(fit.sounding)
    spacing = fit.sounding.spacing

    def end(value: float | None) -> object:
        return "unbounded" if value is None else value

    lines = [
        [
            f"{i.name} ({'m' if i.name.startswith('t') else 'ohm m'})",
            i.value,
            end(i.low),
            end(i.high),
            "yes" if i.fixed else "no",
        ]
        for i in fit.intervals
    ]
    table(["parameter", "best", "95 % low", "95 % high", "fixed by the data"], lines)
    say(
        f"RMS misfit {percent_text(fit.rms_misfit)} on {len(fit.fitted)} "
        f"{fit.sounding.array.title()} readings, at spacings of {min(spacing):.4g} to "
        f"{max(spacing):.4g} m.\n{fit.reason}"
    )


def _layering(result: Any) -> None:
    _what_was_read(result.sounding)
    if (found := result.cables) is not None:
        banded, lines = found.Z_low is not None, []
        for n in _some(found.frequencies):
            line = [
                frequency_text(found.frequencies[n]),
                found.resistivity[n],
                percent_text(found.error[n]),
                percent_text(found.top_layer_error[n]),
            ]
            if banded:
                low, high = found.Z_low[n, 0, 0] * 1e3, found.Z_high[n, 0, 0] * 1e3
                line += [f"{low.real:.4g} to {high.real:.4g}", f"{low.imag:.4g} to {high.imag:.4g}"]
            lines.append(line)
        band = [f"{part} of {found.conductors[0]} (ohm/km)" for part in "RX"] * banded
        table(["frequency", "equivalent (ohm m)", "error left", "top layer alone", *band], lines)
    if result.networks:
        lines = [
            [n.wire, n.resistance, n.top_layer_resistance, n.low, n.high] for n in result.networks
        ]
        table(["network", "resistance (ohm)", "top layer alone", "95 % low", "95 % high"], lines)


def _line(result: Any) -> None:
    rows, names = _some(result.frequencies), [frequency_text(f) for f in result.frequencies]
    _matrices(result, rows)
    for values in result.sequences:
        say(f"Sequence values of {', '.join(values.phases)}")
        keys = {
            key: (1e12, "nF") if key[0] == "C" else (1e3, "ohm")
            for key in ("R0", "X0", "C0", "R1", "X1", "C1")
        }
        lines = [
            [names[n], *(getattr(values, key)[n] * scale for key, (scale, _) in keys.items())]
            for n in rows
        ]
        table(["frequency", *(f"{key} ({unit}/km)" for key, (_, unit) in keys.items())], lines)
    if (load := result.loading) is not None:
        lines = [
            [
                names[n],
                label,
                *_phasor(np.round(load.current[n, k], 9)),
                float(abs(np.round(load.voltage[n, k], 12))) * 1e3,
            ]
            for n in rows
            for k, label in enumerate(load.conductors)
        ]
        table(["frequency", "conductor", "current (A)", "degrees", "voltage (V/km)"], lines)
    modes = range(min(len(result.conductors), _MOST_FREQUENCIES))
    table(
        ["frequency", "mode", "attenuation (Np/km)", "velocity (m/us)"],
        [
            [names[n], k + 1, result.attenuation[n, k] * 1e3, result.velocity[n, k] / 1e6]
            for n in rows
            for k in modes
        ],
    )
    for note in result.notes:
        say(note)
    say("Y leaves out the earth's own admittance.")


def _transient(result: Any) -> None:
    peaks = np.abs(result.receiving).argmax(axis=0)
    lines = [
        [
            label,
            round(result.receiving[n, k], 6),
            result.times[n] * 1e6,
            round(result.receiving[-1, k], 6),
        ]
        for k, (label, n) in enumerate(zip(result.conductors, peaks, strict=True))
    ]
    say(f"Receiving end of {result.length:g} m, after a step of 1 V on {result.driven}")
    table(["conductor", "peak (V)", "at (us)", "last (V)"], lines)
    if result.sheaths:
        _sheath_peaks(result)


def _sheath_peaks(result: Any) -> None:
    say("Sheaths at the joints and open ends, as they arrive from the sending end")
    sheaths = list(result.sheaths)
    if len(sheaths) > _MOST_ROWS:
        sheaths.sort(key=lambda sheath: -np.abs(sheath.voltage).max())
        say(f"Showing the {_MOST_ROWS} highest of {len(sheaths)}; -o FILE writes them all.")
    lines = []
    for sheath in sheaths[:_MOST_ROWS]:
        peak = np.abs(sheath.voltage).argmax()
        voltage = round(sheath.voltage[peak], 6)
        lines.append([sheath.conductor, sheath.distance, voltage, result.times[peak] * 1e6])
    table(["conductor", "distance (m)", "peak (V)", "at (us)"], lines)


REPORTS: dict[str, Callable[[Any], None]] = {
    "impedance": lambda result: _matrices(result, _some(result.frequencies)),
    "compare": _compare,
    "leakage": _leakage,
    "fields": _fields,
    "fit-soil": _fit,
    "layering": _layering,
    "sweep": lambda r: say(
        f"{r.points} points: {r.computed} computed now, {r.failed} failed, "
        f"{len(r.table['point'])} rows."
    ),
    "line": _line,
    "transient": _transient,
}
