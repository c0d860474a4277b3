"""Saving, loading and plotting a result of any kind, through the handler of its command."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from earthreturn.analyses import COMMANDS
from earthreturn.analyses.handler import Handler, no_figure
from earthreturn.core.errors import InputError, in_file, unknown
from earthreturn.core.result import Result
from earthreturn.io import stored
from earthreturn.model.case import Case

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Expected = TypeVar("Expected", bound=Result)


def _types_of(handler: Handler[Any]) -> tuple[type, ...]:
    return handler.result_type, *handler.other_types


def handler_of_class(result_type: type) -> Handler[Any] | None:
    """Only the command that names the class is loaded, since some load the FEM."""
    for command in COMMANDS:
        if result_type.__name__ in (command.result, *command.other_results):
            handler = command.load()
            if isinstance(handler, Handler) and result_type in _types_of(handler):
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
    """Write a result in SI units, whole or not at all.

    Parameters
    ----------
    result : Result
        What a calculation returned.
    path : path-like
        The file, whose extension names the format. Most results go to .json (which `load_result`
        reads), .csv, .npz, .mat, .png, .svg, .pdf and a report in .html. Networks and fields also
        go to .vtu, and a soil fit to .toml. A line goes to .dss (OpenDSS), .xml (ATPDraw),
        .pandapower.json and .s2p, .s4p, … (Touchstone), and a wideband model to .cir (SPICE) and
        .txt (ULM-ATP).

    Raises
    ------
    InputError
        If the format does not suit the result, or the file cannot be written.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[50])
    >>> er.save_result(er.impedance(case), "z.csv")
    """
    handler = handler_of_class(type(result))
    if handler is None:
        raise InputError(f"a {type(result).__name__} is no result of this package", ("result",))
    handler.save(result, Path(path))


@overload
def load_result(path: str | os.PathLike[str], expected: None = None) -> Result: ...
@overload
def load_result(path: str | os.PathLike[str], expected: type[Expected]) -> Expected: ...
def load_result(path: str | os.PathLike[str], expected: type[Result] | None = None) -> Result:
    """Read a result that was saved as JSON.

    Parameters
    ----------
    path : path-like
        The file.
    expected : type, optional
        A class of result, such as `LineResult`. A file of another kind is then refused, and a type
        checker knows the attributes of what is returned.

    Returns
    -------
    Result
        The result, in the SI units in which it was computed.

    Raises
    ------
    InputError
        If the file is no result, is damaged, or is not of the expected kind.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[50])
    >>> er.save_result(er.impedance(case), "z.json")
    >>> er.load_result("z.json", er.ImpedanceResult).Z.shape
    (1, 3, 3)
    """
    if expected is None:
        expected = Result
    if not isinstance(expected, type) or not issubclass(expected, Result):
        raise InputError("must be a class of result, such as LineResult", ("expected",))
    with in_file(path):
        document = stored.read_json(Path(path))
        result_type = stored.likeliest(document, _types_of(_handler_of_kind(document.get("kind"))))
        if not issubclass(result_type, expected):
            raise InputError(
                f"holds a result of the class {result_type.__name__}, not {expected.__name__}"
            )
        return stored.restore(document, result_type)


def _handler_of_all(results: Sequence[object]) -> Handler[Any]:
    """The handler of results that are to share a figure."""
    kinds = list(dict.fromkeys(type(result) for result in results))
    if not kinds:
        raise InputError("is empty; give at least one result", ("result",))
    if len(kinds) > 1:
        names = " and ".join(kind.__name__ for kind in kinds)
        raise InputError(f"mixes {names}; one figure takes results of one kind", ("result",))
    if kinds == [Case]:
        raise InputError("a case is drawn alone, without `ax` or `labels`", ("result",))
    handler = handler_of_class(kinds[0])
    if handler is None:
        raise no_figure(results[0])
    return handler


def _labels(
    handler: Handler[Any], results: Sequence[Any], given: Iterable[object] | None
) -> list[str]:
    """Those given, or else what differs between the results' options and cases."""
    from earthreturn.display.plots.labels import telling_labels

    if given is None:
        cases: list[dict[str, Any]] = [
            result.case.to_dict() if hasattr(result, "case") else {} for result in results
        ]
        options = [handler.flag_values(result) for result in results]
        return telling_labels([own | case for own, case in zip(options, cases, strict=True)])
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    labels = [str(given)] if is_one else [str(label) for label in given]
    if len(labels) != len(results):
        raise InputError(
            f"needs one for each result: {len(results)}, not {len(labels)}", ("labels",)
        )
    if len(set(labels)) < len(labels):
        raise InputError("must differ from one another", ("labels",))
    return labels


def plot(
    result: Result | Case | Sequence[Result],
    ax: Axes | Iterable[Axes] | None = None,
    labels: Iterable[str] | None = None,
) -> Figure:
    """Draw a result, several results of one kind, or the cross-section of a case.

    Several results share the panels that hold curves or bars. Their maps stand side by side.
    Colours, fonts and sizes follow Matplotlib's ``rcParams``.

    Parameters
    ----------
    result : Result, sequence of Result, or Case
        What to draw. A case gives the labelled drawing of its cables and of each design.
    ax : matplotlib.axes.Axes or array of them, optional
        Where to draw results. One Axes gets the main panel, and as many as the figure has panels
        get them all. By default there is a new figure, 7 inches wide, which needs no screen.
    labels : sequence of str, optional
        A name for each result. The default is what differs between them, in SI units, such as
        ``fem`` or ``soil[0].resistivity = 10``.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to save with ``savefig``. A notebook shows it as the value of a cell.

    Raises
    ------
    InputError
        If the results are of different kinds, or the number of Axes or of labels does not fit.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[50, 500, 5000])
    >>> results = [er.impedance(case, formula=name) for name in ("exact", "wedepohl")]
    >>> figure = er.plot(results)
    >>> figure.axes[1].get_ylabel()
    'Inductance (mH/km)'
    """
    from earthreturn.display.drawing.figure import draw
    from earthreturn.display.plots.figures import draw_into, new_figure

    if isinstance(result, Case) and ax is None and labels is None:
        return draw(result)
    results = list(result) if isinstance(result, list | tuple) else [result]
    handler = _handler_of_all(results)
    named = zip(_labels(handler, results, labels), results, strict=True)
    panels = {label: handler.panels(one) for label, one in named}
    if ax is not None:
        return draw_into(ax, panels)
    titles = {handler.figure_title(one) for one in results}
    return new_figure(panels, titles.pop() if len(titles) == 1 else "")
