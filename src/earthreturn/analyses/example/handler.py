"""Listing the packaged examples, or printing one."""

from earthreturn import examples
from earthreturn.analyses.command import Arguments, Runner
from earthreturn.analyses.example.flags import NAME
from earthreturn.display.terminal.text import say


class ExampleRunner(Runner):
    """Runs `example`."""

    def run(self, given: Arguments) -> int:
        wanted = given[NAME]
        if wanted:
            print(examples.path(wanted.removeprefix("example:")).read_text("utf-8"), end="")
        else:
            for name, title in examples.titles().items():
                say(f"{name:20}{title}")
        return 0
