"""From the flags of `sweep` to its result, and from that to each output."""

from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import FORMULA, FREQUENCY, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_pairs
from earthreturn.analyses.sweep.calculation import SweepResult, sweep
from earthreturn.analyses.sweep.flags import JOBS, METHOD, VARY
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.core.files import make_directory
from earthreturn.display.terminal.text import say
from earthreturn.io.formats import check_folder
from earthreturn.io.tables import Columns

_TABLE = "sweep.csv"
_WORDS = {"true": True, "false": False, "none": None}


def _value(text: str) -> object:
    """A number, a truth value or None if the text spells one, or else the text."""
    for number_type in (int, float):
        try:
            return number_type(text)
        except ValueError:
            continue
    return _WORDS.get(text.strip(), text.strip())


class SweepHandler(Handler[SweepResult]):
    """Runs `sweep`, and writes its result."""

    result_type = SweepResult

    def calculate(self, given: Arguments, progress: Progress) -> SweepResult:
        vary = {
            key: [_value(text) for text in values.split(",")]
            for key, values in read_pairs(given, VARY).items()
        }
        if "frequencies" in vary and given.has(FREQUENCY):
            raise InputError("is replaced by --vary frequencies; leave one out", (FREQUENCY.name,))
        return sweep(
            read_case(given),
            vary,
            given.outputs[0],
            method=given[METHOD],
            formula=given[FORMULA],
            tolerance=given[TOLERANCE],
            jobs=given[JOBS],
            progress=progress,
        )

    def report(self, result: SweepResult) -> None:
        if result.verdict:
            say(result.verdict)
        noun = "point" if result.points == 1 else "points"
        say(
            f"{result.points} {noun}: {result.computed} computed now, {result.failed} failed, "
            f"{len(result.table['point'])} rows in {_TABLE}."
        )

    def table(self, result: SweepResult) -> Columns:
        return result.table

    def check_output(self, path: Path, given: Arguments) -> None:
        check_folder(path)

    def write_output(self, result: SweepResult, path: Path) -> None:
        self.save(result, make_directory(path) / _TABLE)
