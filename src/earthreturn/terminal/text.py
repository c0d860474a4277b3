"""Lines and tables on standard output."""

from collections.abc import Iterable, Sequence

Row = list[object]


def say(text: str) -> None:
    """Print a line, with any control character in users' text made harmless."""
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
    widths = [max(map(cell_len, column)) for column in zip(headings, *body, strict=True)]
    rule = ["-" * width for width in widths]
    for row in (headings, rule, *body):
        padded = [
            " " * (width - cell_len(cell)) + cell for cell, width in zip(row, widths, strict=True)
        ]
        say("  ".join(padded))
    print()
