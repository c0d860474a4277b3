"""The command `ac-leakage`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FREQUENCY, output, tolerance
from earthreturn.analyses.leakage.flags import CHECK
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.ac_leakage.handler import AcLeakageHandler

    return AcLeakageHandler(COMMAND)


COMMAND = Command(
    name="ac-leakage",
    purpose="a network at a frequency: induction on pipes, harmonic impedance",
    flags=(CASE, tolerance("1e-3"), FREQUENCY, CHECK, output(*COMMON_FORMATS)),
    formats=COMMON_FORMATS,
    load=_load,
    result="AcLeakageResult",
)
