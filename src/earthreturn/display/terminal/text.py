"""Lines and tables on standard output."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

Row = list[object]
# Some text, or a table's headings and rows.
Block = str | tuple[Sequence[str], list[list[str]]]

_recording: ContextVar[list[Block] | None] = ContextVar("recording", default=None)


@contextmanager
def recorded() -> Iterator[list[Block]]:
    """A list that takes all that `say` and `table` would print within."""
    blocks: list[Block] = []
    token = _recording.set(blocks)
    try:
        yield blocks
    finally:
        _recording.reset(token)


def say(text: str) -> None:
    """Print a line, with any control character in users' text made harmless."""
    blocks = _recording.get()
    if blocks is not None:
        blocks.append(text)
        return
    print("".join(c if c.isprintable() or c == "\n" else " " for c in text))


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.5g}"
    return str(value)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut or wrapped. Numbers get five digits."""
    from rich.cells import cell_len

    body = [[_cell(value) for value in row] for row in rows]
    blocks = _recording.get()
    if blocks is not None:
        blocks.append((headings, body))
        return
    widths = [max(map(cell_len, column)) for column in zip(headings, *body, strict=True)]
    rule = ["-" * width for width in widths]
    for row in (headings, rule, *body):
        padded = [
            " " * (width - cell_len(cell)) + cell for cell, width in zip(row, widths, strict=True)
        ]
        say("  ".join(padded))
    print()
