"""Tidy tables, and their CSV files."""

import csv
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# Cells by heading. A cell is a number, a text, a truth value, or None where it is empty.
Columns = dict[str, list[Any]]


def record_columns(records: Sequence["DataclassInstance"]) -> Columns:
    """One row for each record, and one column for each of its fields."""
    names = [field.name for field in dataclasses.fields(records[0])]
    return {name: [getattr(record, name) for record in records] for name in names}


def entry_columns(
    frequencies: RealArray, conductors: Sequence[str], z: ComplexArray, **more: RealArray | None
) -> Columns:
    """One row for each entry of z[frequency, i, j].

    Each further column is given as [frequency, i, j] or as [frequency], or is None and left empty.
    """
    frequency, row, column = np.indices(z.shape).reshape(3, -1)
    labels = np.array(conductors, object)
    columns: Columns = {
        "frequency": frequencies[frequency].tolist(),
        "row": labels[row].tolist(),
        "column": labels[column].tolist(),
        "resistance": z.real.ravel().tolist(),
        "reactance": z.imag.ravel().tolist(),
    }
    for name, values in more.items():
        if values is None:
            columns[name] = [None] * z.size
        elif values.ndim == 1:
            columns[name] = values[frequency].tolist()
        else:
            columns[name] = values.ravel().tolist()
    return columns


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def write_csv(table: Columns, path: Path) -> None:
    """Comma-separated UTF-8, with every digit."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, table))
        writer.writerows(map(_as_text, row) for row in zip(*table.values(), strict=True))
