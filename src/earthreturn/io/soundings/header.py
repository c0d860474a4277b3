"""Finding the row of headings, and the delimiter that makes a text file a table."""

from dataclasses import dataclass

from earthreturn.io.sheets.headings import (
    COMMENT_MARKS,
    MOST_SUBHEADINGS,
    MOST_TITLES,
    joined_headings,
)
from earthreturn.io.sheets.numbers import is_number, split_unit
from earthreturn.io.sheets.rows import Row, Sheet, cell_at
from earthreturn.io.sheets.units import si_unit
from earthreturn.io.soundings.choices import Choices
from earthreturn.io.soundings.columns import table_columns
from earthreturn.io.soundings.headings import READINGS, SI_UNITS, SPACINGS, Column, heading
from earthreturn.io.soundings.words import site_and_traverse

# Headings are judged on this many rows below them.
_SAMPLE_ROWS = 200
# A heading in a file with spaces between its cells has at most this many words.
_MOST_WORDS = 5
_NO_CHOICES = Choices(None, [], {}, {}, None)


@dataclass(frozen=True)
class Header:
    """The `columns` that `sheet.rows[start:stop]` head, in `width` cells; no rows if none do."""

    start: int
    stop: int
    width: int
    columns: list[Column]


def is_value(cell: object) -> bool:
    """Whether a cell holds a number, perhaps with its unit."""
    number, unit = split_unit(cell)
    return is_number(number) and (not unit or si_unit(unit) is not None)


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


def _with_subheadings(headings: Row, below: Row) -> Row | None:
    """The headings joined to a row of units or directions; None if the row is not one."""
    if not _is_text(below) or any(map(is_value, below)):
        return None
    if not any(si_unit(cell) or site_and_traverse(str(cell))[0] == "" for cell in below if cell):
        return None
    if below[0] != "" and len(below) == 1 and not si_unit(below[0]):
        return None  # The title of a traverse.
    return joined_headings(headings, below)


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
        joined = None if table_columns(below, _NO_CHOICES) else _with_subheadings(row, below)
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
