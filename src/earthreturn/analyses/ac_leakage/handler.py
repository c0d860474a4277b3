"""From the flags of `ac-leakage` to its result, and from that to each output."""

from earthreturn.analyses.ac_leakage.calculation import AcLeakageResult, ac_leakage
from earthreturn.analyses.ac_leakage.report import print_report
from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.leakage.flags import CHECK
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.display.plots.panels import Panel


class AcLeakageHandler(Handler[AcLeakageResult]):
    """Runs `ac-leakage`, and writes its result."""

    result_type = AcLeakageResult

    def calculate(self, given: Arguments, progress: Progress) -> AcLeakageResult:
        case = read_case(given)
        if given[CHECK] and case.safety is None:
            raise InputError("is missing; --check needs a standard and a duration", ("safety",))
        return ac_leakage(case, given[TOLERANCE], progress)

    def passes(self, result: AcLeakageResult, given: Arguments) -> bool:
        is_safe = result.safety is not None and result.safety.safe
        return result.converged and (is_safe or not given[CHECK])

    def report(self, result: AcLeakageResult) -> None:
        print_report(result)

    def panels(self, result: AcLeakageResult) -> list[Panel]:
        from earthreturn.analyses.ac_leakage.figure import panels

        return panels(result)
