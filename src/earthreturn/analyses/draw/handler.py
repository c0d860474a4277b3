"""Printing what a case's cables were understood to be, and drawing them to each output."""

from functools import partial
from pathlib import Path

from earthreturn.analyses.command import Arguments, Runner
from earthreturn.analyses.draw.report import report
from earthreturn.analyses.inputs import read_case
from earthreturn.analyses.outputs import check_not_an_input, write_each
from earthreturn.core.files import replacing
from earthreturn.display.drawing.parts import check_drawable
from earthreturn.display.terminal.text import say
from earthreturn.io.formats import check_file, format_of
from earthreturn.model.case import Case
from earthreturn.model.plausibility import warn_if_implausible


def _save(case: Case, path: Path) -> None:
    from earthreturn.display.drawing.figure import draw
    from earthreturn.display.plots.canvas import save_figure

    with replacing(path) as target:
        save_figure(draw(case), target, format_of(path))


class DrawRunner(Runner):
    """Runs `draw`, which solves nothing and makes no result."""

    def run(self, given: Arguments) -> int:
        for path in given.outputs:
            check_not_an_input(path, given)
            check_file(path, self.command.name, self.command.formats)
        case = read_case(given)
        check_drawable(case)
        warn_if_implausible(case, "cables")
        try:
            write_each(given.outputs, partial(_save, case))
        finally:
            report(case)
        if not given.outputs:
            say("For the drawing, add -o FILE.png, .svg or .pdf.")
        return 0
