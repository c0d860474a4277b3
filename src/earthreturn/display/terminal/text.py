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


def _show(block: Block) -> None:
    blocks = _recording.get()
    if blocks is None:
        print(*as_lines(block), sep="\n")
    else:
        blocks.append(block)


def as_lines(block: Block) -> list[str]:
    """Text, or a table with a blank line after it. Control characters are made harmless."""
    if isinstance(block, str):
        return ["".join(c if c.isprintable() or c == "\n" else " " for c in block)]
    from rich.cells import cell_len

    headings, body = block
    widths = [max(map(cell_len, column)) for column in zip(headings, *body, strict=True)]
    lines = []
    for row in (headings, ["-" * width for width in widths], *body):
        cells = zip(row, widths, strict=True)
        lines += as_lines("  ".join(" " * (width - cell_len(x)) + x for x, width in cells))
    return [*lines, ""]


def say(text: str) -> None:
    """Print a line."""
    _show(text)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.5g}"
    return str(value)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut or wrapped. Numbers get five digits."""
    _show((headings, [[_cell(value) for value in row] for row in rows]))
