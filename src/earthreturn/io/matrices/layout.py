"""Finding the table of a matrix in a file, and the rows and columns of it that are asked for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from earthreturn.core.errors import InputError
from earthreturn.io.matrices.headings import Part, meaning, unit_of
from earthreturn.io.matrices.request import Request
from earthreturn.io.sheets.files import sheets, visible_first
from earthreturn.io.sheets.headings import is_comment, is_data
from earthreturn.io.sheets.numbers import split_complex
from earthreturn.io.sheets.rows import Row, Sheet, counted, label_key, listed, text_of
from earthreturn.io.sheets.table import ColumnsOf, Table, find_table, has_table

FREQUENCIES, INDICES = ("frequency", "omega"), ("row", "column")
# These columns tell which matrix a row belongs to.
_KINDS = ("quantity", "source")
_EXPONENT = re.compile(r"[eE][-+]?\d\d+$")
_SKIP = ("-", "skip")
_EXAMPLE = "f (Hz), R11 (ohm/km), X11 (ohm/km), or frequency, row, column, R, X"


def having(table: Table[Part], *roles: str) -> list[int]:
    """The columns with one of these roles."""
    return [index for index, column in table.columns.items() if column.role in roles]


def _columns(quantity: str, needs_frequency: bool, row: Row) -> dict[int, Part]:
    """The columns that hold this quantity, if the row is one of headings; else none."""
    found = {n: meaning(cell) for n, cell in enumerate(row) if not is_data(cell)}
    kept = {n: x for n, x in found.items() if x and x.quantity in (None, quantity)}
    values = [x for x in kept.values() if x.role not in (*FREQUENCIES, *INDICES, *_KINDS)]
    if not all(x.is_voltage for x in values):
        kept = {n: x for n, x in kept.items() if not x.is_voltage}
    roles = {x.role for x in kept.values()}
    if needs_frequency:
        return kept if values and roles & set(FREQUENCIES) else {}
    return kept if values and (roles >= set(INDICES) or any(x.entry for x in values)) else {}


def _first_numbers(sheet: Sheet) -> int | None:
    """The position of the first row that is mostly numbers."""
    for position, (_, row) in enumerate(sheet.rows):
        if row and not is_comment(row, ()) and 2 * sum(map(is_data, row)) >= max(len(row), 3):
            return position
    return None


def _headed(sheet: Sheet, start: int, names: Sequence[str]) -> Sheet:
    """The sheet with these headings over its numbers. The old ones lend their units."""
    above = [(number, row) for number, row in sheet.rows[:start] if row]
    old = above[-1][1] if above and len(above[-1][1]) == len(names) else [""] * len(names)
    headings = []
    for name, heading in zip(names, old, strict=True):
        unit = "" if name in _SKIP or unit_of(name) else unit_of(heading)
        headings.append(f"{name} ({unit})" if unit else name)
    titles = [(number, [text_of(row)]) for number, row in above]
    return replace(sheet, rows=[*titles, (0, headings), *sheet.rows[start:]])


def _named_by_user(candidates: list[Sheet], request: Request) -> list[Sheet]:
    """Those that have as many columns as `--columns` names, under those names."""
    names = request.columns
    for name in names:
        if name not in _SKIP and meaning(name) is None:
            raise InputError(
                f"{name!r} means nothing; use names like {_EXAMPLE}, and skip for any other",
                ("--columns",),
            )
    starts = [(sheet, _first_numbers(sheet)) for sheet in candidates]
    widths = [(sheet, n, len(sheet.rows[n][1])) for sheet, n in starts if n is not None]
    if not widths:
        raise InputError("has no rows of numbers for --columns to name")
    fitting = [
        _headed(sheet, start, names) for sheet, start, width in widths if width == len(names)
    ]
    if not fitting:
        raise InputError(
            f"has {counted(widths[0][2], 'column')}, but --columns names {len(names)}; "
            "name each in order, with skip for any that is not to be read"
        )
    request.used["columns"] = "its columns are named as given"
    return fitting


def _on_one_sheet(
    candidates: list[Sheet], rule: ColumnsOf[Part], request: Request
) -> Table[Part] | None:
    worksheets = [sheet for sheet in candidates if sheet.name and has_table(sheet, rule)]
    if len(visible_first(worksheets)) > 1:
        name = request.choose("worksheet", [sheet.name for sheet in visible_first(worksheets)])
        candidates = [sheet for sheet in candidates if sheet.name == name]
    return find_table(candidates, rule, request.quantity)


def _found(data: bytes, request: Request) -> Table[Part]:
    candidates = sheets(data)
    if request.columns:
        candidates = _named_by_user(candidates, request)
    quantity, other = request.quantity, "Y" if request.quantity == "Z" else "Z"
    for needs_frequency in (True, False):
        table = _on_one_sheet(candidates, partial(_columns, quantity, needs_frequency), request)
        if table:
            return table
        if any(has_table(sheet, partial(_columns, other, needs_frequency)) for sheet in candidates):
            raise InputError(f"holds {other}, and not {quantity}; give --quantity {other}")
    raise InputError(
        f"has no row of headings with a frequency and a matrix; name them like {_EXAMPLE}, "
        "in the file or with --columns"
    )


def _settle_keys(table: Table[Part]) -> None:
    """Keep one column for the frequency, and in a long table one for each index.

    A long table may give each of them once, for all the rows until it changes.
    """
    frequency, rows, columns = (having(table, *x) for x in (FREQUENCIES, ["row"], ["column"]))
    keys = [*frequency[:1], rows[0], columns[0]] if rows and columns else frequency[:1]
    for index in {*frequency, *rows, *columns} - set(keys):
        del table.columns[index]
    if rows and columns:
        for index in keys:
            if table.cells(index)[0] == "":
                raise InputError(f"row {table.rows[0][0]}: {table.headings[index]!r} is empty")
            table.repeat_down(index)


def _distinct(table: Table[Part], index: int) -> list[str]:
    """The names in a column, each in one of its spellings."""
    return list({label_key(cell): str(cell) for cell in table.cells(index)}.values())


def _keep_rows(table: Table[Part], index: int, name: str) -> None:
    """Only those with this name in a column."""
    others = listed(repr(other) for other in _distinct(table, index) if other != name)
    pairs = zip(table.rows, table.cells(index), strict=True)
    kept = [row for row, cell in pairs if label_key(cell) == label_key(name)]
    if others:
        count = counted(len(table.rows) - len(kept), "row")
        table.notes.append(f"left out {count} with {others} under {table.quoted([index])}")
    table.rows = kept


def _settle_kinds(table: Table[Part], request: Request) -> None:
    """Of a table with rows of both Z and Y, or from several sources, keep one matrix's rows."""
    for index in having(table, *_KINDS):
        table.repeat_down(index)
    for index in having(table, "quantity"):
        named = {name: meaning(name) for name in _distinct(table, index)}
        whole = {x.quantity: cell for cell, x in named.items() if x and x.role == "complex"}
        if request.quantity in whole:
            _keep_rows(table, index, whole[request.quantity])
        elif whole:
            other = next(iter(whole))
            raise InputError(f"holds {other}, and not {request.quantity}; give --quantity {other}")
        else:
            del table.columns[index]
    for index in having(table, "source"):
        _keep_rows(table, index, request.choose("source", _distinct(table, index)))


def _check_last_cell(table: Table[Part], data: bytes) -> None:
    """A text that was cut within its last number may still end in a number."""
    index, (number, _) = len(table.headings) - 1, table.rows[-1]
    has_line_end = data.rstrip(b"\0").endswith((b"\n", b"\r"))
    if table.sheet.delimiter is None or has_line_end or index not in table.columns:
        return
    *others, last = map(str, table.cells(index))
    if others and all(map(split_complex, others)) and not split_complex(last):
        raise InputError(f"row {number} lacks its last imaginary part; the file is cut short")
    if any(map(_EXPONENT.search, others)) and not _EXPONENT.search(last):
        table.notes.append(f"row {number} has no line end, so its last cell {last!r} may be cut")


def matrix_table(data: bytes, request: Request) -> Table[Part]:
    """The file's table, with only the rows of the matrix that is asked for."""
    table = _found(data, request)
    _check_last_cell(table, data)
    _settle_keys(table)
    _settle_kinds(table, request)
    return table
