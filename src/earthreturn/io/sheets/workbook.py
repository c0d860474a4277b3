"""The worksheets of an xlsx file, with merged cells filled in and with what is hidden marked."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import is_number
from earthreturn.io.sheets.rows import (
    MOST_COLUMNS,
    MOST_ROWS,
    Formula,
    Row,
    Sheet,
    cell_at,
    cleaned,
)

_MOST_UNPACKED_MEGABYTES = 20


def _rows(stored: Any, typed: Any) -> Iterator[Row]:
    """A worksheet's rows, from one copy with the stored values and one with the formulas."""
    stored.reset_dimensions()
    typed.reset_dimensions()
    for values, formulas in zip(stored.iter_rows(), typed.iter_rows(), strict=True):
        row = []
        for cell, source in islice(zip(values, formulas, strict=True), MOST_COLUMNS):
            # A formula whose stored value is empty text has the type "str".
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                row.append(Formula(getattr(source.value, "text", source.value)))
            else:
                row.append(cell.value)
        yield cleaned(row)


def _layout(worksheet: Any) -> tuple[list[CellRange], frozenset[int]]:
    """The merged ranges and the hidden rows.

    openpyxl gives them only if it loads every cell, even each one of a merged column.
    """
    merged, hidden, number = [], set(), 0
    with worksheet._get_source() as source:
        for _, element in iterparse(source):
            if element.tag.endswith("}mergeCell"):
                merged.append(CellRange(element.get("ref")))
            elif element.tag.endswith("}row"):
                number = int(float(element.get("r", number + 1)))
                if element.get("hidden") in ("1", "true"):
                    hidden.add(number)
            element.clear()
    return merged, frozenset(hidden)


def _fill(rows: dict[int, Row], merged: list[CellRange]) -> None:
    """Give a merged cell's value to the rows and the columns that it stands for.

    Forms also merge cells only to make them larger. So a row with no cell of its own stays empty,
    and a number spreads only under the cells of the row above. Text across columns is a title or
    a heading, and stays in the first.
    """
    above = dict(zip(list(rows)[1:], rows.values(), strict=False))
    last = max(rows, default=0)
    for span in sorted(merged, key=lambda span: span.min_row):
        first = span.min_col - 1
        value = cell_at(rows.get(span.min_row, []), first)
        if value == "":
            continue
        columns = [first]
        if is_number(value):
            heads = above.get(span.min_row, [])[: span.max_col]
            columns += [index for index in range(first + 1, len(heads)) if heads[index] != ""]
        for number in range(span.min_row, min(span.max_row, last) + 1):
            if number in rows:
                row = rows[number]
                row += [""] * (columns[-1] + 1 - len(row))
                for index in columns:
                    row[index] = value


def _sheet(stored: Any, typed: Any) -> Sheet:
    rows = {number: row for number, row in enumerate(_rows(stored, typed), start=1) if row}
    if len(rows) > MOST_ROWS:
        raise InputError(f"has more than {MOST_ROWS:,} rows")
    merged, hidden = _layout(stored)
    _fill(rows, merged)
    return Sheet(stored.title, list(rows.items()), None, stored.sheet_state != "visible", hidden)


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > _MOST_UNPACKED_MEGABYTES * 10**6:
        raise InputError(f"unpacks to more than the limit of {_MOST_UNPACKED_MEGABYTES} MB")


def worksheets(data: bytes) -> list[Sheet]:
    """Every worksheet that holds anything."""
    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings(action="ignore"):
            stored = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            found = [
                _sheet(*pair) for pair in zip(stored.worksheets, typed.worksheets, strict=True)
            ]
    except InputError:
        raise
    except Exception:  # openpyxl fails in many ways on a file that is not its format.
        raise InputError("is not a readable .xlsx workbook; save it as .xlsx or CSV") from None
    return [sheet for sheet in found if sheet.rows]
