"""Rows of cells from a spreadsheet or from delimited text, and the numbers in them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

from earthreturn.io.text import decode
from earthreturn.model.errors import InputError

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

# A workbook's cell may be text, a number, a truth value, a date or a duration.
Row = list[Any]
# A table within these is split in a few seconds and a few hundred MB.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS = 100_000, 1_000, 500_000
_MOST_UNPACKED_MEGABYTES = 20
_BRACKETS = re.compile(r"[(\[][^)\]]{0,40}[)\]]")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]{1,30}) ?([^\d\s.,].{0,15})")
# Marks of direction and joining that come along with pasted text.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
# A space, apostrophe or the other mark may group thousands.
_PLAIN = re.compile(r"[-+]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")


class Formula(str):
    """A workbook's formula that was saved without its value."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as numbered rows: a worksheet, or text split at one delimiter."""

    name: str
    rows: list[tuple[int, Row]]
    delimiter: str | None = None


def _cleaned(row: Row) -> Row:
    cells = []
    for cell in row:
        if cell is None:
            cell = ""
        elif isinstance(cell, str) and not isinstance(cell, Formula):
            cell = " ".join(cell.translate(_INVISIBLE).split())
        cells.append(cell)
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def cell_at(row: Row, index: int) -> Any:
    """A row's cell, which is "" past its end."""
    return row[index] if index < len(row) else ""


def _worksheet_rows(stored: "ReadOnlyWorksheet", typed: "ReadOnlyWorksheet") -> Iterator[Row]:
    """A worksheet's rows, from one copy with the stored values and one with the formulas."""
    stored.reset_dimensions()
    typed.reset_dimensions()
    for values, formulas in zip(stored.iter_rows(), typed.iter_rows(), strict=True):
        row = []
        for cell, source in islice(zip(values, formulas, strict=True), _MOST_COLUMNS):
            # A formula whose stored value is empty text has the type "str".
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                row.append(Formula(getattr(source.value, "text", source.value)))
            else:
                row.append(cell.value)
        yield _cleaned(row)


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > _MOST_UNPACKED_MEGABYTES * 10**6:
        raise InputError(f"unpacks to more than the limit of {_MOST_UNPACKED_MEGABYTES} MB")


def _worksheets(data: bytes) -> list[Sheet]:
    import openpyxl

    found = []
    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings(action="ignore"):
            stored = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            for sheet, twin in zip(stored.worksheets, typed.worksheets, strict=True):
                numbered = enumerate(_worksheet_rows(sheet, twin), start=1)
                rows = [(number, row) for number, row in numbered if row]
                if len(rows) > _MOST_ROWS:
                    raise InputError(f"has more than {_MOST_ROWS:,} rows")
                found.append(Sheet(sheet.title, rows))
    except InputError:
        raise
    except Exception:  # openpyxl fails in many ways on a file that is not its format.
        raise InputError("is not a readable .xlsx workbook; save it as .xlsx or CSV") from None
    return found


def _words(line: str, delimiter: str) -> Row:
    """A line split at spaces. With a delimiter of two, single spaces part only numbers."""
    if re.search(r"[;|]|,\D", _BRACKETS.sub("", line)):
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
            yield number, _cleaned([cell.strip('"') for cell in _words(line, delimiter)])
        return
    swallowed = re.compile(rf"\n[\d.,]+ *{re.escape(delimiter)} *\d")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(map(swallowed.search, row)):
                raise InputError(f"row {start}: a quote is not closed, and hides the rows below")
            yield reader.line_num, _cleaned(row)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} cannot be read: {error}") from None


def _check_text_size(text: str) -> None:
    """Refuse a huge text before it is split, which takes a hundred times its size."""
    if text.count("\n") >= _MOST_ROWS:
        raise InputError(f"has more than {_MOST_ROWS:,} rows")
    gaps = re.finditer(r"[\t;,|] *| +", text)
    if next(islice(gaps, _MOST_CELLS, None), None):
        raise InputError(f"has more than {_MOST_CELLS:,} cells")


def sheets(data: bytes) -> list[Sheet]:
    """Every worksheet of a workbook, or the text as split at each likely delimiter."""
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or is protected; save it as .xlsx or CSV")
    # A spreadsheet may save a million empty rows, and DOS ends a file with Ctrl-Z.
    text = decode(data).rstrip("\n\t;, \x1a")
    _check_text_size(text)
    delimiters = [delimiter for delimiter in "\t;,|" if delimiter in text] + ["  ", " "]
    return [Sheet("", list(_split(text, delimiter)), delimiter) for delimiter in delimiters]


def _decimal_marks(text: str) -> set[str]:
    """The decimal marks with which the text is a number."""
    marks = set()
    if _PLAIN.fullmatch(text):
        written = set(text) & {".", ","}
        marks |= written or {".", ","}
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        marks |= {grouped[2]} if grouped[2] else {".", ","} - {grouped[1]}
    return marks


def is_number(cell: object) -> bool:
    """Whether a cell could be a number."""
    if isinstance(cell, str):
        return bool(_decimal_marks(cell.replace("−", "-")))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def split_unit(cell: Any) -> tuple[Any, str]:
    """A cell such as "2.5 m" as its number and the rest; any other cell with ""."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if match is None or is_number(cell):
        return cell, ""
    return match[1], match[2]


def decimal_mark(cells: list[tuple[int, Any]], delimiter: str | None) -> str:
    """The one decimal mark of cells that are numbers, each given with its row."""
    texts = [(row, cell.replace("−", "-")) for row, cell in cells if isinstance(cell, str)]
    marks = {".", ","}
    witness = ""
    for row, text in texts:
        own = _decimal_marks(text)
        if not marks & own:
            raise InputError(
                f"row {row}: {text!r} has another decimal mark than {witness}; use one mark "
                "throughout"
            )
        if len(own) < len(marks):
            marks = own
            witness = f"{text!r} in row {row}"
    if len(marks) == 1:
        return marks.pop()
    # Only whole numbers and the likes of 1,250 are left. A semicolon hints at decimal commas.
    mark, other = (",", ".") if delimiter == ";" else (".", ",")
    for row, text in texts:
        if other in text:
            raise InputError(
                f"row {row}: {text!r} could have a decimal mark or a thousands mark; write it "
                "without grouping, or with fewer decimals"
            )
    return mark


def _plain_text(cell: object, mark: str) -> str:
    if not isinstance(cell, str):
        return repr(cell)
    grouping = " '’." if mark == "," else " '’,"
    return cell.translate(str.maketrans(",−", ".-", grouping))


def to_number(cell: object, mark: str) -> float:
    """The value of a cell that is a number with this decimal mark."""
    return float(_plain_text(cell, mark))


def last_digit(cell: object, mark: str) -> float:
    """What one in the last written digit of a number is worth: 0.01 for 4.77."""
    digits, _, exponent = _plain_text(cell, mark).lower().partition("e")
    decimals = len(digits.partition(".")[2])
    return float(f"1e{exponent or 0}") * 10.0**-decimals


def to_numbers(cells: list[tuple[int, Any]], delimiter: str | None) -> list[float]:
    """The values of cells that are numbers, each given with its row, by one decimal mark."""
    mark = decimal_mark(cells, delimiter)
    return [to_number(cell, mark) for _, cell in cells]
