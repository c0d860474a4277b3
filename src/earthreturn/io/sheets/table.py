"""A file's one table: each of its rows is read, or left out by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from earthreturn.core.arrays import Array
from earthreturn.core.errors import InputError
from earthreturn.io.sheets.digits import Digits
from earthreturn.io.sheets.files import visible_first
from earthreturn.io.sheets.headings import (
    COMMENT_MARKS,
    MOST_SUBHEADINGS,
    MOST_TITLES,
    is_comment,
    is_data,
    is_summary,
    joined_headings,
)
from earthreturn.io.sheets.numbers import (
    decimal_mark,
    fault_of,
    is_number,
    split_complex,
    split_unit,
    to_number,
)
from earthreturn.io.sheets.rows import NumberedRows, Row, Sheet, cell_at, folded, listed, rows_text
from earthreturn.io.sheets.units import UNIT_HEADING, is_unit

# A note has no more cells than this under the numbers. A fuller row is data that lacks its numbers.
_MOST_CELLS_OF_NOTE = 2
_SUMMARIES_OR_NAMES = ("max", "min", "std", "media", "mittel")


@dataclass(frozen=True)
class Heading:
    """A column's `role`, and its `unit` as written. One that `is_label` holds names."""

    role: str
    unit: str
    is_label: bool = False


Meaning = TypeVar("Meaning", bound=Heading)
# A reader's own rule: the columns that it knows, or none if the row is not its row of headings.
ColumnsOf = Callable[[Row], dict[int, Meaning]]


@dataclass(frozen=True)
class _HeadingRows(Generic[Meaning]):
    """The `headings` that `sheet.rows[start:stop]` make together."""

    sheet: Sheet
    start: int
    stop: int
    headings: Row
    columns: dict[int, Meaning]


def _headers_at(
    sheet: Sheet, start: int, rule: ColumnsOf[Meaning]
) -> Iterator[_HeadingRows[Meaning]]:
    """Those that a row makes, alone and with the rows of units or further names under it."""
    headings: Row = []
    for stop, (_, row) in enumerate(sheet.rows[start : start + 1 + MOST_SUBHEADINGS], start + 1):
        if sheet.is_spaced and cell_at(row, 0) in COMMENT_MARKS:
            row = row[1:]
        if headings and (any(map(is_data, row)) or (sheet.is_spaced and len(row) != len(headings))):
            return
        if len(row) < 2 or all(map(is_data, row)):
            return
        if headings and not sheet.is_spaced and is_comment(row, ()):
            row = [str(row[0]).lstrip("#%!/ "), *row[1:]]
        headings = joined_headings(headings, row) if headings else row
        columns = rule(headings)
        if columns:
            yield _HeadingRows(sheet, start, stop, headings, columns)


def _first_header(sheet: Sheet, rule: ColumnsOf[Meaning]) -> _HeadingRows[Meaning] | None:
    """Of the first rows that make one, those that give the most columns a meaning."""
    for start in range(min(len(sheet.rows), MOST_TITLES)):
        found = list(_headers_at(sheet, start, rule))
        if found:
            # What seemed to be headings may be a title, with the true ones under it.
            for later in range(start + 1, start + 1 + MOST_SUBHEADINGS):
                if not any(is_data(x) for _, row in sheet.rows[start + 1 : later] for x in row):
                    found += _headers_at(sheet, later, rule)
            return max(found, key=lambda header: (len(header.columns), header.stop, header.start))
    return None


