"""From the flags of `transient` to its result, and from that to each output."""

from typing import Any

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import EARTH_ADMITTANCE, FORMULA, METHOD, SECTION_LENGTH, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_formula, read_pairs
from earthreturn.analyses.transient.calculation import StepResponse, step_response
from earthreturn.analyses.transient.flags import (
    DRIVEN,
    DURATION,
    RECEIVING,
    SAMPLES,
    SENDING,
)
from earthreturn.analyses.transient.report import print_report
from earthreturn.core.conventions import Progress
from earthreturn.display.plots.panels import Panel


class TransientHandler(Handler[StepResponse]):
    """Runs `transient`, and writes its result."""

    result_type = StepResponse

    def calculate(self, given: Arguments, progress: Progress) -> StepResponse:
        sending = read_pairs(given, SENDING)
        receiving = read_pairs(given, RECEIVING)
        return step_response(
            read_case(given),
            given[SECTION_LENGTH],
            given[DURATION],
            driven=given[DRIVEN],
            sending=sending,
            receiving=receiving,
            formula=read_formula(given[FORMULA]),
            samples=given[SAMPLES],
            progress=progress,
            earth_admittance=given[EARTH_ADMITTANCE],
            method=given[METHOD],
            tolerance=given[TOLERANCE],
        )

    def report(self, result: StepResponse) -> None:
        print_report(result)

    def flag_values(self, result: StepResponse) -> dict[str, Any]:
        samples = len(result.times)
        duration = float(samples * result.times[1])
        return super().flag_values(result) | {DURATION.key: duration, SAMPLES.key: samples}

    def panels(self, result: StepResponse) -> list[Panel]:
        from earthreturn.analyses.transient.figure import panels

        return panels(result)
