"""Each kind of result as one tidy table in SI units, for CSV."""

import csv
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.commands.sweep.calculation import Columns, entry_columns, impedance_columns
from earthreturn.io.stored import kind_of
from earthreturn.model.result import Result


def _records(items: Any) -> Columns:
    return {
        field.name: [getattr(item, field.name) for item in items]
        for field in dataclasses.fields(items[0])
    }


def _compare(result: Any) -> Columns:
    table: Columns = {}
    for name, found in result.differences.items():
        count, (row, column) = (
            len(found.difference),
            np.array(result.conductors, object)[found.entry.T],
        )
        part = {
            "frequency": result.frequencies,
            "reference": [result.methods[0]] * count,
            "method": [name] * count,
        }
        part |= {
            "difference": found.difference,
            "magnitude": found.magnitude,
            "row": row,
            "column": column,
        }
        for key in ("error_estimate", "numerical", "physical"):
            part[key] = [None] * count if getattr(found, key) is None else getattr(found, key)
        for key, values in part.items():
            table.setdefault(key, []).extend(np.asarray(values).tolist())
    return table


def _leakage(result: Any) -> Columns:
    segments = result.segments
    table = {
        "wire": list(segments.wire),
        **dict(zip(("x", "y", "depth"), segments.midpoint.T.tolist(), strict=True)),
    }
    table |= {
        key: getattr(segments, key).tolist()
        for key in (
            "network",
            "length",
            "potential",
            "leakage",
            "current",
            "source_potential",
            "coating_voltage",
        )
    }
    if segments.distance is not None:
        table["distance"] = segments.distance.tolist()
    return table


def _fields(result: Any) -> Columns:
    if not result.points.size:
        return {"part": list(result.losses), "loss": list(result.losses.values())}
    table = dict(zip(("x", "depth"), result.points.reshape(-1, 2).T.tolist(), strict=True))
    phasors = (result.current_density.ravel(), *result.flux_density.reshape(-1, 2).T)
    for name, values in zip(("J", "B_x", "B_depth"), phasors, strict=True):
        table |= {f"{name}_re": values.real.tolist(), f"{name}_im": values.imag.tolist()}
    return table


def _layering(result: Any) -> Columns:
    if (found := result.cables) is None:
        return _records(result.networks) if result.networks else {"wire": []}
    matrices: dict[str, Any] = {}
    if found.Z_low is not None:
        matrices |= {"resistance_low": found.Z_low.real, "resistance_high": found.Z_high.real}
        matrices |= {"reactance_low": found.Z_low.imag, "reactance_high": found.Z_high.imag}
    return entry_columns(
        found,
        **matrices,
        equivalent_resistivity=found.resistivity,
        error=found.error,
        top_layer_error=found.top_layer_error,
    )


def _transient(result: Any) -> Columns:
    table: Columns = {
        "time": np.repeat(result.times, len(result.conductors)).tolist(),
        "conductor": list(result.conductors) * len(result.times),
        "sending": result.sending.ravel().tolist(),
        "receiving": result.receiving.ravel().tolist(),
    }
    # Each sheath at each joint is a column, so that the rows stay one for each time and phase.
    for sheath in result.sheaths:
        heading = f"{sheath.conductor} at {sheath.distance:.6g} m"
        table[heading] = np.repeat(sheath.voltage, len(result.conductors)).tolist()
    return table


_TABLES: dict[str, Callable[[Any], Columns]] = {
    "impedance": impedance_columns,
    "compare": _compare,
    "leakage": _leakage,
    "fields": _fields,
    "fit-soil": lambda result: _records(result.intervals),
    "layering": _layering,
    "sweep": lambda result: result.table,
    "line": lambda r: entry_columns(r, conductance=r.Y.real, susceptance=r.Y.imag),
    "transient": _transient,
}


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        else cell
    )


def write_csv(result: Result, path: Path) -> None:
    """Comma-separated UTF-8, with every digit."""
    table = _TABLES[kind_of(result)](result)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, table))
        writer.writerows(map(_as_text, row) for row in zip(*table.values(), strict=True))
