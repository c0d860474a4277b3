"""Matrices from the output of PSCAD's line constants program: its report, or its detailed files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import (
    MOST_MEGABYTES,
    SI_UNITS,
    Matrices,
    Printed,
    assembled,
    complex_parts,
    fits,
)
from earthreturn.io.sheets.digits import Digits, check_last_number
from earthreturn.io.sheets.numbers import fault_of, is_number, to_number
from earthreturn.io.sheets.rows import NumberedRows, cleaned, listed
from earthreturn.io.text import decode, read_bytes

REPORT = re.compile(r"(?im)^\W*(?:PHASE\s+DOMAIN\s+DATA\s*@|PSCAD\s+LINE\s+CONSTANTS\s+PROGRAM)")
DETAILED = re.compile(r"(?im)^\W*LOG10\s*\(FN\).*")
_TITLES = {"Z": "SERIES IMPEDANCE MATRIX", "Y": "SHUNT ADMITTANCE MATRIX"}
_SECTION = re.compile(r"(.*?) ?DATA ?@ ?(\S*?) ?HZ")
_BLOCK = re.compile(r"(.*?\b(?:MATRIX|VECTOR))\b")
_UNIT = re.compile(r"\[([^\]]*)\]")
_DETAILED_NAME = re.compile(r"(?i)(.*)[zy][mp]((?![a-z]).*)")
# The logarithm that starts a row matches its frequency to within this, however few its digits.
_LOGARITHM_TOLERANCE = 1e-3


@dataclass
class _Titled:
    """A matrix of the report, with the `rows` of text under its title in row `number`."""

    number: int
    frequency: float
    unit: str
    rows: NumberedRows = field(default_factory=list)


def _lines(text: str) -> NumberedRows:
    """The words of each line that has any. A comma parts those of a complex number."""
    rows = (cleaned(line.replace(",", " ").split()) for line in text.rstrip("\x1a").split("\n"))
    return [(number, row) for number, row in enumerate(rows, start=1) if row]


def _numbers(rows: NumberedRows) -> tuple[RealArray, Digits]:
    """All those of some rows, in order."""
    for number, row in rows:
        for cell in row:
            if not is_number(cell):
                raise InputError(f"row {number}: a cell {fault_of(cell)}")
    cells = [cell for _, row in rows for cell in row]
    check_last_number(cells, rows[-1][0])
    return np.array([to_number(cell) for cell in cells]), Digits.of(cells)


def _phase_blocks(text: str, quantity: str) -> tuple[list[_Titled], list[str]]:
    """The quantity's matrix in the phase domain at each frequency, and the names of all else."""
    blocks: list[_Titled] = []
    skipped: list[str] = []
    frequency, is_open = None, False
    for number, row in _lines(text):
        line = " ".join(row)
        section, title = _SECTION.match(line.upper()), _BLOCK.match(line.upper())
        if section and section[1].endswith("PHASE DOMAIN"):
            if not is_number(section[2]):
                raise InputError(f"row {number}: the frequency {section[2]!r} is no number")
            frequency, is_open = to_number(section[2]), False
        elif section:
            frequency, is_open = None, False
            skipped.append(f"{section[1].lower()} data")
        elif title and frequency is not None:
            is_open = title[1] == _TITLES[quantity]
            if is_open:
                blocks.append(_Titled(number, frequency, "".join(_UNIT.findall(line))))
            else:
                skipped.append(title[1].lower())
        elif is_open and (is_number(row[0]) or re.search(r"\d\.\d+E", line)):
            blocks[-1].rows.append((number, row))
        else:
            is_open = False
    return blocks, list(dict.fromkeys(skipped))


