"""Tables on standard output and progress on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress as Bar

from earthreturn.model.conventions import Progress

# A run shorter than this, in s, shows no progress; a log gets a line at most this often.
_PATIENCE, _LOG_INTERVAL = 2.0, 5.0


def say(text: str) -> None:
    """Print a line, with any control character in users' text made harmless."""
    print("".join(c if c.isprintable() or c == "\n" else " " for c in text))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never cut or wrapped. Numbers get five digits."""
    cells = [list(headings)]
    cells += [
        ["-" if c is None else f"{c:.5g}" if isinstance(c, float) else str(c) for c in row]
        for row in rows
    ]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        say(
            "  ".join(
                " " * (width - cell_len(cell)) + cell
                for cell, width in zip(row, widths, strict=True)
            )
        )
    print()


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar on a terminal, or a line now and then in a log."""
    if sys.stderr.isatty():
        with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=1)
            yield lambda done: bar.update(task, completed=done)
        return
    due = time.monotonic() + _PATIENCE

    def log(done: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            print(f"{label}: {100 * done:.0f} %", file=sys.stderr, flush=True)
            due = time.monotonic() + _LOG_INTERVAL

    yield log
