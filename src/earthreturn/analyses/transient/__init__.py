"""The command `transient`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import (
    CASE,
    EARTH_ADMITTANCE,
    FORMULA,
    METHOD,
    SECTION_LENGTH,
    TOLERANCE,
    output,
)
from earthreturn.analyses.transient.flags import (
    DRIVEN,
    DURATION,
    RECEIVING,
    SAMPLES,
    SENDING,
)
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.transient.handler import TransientHandler

    return TransientHandler(COMMAND)


COMMAND = Command(
    name="transient",
    purpose="step response of a section",
    flags=(
        CASE,
        SECTION_LENGTH,
        DURATION,
        DRIVEN,
        SENDING,
        RECEIVING,
        METHOD,
        FORMULA,
        TOLERANCE,
        EARTH_ADMITTANCE,
        SAMPLES,
        output(*COMMON_FORMATS),
    ),
    formats=COMMON_FORMATS,
    load=_load,
    result="StepResponse",
)
