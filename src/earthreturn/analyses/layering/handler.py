"""From the flags of `layering` to its result, and from that to each output."""

from typing import Any

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.fit_soil.calculation import SoilFit
from earthreturn.analyses.fit_soil.flags import FIT_FLAGS
from earthreturn.analyses.fit_soil.handler import fit_readings
from earthreturn.analyses.flags import METHOD
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.layering.calculation import LayeringResult, layering
from earthreturn.analyses.layering.flags import SOUNDING
from earthreturn.analyses.layering.report import print_report
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.display.plots.panels import Panel


def read_fit(given: Arguments) -> SoilFit | None:
    """The fit of the readings that `--sounding` names."""
    readings = given[SOUNDING]
    if readings:
        return fit_readings(readings, given)
    for flag in FIT_FLAGS:
        if given.has(flag):
            raise InputError(f"is needed for {flag.name}", (SOUNDING.name,))
    return None


class LayeringHandler(Handler[LayeringResult]):
    """Runs `layering`, and writes its result."""

    result_type = LayeringResult

    def calculate(self, given: Arguments, progress: Progress) -> LayeringResult:
        return layering(read_case(given), read_fit(given), progress, given[METHOD])

    def report(self, result: LayeringResult) -> None:
        print_report(result)

    def flag_values(self, result: LayeringResult) -> dict[str, Any]:
        return super().flag_values(result) | {METHOD.key: result.cables and result.cables.method}

    def panels(self, result: LayeringResult) -> list[Panel]:
        from earthreturn.analyses.layering.figure import panels

        return panels(result)
