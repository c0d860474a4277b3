"""From the flags of `line` to its result, and from that to each output."""

from pathlib import Path
from typing import TYPE_CHECKING

from earthreturn.commands.command import Arguments
from earthreturn.commands.flags import EARTH_ADMITTANCE, FORMULA, LENGTH, METHOD, TOLERANCE
from earthreturn.commands.handler import Handler
from earthreturn.commands.inputs import read_case
from earthreturn.commands.line.calculation import LineResult, line
from earthreturn.commands.line.exports import write_opendss, write_touchstone
from earthreturn.commands.line.flags import FULL_WAVE, RATING
from earthreturn.commands.line.report import print_report
from earthreturn.io.formats import TOUCHSTONE, format_of
from earthreturn.io.tables import Columns, entry_columns
from earthreturn.model.conventions import Progress
from earthreturn.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LineHandler(Handler[LineResult]):
    """Runs `line`, and writes its result."""

    result_type = LineResult

    def calculate(self, given: Arguments, progress: Progress) -> LineResult:
        return line(
            read_case(given),
            given[METHOD],
            given[TOLERANCE],
            given[FORMULA],
            given[LENGTH],
            progress,
            given[EARTH_ADMITTANCE],
            given[FULL_WAVE],
            given[RATING],
        )

    def report(self, result: LineResult) -> None:
        print_report(result)

    def table(self, result: LineResult) -> Columns:
        return entry_columns(
            result.frequencies,
            result.conductors,
            result.Z,
            conductance=result.Y.real,
            susceptance=result.Y.imag,
        )

    def figure(self, result: LineResult) -> "Figure":
        from earthreturn.commands.line.figure import draw

        return draw(result)

    def check_output(self, path: Path, given: Arguments) -> None:
        super().check_output(path, given)
        if format_of(path) == TOUCHSTONE and given[LENGTH] is None:
            raise InputError("describes a section, and so needs --length", file=path)

    def export(self, result: LineResult, path: Path, target: Path) -> None:
        if format_of(path) == ".dss":
            write_opendss(result, target, path.stem)
            return
        wanted = f".s{2 * len(result.conductors)}p"
        if path.suffix.lower() != wanted:
            raise InputError(
                f"must end with {wanted}: each conductor has a port at each end", file=path
            )
        write_touchstone(result, target)
