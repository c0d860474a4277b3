"""From the flags of `wideband` to its result, and from that to each output."""

from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.flags import FORMULA, METHOD, SECTION_LENGTH
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_formula
from earthreturn.analyses.wideband.calculation import wideband
from earthreturn.analyses.wideband.flags import EARTH_ADMITTANCE, HIGHEST, SPICE, TOLERANCE
from earthreturn.analyses.wideband.report import print_report
from earthreturn.analyses.wideband.result import WidebandModel
from earthreturn.analyses.wideband.spice import write_spice
from earthreturn.analyses.wideband.ulm_atp import write_ulm_atp
from earthreturn.core.conventions import Progress
from earthreturn.display.plots.panels import Panel
from earthreturn.io.formats import format_of


class WidebandHandler(Handler[WidebandModel]):
    """Runs `wideband`, and writes its result."""

    result_type = WidebandModel

    def calculate(self, given: Arguments, progress: Progress) -> WidebandModel:
        return wideband(
            read_case(given),
            given[SECTION_LENGTH],
            given[METHOD],
            given[TOLERANCE],
            read_formula(given[FORMULA]),
            given[EARTH_ADMITTANCE],
            given[HIGHEST],
            progress,
        )

    def report(self, result: WidebandModel) -> None:
        print_report(result)

    def panels(self, result: WidebandModel) -> list[Panel]:
        from earthreturn.analyses.wideband.figure import panels

        return panels(result)

    def export(self, result: WidebandModel, path: Path, target: Path) -> None:
        if format_of(path) == SPICE:
            write_spice(result, target, path.stem)
        else:
            write_ulm_atp(result, target)
