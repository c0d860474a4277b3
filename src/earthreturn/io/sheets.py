"""Rows of cells from a spreadsheet or from delimited text, and the numbers in them."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from earthreturn.io.text import decode
from earthreturn.model.errors import InputError

Row = list[Any]
_MOST_ROWS, _MOST_COLUMNS = 100_000, 1_000
# A space, apostrophe or the other mark may group thousands.
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as numbered rows: a worksheet, or text split at one delimiter."""

    name: str
    rows: list[tuple[int, Row]]
    delimiter: str | None = None


def _cleaned(row: Row) -> Row:
    cells = [
        " ".join(cell.split()) if isinstance(cell, str) else "" if cell is None else cell
        for cell in row
    ]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _worksheets(data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                rows = zip(
                    range(1, _MOST_ROWS + 2), sheet.iter_rows(values_only=True), strict=False
                )
                sheets.append(
                    Sheet(
                        sheet.title, [(n, _cleaned(list(row[:_MOST_COLUMNS]))) for n, row in rows]
                    )
                )
    except Exception:  # openpyxl fails in many ways on a file that is not its format.
        raise InputError("is not a readable .xlsx workbook; save it as .xlsx or CSV") from None
    if any(len(sheet.rows) > _MOST_ROWS and sheet.rows[-1][1] for sheet in sheets):
        raise InputError(f"has more than {_MOST_ROWS:,} rows")
    return sheets


def _split(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    if delimiter == " ":
        for number, line in enumerate(text.split("\n"), start=1):
            # A unit in brackets stays with its heading. Other delimiters rule out spaces.
            cells = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
            yield number, [line] if re.search(r"[;|]|,\D", line) else cells
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, _cleaned(row)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} cannot be read: {error}") from None


def sheets(data: bytes) -> list[Sheet]:
    """Every worksheet of a workbook, or the text as split at each likely delimiter."""
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or is protected; save it as .xlsx or CSV")
    text = decode(data)
    return [Sheet("", list(_split(text, delimiter)), delimiter) for delimiter in "\t;,| "]


def _decimal_marks(text: str) -> set[str]:
    """The decimal marks with which the text is a number."""
    marks = set()
    if _PLAIN.fullmatch(text):
        marks |= set(text) & {".", ","} or {".", ","}
    if grouped := _GROUPED.fullmatch(text):
        marks |= {grouped[2]} if grouped[2] else {".", ","} - {grouped[1]}
    return marks


def is_number(cell: Any) -> bool:
    """Whether a cell could be a number."""
    if isinstance(cell, str):
        return bool(_decimal_marks(cell.replace("−", "-")))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def to_numbers(cells: list[tuple[int, Any]], delimiter: str | None) -> list[float]:
    """The values of cells that are numbers, each given with its row, by one decimal mark."""
    texts = [(row, cell.replace("−", "-")) for row, cell in cells if isinstance(cell, str)]
    marks, witness = {".", ","}, (0, "")
    for row, text in texts:
        if not marks & (own := _decimal_marks(text)):
            raise InputError(
                f"row {row}: {text!r} has another decimal mark than {witness[1]!r} in row "
                f"{witness[0]}; use one mark throughout"
            )
        marks, witness = marks & own, (row, text) if len(marks) > len(own) else witness
    if len(marks) == 2:
        # Only whole numbers and the likes of 1,250 are left. A semicolon hints at decimal commas.
        for row, text in texts:
            if ("." if delimiter == ";" else ",") in text:
                raise InputError(
                    f"row {row}: {text!r} could have a decimal mark or a thousands mark; write "
                    "it without grouping, or with fewer decimals"
                )
        marks = {"," if delimiter == ";" else "."}
    grouping = " '’" + ("." if marks == {","} else ",")
    table = str.maketrans(",−", ".-", grouping)
    return [
        float(cell.translate(table)) if isinstance(cell, str) else float(cell) for _, cell in cells
    ]