class Table(Generic[Meaning]):
    """The `rows` of data under one row of `headings`, and the `columns` that have a meaning.

    `texts` are the titles, comments and footnotes, which may state a unit. A reader takes the rows
    and the columns that it does not use out of the table, and `remarks` then names them all.
    """

    def __init__(self, header: _HeadingRows[Meaning], rule: ColumnsOf[Meaning]) -> None:
        self.sheet, self.headings, self.columns = header.sheet, header.headings, header.columns
        self.rows: NumberedRows = []
        self.texts = [(number, row) for number, row in self.sheet.rows[: header.start] if row]
        self.left_out: dict[str, list[int]] = defaultdict(list)
        self.left_out["titles"] = [number for number, _ in self.texts]
        self.notes: list[str] = []
        own = [row for _, row in self.sheet.rows[header.start : header.stop]]
        for number, row in self.sheet.rows[header.stop :]:
            if row and row not in own:
                self._sort(number, row, rule)
        if not self.rows:
            raise InputError("; ".join(["has no rows under its headings", *self._rows_left_out()]))
        self._check_widths()

    @property
    def _numeric(self) -> list[int]:
        return [index for index, column in self.columns.items() if not column.is_label]

    def _sort(self, number: int, row: Row, rule: ColumnsOf[Meaning]) -> None:
        """Keep a row as data, or leave it out with its reason."""
        numeric = self._numeric
        has_data = any(map(is_number, row)) or any(is_data(cell_at(row, n)) for n in numeric)
        if not has_data and rule(row[1:] if row[0] in COMMENT_MARKS else row):
            raise InputError(f"row {number} starts a second table; keep one")
        if not has_data and any(is_unit(cell_at(row, index)) for index in numeric):
            raise InputError(f"row {number} gives units among the numbers; give them once, above")
        filled = sum(cell_at(row, index) != "" for index in numeric)
        if is_comment(row, numeric):
            self.left_out["a comment"].append(number)
            self.texts.append((number, row))
        elif is_summary(row, set(range(len(self.headings))) - set(numeric)):
            names = [cell for cell in row if folded(cell) in _SUMMARIES_OR_NAMES]
            if names and filled == len(numeric):
                raise InputError(
                    f"row {number}: {names[0]!r} may be a name or a summary; rename or remove it"
                )
            self.left_out["a total or another summary"].append(number)
        elif has_data or (filled > _MOST_CELLS_OF_NOTE and not self.sheet.is_spaced):
            self.rows.append((number, row))
        else:
            self.left_out["no numbers"].append(number)
            self.texts.append((number, row))

    def _check_widths(self) -> None:
        """A cell too many or too few would shift the others under the wrong headings."""
        width = len(self.headings)
        counts = [sum(map(is_data, row)) for _, row in self.rows] if self.sheet.is_spaced else []
        fullest = max(counts, default=0)
        for position, (number, row) in enumerate(self.rows):
            if len(row) > width:
                raise InputError(f"row {number} has more cells than there are headings")
            is_short = bool(counts) and len(row) < width
            if is_short and (len(row) <= max(self.columns) or counts[position] < fullest):
                raise InputError(
                    f"row {number} has {len(row)} cells under {width} headings, and spaces do not "
                    "show which is empty; separate them by commas"
                )

    def cells(self, index: int) -> list[Any]:
        """Those of a column."""
        return [cell_at(row, index) for _, row in self.rows]

    def repeat_down(self, index: int) -> None:
        """Let an empty cell repeat the one above, as where merged cells were saved as text."""
        for (_, above), (_, row) in zip(self.rows, self.rows[1:], strict=False):
            if cell_at(row, index) == "" and cell_at(above, index) != "":
                row += [""] * (index + 1 - len(row))
                row[index] = above[index]
                self.notes.append(f"an empty cell of {self.quoted([index])} repeats the one above")

    def _numbers(self, indices: list[int]) -> list[tuple[int, Any]]:
        """Those in some columns as written, each with its row. A complex cell has two."""
        return [
            (number, part)
            for index in indices
            for (number, _), cell in zip(self.rows, self.cells(index), strict=True)
            for part in split_complex(cell) or split_unit(cell)[:1]
            if is_number(part)
        ]

    @cached_property
    def _mark(self) -> str:
        return decimal_mark(self._numbers(self._numeric), self.sheet.delimiter)

    def digits(self, indices: list[int]) -> Digits:
        """How finely some columns are printed."""
        return Digits.of((cell for _, cell in self._numbers(indices)), self._mark)

    def unit(self, index: int) -> str:
        """That of a column's heading, or else of its first cell that has one; or ""."""
        if self.columns[index].unit:
            return self.columns[index].unit
        suffixes = (split_unit(cell)[1] for cell in self.cells(index) if not split_complex(cell))
        return next(filter(is_unit, suffixes), "")

    def unit_cells(self) -> set[str]:
        """The cells of any column headed "Unit", which does not say whose unit they are."""
        headed = [n for n, x in enumerate(self.headings) if re.fullmatch(UNIT_HEADING, folded(x))]
        return {str(cell) for index in headed for cell in self.cells(index)} - {""}

    def values(
        self,
        index: int,
        factor: Callable[[str], float],
        *,
        name: str = "",
        may_be_empty: bool = False,
        may_be_complex: bool = False,
    ) -> Array:
        """A column in SI, with NaN for an empty cell.

        `factor` turns a written unit into SI. It is called with "" if the column states none.
        A message calls the column by its `name`, or else by its heading.
        """
        name = name or self.quoted([index])
        headed, unit = self.columns[index].unit, self.unit(index)
        values: list[complex] = []
        scales = {"": factor(headed)} if headed or not unit else {}
        for (number, _), cell in zip(self.rows, self.cells(index), strict=True):
            parts = split_complex(cell) if may_be_complex else None
            digits, suffix = (cell, "") if parts else split_unit(cell)
            if cell == "" and may_be_empty:
                values.append(np.nan)
                continue
            if suffix and suffix not in scales:
                try:
                    scales[suffix] = factor(suffix)
                except InputError:
                    digits = cell
            if not parts and not is_number(digits):
                raise InputError(f"row {number}: {name} {fault_of(cell)}")
            if suffix not in scales or (headed and scales[suffix] != scales[""]):
                raise InputError(f"row {number}: {name} is {cell!r}, in a column of {unit}")
            if parts:
                real, imaginary = (to_number(part, self._mark) for part in parts)
                values.append(complex(real, imaginary) * scales[suffix])
            else:
                values.append(to_number(digits, self._mark) * scales[suffix])
        return np.array(values)

    def quoted(self, indices: list[int]) -> str:
        """The headings of some columns, for a message."""
        names = ((cell_at(self.headings, index), index + 1) for index in indices)
        return listed(repr(str(name)) if name != "" else f"number {n}" for name, n in names)

    def _rows_left_out(self) -> list[str]:
        return [f"left out {rows_text(rows)}: {why}" for why, rows in self.left_out.items() if rows]

    def remarks(self) -> list[str]:
        """All that was not read, and all that was read though it is not plain to see."""
        others = [n for n in range(len(self.headings)) if n not in self.columns]
        ignored = [n for n in others if self.headings[n] != "" or set(self.cells(n)) != {""}]
        remarks = [f"ignored the columns {self.quoted(ignored)}"] if ignored else []
        hidden = self.sheet.hidden_rows & {number for number, _ in self.rows}
        if hidden:
            remarks.append(f"read the hidden {rows_text(hidden)}")
        return [*remarks, *self._rows_left_out(), *dict.fromkeys(self.notes)]


def has_table(sheet: Sheet, rule: ColumnsOf[Meaning]) -> bool:
    """Whether a sheet has headings that the `rule` knows."""
    return _first_header(sheet, rule) is not None


def find_table(
    candidates: list[Sheet], rule: ColumnsOf[Meaning], subject: str
) -> Table[Meaning] | None:
    """The table whose headings the `rule` knows, if there is one. It holds the `subject`.

    Text is split at the delimiter that gives the most columns a meaning, and spaces come last.
    """
    found = [header for sheet in candidates if (header := _first_header(sheet, rule))]
    shown = visible_first([header.sheet for header in found])
    found = [header for header in found if header.sheet in shown]
    if not found:
        return None
    names = list(dict.fromkeys(header.sheet.name for header in found))
    if len(names) > 1:
        raise InputError(f"has {subject} on the worksheets {listed(map(repr, names))}; keep one")
    table = Table(max(found, key=lambda x: (not x.sheet.is_spaced, len(x.columns))), rule)
    for sheet in candidates:
        if sheet.name != table.sheet.name:
            table.notes.append(f"left out the {'hidden ' * sheet.is_hidden}sheet {sheet.name!r}")
    return table
