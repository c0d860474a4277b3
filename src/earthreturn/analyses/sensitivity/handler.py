"""From the flags of `sensitivity` to its result, and from that to each output."""

from typing import Any

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import METHOD, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.layering.handler import read_fit
from earthreturn.analyses.sensitivity.calculation import sensitivity
from earthreturn.analyses.sensitivity.flags import QUANTITY, SAMPLES, SEED
from earthreturn.analyses.sensitivity.report import print_report
from earthreturn.analyses.sensitivity.result import SensitivityResult
from earthreturn.analyses.sweep.flags import JOBS
from earthreturn.core.conventions import Progress
from earthreturn.display.plots.panels import Panel


class SensitivityHandler(Handler[SensitivityResult]):
    """Runs `sensitivity`, and writes its result."""

    result_type = SensitivityResult

    def calculate(self, given: Arguments, progress: Progress) -> SensitivityResult:
        return sensitivity(
            read_case(given),
            given[QUANTITY],
            read_fit(given),
            given[METHOD],
            given[TOLERANCE],
            given[SAMPLES],
            given[SEED],
            given[JOBS],
            progress=progress,
        )

    def report(self, result: SensitivityResult) -> None:
        print_report(result)

    def flag_values(self, result: SensitivityResult) -> dict[str, Any]:
        return {QUANTITY.key: result.quantity, METHOD.key: result.method}

    def panels(self, result: SensitivityResult) -> list[Panel]:
        from earthreturn.analyses.sensitivity.figure import panels

        return panels(result)
