"""The command `impedance`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FORMULA, FREQUENCY, METHOD, TOLERANCE, output
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.impedance.handler import ImpedanceHandler

    return ImpedanceHandler(COMMAND)


COMMAND = Command(
    name="impedance",
    purpose="series impedance at each frequency",
    flags=(CASE, METHOD, FORMULA, TOLERANCE, FREQUENCY, output(*COMMON_FORMATS)),
    formats=COMMON_FORMATS,
    load=_load,
    result="ImpedanceResult",
)
