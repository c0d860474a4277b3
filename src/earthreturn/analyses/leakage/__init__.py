"""The command `leakage`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, output, tolerance
from earthreturn.analyses.leakage.flags import CHECK, METHOD
from earthreturn.io.formats import COMMON_FORMATS

_FORMATS = (*COMMON_FORMATS, ".vtu")


def _load() -> Runner:
    from earthreturn.analyses.leakage.handler import LeakageHandler

    return LeakageHandler(COMMAND)


COMMAND = Command(
    name="leakage",
    purpose="potentials, currents and safety of a buried network",
    flags=(CASE, METHOD, tolerance("bem 1e-3, fem 3e-3"), CHECK, output(*_FORMATS)),
    formats=_FORMATS,
    load=_load,
    result="LeakageResult",
)
