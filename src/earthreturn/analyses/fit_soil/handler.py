"""From the flags of `fit-soil` to its result, and from that to each output."""

from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.fit_soil.calculation import SoilFit, fit_soil
from earthreturn.analyses.fit_soil.flags import ARRAY, COLUMNS, LAYERS, READINGS, TRAVERSE, UNITS
from earthreturn.analyses.fit_soil.report import print_report
from earthreturn.analyses.handler import Handler
from earthreturn.core.conventions import Progress
from earthreturn.display.plots.panels import Panel
from earthreturn.io.cases import soil_block


def fit_readings(source: str, given: Arguments) -> SoilFit:
    """Read a sounding and fit it, as the flags say."""
    from earthreturn.io.soundings import load_sounding

    sounding = load_sounding(source, given[ARRAY], given[COLUMNS], given[UNITS], given[TRAVERSE])
    return fit_soil(sounding, given[LAYERS])


class FitSoilHandler(Handler[SoilFit]):
    """Runs `fit-soil`, and writes its result."""

    result_type = SoilFit

    def calculate(self, given: Arguments, progress: Progress) -> SoilFit:
        return fit_readings(given[READINGS], given)

    def report(self, result: SoilFit) -> None:
        print_report(result)

    def figure_title(self, result: SoilFit) -> str:
        return f"RMS misfit {100 * result.rms_misfit:.2g} %"

    def panels(self, result: SoilFit) -> list[Panel]:
        from earthreturn.analyses.fit_soil.figure import panels

        return panels(result)

    def export(self, result: SoilFit, path: Path, target: Path) -> None:
        """The soil as TOML that a case file takes, under comments on what is in doubt."""
        lines = [f"RMS misfit {result.rms_misfit:.3g}"]
        lines += [f"Warning: {warning}" for warning in result.warnings] + list(result.notes)
        # A warning may quote the readings' file, whose text must stay within the comment.
        comments = ["".join(x if x.isprintable() else " " for x in line) for line in lines]
        heading = "".join(f"# {comment}\n" for comment in comments)
        target.write_text(heading + soil_block(result.soil), "utf-8")
