"""The command `example`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.example.flags import NAME


def _load() -> Runner:
    from earthreturn.commands.example.handler import ExampleRunner

    return ExampleRunner(COMMAND)


COMMAND = Command(
    name="example",
    purpose="list the packaged cases, or print one to start from",
    flags=(NAME,),
    formats=(),
    load=_load,
)
