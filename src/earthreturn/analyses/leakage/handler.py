"""From the flags of `leakage` to its result, and from that to each output."""

from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.leakage.calculation import LeakageResult, leakage
from earthreturn.analyses.leakage.flags import CHECK, METHOD
from earthreturn.analyses.leakage.report import print_report
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.display.plots.panels import Panel


class LeakageHandler(Handler[LeakageResult]):
    """Runs `leakage`, and writes its result."""

    result_type = LeakageResult

    def calculate(self, given: Arguments, progress: Progress) -> LeakageResult:
        case = read_case(given)
        if given[CHECK] and case.safety is None:
            raise InputError("is missing; --check needs a standard and a duration", ("safety",))
        return leakage(case, given[TOLERANCE], progress, given[METHOD])

    def passes(self, result: LeakageResult, given: Arguments) -> bool:
        fails_the_check = given[CHECK] and result.safety is not None and not result.safety.safe
        return result.converged and not fails_the_check

    def report(self, result: LeakageResult) -> None:
        print_report(result)

    def panels(self, result: LeakageResult) -> list[Panel]:
        from earthreturn.analyses.leakage.figure import panels

        return panels(result)

    def export(self, result: LeakageResult, path: Path, target: Path) -> None:
        from earthreturn.analyses.leakage.exports import write_vtu

        write_vtu(result, target)
