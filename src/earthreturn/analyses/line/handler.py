"""From the flags of `line` to its result, and from that to each output."""

from pathlib import Path
from typing import Any

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import EARTH_ADMITTANCE, FORMULA, LENGTH, METHOD, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_formula
from earthreturn.analyses.line.atpdraw import write_atpdraw
from earthreturn.analyses.line.calculation import line
from earthreturn.analyses.line.exports import write_opendss, write_touchstone
from earthreturn.analyses.line.flags import END_TEMPERATURE, FULL_WAVE, RATING
from earthreturn.analyses.line.pandapower import checked_rating, write_pandapower
from earthreturn.analyses.line.report import print_report
from earthreturn.analyses.line.result import USUAL_END_TEMPERATURE, LineResult
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError, in_file
from earthreturn.core.units import checked_number
from earthreturn.display.plots.panels import Panel
from earthreturn.display.terminal.text import say
from earthreturn.io.formats import PANDAPOWER, TOUCHSTONE, format_of
from earthreturn.lines.connections import connect
from earthreturn.model.case import Case, check_case


def _check_it_can_hold(path: Path, case: Case, rating: float | None) -> None:
    """Refuse a file whose format cannot take this case's result."""
    wanted = f".s{2 * len(connect(case).rows)}p"
    if format_of(path) == TOUCHSTONE and path.suffix.lower() != wanted:
        raise InputError(
            f"must end with {wanted}: each conductor has a port at each end", file=path
        )
    if format_of(path) == PANDAPOWER:
        with in_file(path):
            checked_rating(case, rating)


def _print_about_outputs(result: LineResult, given: Arguments) -> None:
    """How the exports are to be read, and which flags serve an export that was not asked for."""
    formats = set(map(format_of, given.outputs))
    if ".dss" in formats:
        say("A LineCode is exact at its base frequency; its file gives its error at harmonics.")
    if PANDAPOWER in formats:
        say(
            "pandapower takes each R as that at 20 °C, and for its least short circuit raises it "
            f"to {result.end_temperature:g} °C, the {END_TEMPERATURE.name}."
        )
    for flag in (RATING, END_TEMPERATURE):
        if given.has(flag) and PANDAPOWER not in formats:
            say(f"{flag.name} changes nothing here: it is for -o NAME{PANDAPOWER}.")
    if given.has(LENGTH) and TOUCHSTONE not in formats:
        ports = 2 * len(result.conductors)
        say(f"{LENGTH.name} changes no value here: it is for -o NAME.s{ports}p.")


class LineHandler(Handler[LineResult]):
    """Runs `line`, and writes its result."""

    result_type = LineResult

    def calculate(self, given: Arguments, progress: Progress) -> LineResult:
        case = read_case(given)
        check_case(case, cables=True)
        rating = None if given[RATING] is None else checked_number("rating", given[RATING], "A")
        for path in given.outputs:
            _check_it_can_hold(path, case, rating)
        return line(
            case,
            given[METHOD],
            given[TOLERANCE],
            read_formula(given[FORMULA]),
            given[LENGTH],
            progress,
            given[EARTH_ADMITTANCE],
            given[FULL_WAVE],
            rating,
            given[END_TEMPERATURE],
        )

    def report(self, result: LineResult) -> None:
        print_report(result)
        if self._given is not None:
            _print_about_outputs(result, self._given)

    def flag_values(self, result: LineResult) -> dict[str, Any]:
        values = super().flag_values(result) | {FULL_WAVE.key: result.full_wave is not None}
        if result.end_temperature == USUAL_END_TEMPERATURE:
            del values[END_TEMPERATURE.key]
        return values

    def panels(self, result: LineResult) -> list[Panel]:
        from earthreturn.analyses.line.figure import panels

        return panels(result)

    def check_output(self, path: Path, given: Arguments) -> None:
        super().check_output(path, given)
        if format_of(path) == TOUCHSTONE and given[LENGTH] is None:
            raise InputError("describes a section, and so needs --length", file=path)

    def export(self, result: LineResult, path: Path, target: Path) -> None:
        _check_it_can_hold(path, result.case, result.rating)
        suffix = format_of(path)
        if suffix == ".dss":
            write_opendss(result, target, path.stem)
        elif suffix == ".xml":
            write_atpdraw(result, target)
        elif suffix == PANDAPOWER:
            write_pandapower(result, target, path.name[: -len(PANDAPOWER)])
        else:
            write_touchstone(result, target)
