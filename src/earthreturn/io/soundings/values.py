"""The numbers of a traverse, checked and in SI units."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import (
    decimal_mark,
    fault_of,
    last_digit,
    split_unit,
    to_number,
)
from earthreturn.io.sheets.rows import cell_at
from earthreturn.io.sheets.units import factor
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.io.soundings.choices import Choices
from earthreturn.io.soundings.layout.headings import (
    POSITIONS,
    SI_UNITS,
    Column,
    is_value,
)
from earthreturn.io.soundings.layout.tables import ReadingTable
from earthreturn.io.soundings.stated import column_units
from earthreturn.io.soundings.traverses import Traverse

# Two columns of one quantity may differ by this share, besides their rounding.
_SAME = 0.01
# Past these no number is a reading, and the arithmetic would not stay finite.
_SMALLEST, _LARGEST = 1e-12, 1e12
_SIGNED = (*POSITIONS, "midpoint")
# These are often written once, and hold until they change.
_CARRIED = ("MN", "MN/2", "depth")


@dataclass(frozen=True)
class Values:
    """A column's numbers in SI, how far `rounding` may have moved each, and their written `unit`.

    The unit is `assumed` if nothing states it.
    """

    column: Column
    si: RealArray
    rounding: RealArray
    unit: str
    assumed: bool


def _cells(traverse: Traverse, column: Column, account: SoundingAccount) -> list[object]:
    cells: list[object] = []
    for number, row in traverse.rows:
        cell = cell_at(row, column.index)
        if cell == "" and cells and column.role in _CARRIED:
            cell = cells[-1]
            account.notes.append(f"An empty cell of {column} repeats the one above.")
        if not is_value(cell):
            raise InputError(f"row {number}: the column {column} {fault_of(cell)}")
        cells.append(cell)
    return cells


def table_mark(table: ReadingTable) -> str:
    """The decimal mark of a table's numbers."""
    columns = table.having(*SI_UNITS)
    cells = [(n, cell_at(row, column.index)) for n, row in table.rows for column in columns]
    numbers = [(n, split_unit(cell)[0]) for n, cell in cells if is_value(cell)]
    return decimal_mark(numbers, table.sheet.delimiter)


def _check_range(value: float, cell: object, column: Column, number: int) -> None:
    may_be_zero = column.role in ("depth", "level", "factor")
    if column.role not in _SIGNED and (value < 0 or (value == 0 and not may_be_zero)):
        raise InputError(
            f"row {number}: {cell!r} must be a positive number, in the column {column}"
        )
    if not abs(value) < _LARGEST or 0 < abs(value) < _SMALLEST:
        raise InputError(
            f"row {number}: {str(cell)[:40]!r} is out of range, in the column {column}"
        )


def _read_column(
    traverse: Traverse, column: Column, mark: str, choices: Choices, account: SoundingAccount
) -> tuple[Values, str]:
    """A column's values, and the line that says how they were read."""
    cells = _cells(traverse, column, account)
    numbers, suffixes = zip(*map(split_unit, cells), strict=True)
    written = np.array([to_number(number, mark) for number in numbers])
    for value, cell, (row, _) in zip(written, cells, traverse.rows, strict=True):
        _check_range(value, cell, column, row)
    rounding = np.array([last_digit(number, mark) / 2 for number in numbers])
    line = f"Column {column.index + 1}"
    if column.text:
        line += f", {column}"
    si = SI_UNITS[column.role]
    if not si:
        return Values(column, written, rounding, "", False), f"{line}: {column.role}."
    units, source = column_units(traverse, column, list(suffixes), choices)
    factors = np.array([factor(unit, si) for unit in units])
    unit = " and ".join(dict.fromkeys(units))
    values = Values(column, written * factors, rounding * factors, unit, not source)
    return values, f"{line}: {column.role} in {unit} ({source or 'assumed'})."


def _check_same(first: Values, second: Values, table: ReadingTable) -> None:
    allowed = _SAME * np.abs(first.si) + np.maximum(first.rounding, second.rounding)
    if (np.abs(first.si - second.si) > allowed).any():
        role = first.column.role
        raise InputError(
            f"row {table.heading_row}: {first.column} and {second.column} could both be the "
            f"{role}; choose with --columns {role}={first.column.index + 1} or --columns "
            f"{role}={second.column.index + 1}"
        )


def _check_assumed_units(values: dict[str, Values], account: SoundingAccount) -> None:
    """A column with no unit is ambiguous beside one of its kind that is not in SI."""
    lengths = [found for role, found in values.items() if SI_UNITS[role] == "m"]
    meters = [values[role] for role in ("voltage", "current") if role in values]
    for group in (lengths, meters):
        bare = [
            found.column for found in group if found.assumed and found.column.role != "midpoint"
        ]
        # Probes are often given in cm beside spacings in m.
        other = [
            found
            for found in group
            if found.unit != SI_UNITS[found.column.role]
            and (found.column.role, found.unit) not in (("depth", "cm"), ("depth", "mm"))
        ]
        if bare and other:
            raise InputError(
                f"the column {bare[0]} has no unit, but {other[0].column} is in {other[0].unit}; "
                f"give --units {bare[0].role}=UNIT"
            )
    if meters and all(found.assumed for found in meters):
        account.warnings.append(
            "the voltage and the current have no units, and are taken as V and A, or as mV and "
            "mA; if they are not, give them as in --units mV,A"
        )


def read_values(
    traverse: Traverse, mark: str, choices: Choices, account: SoundingAccount
) -> dict[str, Values]:
    """The traverse's columns by role. Of two that say the same, the first is kept."""
    values: dict[str, Values] = {}
    for column in traverse.columns:
        found, line = _read_column(traverse, column, mark, choices, account)
        if column.role in values:
            _check_same(values[column.role], found, traverse.table)
            account.left_out.append(f"the column {column}, which repeats another")
        else:
            values[column.role] = found
            account.columns.append(line)
    _check_assumed_units(values, account)
    return values


def check_units_were_used(read: list[dict[str, Values]], choices: Choices) -> None:
    """A unit that the user gives must not go unheeded."""
    used = {(role, found.unit) for values in read for role, found in values.items()}
    for role in choices.units:
        if role not in {name for name, _ in used}:
            present = ", ".join(read[0])
            raise InputError(f"--units names the {role}, but the columns are: {present}")
    for si, unit in choices.default_units.items():
        if unit not in {written for _, written in used}:
            roles = [role for role in read[0] if SI_UNITS[role] == si]
            advice = f"to overrule the file, give --units {roles[0]}={unit!r}" if roles else ""
            raise InputError(
                f"--units {unit!r} suits no column that lacks a unit; {advice}".strip("; ")
            )
