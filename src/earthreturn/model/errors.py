"""The one error and the one warning that the package raises."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. The message names the key, the value and what would do."""

    def __init__(self, reason: str, location: Location = ()) -> None:
        super().__init__(reason, location)
        self.reason = reason
        self.location = location

    def __str__(self) -> str:
        key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self.location)
        return f"{key.lstrip('.')}: {self.reason}" if key else self.reason


class AccuracyWarning(UserWarning):
    """A result was computed, but it may be less accurate than it looks."""


_gathering: ContextVar[tuple[list[str], ...]] = ContextVar("gathering", default=())


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """A list that collects the text of every `warn` within, whatever the warning filters say."""
    notes: list[str] = []
    token = _gathering.set((*_gathering.get(), notes))
    try:
        yield notes
    finally:
        _gathering.reset(token)


def warn(message: str) -> None:
    """Issue an `AccuracyWarning`, once for each calculation."""
    lists = _gathering.get()
    repeated = bool(lists) and message in lists[0]
    for notes in lists:
        if message not in notes:
            notes.append(message)
    if repeated:
        return
    warnings.warn(message, AccuracyWarning, stacklevel=3)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and suggest the near one or list them all."""
    names = list(known)
    lowered = {known_name.lower(): known_name for known_name in names}
    near = difflib.get_close_matches(str(name).lower(), lowered, n=1)
    if near:
        return f"unknown {kind} {name!r}; did you mean {lowered[near[0]]!r}?"
    if not names:
        return f"unknown {kind} {name!r}; none is defined"
    return f"unknown {kind} {name!r}; use one of: {', '.join(names)}"
