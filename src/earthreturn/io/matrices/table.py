"""Matrices from CSV or xlsx: wide, with a column for each entry, or long, with a row for each."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from earthreturn.io.matrices.headings import Heading, meaning
from earthreturn.io.matrices.spec import MOST_ROWS, SI_UNITS, Matrices, factor_of, joined
from earthreturn.io.sheets import Row, Sheet, cell_at, decimal_mark, is_number, sheets, to_number
from earthreturn.model.arrays import Array, RealArray
from earthreturn.model.case import MAX_ENTRIES
from earthreturn.model.errors import InputError
from earthreturn.model.units import unit_factor

_FREQUENCIES, _INDICES = ("frequency", "omega"), ("row", "column")
# The headings are sought in so many rows, and so many of them are quoted.
_TITLE_ROWS, _MOST_QUOTED = 60, 6
# A row with such a first cell sums up the others.
_SUMMARY = re.compile(r"(?i)totals?|sum|mean|average|`+")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")


def _columns(row: Row, quantity: str) -> dict[int, Heading]:
    """The columns that hold this quantity, if the row is one of headings; else none."""
    found = {n: meaning(cell) for n, cell in enumerate(row) if not is_number(cell)}
    kept = {n: x for n, x in found.items() if x and x.quantity in (None, quantity)}
    roles = {x.role for x in kept.values()}
    is_header = roles & set(_FREQUENCIES) and roles - {*_FREQUENCIES, *_INDICES}
    return kept if is_header else {}


def _quoted(cells: list[object]) -> str:
    text = ", ".join(repr(str(cell)) for cell in cells[:_MOST_QUOTED])
    return text if len(cells) <= _MOST_QUOTED else f"{text} and {len(cells) - _MOST_QUOTED} more"


class _Table:
    """The rows under one row of headings."""

    def __init__(self, sheet: Sheet, header: int, quantity: str) -> None:
        self.quantity = quantity
        self.headings = sheet.rows[header][1]
        if self.headings[0] in ("#", "%") and sheet.delimiter in (" ", "  "):
            self.headings = self.headings[1:]
        self.columns = _columns(self.headings, quantity)
        self.frequency = next(n for n, x in self.columns.items() if x.role in _FREQUENCIES)
        self.rows = [(n, row) for n, row in sheet.rows[header + 1 :] if not self._is_aside(row)]
        if self.rows and not any(map(is_number, self.rows[0][1])):
            self._take_units(self.rows.pop(0)[1])
        if not self.rows:
            raise InputError("has no rows under its headings")
        for number, row in self.rows:
            if len(row) > len(self.headings):
                raise InputError(f"row {number} has more cells than there are headings")
        cells = [(n, cell_at(row, k)) for n, row in self.rows for k in self.columns]
        self._mark = decimal_mark([pair for pair in cells if is_number(pair[1])], sheet.delimiter)

    def _is_aside(self, row: Row) -> bool:
        """Whether a row is empty, a comment, a sum, or the headings again."""
        first = str(cell_at(row, 0))
        is_comment = first.startswith(("#", "%", "!")) and not any(map(is_number, row[1:2]))
        return not row or is_comment or row == self.headings or bool(_SUMMARY.fullmatch(first))

    def _take_units(self, row: Row) -> None:
        for index, heading in self.columns.items():
            unit = str(cell_at(row, index)).strip("()[]- ")
            self.columns[index] = replace(heading, unit=heading.unit or unit)

    def numbers(self, index: int) -> Array:
        """A column as written, with NaN for an empty cell."""
        values: list[complex] = []
        for number, row in self.rows:
            cell = cell_at(row, index)
            if isinstance(cell, str):
                cell = _FORTRAN_EXPONENT.sub("e", cell)
            if is_number(cell):
                values.append(to_number(cell, self._mark))
            elif cell == "" and index != self.frequency:
                values.append(np.nan)
            else:
                values.append(self._complex(cell, index, number))
        return np.array(values)

    def _complex(self, cell: object, index: int, number: int) -> complex:
        text = re.sub(r"[ *]", "", str(cell)).translate(str.maketrans("i,−", "j.-"))
        text = re.sub(r"j([\d.]+(?:[eE][-+]?\d+)?)", r"\1j", text).replace("+-", "-")
        try:
            if self.columns[index].role == "complex" and "j" in text and "n" not in text:
                return complex(text)
        except ValueError:
            pass
        raise InputError(f"row {number}: {self.headings[index]!r} is {cell!r}, which is no number")

    def frequencies(self) -> RealArray:
        """Each row's, in Hz."""
        heading, values = self.columns[self.frequency], self.numbers(self.frequency)
        if heading.role == "omega" or heading.unit.lower() in ("rad/s", "1/s"):
            if heading.unit.lower() not in ("", "rad/s", "1/s"):
                raise InputError(f"an angular frequency must be in rad/s, not {heading.unit!r}")
            return values / (2 * np.pi)
        return values * unit_factor(heading.unit or "Hz", "Hz")

    def unit(self, index: int, given: str | None) -> str:
        """A column's own unit; or else the one of its like, the `given` one, or SI."""
        heading = self.columns[index]
        if heading.unit:
            return heading.unit
        kinds = {"storage": 1, "angle": 2}
        others = {
            x.unit
            for x in self.columns.values()
            if x.role not in (*_FREQUENCIES, *_INDICES)
            and kinds.get(x.role) == kinds.get(heading.role)
        } - {""}
        if len(others) > 1:
            raise InputError(f"{self.headings[index]!r} has no unit, while its like have several")
        if others:
            return others.pop()
        if heading.role == "angle":
            angles = [self.numbers(n) for n, x in self.columns.items() if x.role == "angle"]
            if not (np.abs(angles) > 2 * np.pi).any():
                raise InputError(f"{self.headings[index]!r} may be in deg or rad; add its unit")
            return "deg"
        return "" if heading.role == "storage" else given or ""

    def entries(self, index: int) -> list[tuple[str, str]]:
        """The labels of the row and the column that each of a column's cells belongs to."""
        own = self.columns[index].entry
        places = [[n for n, x in self.columns.items() if x.role == role] for role in _INDICES]
        if own is not None or not all(places):
            return [own or ("1", "1")] * len(self.rows)
        return [
            (_label(cell_at(row, places[0][0])), _label(cell_at(row, places[1][0])))
            for _, row in self.rows
        ]


