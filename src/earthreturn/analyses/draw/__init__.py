"""The command `draw`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, output
from earthreturn.io.formats import PICTURES


def _load() -> Runner:
    from earthreturn.analyses.draw.handler import DrawRunner

    return DrawRunner(COMMAND)


COMMAND = Command(
    name="draw",
    purpose="show the cables as they were understood, in tables and a drawing",
    flags=(CASE, output(*PICTURES)),
    formats=PICTURES,
    load=_load,
)
