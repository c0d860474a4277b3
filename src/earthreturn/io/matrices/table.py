"""Matrices from CSV or xlsx: wide, with a column for each entry, or long, with a row for each."""

import re
from collections import defaultdict
from functools import partial

import numpy as np

from earthreturn.core.arrays import Array, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import unit_factor
from earthreturn.io.matrices.headings import Part, meaning
from earthreturn.io.matrices.spec import MOST_ROWS, Matrices, factor_of, fits, joined
from earthreturn.io.sheets.files import sheets
from earthreturn.io.sheets.headings import is_data
from earthreturn.io.sheets.rows import Row, label_key, text_of
from earthreturn.io.sheets.table import Table, find_table
from earthreturn.io.sheets.units import PER_LENGTH
from earthreturn.model.case import MAX_ENTRIES

_FREQUENCIES, _INDICES = ("frequency", "omega"), ("row", "column")
# These parts have the unit of the matrix itself. L or C, and the angle, have their own.
_OF_MATRIX = ("real", "imaginary", "magnitude", "complex")
_UNIT_IN_TITLE = re.compile(rf"(?i)(?<![\w.])(?<!\d ){PER_LENGTH}(?:1000 ?)?[a-z]+")
_PER_LENGTH_IN_TITLE = re.compile(r"(?i)(?:\bper |/ ?)(?:km|kilomet|mi\b|mile|kft|ft|foot|1000)")
_HERTZ_IN_TITLE = re.compile(r"(?i)\b(?:f|freq\w*|units?)\W+(?:(?:is|are|in) )*([kmg]?hz|rad/s)\b")


def _columns(quantity: str, row: Row) -> dict[int, Part]:
    """The columns that hold this quantity, if the row is one of headings; else none."""
    found = {n: meaning(cell) for n, cell in enumerate(row) if not is_data(cell)}
    kept = {n: x for n, x in found.items() if x and x.quantity in (None, quantity)}
    roles = {x.role for x in kept.values()}
    is_header = roles & set(_FREQUENCIES) and roles - {*_FREQUENCIES, *_INDICES}
    return kept if is_header else {}


def _having(table: Table[Part], *roles: str) -> list[int]:
    return [index for index, column in table.columns.items() if column.role in roles]


def _hertz(role: str, unit: str) -> float:
    if role != "omega" and unit.lower() not in ("rad/s", "1/s"):
        return unit_factor(unit or "Hz", "Hz")
    if unit.lower() not in ("", "rad/s", "1/s"):
        raise InputError(f"an angular frequency must be in rad/s, not {unit!r}")
    return 1 / (2 * np.pi)


def _texts(table: Table[Part]) -> str:
    """All that may state a unit outside the headings."""
    titles = [text_of(row) for _, row in table.texts]
    return "; ".join([*titles, *(f"unit {cell}" for cell in sorted(table.unit_cells()))])


def _frequencies(table: Table[Part]) -> RealArray:
    """Each row's, in Hz."""
    (index,) = _having(table, *_FREQUENCIES)
    role = table.columns[index].role
    is_bare = role == "frequency" and not table.unit(index)
    stated = sorted(set(_HERTZ_IN_TITLE.findall(_texts(table)))) if is_bare else []
    if len(stated) > 1:
        raise InputError(f"names {' and '.join(stated)}; add its unit to the frequency's heading")
    return table.values(index, lambda written: _hertz(role, written or "".join(stated)))


def _missing_unit(table: Table[Part], index: int, quantity: str, given: str | None) -> str:
    """For a column that states none: that of its like, the `given` one, a title's, or ""."""
    role, name = table.columns[index].role, table.headings[index]
    like = _having(table, *_OF_MATRIX) if role in _OF_MATRIX else _having(table, role)
    units = {table.unit(other) for other in like} - {""}
    if len(units) > 1:
        raise InputError(f"{name!r} has no unit, while its like have several")
    if units:
        return units.pop()
    if role == "angle":
        angles = [table.values(other, lambda _: 1.0, may_be_empty=True) for other in like]
        if not (np.abs(angles) > 2 * np.pi).any():
            raise InputError(f"{name!r} may be in deg or rad; add its unit")
        return "deg"
    if given and role != "storage":
        return given
    texts = _texts(table)
    stated = sorted(unit for unit in _UNIT_IN_TITLE.findall(texts) if fits(role, unit, quantity))
    factors = {factor_of(role, unit, quantity) for unit in stated}
    if len(factors) > 1 or (not factors and _PER_LENGTH_IN_TITLE.search(texts)):
        raise InputError(f"{name!r} has no unit, and the file's text leaves it in doubt; add it")
    return stated[0] if stated else ""


