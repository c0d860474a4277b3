"""A resistivity sounding from CSV, TSV or xlsx. Nothing is dropped in silence."""

import os
import re
from dataclasses import replace

import numpy as np

from earthreturn.io.cases import source_path
from earthreturn.io.headings import Heading, heading
from earthreturn.io.sheets import Row, Sheet, is_number, sheets, to_numbers
from earthreturn.io.text import read_bytes
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError, in_file, unknown, warn
from earthreturn.model.sounding import Sounding

_MOST_MEGABYTES = 20
_SPACINGS, _READINGS, _POTENTIAL = (
    ("spacing", "AB/2", "AB"),
    ("resistivity", "resistance"),
    ("MN", "MN/2"),
)
_ARRAYS = ("wenner", "schlumberger")
# A resistance and a resistivity in one row may differ by this much through rounding.
_AGREEMENT = 0.05
_OTHER_LENGTH = re.compile(r"(?i)\b(ft|feet|foot|yards?|yd)\b")
# A spreadsheet's errors, such as #N/A, start with the same sign and are no comments.
_COMMENT = re.compile(r"#(?!#*$|[A-Z/0]+[!?]?$)")


def _headings(row: Row) -> list[Heading]:
    found = [meaning for column, cell in enumerate(row) if (meaning := heading(column, cell))]
    kinds = {meaning.kind for meaning in found}
    return found if kinds & set(_SPACINGS) and kinds & set(_READINGS) else []


def _find_table(data: bytes) -> tuple[Sheet, int]:
    """The sheet that holds the readings, and the index of its row of headings."""
    found = []
    for sheet in sheets(data):
        start = next(
            (index for index, (_, row) in enumerate(sheet.rows[:500]) if _headings(row)), None
        )
        if start is not None:
            found.append((sheet, start))
    if not found:
        raise InputError(
            "no row names both a spacing and a reading; head the columns with, say, "
            "'spacing (m)' or 'AB/2', and 'apparent resistivity (ohm m)' or 'resistance (ohm)'"
        )
    if len(found) > 1 and found[0][0].delimiter is None:
        names = " and ".join(repr(sheet.name) for sheet, _ in found[:2])
        raise InputError(f"the sheets {names} both hold readings; save each sounding on its own")
    return found[0]


def _one_of_each(found: list[Heading], number: int) -> dict[str, Heading]:
    for kinds in (_SPACINGS, _POTENTIAL, _READINGS[:1], _READINGS[1:]):
        if len(rivals := [meaning.text for meaning in found if meaning.kind in kinds]) > 1:
            raise InputError(
                f"row {number}: {rivals[0]!r} and {rivals[1]!r} could both be the {kinds[0]}; "
                "remove or rename one"
            )
    return {meaning.kind: meaning for meaning in found}


def _check_units_elsewhere(sheet: Sheet, start: int, known: dict[str, Heading]) -> None:
    """A title or another column that speaks of feet must not leave a spacing to pass for metres."""
    for meaning in (known[kind] for kind in _SPACINGS if kind in known and not known[kind].unit):
        for index, (number, row) in enumerate(sheet.rows):
            # A row of units under the headings is read as such.
            for cell in row if index != start + 1 or is_number(_cell(row, meaning)) else ():
                if isinstance(cell, str) and _OTHER_LENGTH.search(cell):
                    raise InputError(
                        f"row {number}: {cell[:40]!r} names a unit, but the heading "
                        f"{meaning.text!r} "
                        f"has none; write '{meaning.text} (ft)' or '{meaning.text} (m)'"
                    )


def _columns(sheet: Sheet, start: int) -> tuple[list[int], dict[str, Array]]:
    """The numbers of the rows that hold readings, and each known column in SI units."""
    top, header = sheet.rows[start]
    known = _one_of_each(_headings(header), top)
    for number, row in sheet.rows[:start]:
        if all(is_number(_cell(row, meaning)) for meaning in known.values()):
            raise InputError(
                f"row {number}: holds numbers above the headings in row {top}; move or remove it"
            )
    _check_units_elsewhere(sheet, start, known)
    rows: list[tuple[int, Row]] = []
    skipped = []
    for number, row in sheet.rows[start + 1 :]:
        cells = [_cell(row, meaning) for meaning in known.values()]
        if not row or row == header:
            continue
        comment = _COMMENT.match(str(row[0])) and not all(map(is_number, cells))
        if comment or not any(cell != "" for cell in cells):
            skipped.append(number)
        elif (
            not rows
            and not any(map(is_number, cells))
            and not any(m.unit for m in known.values())
            and all(cells)
        ):
            # A row of units under the headings.
            known = {
                k: replace(m, unit=str(cell).strip("()[]"), text=f"{m.text} {cell}")
                for (k, m), cell in zip(known.items(), cells, strict=True)
            }
            top = number
        else:
            _check_row(number, row, known, header, sheet.delimiter)
            rows.append((number, cells))
    if not rows:
        raise InputError(f"has no readings under the headings in row {top}")
    if skipped:
        warn(
            f"left out row{'s' * (len(skipped) > 1)} {', '.join(map(str, skipped))}: a comment, "
            "or no spacing and no reading"
        )
    placed = [(number, cell) for number, row in rows for cell in row]
    values = np.array(to_numbers(placed, sheet.delimiter)).reshape(len(rows), -1)
    for index in np.flatnonzero(~((values > 0) & np.isfinite(values)))[:1]:
        raise InputError(f"row {placed[index][0]}: {placed[index][1]!r} must be a positive number")
    columns = {
        kind: column * meaning.factor(top)
        for (kind, meaning), column in zip(known.items(), values.T, strict=True)
    }
    return [number for number, _ in rows], columns


