"""The one error and the one warning that the package raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Location = tuple[str | int, ...]
# The packages whose frames may lie between a user's line and a warning.
_NOT_THE_USER = ("earthreturn", "pydantic", "scipy", "contextlib", "functools")


class InputError(ValueError):
    """Input that cannot be used. The message names the key, the value and what would do.

    Parameters
    ----------
    reason : str
        What is wrong.
    location : tuple of str or int, optional
        The path to the key, such as ``("cables", 0, "depth")``.
    file : path-like, optional
        The file that holds it.

    Examples
    --------
    >>> import earthreturn as er
    >>> try:
    ...     er.Layer(resistivity=-100)
    ... except er.InputError as error:
    ...     print(error)
    resistivity: -100 must be positive
    """

    def __init__(self, reason: str, location: Location = (), file: object = None) -> None:
        super().__init__(reason, location, file)
        self.reason = reason
        self.location = location
        self.file = file

    def __str__(self) -> str:
        parts = [str(self.file or ""), key_text(self.location), self.reason]
        return ": ".join(part for part in parts if part)


def key_text(location: Location) -> str:
    """A location as a user would write it, such as cables[0].design."""
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in location]
    return "".join(steps).lstrip(".")


@contextmanager
def within(*location: str | int) -> Iterator[None]:
    """Put `location` before that of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(error.reason, (*location, *error.location), error.file) from None


@contextmanager
def in_file(file: object) -> Iterator[None]:
    """Name the file in any `InputError` within."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise


class AccuracyWarning(UserWarning):
    """A result was computed, but it may be less accurate than it looks."""


# The lists that are gathering warnings, outermost first, and whether they are kept quiet.
_gathering: ContextVar[tuple[tuple[list[str], ...], bool]] = ContextVar(
    "gathering", default=((), False)
)


@contextmanager
def gathered_warnings(silent: bool = False) -> Iterator[list[str]]:
    """A list that collects the text of every `warn` within, whatever the warning filters say.

    If `silent`, they go to that list and no further.
    """
    notes: list[str] = []
    if silent:
        token = _gathering.set(((notes,), True))
    else:
        outer, quiet = _gathering.get()
        token = _gathering.set(((*outer, notes), quiet))
    try:
        yield notes
    finally:
        _gathering.reset(token)


def _depth_of_the_caller() -> int:
    """How many frames up from `warn` the user's own line is."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_THE_USER:
        frame, depth = frame.f_back, depth + 1
    return depth


def warn(message: str) -> None:
    """Issue an `AccuracyWarning`, once for each calculation."""
    lists, quiet = _gathering.get()
    repeated = bool(lists) and message in lists[0]
    for notes in lists:
        if message not in notes:
            notes.append(message)
    if not quiet and not repeated:
        warnings.warn(message, AccuracyWarning, stacklevel=_depth_of_the_caller())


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
