"""The command `draw`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.flags import CASE, output
from earthreturn.io.formats import PICTURES


def _load() -> Runner:
    from earthreturn.commands.draw.handler import DrawRunner

    return DrawRunner(COMMAND)


COMMAND = Command(
    name="draw",
    purpose="show the cables as they were understood, in tables and a drawing",
    flags=(CASE, output(*PICTURES)),
    formats=PICTURES,
    load=_load,
)