def _size(block: _Titled) -> int:
    """The rows of a square matrix. Each may take several lines, but ends with one."""
    ends = [0, *accumulate(len(row) for _, row in block.rows)]
    size = math.isqrt(ends[-1] // 2)
    row_ends = {2 * size * (n + 1) for n in range(size)}
    if not size or ends[-1] != 2 * size**2 or not row_ends <= set(ends):
        raise InputError(
            f"the {ends[-1]} numbers under row {block.number} make no square complex matrix; "
            "the file is damaged or cut short"
        )
    return size


def read_report(text: str, request: Request) -> Matrices:
    """The phase domain's matrix for a unit of length, at each frequency of the report."""
    blocks, skipped = _phase_blocks(text, request.quantity)
    if not blocks:
        raise InputError(f"has no {_TITLES[request.quantity]} under PHASE DOMAIN DATA")
    sizes, units = set(map(_size, blocks)), {block.unit for block in blocks}
    frequencies = np.array([block.frequency for block in blocks])
    if len(sizes) > 1 or len(units) > 1 or len(set(frequencies)) < len(blocks):
        rows = listed(str(block.number) for block in blocks)
        raise InputError(f"the matrices in rows {rows} are not one line's, once at each frequency")
    size, unit = sizes.pop(), units.pop() or request.units or SI_UNITS[request.quantity]
    numbers, digits = _numbers([row for block in blocks for row in block.rows])
    pairs, factor = numbers.reshape(len(blocks), size, size, 2), request.factor("complex", unit)
    remarks = ["PSCAD's phase domain data", f"in {unit}"]
    if skipped:
        remarks.append(f"skipped its {listed(skipped)}")
    return assembled(complex_parts(pairs, digits, factor), frequencies, None, remarks)


def _starts_a_row(row: Sequence[str]) -> bool:
    """Whether a line starts with log₁₀ f and f, and does not carry on the one above."""
    if len(row) < 2 or not all(map(is_number, row[:2])) or to_number(row[1]) <= 0:
        return False
    return abs(to_number(row[0]) - math.log10(to_number(row[1]))) < _LOGARITHM_TOLERANCE


def _detailed(text: str) -> tuple[RealArray, RealArray, Digits, str]:
    """A detailed file's frequencies, its values [frequency, i, j], their digits and their unit."""
    heading = DETAILED.search(text)
    if heading is None:
        raise InputError("lacks the heading LOG10(FN) of PSCAD's detailed output")
    heading_row = text.count("\n", 0, heading.end()) + 1
    rows: NumberedRows = []
    for number, row in _lines(text):
        if number > heading_row and _starts_a_row(row):
            rows.append((number, row))
        elif rows:
            rows[-1][1].extend(row)
        elif number > heading_row and any(map(is_number, row)):
            raise InputError(f"row {number} does not start with a frequency's logarithm and itself")
    if not rows:
        raise InputError("has no rows under its heading")
    size = math.isqrt(len(rows[0][1]) - 2)
    for number, row in rows:
        if not size or len(row) != 2 + size**2:
            raise InputError(
                f"row {number} has {len(row) - 2} values after its frequency, which is not a whole "
                "matrix; the file is damaged or cut short"
            )
    values, digits = _numbers([(number, row[2:]) for number, row in rows])
    frequencies = np.array([to_number(row[1]) for _, row in rows])
    units = _UNIT.findall(heading[0])
    return frequencies, values.reshape(-1, size, size), digits, units[-1] if units else ""


def _beside(path: Path, letters: str) -> Path:
    """The file of the same line whose name has these letters, such as "zp"."""
    name = _DETAILED_NAME.fullmatch(path.stem)
    if name is None:
        raise InputError(
            "is PSCAD's detailed output, but only its name can tell of what; give the file whose "
            "name ends in _zm, _zp, _ym or _yp, with its partner beside it"
        )
    wanted = path.with_stem(f"{name[1]}{letters}{name[2]}")
    for other in (path, wanted, *path.parent.glob("*")):
        if other.name.lower() == wanted.name.lower() and other.is_file():
            return other
    held = "magnitudes" if letters.endswith("m") else "angles"
    raise InputError(f"needs {wanted.name} beside it, with the {held} of {letters[0].upper()}")


def read_detailed(path: Path, request: Request) -> Matrices:
    """The magnitudes of one file and the angles of another, given any of the line's four."""
    files = [_beside(path, request.quantity.lower() + letter) for letter in "mp"]
    tables = []
    for file in files:
        try:
            tables.append(_detailed(decode(read_bytes(file, MOST_MEGABYTES))))
        except InputError as error:
            raise InputError(error.reason, file=file) from None
    (frequencies, sizes, size_digits, unit), (others, angles, angle_digits, angle_unit) = tables
    names = " and ".join(file.name for file in files)
    if sizes.shape != angles.shape or not np.allclose(frequencies, others, atol=0):
        raise InputError(f"{names} differ in their frequencies or sizes; one may be cut short")
    if (sizes < 0).any():
        raise InputError(f"{files[0].name} has a negative magnitude")
    if not fits("magnitude", unit, request.quantity):
        unit = request.units or SI_UNITS[request.quantity]
    if not fits("angle", angle_unit, request.quantity):
        angle_unit = "degrees"
    parts = {
        "magnitude": Printed.of(sizes, size_digits, request.factor("magnitude", unit)),
        "angle": Printed.of(angles, angle_digits, request.factor("angle", angle_unit)),
    }
    remarks = [f"PSCAD's detailed output in {names}", f"in {unit} and {angle_unit}"]
    return assembled(parts, frequencies, None, remarks)
