"""Progress on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from earthreturn.core.conventions import Progress

# A run shorter than this, in s, shows no progress.
_PATIENCE = 2.0
# A log gets a line at most this often, in s, so that it stays short.
_LOG_INTERVAL = 5.0


@contextmanager
def shown_progress(label: str) -> Iterator[Progress]:
    """A bar on a terminal, or a line now and then in a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress as Bar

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
