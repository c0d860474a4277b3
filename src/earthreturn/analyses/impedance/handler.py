"""From the flags of `impedance` to its result, and from that to each output."""

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import FORMULA, METHOD, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.impedance.calculation import ImpedanceResult, impedance
from earthreturn.analyses.inputs import read_case, read_formula
from earthreturn.core.conventions import Progress
from earthreturn.display.plots.panels import Panel
from earthreturn.display.terminal.matrices import print_matrices
from earthreturn.display.terminal.values import shown_frequencies


class ImpedanceHandler(Handler[ImpedanceResult]):
    """Runs `impedance`, and writes its result."""

    result_type = ImpedanceResult

    def calculate(self, given: Arguments, progress: Progress) -> ImpedanceResult:
        return impedance(
            read_case(given),
            given[METHOD],
            given[TOLERANCE],
            read_formula(given[FORMULA]),
            progress,
        )

    def report(self, result: ImpedanceResult) -> None:
        shown = shown_frequencies(result.frequencies)
        print_matrices(
            result.frequencies, shown, result.conductors, result.Z, result.error_estimate
        )

    def panels(self, result: ImpedanceResult) -> list[Panel]:
        from earthreturn.analyses.impedance.figure import panels

        return panels(result)
