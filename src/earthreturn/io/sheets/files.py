"""A file as rows of cells: a workbook's sheets, or text split at each likely delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import is_number
from earthreturn.io.sheets.rows import MOST_CELLS, MOST_ROWS, Row, Sheet, cleaned
from earthreturn.io.text import decode

_BRACKETS = re.compile(r"[(\[][^)\]]{0,40}[)\]]")


def _words(line: str, delimiter: str) -> Row:
    """A line split at spaces. With a delimiter of two, single spaces part only numbers."""
    # COMSOL's headings follow a "%", and may list a sweep's parameters with commas.
    is_comsol = line.startswith("%") and delimiter == "  " and "  " in line
    if not is_comsol and re.search(r"[;|]|,\D", _BRACKETS.sub("", line)):
        return [line.strip()]  # Other delimiters rule out spaces.
    if delimiter == " ":
        # A unit in brackets stays with its heading.
        return re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?|[(\[][^)\]]{0,40}[)\]]", line)
    cells: Row = []
    for cell in re.split(r"\s{2,}|\t", line.strip()):
        words = cell.split()
        cells += words if all(map(is_number, words)) else [cell]
    return cells


def _split(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    if delimiter in (" ", "  "):
        for number, line in enumerate(text.split("\n"), start=1):
            yield number, cleaned([cell.strip('"') for cell in _words(line, delimiter)])
        return
    swallowed = re.compile(rf"\n[\d.,]+ *{re.escape(delimiter)} *\d")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(map(swallowed.search, row)):
                raise InputError(f"row {start}: a quote is not closed, and hides the rows below")
            yield reader.line_num, cleaned(row)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} cannot be read: {error}") from None


def _check_text_size(text: str) -> None:
    """Refuse a huge text before it is split, which takes a hundred times its size."""
    if text.count("\n") >= MOST_ROWS:
        raise InputError(f"has more than {MOST_ROWS:,} rows")
    gaps = re.finditer(r"[\t;,|] *| +", text)
    if next(islice(gaps, MOST_CELLS, None), None):
        raise InputError(f"has more than {MOST_CELLS:,} cells")


def sheets(data: bytes) -> list[Sheet]:
    """Every worksheet of a workbook, or the text as split at each likely delimiter."""
    if data.startswith(b"PK\x03\x04"):
        from earthreturn.io.sheets.workbook import worksheets

        return worksheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or is protected; save it as .xlsx or CSV")
    # A spreadsheet may save a million empty rows, and DOS ends a file with Ctrl-Z.
    text = decode(data).rstrip("\n\t;, \x1a")
    _check_text_size(text)
    delimiters = [delimiter for delimiter in "\t;,|" if delimiter in text] + ["  ", " "]
    return [Sheet("", list(_split(text, delimiter)), delimiter) for delimiter in delimiters]


def visible_first(headed: list[Sheet]) -> list[Sheet]:
    """Of the sheets that hold a table, those to read: a hidden one only if all are hidden."""
    return [sheet for sheet in headed if not sheet.is_hidden] or headed
