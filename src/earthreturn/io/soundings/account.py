"""The record of what was read and what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

# A list of rows or names is cut after this many, to keep a message to a few lines.
_MOST_LISTED = 12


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


@dataclass
class Account:
    """What each step of the reader has to say. The `doubts` become warnings."""

    columns: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        """The columns, the notes and what was left out, each said once."""
        left_out = "; ".join(dict.fromkeys(self.left_out)) or "nothing"
        return [*dict.fromkeys([*self.columns, *self.notes]), f"Left out: {left_out}."]
