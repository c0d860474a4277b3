"""From the flags of `sweep` to its result, and from that to each output."""

import re
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import FORMULA, FREQUENCY, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_formula, read_pairs
from earthreturn.analyses.sweep.calculation import sweep
from earthreturn.analyses.sweep.flags import CALCULATION, JOBS, METHOD, METHODS, OPTION, VARY
from earthreturn.analyses.sweep.grid import MOST_POINTS
from earthreturn.analyses.sweep.headlines import headlines
from earthreturn.analyses.sweep.job import OPTION_UNITS
from earthreturn.analyses.sweep.result import SweepResult, place_text
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError, within
from earthreturn.core.files import make_directory
from earthreturn.core.units import to_si
from earthreturn.core.view import NUMBER
from earthreturn.display.plots.panels import Panel
from earthreturn.display.terminal.text import say, table
from earthreturn.display.terminal.values import MOST_ROWS
from earthreturn.io.formats import check_folder, format_of
from earthreturn.model.case import Case
from earthreturn.model.keys import routes_of, unit_at

_TABLE = "sweep.csv"
_WORDS = {"true": True, "false": False, "none": None}
_RANGE = re.compile(r"(.+?)\.\.(?!/)(.+?)(?::\s*(\d+))?\s*")
# The units of the numbers that are no single value of a case.
_UNITS = {"frequencies": "Hz", "tolerance": "", **OPTION_UNITS}
# The calculations whose headlines are errors, of which the largest matters.
_OF_ERRORS = ("compare", "wideband")
# The options that have flags of their own.
_FLAGGED = ("method", "methods", "formula", "tolerance")


def _value(name: str, text: str) -> object:
    """A number, a truth value or None if the text spells one; else a formula, or the text."""
    for number_type in (int, float):
        try:
            return number_type(text)
        except ValueError:
            continue
    text = text.strip()
    return read_formula(text) if name == "formula" else _WORDS.get(text, text)


def _values(case: Case, key: str, text: str) -> list[object]:
    """Those of a list with commas, in which FIRST..LAST:COUNT stands for values in equal ratios."""
    values: list[object] = []
    for item in text.split(","):
        found = None if key == "formula" else _RANGE.fullmatch(item)
        if found is None:
            values.append(_value(key, item))
            continue
        unit = _UNITS[key] if key in _UNITS else unit_at(case, routes_of(case, key)[0])
        with within(key):
            first, last = (to_si(_value(key, end), unit) for end in found.group(1, 2))
            if not found[3] or not 2 <= int(found[3]) <= MOST_POINTS or first * last <= 0:
                raise InputError(
                    f"{item!r} must be FIRST..LAST:COUNT, with ends of one sign and a count from 2 "
                    f"to {MOST_POINTS:,}"
                )
        # Rounding makes whole decades exact.
        values += [float(f"{x:.14g}") for x in np.geomspace(first, last, int(found[3]))]
    return values


class SweepHandler(Handler[SweepResult]):
    """Runs `sweep`, and writes its result."""

    result_type = SweepResult

    def calculate(self, given: Arguments, progress: Progress) -> SweepResult:
        case = read_case(given)
        vary = {key: _values(case, key, text) for key, text in read_pairs(given, VARY).items()}
        if "frequencies" in vary and given.has(FREQUENCY):
            raise InputError("is replaced by --vary frequencies; leave one out", (FREQUENCY.name,))
        pairs = read_pairs(given, OPTION).items()
        options = {name.replace("-", "_"): _value(name, text) for name, text in pairs}
        methods = given[METHODS]
        if methods:
            options["methods"] = [read_formula(name) for name in methods]
        return sweep(
            case,
            vary,
            next(filter(self._is_folder, given.outputs), None),
            method=given[METHOD],
            formula=read_formula(given[FORMULA]),
            tolerance=given[TOLERANCE],
            jobs=given[JOBS],
            progress=progress,
            calculation=given[CALCULATION] or ("compare" if methods else None),
            options=options,
        )

    def report(self, result: SweepResult) -> None:
        if result.verdict:
            say(f"{result.verdict}\n")
        self._print_headlines(result)
        noun = "point" if result.points == 1 else "points"
        has_folder = self._given is not None and any(map(self._is_folder, self._given.outputs))
        say(
            f"{result.points} {noun}: {result.computed} computed now, {result.failed} failed, "
            f"{len(result.table['point'])} rows in {_TABLE if has_folder else 'the table'}."
        )

    def _print_headlines(self, result: SweepResult) -> None:
        """A row for each of some points: an error at its worst frequency, or else at the first."""
        view, found = result._view(), headlines(result)
        if not found:
            return
        keys = [key for key in result.keys if key in view]
        # What all the columns share is said once, above them.
        owner = found[0].owner if len({x.owner for x in found}) == 1 else ""
        columns, when = {}, ""
        for headline in found:
            values = headline.values
            if values.ndim > len(keys) and result.calculation in _OF_ERRORS:
                values, when = np.fmax.reduce(values, axis=-1), "at the worst frequency"
            elif values.ndim > len(keys):
                values, when = values[..., 0], f"at {place_text(view, 'frequency', 0)}"
            name = headline.quantity if owner else headline.name
            columns[f"{name} ({headline.units})"] = values.ravel()
        labels = view.table(keys, *keys)
        shown = np.linspace(0, result.points - 1, min(result.points, MOST_ROWS)).round().astype(int)
        some = f"for {len(shown)} of {result.points} points" if len(shown) < result.points else ""
        say(" ".join(filter(None, ["Values", owner and f"of {owner}", when, some])) + ":")
        rows = [
            [number, *(cells[number] for cells in labels.values())]
            + [None if np.isnan(x[number]) else x[number] for x in columns.values()]
            for number in shown.tolist()
        ]
        units = ("" if view[key].units == NUMBER else f" ({view[key].units})" for key in keys)
        table(["point", *map(add, keys, units), *columns], rows)

    def panels(self, result: SweepResult) -> list[Panel]:
        from earthreturn.analyses.sweep.figure import panels

        return panels(result)

    def flag_values(self, result: SweepResult) -> dict[str, Any]:
        view = result._view()
        lists = {key: view.get("frequency" if key == "frequencies" else key) for key in result.keys}
        varied = {
            key: result.options.get(key) or x.values.tolist() for key, x in lists.items() if x
        }
        fixed = {name: x for name, x in result.options.items() if name not in varied}
        return {
            "vary": [f"{key}={','.join(map(str, values))}" for key, values in varied.items()],
            "calculation": result.calculation or None,
            "method": None if result.method == result.calculation else result.method,
            **{name: x for name, x in fixed.items() if name in _FLAGGED},
            "option": [
                f"{name}={','.join(map(str, x))}"
                for name, x in fixed.items()
                if name not in _FLAGGED
            ],
            "output": ["sweep"],
        }

    def check_output(self, path: Path, given: Arguments) -> None:
        if self._is_folder(path):
            check_folder(path)
        else:
            super().check_output(path, given)

    def write_output(self, result: SweepResult, path: Path) -> None:
        self.save(result, make_directory(path) / _TABLE if self._is_folder(path) else path)

    def _is_folder(self, path: Path) -> bool:
        # A name that ends in .csv has always made a directory, which holds the table.
        return path.is_dir() or format_of(path) not in set(self.command.formats) - {".csv"}
