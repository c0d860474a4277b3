"""From the flags of `impedance` to its result, and from that to each output."""

from typing import TYPE_CHECKING

from earthreturn.commands.command import Arguments
from earthreturn.commands.flags import FORMULA, METHOD, TOLERANCE
from earthreturn.commands.handler import Handler
from earthreturn.commands.impedance.calculation import ImpedanceResult, impedance
from earthreturn.commands.impedance.table import impedance_columns
from earthreturn.commands.inputs import read_case
from earthreturn.io.tables import Columns
from earthreturn.model.conventions import Progress
from earthreturn.terminal.matrices import print_matrices
from earthreturn.terminal.values import shown_frequencies

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ImpedanceHandler(Handler[ImpedanceResult]):
    """Runs `impedance`, and writes its result."""

    result_type = ImpedanceResult

    def calculate(self, given: Arguments, progress: Progress) -> ImpedanceResult:
        return impedance(
            read_case(given), given[METHOD], given[TOLERANCE], given[FORMULA], progress
        )

    def report(self, result: ImpedanceResult) -> None:
        shown = shown_frequencies(result.frequencies)
        print_matrices(
            result.frequencies, shown, result.conductors, result.Z, result.error_estimate
        )

    def table(self, result: ImpedanceResult) -> Columns:
        return impedance_columns(result)

    def figure(self, result: ImpedanceResult) -> "Figure":
        from earthreturn.commands.impedance.figure import draw

        return draw(result)
