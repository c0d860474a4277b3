"""Finding the row of headings, and the delimiter that makes a text file a table."""

from dataclasses import dataclass

from earthreturn.io.sheets.headings import (
    COMMENT_MARKS,
    MOST_SUBHEADINGS,
    MOST_TITLES,
)
from earthreturn.io.sheets.numbers import is_number
from earthreturn.io.sheets.rows import NumberedRows, Row, Sheet, cell_at
from earthreturn.io.sheets.units import si_unit
from earthreturn.io.soundings.choices import Choices
from earthreturn.io.soundings.layout.columns import table_columns
from earthreturn.io.soundings.layout.headings import (
    READINGS,
    SI_UNITS,
    SPACINGS,
    Column,
    heading,
    is_value,
)
from earthreturn.io.soundings.layout.subheadings import with_subheadings

# Headings are judged on this many rows below them.
_SAMPLE_ROWS = 200
# A heading in a file with spaces between its cells has at most this many words.
_MOST_WORDS = 5
_NO_CHOICES = Choices(None, [], {}, {}, None)


@dataclass(frozen=True)
class Header:
    """The `columns` that `sheet.rows[start:stop]` head, in `width` cells; no rows if none do.

    If the sheet was turned, since its readings run across, the file's other rows are `around` it.
    """

    start: int
    stop: int
    width: int
    columns: list[Column]
    around: NumberedRows | None = None


def _is_text(row: Row) -> bool:
    return bool(row) and not any(map(is_number, row))


def _joined_words(row: Row) -> Row:
    """Join the words that make one heading, such as "Apparent" and "resistivity"."""
    cells, start = [], 0
    while start < len(row):
        stop = min(start + _MOST_WORDS, len(row))
        while stop > start + 1:
            column = heading(0, " ".join(row[start:stop]))
            if column.role and not column.label and (not column.unit or si_unit(column.unit)):
                break
            stop -= 1
        cells.append(" ".join(row[start:stop]))
        start = stop
    return cells


def _spaced_headings(sheet: Sheet, index: int) -> Row:
    row = sheet.rows[index][1]
    if row[0] in COMMENT_MARKS:
        row = row[1:]
    below = (cells for _, cells in sheet.rows[index + 1 : index + _SAMPLE_ROWS])
    first = next((cells for cells in below if any(map(is_number, cells))), row)
    return _joined_words(row) if len(row) > len(first) else row


def _stands_alone(row: Row) -> bool:
    """Whether a row is a header by itself, with no two readings that it cannot tell apart."""
    columns = table_columns(row, _NO_CHOICES) or []
    readings = [column.text for column in columns if column.role in READINGS]
    return bool(columns) and len(set(readings)) == len(readings)


def header_at(sheet: Sheet, index: int, choices: Choices, forced: bool = False) -> Header | None:
    """The header that starts at a row, if it names a column that matters or is `forced`."""
    row = sheet.rows[index][1]
    if len(row) < 2 or not _is_text(row):
        return None
    if sheet.is_spaced:
        row = _spaced_headings(sheet, index)
    stop = index + 1
    for _, below in sheet.rows[stop : stop + MOST_SUBHEADINGS]:
        if sheet.is_spaced and len(below) != len(row):
            break
        joined = None if _stands_alone(below) else with_subheadings(row, below)
        if joined is None:
            break
        row = joined
        stop += 1
    columns = table_columns(row, choices)
    if columns is None:
        return None
    by_heading = any(not name.isdecimal() for _, name in choices.columns)
    named = any(heading(0, cell).role in (*SPACINGS, *READINGS) for cell in row)
    return Header(index, stop, len(row), columns) if forced or by_heading or named else None


def _numbered_header(sheet: Sheet, choices: Choices) -> Header | None:
    """The start of a table whose columns the user gives by number."""
    columns = table_columns([], choices)
    if columns is None:
        return None
    first = next(column for column in columns if column.role in SI_UNITS)
    for index, (_, row) in enumerate(sheet.rows):
        if len(row) > 1 and is_value(cell_at(row, first.index)):
            for start in range(max(index - 1 - MOST_SUBHEADINGS, 0), index):
                header = header_at(sheet, start, choices, forced=True)
                if header and header.stop == index and header.width >= len(columns):
                    return header
            columns += [Column(extra, "") for extra in range(len(columns), len(row))]
            return Header(index, index, len(row), columns)
    return None


def first_header(sheet: Sheet, choices: Choices) -> Header | None:
    """The first header of a sheet."""
    titles = 0
    for index, (_, row) in enumerate(sheet.rows):
        if not _is_text(row):
            continue
        header = header_at(sheet, index, choices)
        if header:
            return header
        titles += 1
        if titles > MOST_TITLES:
            break
    return _numbered_header(sheet, choices)


def fitness(sheet: Sheet, header: Header) -> tuple[int, int]:
    """How many of the first rows fit the header, and how many hold two numbers under it."""
    numeric = [column.index for column in header.columns if column.role in SI_UNITS]
    widths = []
    for _, row in sheet.rows[header.stop : header.stop + _SAMPLE_ROWS]:
        if sum(is_value(cell_at(row, index)) for index in numeric) >= 2:
            widths.append(len(row))
    if sheet.is_spaced:
        return widths.count(header.width), len(widths)
    return len(widths), len(widths)
