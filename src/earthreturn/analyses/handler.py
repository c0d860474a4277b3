"""What a kind of result must provide, and the steps that all kinds share."""

from abc import abstractmethod
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from earthreturn.analyses.command import Arguments, Runner
from earthreturn.analyses.inputs import as_typed
from earthreturn.analyses.outputs import check_not_an_input, write_each
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.core.files import replacing
from earthreturn.core.result import Result
from earthreturn.display.plots.panels import Panel
from earthreturn.display.terminal.progress import shown_progress
from earthreturn.display.terminal.text import recorded, say
from earthreturn.io import array_files, stored
from earthreturn.io.formats import PICTURES, check_file, format_of
from earthreturn.io.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ResultType = TypeVar("ResultType", bound=Result)


def no_figure(result: object) -> InputError:
    """The refusal to plot something."""
    return InputError(f"a {type(result).__name__} has no figure", ("result",))


class Handler(Runner, Generic[ResultType]):
    """Calculates, prints and writes one kind of result.

    A subclass sets `result_type` and gives `calculate` and `report`. It imports its
    figure, and any export that needs meshio, inside the method, so that other runs start sooner.
    """

    result_type: type[ResultType]
    # The classes of its command's `other_results`.
    other_types: tuple[type[ResultType], ...] = ()
    # The flags that it was run with; None if a result is saved from Python.
    _given: Arguments | None = None

    @abstractmethod
    def calculate(self, given: Arguments, progress: Progress) -> ResultType:
        """Read the inputs that the flags name, and compute the result."""

    @abstractmethod
    def report(self, result: ResultType) -> None:
        """Print short tables for people, in the units that engineers read."""

    def panels(self, result: ResultType) -> list[Panel]:
        """What its figure shows, for a kind that has one."""
        raise no_figure(result)

    def figure_title(self, result: ResultType) -> str:
        """The words above its figure."""
        case = getattr(result, "case", None)
        return case.title if case else ""

    def figure(self, result: ResultType) -> "Figure":
        """All its panels, at the width of a page."""
        from earthreturn.display.plots.figures import new_figure

        return new_figure({"": self.panels(result)}, self.figure_title(result))

    def export(self, result: ResultType, path: Path, target: Path) -> None:
        """Write one of this kind's own formats to `target`, which will then become `path`."""
        raise NotImplementedError(f"{self.command.name} lists {path.suffix} but cannot write it")

    def flag_values(self, result: ResultType) -> dict[str, Any]:
        """The values that a result shows of the flags that would make it, by their keys."""
        values = {flag.key: getattr(result, flag.key, None) for flag in self.command.flags}
        return {
            key: as_typed(x)
            for key, x in values.items()
            if isinstance(x, str | float | int | tuple)
        }

    def check_output(self, path: Path, given: Arguments) -> None:
        """Refuse a path given with -o before the work, and not after it."""
        check_file(path, self.command.name, self.command.formats)

    def passes(self, result: ResultType, given: Arguments) -> bool:
        """Whether the exit status is 0."""
        return result.converged

    def write_output(self, result: ResultType, path: Path) -> None:
        """Write to a path given with -o. A kind that fills a folder overrides this."""
        self.save(result, path)

    def run(self, given: Arguments) -> int:
        """Check the outputs, calculate, write and report. The status is 1 unless it `passes`."""
        self._given = given
        for path in given.outputs:
            check_not_an_input(path, given)
            self.check_output(path, given)
        with shown_progress(self.command.name) as progress:
            result = self.calculate(given, progress)
        # Files first: they must not wait for a slow reader of the tables, such as a pager.
        try:
            write_each(given.outputs, partial(self.write_output, result))
        finally:
            self.print_all(result)
        return 0 if self.passes(result, given) else 1

    def save(self, result: ResultType, path: Path) -> None:
        """Write one file, whole or not at all, in the format that its extension names."""
        check_file(path, self.command.name, self.command.formats)
        suffix = format_of(path)
        header = stored.header(self.command.name)
        with replacing(path) as target:
            if suffix == ".json":
                stored.write_json(header | stored.encode(result), target)
            elif suffix == ".csv":
                write_csv(result._table(), target)
            elif suffix == ".npz":
                array_files.write_npz(header | array_files.arrays(result), target)
            elif suffix == ".mat":
                array_files.write_matlab(header | array_files.arrays(result), target)
            elif suffix == ".html":
                target.write_text(self._page(result), "utf-8")
            elif suffix in PICTURES:
                from earthreturn.display.plots.canvas import save_figure

                save_figure(self.figure(result), target, suffix)
            else:
                self.export(result, path, target)

    def _page(self, result: ResultType) -> str:
        from earthreturn.analyses.page import command_line, report_page

        with recorded() as printed:
            self.report(result)
        if self._given is not None:
            repeat = command_line(self.command, self._given.values)
        else:
            source = "case.toml" if hasattr(result, "case") else "FILE"
            repeat = command_line(self.command, self.flag_values(result) | {"source": source})
        panels = self.panels(result)
        return report_page(self.command, result, printed, panels, repeat, self._given is not None)

    def print_all(self, result: ResultType) -> None:
        """The title, the report and the notes."""
        case = getattr(result, "case", None)
        if case is not None and case.title:
            say(" ".join(case.title.split()) + "\n")
        self.report(result)
        for note in result.notes:
            say(note)
