"""From the flags of `compare` to its result, and from that to each output."""

from pathlib import Path
from typing import Any

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.compare.calculation import USUAL_METHODS, compare
from earthreturn.analyses.compare.flags import (
    AGAINST,
    COLUMNS,
    FREQUENCIES,
    LENGTH,
    MAX_DIFFERENCE,
    METHODS,
    QUANTITY,
    SELECT,
    UNITS,
)
from earthreturn.analyses.compare.network import (
    NetworkComparison,
    is_a_network,
    refuse_options_of_cables,
)
from earthreturn.analyses.compare.network_report import network_panels, print_network_report
from earthreturn.analyses.compare.report import print_report
from earthreturn.analyses.compare.result import Comparison
from earthreturn.analyses.flags import CASE, FORMULA, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_formula
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.display.plots.panels import Panel
from earthreturn.io.cases import load_case
from earthreturn.io.formats import check_folder, format_of

AnyComparison = Comparison | NetworkComparison


class CompareHandler(Handler[AnyComparison]):
    """Runs `compare`, and writes its result."""

    result_type = Comparison
    other_types = (NetworkComparison,)

    def calculate(self, given: Arguments, progress: Progress) -> AnyComparison:
        case = load_case(given[CASE])
        if is_a_network(case):
            refuse_options_of_cables(formula=given[FORMULA] != "exact")
        formula = read_formula(given[FORMULA])
        if formula != "exact" and "integral" not in given[METHODS]:
            raise InputError(
                "needs 'integral' among --methods; or list the formula there", (FORMULA.name,)
            )
        methods = [read_formula(name) for name in given[METHODS]]
        return compare(
            case,
            USUAL_METHODS if given[METHODS] is METHODS.default else methods,
            given[TOLERANCE],
            given[MAX_DIFFERENCE],
            progress,
            given[QUANTITY],
            given[AGAINST],
            given[UNITS],
            formula,
            given[LENGTH],
            given[FREQUENCIES] or None,
            given[COLUMNS],
            given[SELECT],
        )

    def report(self, result: AnyComparison) -> None:
        if isinstance(result, NetworkComparison):
            print_network_report(result)
        else:
            print_report(result)

    def panels(self, result: AnyComparison) -> list[Panel]:
        if isinstance(result, NetworkComparison):
            return network_panels(result)
        from earthreturn.analyses.compare.figure import panels

        return panels(result)

    def flag_values(self, result: AnyComparison) -> dict[str, Any]:
        if isinstance(result, NetworkComparison):
            return super().flag_values(result)
        file = {"against": result.against and result.against.file}
        return super().flag_values(result) | file | result.file_flags

    def check_output(self, path: Path, given: Arguments) -> None:
        if self._is_folder(path):
            check_folder(path)
        else:
            super().check_output(path, given)

    def write_output(self, result: AnyComparison, path: Path) -> None:
        if self._is_folder(path):
            from earthreturn.analyses.compare.exports import write_folder

            write_folder(self, result, path)
        else:
            self.save(result, path)

    def _is_folder(self, path: Path) -> bool:
        return format_of(path) not in self.command.formats
