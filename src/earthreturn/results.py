"""Saving, loading and plotting a result of any kind, through the handler of its command."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from earthreturn.analyses import COMMANDS
from earthreturn.analyses.handler import Handler, no_figure
from earthreturn.core.errors import InputError, in_file, unknown
from earthreturn.core.result import Result
from earthreturn.io import stored
from earthreturn.model.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Expected = TypeVar("Expected", bound=Result)


def _handler_of_class(result_type: type) -> Handler[Any] | None:
    """Only the command that names the class is loaded, since some load the FEM."""
    for command in COMMANDS:
        if command.result == result_type.__name__:
            handler = command.load()
            if isinstance(handler, Handler) and handler.result_type is result_type:
                return handler
    return None


def _handler_of_kind(kind: object) -> Handler[Any]:
    """The handler of the command that a stored file names as its kind."""
    for command in COMMANDS:
        if command.name == kind:
            handler = command.load()
            if isinstance(handler, Handler):
                return handler
    kinds = [command.name for command in COMMANDS if command.result]
    raise InputError(unknown("kind of result", kind, kinds))


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result in SI units, whole or not at all, in the format that the extension names.

    Most results go to .json (which `load_result` reads), .csv, .npz, .mat, .png, .svg, .pdf
    and a report in .html. Networks and fields also go to .vtu, and a soil fit to .toml. A line goes
    to .dss (OpenDSS), .xml (ATPDraw), .pandapower.json and .s2p, .s4p, … (Touchstone), and a
    wideband model to .cir (SPICE) and .txt (ULM-ATP).
    """
    handler = _handler_of_class(type(result))
    if handler is None:
        raise InputError(f"a {type(result).__name__} is no result of this package", ("result",))
    handler.save(result, Path(path))


@overload
def load_result(path: str | os.PathLike[str], expected: None = None) -> Result: ...
@overload
def load_result(path: str | os.PathLike[str], expected: type[Expected]) -> Expected: ...
def load_result(path: str | os.PathLike[str], expected: type[Result] | None = None) -> Result:
    """Read a result that was saved as JSON, in the SI units in which it was computed.

    Parameters
    ----------
    path : the file.
    expected : a class of result, such as `LineResult`. A file of another kind is then refused,
        and a type checker knows the attributes of what is returned.
    """
    if expected is None:
        expected = Result
    if not isinstance(expected, type) or not issubclass(expected, Result):
        raise InputError("must be a class of result, such as LineResult", ("expected",))
    with in_file(path):
        document = stored.read_json(Path(path))
        result_type = _handler_of_kind(document.get("kind")).result_type
        if not issubclass(result_type, expected):
            raise InputError(
                f"holds a result of the class {result_type.__name__}, not {expected.__name__}"
            )
        return stored.restore(document, result_type)


def plot(result: Result | Case) -> "Figure":
    """A Matplotlib figure of a result, with units on its axes. Save it with ``savefig``.

    Given a `Case`, it is the labelled drawing of the cables in the ground and of each design.
    """
    if isinstance(result, Case):
        from earthreturn.display.drawing.figure import draw

        return draw(result)
    handler = _handler_of_class(type(result))
    if handler is None:
        raise no_figure(result)
    return handler.figure(result)