def _pieces(table: Table[Part], index: int, unit: str, quantity: str) -> dict[str, Array]:
    """A column in SI, by the part that it gives: two parts if it is complex."""
    role = table.columns[index].role
    values = table.values(
        index,
        lambda written: factor_of(role, written or unit, quantity) if written or unit else 1.0,
        may_be_empty=True,
        may_be_complex=role == "complex",
    )
    if role != "complex":
        return {role: values}
    if not np.iscomplexobj(values):
        raise InputError(f"{table.headings[index]!r} is real; head it as a part, like R11")
    return {"real": values.real, "imaginary": np.where(np.isnan(values), np.nan, values.imag)}


def _entries(table: Table[Part], index: int) -> list[tuple[str, str]]:
    """The labels of the row and the column that each of a column's cells belongs to."""
    own = table.columns[index].entry
    if own is not None or not _having(table, *_INDICES):
        return [own or ("1", "1")] * len(table.rows)
    rows, columns = (map(_label, table.cells(_having(table, role)[0])) for role in _INDICES)
    return list(zip(rows, columns, strict=True))


def _label(cell: object) -> str:
    """A name without the apostrophe that kept it text, or a whole number without its decimals."""
    return re.sub(r"^'(?=[-+=@])|(?<=^\d)[.,]0+$|(?<=^\d\d)[.,]0+$", "", str(cell))


def _row_numbers(labels: list[str]) -> tuple[dict[str, int], tuple[str, ...] | None]:
    """Each label's row from 0, and the labels in order if they are names."""
    distinct = list(dict.fromkeys(labels))
    if not all(label.isdecimal() for label in distinct):
        if all(len(label) == 1 for label in distinct):
            distinct.sort()
        spellings: dict[str, list[str]] = defaultdict(list)
        for label in distinct:
            # "Core" is "core", but "A1" and "a1" may be a core and its sheath.
            spellings[label_key(label) if len(label) > 2 else label].append(label)
        rows = {label: n for n, same in enumerate(spellings.values()) for label in same}
        return rows, tuple(same[0] for same in spellings.values())
    first = min(1, *map(int, distinct))
    return {label: int(label) - first for label in distinct}, None


def _find_table(data: bytes, quantity: str) -> Table[Part]:
    candidates = sheets(data)
    table = find_table(candidates, partial(_columns, quantity), quantity)
    if table:
        return table
    other = "Y" if quantity == "Z" else "Z"
    if find_table(candidates, partial(_columns, other), other):
        raise InputError(f"holds {other}, and not {quantity}; give --quantity {other}")
    raise InputError(
        "has no row of headings with a frequency and a matrix; name them like f (Hz), "
        "R11 (ohm/km), X11 (ohm/km), or frequency, row, column, R, X"
    )


def _settle_keys(table: Table[Part]) -> None:
    """Keep one column for the frequency, and in a long table one for each index.

    A long table may give each of them once, for all the rows until it changes.
    """
    frequency, rows, columns = (_having(table, *x) for x in (_FREQUENCIES, ["row"], ["column"]))
    keys = [frequency[0], rows[0], columns[0]] if rows and columns else frequency[:1]
    for index in {*frequency, *rows, *columns} - set(keys):
        del table.columns[index]
    if rows and columns:
        for index in keys:
            if table.cells(index)[0] == "":
                raise InputError(f"row {table.rows[0][0]}: {table.headings[index]!r} is empty")
            table.repeat_down(index)


def read_table(data: bytes, quantity: str, units: str | None) -> Matrices:
    """The matrices of a table. `units` are those of the columns that state none."""
    table = _find_table(data, quantity)
    _settle_keys(table)
    frequencies, which = np.unique(_frequencies(table), return_inverse=True)
    used = _having(table, *_OF_MATRIX, "storage", "angle")
    entries = {index: _entries(table, index) for index in used}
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
        unit = table.unit(index) or _missing_unit(table, index, quantity, units)
        read_in.append(unit or "SI units, since it states none")
        for name, piece in _pieces(table, index, unit, quantity).items():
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
    if "imaginary" in parts and {"storage", "magnitude"} & set(parts):
        table.notes.append("where an entry is given in two ways, its real and imaginary parts hold")

    remarks = (
        f"{len(table.rows)} rows of the columns {table.quoted(list(table.columns))}",
        f"in {' and '.join(dict.fromkeys(read_in))}",
        *table.remarks(),
    )
    return Matrices(frequencies, joined(parts, frequencies), labels, remarks)
