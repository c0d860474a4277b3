"""The command `example`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.example.flags import NAME


def _load() -> Runner:
    from earthreturn.analyses.example.handler import ExampleRunner

    return ExampleRunner(COMMAND)


COMMAND = Command(
    name="example",
    purpose="list the packaged cases, or print one to start from",
    flags=(NAME,),
    formats=(),
    load=_load,
)
