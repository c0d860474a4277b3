"""What each command does: read, calculate, write, and report."""

import cmath
import math
import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import earthreturn as er
from earthreturn import examples
from earthreturn.cli import terminal
from earthreturn.cli.reports import REPORTS
from earthreturn.io.save import COMMON_FORMATS, check_output
from earthreturn.model.conventions import Progress
from earthreturn.model.errors import InputError
from earthreturn.model.units import checked_number
from earthreturn.system.files import make_directory, replacing


def _pairs(flag: str, texts: list[str]) -> dict[str, str]:
    """NAME=VALUE arguments; a name may itself hold an equals sign."""
    pairs = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        if not name or not value or name in pairs:
            raise InputError(f"{text!r} must be NAME=VALUE, with each name once", (flag,))
        pairs[name] = value
    return pairs


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "none": None}.get(text.strip(), text.strip())


def _case(given: Namespace) -> er.Case:
    case = er.load_case(given.source)
    frequency = getattr(given, "frequency", None)
    return (
        case
        if frequency is None
        else case.replace(frequencies=checked_number("--frequency", frequency, "Hz"))
    )


def _compare(given: Namespace, progress: Progress) -> Any:
    methods = [given.formula if name == "integral" else name for name in given.methods]
    if given.formula != "exact" and "integral" not in given.methods:
        raise InputError(
            "needs 'integral' among --methods; or list the formula there", ("--formula",)
        )
    return er.compare(_case(given), methods, given.tolerance, given.max_difference, progress)


def _fields(given: Namespace, progress: Progress) -> Any:
    case = _case(given)
    if len(case.frequencies) > 1:
        raise InputError(
            f"is needed, because the case has {len(case.frequencies)}", ("--frequency",)
        )
    currents: Any = {}
    for label, text in _pairs("--current", given.current).items():
        size, _, angle = text.partition("@")
        degrees = checked_number("--current", angle or 0, "", least=-360)
        currents[label] = cmath.rect(
            checked_number("--current", size, "A", least=-1e9), math.radians(degrees)
        )
    points = [
        [checked_number("--point", part, "m", least=-1e9) for part in text.split(",")]
        for text in given.point
    ]
    return er.fields(
        case,
        currents or None,
        None,
        points,
        given.tolerance,
        progress,
    )


def _fit(source: str, given: Namespace) -> Any:
    sounding = er.load_sounding(source, given.array, given.columns, given.units, given.traverse)
    return er.fit_soil(sounding, given.layers)


def _layering(given: Namespace, progress: Progress) -> Any:
    for flag in ("layers", "array", "columns", "units", "traverse"):
        if not given.sounding and getattr(given, flag) is not None:
            raise InputError(f"is needed for --{flag}", ("--sounding",))
    return er.layering(
        _case(given), _fit(given.sounding, given) if given.sounding else None, progress
    )


def _sweep(given: Namespace, progress: Progress) -> Any:
    vary = {
        key: list(map(_value, values.split(",")))
        for key, values in _pairs("--vary", given.vary).items()
    }
    options = {key: getattr(given, key) for key in ("method", "formula", "tolerance", "jobs")}
    return er.sweep(_case(given), vary, given.output[0], progress=progress, **options)


def _transient(given: Namespace, progress: Progress) -> Any:
    options = {key: getattr(given, key) for key in ("driven", "formula", "samples")}
    options |= {end: _pairs(f"--{end}", getattr(given, end)) for end in ("sending", "receiving")}
    return er.step_response(
        _case(given), given.length, given.duration, progress=progress, **options
    )


_CALCULATIONS: dict[str, Callable[[Namespace, Progress], Any]] = {
    "impedance": lambda g, progress: er.impedance(
        _case(g), g.method, g.tolerance, g.formula, progress
    ),
    "compare": _compare,
    "fields": _fields,
    "leakage": lambda g, progress: er.leakage(_case(g), g.tolerance, progress),
    "fit-soil": lambda g, _: _fit(g.source, g),
    "layering": _layering,
    "sweep": _sweep,
    "line": lambda g, progress: er.line(
        _case(g), g.method, g.tolerance, g.formula, g.length, progress
    ),
    "transient": _transient,
}


def _is_folder(command: str, path: Path) -> bool:
    if command != "compare":
        return command == "sweep"
    return path.suffix.lower() not in COMMON_FORMATS


def _check_outputs(given: Namespace) -> None:
    """Refuse a bad output before the work, not after it."""
    inputs = {
        os.path.realpath(name) for name in (given.source, getattr(given, "sounding", None)) if name
    }
    for path in given.output:
        if os.path.realpath(path) in inputs:
            raise InputError(
                "is the input, and would be overwritten; choose another name", file=path
            )
        if not _is_folder(given.command, path):
            if check_output(given.command, path) == ".sNp" and given.length is None:
                raise InputError("describes a section, and so needs --length", file=path)
        elif any(map(os.path.isfile, (path, *path.parents))):
            raise InputError("must be a directory, but a file is in the way", file=path)


def _write_folder(command: str, result: Any, folder: Path) -> None:
    make_directory(folder)
    if command == "sweep":
        er.save_result(result, folder / "sweep.csv")
        return
    from earthreturn.plots import plot_differences, plot_methods, save_figure

    for name, part in {"comparison": result, **result.results}.items():
        for suffix in (".json", ".csv"):
            er.save_result(part, folder / (name + suffix))
    methods = {name: result.results[name] for name in result.methods}
    for name, figure in (
        ("impedance.png", plot_methods(methods)),
        ("difference.png", plot_differences(result)),
    ):
        with replacing(folder / name) as target:
            save_figure(figure, target, ".png")


def _write_each(paths: list[Path], write: Callable[[Path], None]) -> None:
    """Try every output, so that one that fails loses no other, and then name all that failed."""
    refusals: list[InputError] = []
    faults: list[Exception] = []
    for path in paths:
        try:
            write(path)
        except InputError as error:
            if str(error) not in map(str, refusals):
                refusals.append(error)
        except Exception as error:
            faults.append(error)
    if faults:
        raise faults[0]
    if refusals:
        first, *others = refusals
        raise InputError("; ".join([first.reason, *map(str, others)]), first.location, first.file)


def _write_mesh(case: er.Case, tolerance: float | None, path: Path) -> None:
    terminal.say(f"{path}: {er.save_mesh(case, path, tolerance):,} triangles")


def _write_result(command: str, result: Any, path: Path) -> None:
    if _is_folder(command, path):
        _write_folder(command, result, path)
    else:
        er.save_result(result, path)


def run(given: Namespace) -> int:
    """Carry out a command, and return its exit status."""
    if given.command == "example":
        if given.name:
            print(examples.path(given.name.removeprefix("example:")).read_text("utf-8"), end="")
        else:
            terminal.say(
                "\n".join(f"{name:20}{title}" for name, title in examples.titles().items())
            )
        return 0
    _check_outputs(given)
    if given.command == "mesh":
        _write_each(given.output, partial(_write_mesh, _case(given), given.tolerance))
        return 0
    with terminal.progress(given.command) as progress:
        result = _CALCULATIONS[given.command](given, progress)
    # Files first: they must not wait for a slow reader of the tables, such as a pager.
    try:
        _write_each(given.output, partial(_write_result, given.command, result))
    finally:
        if result.case.title:
            terminal.say(" ".join(result.case.title.split()) + "\n")
        REPORTS[given.command](result)
    return 0 if result.converged else 1
