"""Rows of cells, and how to name them in a message."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

# A workbook's cell may be text, a number, a truth value, a date or a duration.
Row = list[Any]
NumberedRows = list[tuple[int, Row]]
# A table within these is split in a few seconds and a few hundred MB.
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 100_000, 1_000, 500_000
# Marks of direction and joining come along with pasted text.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
# East Asian keyboards type a wide form of each ASCII character.
_WIDE = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_PLAIN_CHARACTERS = _INVISIBLE | _WIDE
# A list of rows or names is cut after this many, to keep a message to a few lines.
_MOST_LISTED = 12


class Formula(str):
    """A workbook's formula that was saved without its value."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as numbered rows: a worksheet, or text split at one delimiter."""

    name: str
    rows: NumberedRows
    delimiter: str | None = None
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()

    @property
    def is_spaced(self) -> bool:
        """Whether spaces part the cells, so that an empty cell cannot be seen."""
        return self.delimiter in (" ", "  ")


def cleaned(row: Row) -> Row:
    """The cells with plain characters and single spaces, up to the last that is not empty."""
    cells = []
    for cell in row:
        if cell is None:
            cell = ""
        elif isinstance(cell, str) and not isinstance(cell, Formula):
            cell = unicodedata.normalize("NFC", " ".join(cell.translate(_PLAIN_CHARACTERS).split()))
        cells.append(cell)
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def cell_at(row: Row, index: int) -> Any:
    """A row's cell, which is "" past its end."""
    return row[index] if index < len(row) else ""


def text_of(row: Row) -> str:
    """A title's cells as one line."""
    return " ".join(str(cell) for cell in row if cell != "")


def folded(text: object) -> str:
    """Text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", str(text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


def label_key(label: object) -> str:
    """What makes two typed names the same: all but their letter case and a last full stop."""
    return str(label).casefold().removesuffix(".")


def listed(items: Iterable[str]) -> str:
    """Items joined by commas, and cut short if they are many."""
    names = list(items)
    text = ", ".join(names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        text += f" and {len(names) - _MOST_LISTED:,} more"
    return text


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "8 rows"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def rows_text(numbers: Iterable[int]) -> str:
    """Row numbers as people write them: "row 3", "rows 2 to 9, 12"."""
    ordered = sorted(set(numbers))
    runs: list[list[int]] = []
    for number in ordered:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    text = listed(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"row {text}" if len(ordered) == 1 else f"rows {text}"
