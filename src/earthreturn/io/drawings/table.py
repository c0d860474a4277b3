"""Straight wires from a table in CSV or xlsx, with a row for each."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, unknown
from earthreturn.io.drawings.spec import Drawing, Trace
from earthreturn.io.sheets.files import sheets
from earthreturn.io.sheets.headings import bracketed_unit, trailing_unit
from earthreturn.io.sheets.rows import Row, label_key, rows_text, text_of
from earthreturn.io.sheets.table import Heading, Table, find_table
from earthreturn.io.sheets.units import factor, mentions_unit, si_unit, spelled, stated_units
from earthreturn.io.text import read_bytes

_MOST_MEGABYTES = 20
_ENDS = {"1": "1", "start": "1", "from": "1", "2": "2", "end": "2", "to": "2"}
_AXES = ("x", "y", "z", "depth")
_PLAN = ("x1", "y1", "x2", "y2")
_SIZES = {"radius": 1.0, "diameter": 0.5}
_LABELS = ("name", "layer")
# The role of each heading, without its spaces and punctuation.
_ROLES = (
    {name: name for name in ("z", "depth", *_SIZES, *_LABELS)}
    | {axis + word: axis + end for axis in _AXES for word, end in _ENDS.items()}
    | {word + axis: axis + end for axis in _AXES for word, end in _ENDS.items()}
)


def _columns(row: Row) -> dict[int, Heading]:
    """Those that describe a wire, if the row heads both of its ends."""
    columns = {}
    for index, cell in enumerate(row):
        name, unit = bracketed_unit(str(cell), lambda _, piece: piece.lower() in (*_AXES, *_ENDS))
        if not unit:
            name, unit = trailing_unit(name, lambda written: si_unit(written) == "m")
        role = _ROLES.get(re.sub(r"[\W_]", "", name.lower()))
        if role:
            columns[index] = Heading(role, unit, role in _LABELS)
    return columns if {column.role for column in columns.values()} >= set(_PLAN) else {}


class _Wires:
    """The columns of a table by their roles, read as the keys of the `Drawing` say."""

    def __init__(self, table: Table[Heading], spec: Drawing) -> None:
        self.table, self.spec = table, spec
        self.indices: dict[str, int] = {}
        for index, column in table.columns.items():
            if self.indices.setdefault(column.role, index) != index:
                raise InputError(f"has two columns for {column.role}; keep one")
        self.used = set(_LABELS)
        self._keep_chosen_layers()
        self.own_unit = next(filter(None, (table.unit(self.indices[x]) for x in _PLAN)), "")
        self.unit = spec.units or self.own_unit or self._stated_unit()

    def labels(self, role: str) -> list[str]:
        if role not in self.indices:
            return [""] * len(self.table.rows)
        return [str(cell) for cell in self.table.cells(self.indices[role])]

    def _keep_chosen_layers(self) -> None:
        """Layers are told apart as in a drawing, without regard to letter case."""
        table, layers = self.table, self.labels("layer")
        present = {label_key(layer): layer for layer in sorted(layers) if layer}
        if self.spec.layers is None:
            if len(present) > 1:
                names = ", ".join(present.values())
                raise InputError(f"has several layers; choose `layers` from: {names}")
            return
        for layer in self.spec.layers:
            if label_key(layer) not in present:
                raise InputError(unknown("layer", layer, present.values()))
        chosen = {label_key(layer) for layer in self.spec.layers}
        rows, table.rows = table.rows, []
        for (number, row), layer in zip(rows, layers, strict=True):
            if not layer:
                raise InputError(f"row {number} has no layer, so `layers` cannot choose; give one")
            if label_key(layer) in chosen:
                table.rows.append((number, row))
            else:
                table.left_out[f"the layer {present[label_key(layer)]!r}"].append(number)
        if not table.rows:
            raise InputError("has no rows on those layers")

    def _stated_unit(self) -> str:
        """That of a title such as "Coordinates in feet"; or else m."""
        others = sorted(x for x in self.table.unit_cells() if spelled(x) != ("m", "m"))
        if others:
            raise InputError(f"has a column of units with {others[0]!r}; confirm it with `units`")
        texts = {number: text_of(row) for number, row in self.table.texts}
        stated = {unit for text in texts.values() for unit in stated_units(text, "m")}
        if len(stated) == 1:
            return stated.pop()
        naming = [n for n, x in texts.items() if stated_units(x, "m") or mentions_unit(x, "m")]
        if naming:
            raise InputError(
                f"{rows_text(naming)}: names a unit, but the coordinates have none; give `units`"
            )
        return "m"

    def _metres(self, role: str, written: str) -> float:
        """`units` replaces the coordinates' own unit, and leaves any other as it is."""
        if not written:
            return factor(self.unit, "m")
        is_of_plan = self.own_unit and factor(written, "m") == factor(self.own_unit, "m")
        is_replaced = role in _PLAN or (is_of_plan and role not in _SIZES)
        return factor(self.spec.units if self.spec.units and is_replaced else written, "m")

    def lengths(self, role: str) -> RealArray:
        """A column in m. Without a unit of its own, it has that of the coordinates."""
        self.used.add(role)
        return self.table.values(self.indices[role], partial(self._metres, role), name=role)

    def depths(self, end: str) -> RealArray:
        """Those of one end in m. A depth counts downward, and a z upward."""
        roles = [x for x in (f"depth{end}", "depth", f"z{end}", "z") if x in self.indices]
        if self.spec.depth is not None:
            if roles:
                raise InputError("has its own depths; leave out `depth`")
            return np.full(len(self.table.rows), self.spec.depth)
        if not roles:
            raise InputError("has no depths; give a depth, or the columns depth1 and depth2")
        values = self.lengths(roles[0]) * (-1 if roles[0].startswith("z") else 1)
        if values.min() < 0:
            raise InputError(
                f"row {self.table.rows[values.argmin()][0]}: {roles[0]} lies above the ground; a "
                "column named depth counts downward, and one named z upward"
            )
        return np.abs(values)

    def radii(self) -> RealArray:
        for role, share in _SIZES.items():
            if role in self.indices:
                values = share * self.lengths(role)
                if values.min() <= 0:
                    number = self.table.rows[values.argmin()][0]
                    raise InputError(f"row {number}: the {role} must be positive")
                if self.spec.radius and not np.allclose(values, self.spec.radius, atol=0):
                    self.table.notes.append("its own radii hold, and `radius` has no effect")
                return values
        if self.spec.radius is None:
            raise InputError("has no radii; give a radius, or a column of them")
        return np.full(len(self.table.rows), self.spec.radius)


def read_table(spec: Drawing) -> tuple[list[Trace], list[str]]:
    """The wires of the chosen layers, and what was read and ignored."""
    table = find_table(sheets(read_bytes(Path(spec.file), _MOST_MEGABYTES)), _columns, "wires")
    if table is None:
        raise InputError("has no row of headings with x1, y1, x2 and y2")
    total = len(table.rows)
    wires = _Wires(table, spec)
    ends = [np.c_[wires.lengths(f"x{n}"), wires.lengths(f"y{n}"), wires.depths(n)] for n in "12"]
    traces = [
        Trace(points, float(radius), name or f"row {number}", spec)
        for points, radius, name, (number, _) in zip(
            np.stack(ends, axis=1), wires.radii(), wires.labels("name"), table.rows, strict=True
        )
    ]

    table.columns = {n: column for n, column in table.columns.items() if column.role in wires.used}
    unit = wires.unit
    if wires.own_unit and factor(wires.own_unit, "m") != factor(unit, "m"):
        unit += f" as `units` says, and not in its own {wires.own_unit}"
    used = table.quoted(list(table.columns))
    remarks = [f"read {len(traces)} of {total} rows, in {unit}, from the columns {used}"]
    return traces, remarks + table.remarks()
