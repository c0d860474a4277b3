"""The rows and the columns of a traverse that are not read, each named with its reason."""

import re
from dataclasses import replace

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import is_error, is_number
from earthreturn.io.sheets.rows import Row, cell_at, rows_text
from earthreturn.io.sheets.units import si_unit
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.choices import IGNORE, Choices
from earthreturn.io.soundings.layout.headings import (
    LABELS,
    POSITIONS,
    READINGS,
    SPACINGS,
    Column,
    heading,
    is_value,
    may_be_reading,
)
from earthreturn.io.soundings.layout.tables import ReadingTable
from earthreturn.io.soundings.traverses import Traverse

# These only check or refine the readings. Without a number in every row they are left out.
_OPTIONAL = ("factor", "level", "midpoint", "multiplier")
# What people write for a reading that was not taken, and what a form's formula makes of it.
_NOT_TAKEN = re.compile(r"(?i)|[-–—]+|n/?a|0(?:[.,]0*)?")


def _check_width(number: int, row: Row, table: ReadingTable, choices: Choices) -> None:
    """A cell too many or too few would shift the others under the wrong headings."""
    width = table.header.width
    has_extra = any(map(is_number, row[width:]))
    if table.sheet.delimiter == "," and has_extra:
        raise InputError(
            f"row {number}: has {len(row)} cells under {width} headings; decimal commas need "
            "semicolons between the cells"
        )
    if not table.sheet.is_spaced:
        return
    counts = [sum(map(is_number, cells)) for cells in (row, table.rows[0][1])]
    by_number = choices.columns and all(name.isdecimal() for _, name in choices.columns)
    misfits = not by_number and (has_extra or len(row) < width)
    if misfits or counts[0] < counts[1]:
        raise InputError(
            f"row {number}: has {len(row)} cells under {width} headings; separate them by commas, "
            "or give the columns by number, as in --columns spacing=1,resistivity=2"
        )


def _is_not_taken(cell: object) -> bool:
    return is_error(cell) or bool(_NOT_TAKEN.fullmatch(str(cell)))


def _without_gaps(traverse: Traverse, account: SoundingAccount) -> Traverse:
    """Leave out the rows that this traverse lacks, but that one beside it has."""
    own = [column for column in traverse.having(*READINGS) if column.label]
    beside = [column for column in traverse.table.having(*READINGS) if column not in own]
    kept, gaps = [], []
    for number, row in traverse.rows:
        is_missing = own and all(_is_not_taken(cell_at(row, column.index)) for column in own)
        if is_missing and not all(_is_not_taken(cell_at(row, column.index)) for column in beside):
            gaps.append(number)
        else:
            kept.append((number, row))
    if gaps:
        account.left_out.append(f"{rows_text(gaps)} of {own[0]}: no reading")
    return replace(traverse, rows=kept)


def unfilled_rows(traverse: Traverse) -> list[int]:
    """The rows of a form in which nothing was measured.

    One empty cell may be a typo. So a row must lack several readings, or else end the table with
    other such rows or with what a form's formulas left in it.
    """
    meters = [
        column.index
        for column in traverse.table.header.columns
        if column.role in READINGS
        or (not column.chosen and heading(0, column.text).role in READINGS)
    ]
    empty = [
        pair for pair in traverse.rows if all(_is_not_taken(cell_at(pair[1], n)) for n in meters)
    ]
    is_last = bool(empty) and empty == traverse.rows[-len(empty) :]
    has_formulas = is_last and (traverse.having("factor") or any(map(is_error, empty[0][1])))
    is_form = len(meters) > 1 or has_formulas or (is_last and len(empty) > 1)
    return [number for number, _ in empty] if is_form else []


def _without_unfilled(traverse: Traverse, account: SoundingAccount) -> Traverse:
    empty = set(unfilled_rows(traverse))
    if empty:
        account.leave_out(f"{rows_text(empty)}{traverse.table.where}: no reading was entered")
    return replace(traverse, rows=[pair for pair in traverse.rows if pair[0] not in empty])


def _needless_roles(traverse: Traverse) -> set[str]:
    """Those that the traverse's other columns leave nothing to do."""
    roles = {column.role for column in traverse.columns}
    if roles >= set(POSITIONS):
        needless = {*SPACINGS, "MN", "MN/2", "level", "midpoint"}
    else:
        needless = {*POSITIONS, "level"} if roles & {"AB", "AB/2"} else set(POSITIONS)
    if "resistivity" in roles:
        needless |= {"factor"} if "resistance" in roles else {"factor", "multiplier"}
    return needless


def _report_column(traverse: Traverse, column: Column, account: SoundingAccount) -> None:
    """Name a column that is not read, with a warning if it may hold readings."""
    cells = {str(cell_at(row, column.index)) for _, row in traverse.rows} - {""}
    if cells and all(map(si_unit, cells)) and not column.chosen:
        account.notes.append(f"The column {column} holds units.")
    elif cells or column.text:
        account.left_out.append(f"the column {column}")
    if column.chosen and (column.role or not (cells or column.text)):
        account.warnings.append(
            f"--columns {column.role or IGNORE}={column.index + 1} has no effect"
        )
    readings = traverse.table.having(*READINGS)
    if (
        column.role
        or column.chosen
        or any(c.chosen for c in readings)
        or not any(map(is_value, cells))
    ):
        return
    # A heading that was merged over several traverses stays only on the first.
    is_spanned = not column.text and column.index - 1 in [c.index for c in readings]
    if is_spanned or may_be_reading(column.text):
        flags = ",".join(f"{readings[0].role}={c.index + 1}" for c in (readings[0], column))
        account.warnings.append(
            f"the column {column} is left out, but may hold readings; take it as in --columns "
            f"{flags}, or give --columns ignore={column.index + 1}"
        )


def _is_of_use(traverse: Traverse, column: Column) -> bool:
    cells = [cell_at(row, column.index) for _, row in traverse.rows]
    if column.chosen:
        return True
    if column.role in _OPTIONAL:
        return all(map(is_value, cells))
    if column.role in ("resistance", "resistivity"):
        # A form has both columns, and people fill in one.
        others = [c for c in traverse.having(*READINGS) if c != column]
        first = traverse.rows[0][1]
        return any(cell != "" for cell in cells) or not any(
            is_value(cell_at(first, other.index)) for other in others
        )
    return column.role != "depth" or any(cell != "" for cell in cells)


def usable(traverse: Traverse, choices: Choices, account: SoundingAccount) -> Traverse:
    """The traverse without the rows and columns that hold nothing for it."""
    for number, row in traverse.rows:
        _check_width(number, row, traverse.table, choices)
    traverse = _without_gaps(_without_unfilled(traverse, account), account)
    if not traverse.rows:
        return traverse
    columns = [column for column in traverse.columns if _is_of_use(traverse, column)]
    needless = _needless_roles(replace(traverse, columns=columns))
    columns = [column for column in columns if column.role not in needless]
    width = len(traverse.table.header.columns)
    beyond = [Column(n, "") for n in range(width, max(len(row) for _, row in traverse.rows))]
    for column in [*traverse.table.having(""), *traverse.columns, *beyond]:
        if column not in columns:
            _report_column(traverse, column, account)
    for column in traverse.table.having(*LABELS):
        account.notes.append(f"The column {column} labels the readings.")
    return replace(traverse, columns=columns)
