"""Straight wires from a table in CSV or xlsx, with a row for each."""

import re
from pathlib import Path

import numpy as np

from earthreturn.io.drawings.spec import Drawing, Trace
from earthreturn.io.sheets import Row, Sheet, cell_at, is_number, sheets, to_numbers
from earthreturn.io.text import read_bytes
from earthreturn.model.arrays import RealArray
from earthreturn.model.errors import InputError, unknown
from earthreturn.model.units import unit_factor

_MOST_MEGABYTES = 20
_ENDS = {"1": "1", "start": "1", "from": "1", "2": "2", "end": "2", "to": "2"}
_OTHERS = ("depth", "z", "radius", "diameter", "name", "layer")
# A row with such a name sums up the others, and is no wire.
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_REQUIRED = ("x1", "y1", "x2", "y2")
_HEADING = re.compile(
    r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|/\s*(\w+)|[_ ](mm|cm|m|km|in|ft))?", re.IGNORECASE
)
_AXIS_FIRST = re.compile(rf"(x|y|z|depth)({'|'.join(_ENDS)})")
_END_FIRST = re.compile(r"(start|from|end|to)(x|y|z|depth)")


def _meaning(heading: object) -> tuple[str, str]:
    """A heading's key, such as "x1", or "" if it has none; and its unit as written."""
    parts = _HEADING.fullmatch(str(heading))
    assert parts is not None
    word, unit = re.sub(r"[\W_]", "", parts[1].lower()), parts[2] or parts[3] or parts[4] or ""
    axis_first, end_first = _AXIS_FIRST.fullmatch(word), _END_FIRST.fullmatch(word)
    if axis_first:
        return axis_first[1] + _ENDS[axis_first[2]], unit
    if end_first:
        return end_first[2] + _ENDS[end_first[1]], unit
    return (word if word in _OTHERS else ""), unit


class _Table:
    """The rows under one row of headings."""

    def __init__(self, sheet: Sheet, header: int, spec: Drawing) -> None:
        self.headings, self._delimiter, self._spec = sheet.rows[header][1], sheet.delimiter, spec
        self.columns: dict[str, int] = {}
        for index, heading in enumerate(self.headings):
            key = _meaning(heading)[0]
            if key in self.columns:
                raise InputError(f"has two columns for {key}; keep one")
            if key:
                self.columns[key] = index
        is_comment = [
            str(cell_at(row, 0)).startswith("#") and not any(map(is_number, row))
            for _, row in sheet.rows
        ]
        self.rows = [
            pair
            for n, pair in enumerate(sheet.rows)
            if n > header and pair[1] and not is_comment[n]
        ]
        for number, row in self.rows:
            if len(row) > len(self.headings):
                raise InputError(f"row {number} has more cells than there are headings")

    def text(self, row: Row, key: str) -> str:
        return str(cell_at(row, self.columns[key])) if key in self.columns else ""

    def lengths(self, key: str) -> RealArray:
        """A column in m. Without a unit of its own, it has that of the coordinates."""
        cells = [(number, cell_at(row, self.columns[key])) for number, row in self.rows]
        for number, cell in cells:
            if not is_number(cell):
                raise InputError(f"row {number}: {key} is {cell!r}, which is no number")
        unit = _meaning(self.headings[self.columns[key]])[1] or self.unit
        return np.array(to_numbers(cells, self._delimiter)) * unit_factor(unit, "m")

    @property
    def unit(self) -> str:
        return _meaning(self.headings[self.columns["x1"]])[1] or self._spec.units or "m"

    def depths(self, end: str) -> RealArray:
        """Those of one end in m. A depth counts downward, and a z upward."""
        for key in (f"depth{end}", "depth", f"z{end}", "z"):
            if key in self.columns and self._spec.depth is None:
                values = self.lengths(key) * (-1 if key.startswith("z") else 1)
                if values.min() < 0:
                    raise InputError(
                        f"row {self.rows[values.argmin()][0]}: {key} lies above the ground; a "
                        "column named depth counts downward, and one named z upward"
                    )
                return np.abs(values)
        if self._spec.depth is None:
            raise InputError("has no depths; give a depth, or the columns depth1 and depth2")
        if {f"depth{end}", "depth", f"z{end}", "z"} & set(self.columns):
            raise InputError("has its own depths; leave out `depth`")
        return np.full(len(self.rows), self._spec.depth)

    def radii(self) -> RealArray:
        for key, share in (("radius", 1.0), ("diameter", 0.5)):
            if key in self.columns:
                values = share * self.lengths(key)
                if values.min() <= 0:
                    raise InputError(
                        f"row {self.rows[values.argmin()][0]}: the {key} must be positive"
                    )
                return values
        if self._spec.radius is None:
            raise InputError("has no radii; give a radius, or a column of them")
        return np.full(len(self.rows), self._spec.radius)


def _find_table(spec: Drawing) -> _Table:
    found = []
    for sheet in sheets(read_bytes(Path(spec.file), _MOST_MEGABYTES)):
        for header, (_, row) in enumerate(sheet.rows[:50]):
            if set(_REQUIRED) <= {_meaning(cell)[0] for cell in row}:
                found.append((sheet, header))
                break
    if not found:
        raise InputError("has no row of headings with x1, y1, x2 and y2")
    if len({sheet.name for sheet, _ in found}) > 1:
        raise InputError("has wires on several worksheets; keep one")
    return _Table(*found[0], spec)


def read_table(spec: Drawing) -> tuple[list[Trace], list[str]]:
    """The wires of the chosen layers, and what was read and ignored."""
    table = _find_table(spec)
    total = len(table.rows)
    if spec.layers is not None:
        present = sorted({table.text(row, "layer") for _, row in table.rows} - {""})
        for layer in spec.layers:
            if layer not in present:
                raise InputError(unknown("layer", layer, present))
        table.rows = [pair for pair in table.rows if table.text(pair[1], "layer") in spec.layers]
    table.rows = [x for x in table.rows if table.text(x[1], "name").lower() not in _SUMMARIES]
    if not table.rows:
        raise InputError("has no rows under its headings")
    ends = [
        np.c_[table.lengths(f"x{end}"), table.lengths(f"y{end}"), table.depths(end)] for end in "12"
    ]
    traces = [
        Trace(points, float(radius), table.text(row, "name") or f"row {number}", spec)
        for points, radius, (number, row) in zip(
            np.stack(ends, axis=1), table.radii(), table.rows, strict=True
        )
    ]
    used = ", ".join(repr(str(table.headings[index])) for index in table.columns.values())
    remarks = [f"read {len(traces)} of {total} rows, in {table.unit}, from the columns {used}"]
    others = [repr(str(x)) for n, x in enumerate(table.headings) if n not in table.columns.values()]
    if others:
        remarks.append(f"ignored the columns {', '.join(others)}")
    return traces, remarks