def _label(cell: object) -> str:
    """A name without the apostrophe that kept it text, or a whole number without its decimals."""
    return re.sub(r"^'(?=[-+=@])|(?<=^\d)[.,]0+$|(?<=^\d\d)[.,]0+$", "", str(cell))


def _row_numbers(labels: list[str]) -> tuple[dict[str, int], tuple[str, ...] | None]:
    """Each label's row from 0, and the labels in order if they are names."""
    distinct = list(dict.fromkeys(labels))
    if not all(label.isdecimal() for label in distinct):
        if all(len(label) == 1 for label in distinct):
            distinct.sort()
        return {label: n for n, label in enumerate(distinct)}, tuple(distinct)
    first = min(1, *map(int, distinct))
    return {label: int(label) - first for label in distinct}, None


def _find_table(data: bytes, quantity: str) -> _Table:
    """That of the delimiter which gives the most columns a meaning. Spaces come last."""
    found = []
    candidates = sheets(data)
    for sheet in candidates:
        for header, (_, row) in enumerate(sheet.rows[:_TITLE_ROWS]):
            if _columns(row, quantity):
                merit = (sheet.delimiter not in (" ", "  "), len(_columns(row, quantity)))
                found.append((merit, sheet, header))
                break
    if len({sheet.name for _, sheet, _ in found}) > 1:
        raise InputError(f"has {quantity} on several worksheets; keep one")
    if found:
        return _Table(*max(found, key=lambda item: item[0])[1:], quantity)
    other = "Y" if quantity == "Z" else "Z"
    if any(_columns(row, other) for sheet in candidates for _, row in sheet.rows[:_TITLE_ROWS]):
        raise InputError(f"holds {other}, and not {quantity}; give --quantity {other}")
    raise InputError(
        "has no row of headings with a frequency and a matrix; name them like f (Hz), "
        "R11 (ohm/km), X11 (ohm/km), or frequency, row, column, R, X"
    )


def read_table(data: bytes, quantity: str, units: str | None) -> Matrices:
    """The matrices of a table. `units` are those of the columns that state none."""
    table = _find_table(data, quantity)
    frequencies, which = np.unique(table.frequencies(), return_inverse=True)
    used = [n for n, x in table.columns.items() if x.role not in (*_FREQUENCIES, *_INDICES)]
    entries = {index: table.entries(index) for index in used}
    numbers, labels = _row_numbers(
        [x for pairs in entries.values() for pair in pairs for x in pair]
    )
    size = max(numbers.values()) + 1
    if size > MOST_ROWS or len(frequencies) * size**2 > MAX_ENTRIES:
        raise InputError(f"names {size:,} conductors at {len(frequencies):,} frequencies: too many")

    shape = (len(frequencies), size, size)
    parts: dict[str, RealArray] = defaultdict(lambda: np.full(shape, np.nan))
    read_in = []
    for index in used:
        role, unit, values = (
            table.columns[index].role,
            table.unit(index, units),
            table.numbers(index),
        )
        read_in.append(unit or "SI units, since it states none")
        values = values * (factor_of(role, unit, quantity) if unit else 1)
        pieces = {role: values}
        if role == "complex":
            if not np.iscomplexobj(values):
                raise InputError(f"{table.headings[index]!r} is real; head it as a part, like R11")
            pieces = {
                "real": values.real,
                "imaginary": np.where(np.isnan(values), np.nan, values.imag),
            }
        for name, piece in pieces.items():
            part = parts[name]
            for k in np.flatnonzero(~np.isnan(piece)):
                i, j = entries[index][k]
                place = (which[k], numbers[i], numbers[j])
                if not np.isnan(part[place]) and part[place] != piece[k]:
                    raise InputError(
                        f"row {table.rows[k][0]} gives entry {i}, {j} of {table.headings[index]!r} "
                        f"at {frequencies[which[k]]:g} Hz a second time, with another value"
                    )
                part[place] = piece[k]
    if not parts:
        raise InputError(f"has no values in {SI_UNITS[quantity]}")

    headings = _quoted([table.headings[n] for n in table.columns])
    remarks = [
        f"{len(table.rows)} rows of the columns {headings}",
        f"in {' and '.join(dict.fromkeys(read_in))}",
    ]
    ignored = [x for n, x in enumerate(table.headings) if n not in table.columns and x != ""]
    if ignored:
        remarks.append(f"ignored the columns {_quoted(ignored)}")
    return Matrices(frequencies, joined(parts, frequencies), labels, tuple(remarks))
