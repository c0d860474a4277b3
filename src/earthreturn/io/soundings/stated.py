"""What a file states outside its headings: units, the array, and the depth of the probes."""

import re
from collections.abc import Callable

from earthreturn.core.errors import InputError
from earthreturn.io.sheets import units
from earthreturn.io.sheets.numbers import is_number
from earthreturn.io.sheets.rows import cell_at, folded, text_of
from earthreturn.io.soundings.choices import Choices
from earthreturn.io.soundings.layout import words
from earthreturn.io.soundings.layout.headings import SI_UNITS, Column
from earthreturn.io.soundings.layout.tables import ReadingTable
from earthreturn.io.soundings.traverses import Traverse

_PROBE_DEPTH = re.compile(
    rf"(?:(?:{words.PROBE}) ?(?:{words.DEPTH})|(?:{words.DEPTH})(?: \w+){{0,2}} (?:{words.PROBE}))"
    r"(?: b)?[\s:=]*(?:[(\[](\w+)[)\]])?[\s:=]*(\d+(?:[.,]\d+)?) ?([a-z]*)"
)


def _stated(table: ReadingTable, find: Callable[[str], set[str]]) -> dict[str, int]:
    """What the table's own titles say, or else the sheet's, with the row that says it."""
    for rows in (table.titles, table.shared):
        found = {item: number for number, row in rows for item in sorted(find(text_of(row)))}
        if found:
            return found
    return {}


def _check_no_mention(traverse: Traverse, column: Column) -> None:
    si = SI_UNITS[column.role]
    table = traverse.table
    texts = [(number, text_of(row)) for number, row in table.titles + table.shared]
    for number, row in traverse.rows:
        texts += [(number, str(cell)) for cell in row if not is_number(cell)]
    for number, text in texts:
        if units.mentions_unit(text, si):
            example = "ft" if si == "m" else "ohm-cm"
            raise InputError(
                f"row {number}: {text[:40]!r} names a unit, but the column {column} has none; "
                f"give --units {example} or --units {si.replace(' ', '-')}"
            )


def _check_no_strange_unit(traverse: Traverse, column: Column) -> None:
    """A column headed "Unit" must not hold a word that is passed over."""
    for other in traverse.table.having(""):
        if other.chosen or not re.fullmatch(units.UNIT_HEADING, folded(other.text)):
            continue
        for number, row in traverse.rows:
            cell = str(cell_at(row, other.index))
            if cell and units.si_unit(cell) is None:
                raise InputError(
                    f"row {number}: {cell[:40]!r} is not a known unit, and the column {column} "
                    f"has none; give --units {column.role}=UNIT"
                )


def _unit_cells(traverse: Traverse, column: Column) -> list[str] | None:
    """The cells of the nearest column that holds nothing but units of this column's quantity."""
    si = SI_UNITS[column.role]
    unused = traverse.table.having("")
    width = max(len(row) for _, row in traverse.rows)
    indices = [c.index for c in unused if not c.chosen]
    indices += range(len(traverse.table.header.columns), width)
    # A unit follows its number more often than it leads it.
    for index in sorted(indices, key=lambda index: abs(index - column.index - 0.25)):
        if column.unit and index != column.index + 1:
            continue
        cells = [str(cell_at(row, index)) for _, row in traverse.rows]
        if cells[0] and all(units.si_unit(cell) == si for cell in set(cells) - {""}):
            for position in range(1, len(cells)):
                cells[position] = cells[position] or cells[position - 1]
            return cells
    return None


def _plain(written: str, column: Column, row: int) -> str:
    si = SI_UNITS[column.role]
    unit = units.spelled(written)
    if unit is None or unit[1] != si:
        raise InputError(
            f"row {row}: in the column {column}, the unit {written!r} does not convert to {si}; "
            f"give its unit with --units {column.role}=UNIT, or its role with --columns"
        )
    return unit[0]


def _written_units(traverse: Traverse, column: Column, suffixes: list[str]) -> list[str] | None:
    """Each row's unit, from its own cell, a column of units or the heading. They must agree."""
    beside = _unit_cells(traverse, column) or [""] * len(suffixes)
    if column.unit:
        _plain(column.unit, column, traverse.table.heading_row)
    if not column.unit and not any(beside) and not any(suffixes):
        return None
    result = []
    for (number, _), suffix, cell in zip(traverse.rows, suffixes, beside, strict=True):
        given = {_plain(unit, column, number) for unit in (column.unit, suffix, cell) if unit}
        if len(given) != 1:
            found = " and ".join(sorted(given)) or "no unit, unlike other rows"
            raise InputError(
                f"row {number}: the column {column} has {found}; say which unit holds with "
                f"--units {column.role}=UNIT"
            )
        result.append(given.pop())
    return result


def column_units(
    traverse: Traverse, column: Column, suffixes: list[str], choices: Choices
) -> tuple[list[str], str]:
    """The unit of each of a column's cells, and where it comes from ("" if it is assumed)."""
    si, count = SI_UNITS[column.role], len(traverse.rows)
    if column.role in choices.units:
        return [choices.units[column.role]] * count, "from --units"
    written = _written_units(traverse, column, suffixes)
    if written:
        return written, "as written"
    if si in choices.default_units:
        return [choices.default_units[si]] * count, "from --units"
    stated = _stated(traverse.table, lambda text: units.stated_units(text, si))
    if len(stated) > 1:
        raise InputError(
            f"the titles name {' and '.join(stated)}, and the column {column} has no unit; give "
            f"--units {column.role}=UNIT"
        )
    if stated:
        unit, number = stated.popitem()
        return [unit] * count, f"from row {number}"
    _check_no_mention(traverse, column)
    _check_no_strange_unit(traverse, column)
    return [si] * count, ""


def stated_arrays(traverse: Traverse) -> set[str]:
    """The arrays that a column names, or else the headings, the titles or the sheet's name."""
    table = traverse.table
    for column in table.having("array"):
        cells = {str(cell_at(row, column.index)) for _, row in traverse.rows} - {""}
        named = [words.arrays_named(cell) or {cell[:40]} for cell in cells]
        if named:
            return set().union(*named)
    headings = " ".join(column.text for column in traverse.columns)
    remarks = "; ".join({str(c) for _, row in traverse.rows for c in row if not is_number(c)})
    return (
        words.arrays_named(headings)
        or set(_stated(table, words.arrays_named))
        or words.arrays_named(table.sheet.name)
        or words.arrays_named(remarks)
    )


def _depths_in(text: str) -> set[str]:
    found = _PROBE_DEPTH.findall(folded(text))
    return {f"{number.replace(',', '.')} {before or after}" for before, number, after in found}


def stated_depth(table: ReadingTable) -> tuple[float | None, int] | None:
    """The probes' depth in m that a title gives (None if it is unclear), and that title's row."""
    stated = _stated(table, _depths_in)
    if not stated:
        return None
    text, row = stated.popitem()
    number, _, written = text.partition(" ")
    unit = units.spelled(written)
    if stated or unit is None or unit[1] != "m":
        return None, row
    return float(number) * units.factor(*unit), row
