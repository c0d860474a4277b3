"""Matrices from CSV or xlsx: wide, with a column for each entry, or long, with a row for each."""

import re
from collections import defaultdict

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import unit_factor
from earthreturn.io.matrices.headings import Part
from earthreturn.io.matrices.layout import FREQUENCIES, INDICES, having, matrix_table
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import MOST_ROWS, Matrices, Printed, assembled, factor_of, fits
from earthreturn.io.sheets.digits import Digits
from earthreturn.io.sheets.rows import counted, label_key, text_of
from earthreturn.io.sheets.table import Table
from earthreturn.io.sheets.units import PER_LENGTH
from earthreturn.model.case import MAX_ENTRIES

# These parts have the unit of the matrix itself. L or C, and the angle, have their own.
_OF_MATRIX = ("real", "imaginary", "magnitude", "complex")
_UNIT_IN_TITLE = re.compile(rf"(?i)(?<![\w.])(?<!\d ){PER_LENGTH}(?:1000 ?)?[a-z]+")
_PER_LENGTH_IN_TITLE = re.compile(r"(?i)(?:\bper |/ ?)(?:km|kilomet|mi\b|mile|kft|ft|foot|1000)")
_HERTZ_IN_TITLE = re.compile(r"(?i)\b(?:f|freq\w*|units?)\W+(?:(?:is|are|in) )*([kmg]?hz|rad/s)\b")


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


def _given_frequencies(table: Table[Part], request: Request) -> RealArray:
    """Each row's in a table that has none: one for a long table, and one a row for a wide one."""
    given = request.missing_frequencies(", or name their column with --columns")
    count = 1 if having(table, *INDICES) else len(table.rows)
    if len(given) != count:
        raise InputError(
            f"has no frequencies, and needs --frequency {counted(count, 'time')}, not {len(given)}"
        )
    return np.broadcast_to(given, len(table.rows))


def _frequencies(table: Table[Part], request: Request) -> RealArray:
    """Each row's, in Hz."""
    if not having(table, *FREQUENCIES):
        return _given_frequencies(table, request)
    (index,) = having(table, *FREQUENCIES)
    role = table.columns[index].role
    is_bare = role == "frequency" and not table.unit(index)
    stated = sorted(set(_HERTZ_IN_TITLE.findall(_texts(table)))) if is_bare else []
    if len(stated) > 1:
        raise InputError(f"names {' and '.join(stated)}; add its unit to the frequency's heading")
    return table.values(index, lambda written: _hertz(role, written or "".join(stated)))


def _missing_unit(table: Table[Part], index: int, quantity: str, given: str | None) -> str:
    """For a column that states none: that of its like, the `given` one, a title's, or ""."""
    role, name = table.columns[index].role, table.headings[index]
    like = having(table, *_OF_MATRIX) if role in _OF_MATRIX else having(table, role)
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


def _pieces(
    table: Table[Part], index: int, unit: str, digits: Digits, request: Request
) -> dict[str, Printed]:
    """A column in SI, by the part that it gives: two parts if it is complex."""
    role = table.columns[index].role
    factor = request.factor(role, unit)
    numbers = table.values(
        index,
        lambda written: request.factor(role, written or unit) / factor,
        may_be_empty=True,
        may_be_complex=role == "complex",
    )
    if role != "complex":
        return {role: Printed.of(numbers, digits, factor)}
    if not np.iscomplexobj(numbers):
        raise InputError(
            f"{table.headings[index]!r} is real; head it as a part, like R11, or use --columns"
        )
    parts = {"real": numbers.real, "imaginary": np.where(np.isnan(numbers), np.nan, numbers.imag)}
    return {name: Printed.of(part, digits, factor) for name, part in parts.items()}


def _entries(table: Table[Part], index: int) -> list[tuple[str, str]]:
    """The labels of the row and the column that each of a column's cells belongs to."""
    own = table.columns[index].entry
    if own is not None or not having(table, *INDICES):
        return [own or ("1", "1")] * len(table.rows)
    rows, columns = (map(_label, table.cells(having(table, role)[0])) for role in INDICES)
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


def read_table(data: bytes, request: Request) -> Matrices:
    """The matrices of a table, such as a spreadsheet's, COMSOL's or LineCableModels.jl's."""
    table = matrix_table(data, request)
    frequencies, which = np.unique(_frequencies(table, request), return_inverse=True)
    used = having(table, *_OF_MATRIX, "storage", "angle")
    entries = {index: _entries(table, index) for index in used}
    numbers, labels = _row_numbers(
        [x for pairs in entries.values() for pair in pairs for x in pair]
    )
    size = max(numbers.values()) + 1
    if size > MOST_ROWS or len(frequencies) * size**2 > MAX_ENTRIES:
        raise InputError(f"names {size:,} conductors at {len(frequencies):,} frequencies: too many")

    shape = (len(frequencies), size, size)
    parts: dict[str, Printed] = defaultdict(
        lambda: Printed(np.full(shape, np.nan), np.zeros(shape))
    )
    units = {
        index: table.unit(index) or _missing_unit(table, index, request.quantity, request.units)
        for index in used
    }
    # Columns in one unit are taken to be printed alike.
    alike = {index: (units[index], table.columns[index].role == "storage") for index in used}
    digits = {x: table.digits([n for n in used if alike[n] == x]) for x in set(alike.values())}
    for index in used:
        pieces = _pieces(table, index, units[index], digits[alike[index]], request)
        for name, (piece, half_units) in pieces.items():
            part = parts[name].values
            for k in np.flatnonzero(~np.isnan(piece)):
                i, j = entries[index][k]
                place = (which[k], numbers[i], numbers[j])
                if not np.isnan(part[place]) and part[place] != piece[k]:
                    raise InputError(
                        f"row {table.rows[k][0]} gives entry {i}, {j} of {table.headings[index]!r} "
                        f"at {frequencies[which[k]]:g} Hz a second time, with another value"
                    )
                part[place], parts[name].half_units[place] = piece[k], half_units[k]
    if "imaginary" in parts and {"storage", "magnitude"} & set(parts):
        table.notes.append("where an entry is given in two ways, its real and imaginary parts hold")

    read_in = [unit or "SI units, since it states none" for unit in units.values()]
    remarks = (
        f"{counted(len(table.rows), 'row')} of the columns {table.quoted(list(table.columns))}",
        f"in {' and '.join(dict.fromkeys(read_in))}",
        *table.remarks(),
    )
    return assembled(parts, frequencies, labels, remarks)
