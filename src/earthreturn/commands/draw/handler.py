"""Printing what a case's cables were understood to be, and drawing them to each output."""

from functools import partial
from pathlib import Path

from earthreturn.commands.command import Arguments, Runner
from earthreturn.commands.draw.parts import check_drawable
from earthreturn.commands.draw.report import report
from earthreturn.commands.inputs import read_case
from earthreturn.commands.outputs import check_not_an_input, write_each
from earthreturn.io.formats import check_file, format_of
from earthreturn.model.case import Case
from earthreturn.model.slips import warn_of_slips
from earthreturn.system.files import replacing
from earthreturn.terminal.text import say


def _save(case: Case, path: Path) -> None:
    from earthreturn.commands.draw.figure import draw
    from earthreturn.plots.canvas import save_figure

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
        warn_of_slips(case, "cables")
        try:
            write_each(given.outputs, partial(_save, case))
        finally:
            report(case)
        if not given.outputs:
            say("For the drawing, add -o FILE.png, .svg or .pdf.")
        return 0