def _cell(row: Row, meaning: Heading) -> object:
    return row[meaning.column] if meaning.column < len(row) else ""


def _check_row(
    number: int, row: Row, known: dict[str, Heading], header: Row, delimiter: str | None
) -> None:
    if (
        delimiter in (",", " ")
        and len(row) > len(header)
        and any(map(is_number, row[len(header) :]))
    ):
        cause = (
            "decimal commas need semicolons between the cells"
            if delimiter == ","
            else "separate them by commas"
        )
        raise InputError(
            f"row {number}: has {len(row)} cells under {len(header)} headings; {cause}"
        )
    for meaning in known.values():
        if not is_number(cell := _cell(row, meaning)):
            found = "is empty" if cell == "" else f"holds {str(cell)[:40]!r}, which is not a number"
            raise InputError(
                f"row {number}: the column {meaning.text!r} {found}; correct or remove the row"
            )


def _geometry(columns: dict[str, Array], array: str | None) -> tuple[Array, Array | None, str]:
    """The spacing, MN and array of a `Sounding`."""
    mn = columns["MN"] if "MN" in columns else 2 * columns["MN/2"] if "MN/2" in columns else None
    if "spacing" in columns:
        if mn is not None and array != "schlumberger":
            raise InputError(
                "has MN, so its spacing may be AB/2; head it 'AB/2', or choose the array "
                "'schlumberger'"
            )
        return columns["spacing"], mn, array or "wenner"
    half = columns["AB/2"] if "AB/2" in columns else columns["AB"] / 2
    if array == "wenner" and (mn is None or np.allclose(mn, half * 2 / 3, rtol=0.02)):
        return half * 2 / 3, None, array
    if array == "wenner":
        raise InputError("has an MN that is not a third of AB, so it is no Wenner sounding")
    return half, mn, "schlumberger"


def load_sounding(source: str | os.PathLike[str], array: str | None = None) -> Sounding:
    """Read a sounding from a CSV, TSV or xlsx file, or ``"example:two-layer-readings"``.

    A heading may carry its unit, as in "Spacing (ft)"; with none it is m, Ω·m or Ω. The `array`
    is "wenner" or "schlumberger"; by default a heading "AB/2" means the second.
    """
    if array is not None and array not in _ARRAYS:
        raise InputError(unknown("array", array, _ARRAYS))
    with in_file(source):
        rows, columns = _columns(
            *_find_table(read_bytes(source_path(source, ".csv"), _MOST_MEGABYTES))
        )
        spacing, mn, array = _geometry(columns, array)
        if array == "schlumberger" and mn is None:
            if "resistivity" not in columns:
                raise InputError("a Schlumberger resistance needs a column 'MN' or 'MN/2'")
            warn("there is no column MN or MN/2, so MN is taken as very short against AB")
        try:
            sounding = Sounding(spacing, columns.get("resistivity", spacing), array, mn)
            if "resistance" not in columns or (array == "schlumberger" and mn is None):
                return sounding
            near, far = sounding.distances
            measured = np.pi * columns["resistance"] / (1 / near - 1 / far)
            for index in np.flatnonzero(
                np.abs(columns.get("resistivity", measured) / measured - 1) > _AGREEMENT
            )[:1]:
                raise InputError(
                    f"row {rows[index]}: the resistance gives {measured[index]:.4g} Ω·m, not "
                    f"{columns['resistivity'][index]:.4g}; check the units and the array, or "
                    "remove one column"
                )
            return (
                sounding
                if "resistivity" in columns
                else sounding.replace(apparent_resistivity=measured)
            )
        except InputError as error:
            if len(error.location) != 2:
                raise
            raise InputError(
                f"row {rows[int(error.location[1])]}: {error.location[0]} {error.reason}"
            ) from None
