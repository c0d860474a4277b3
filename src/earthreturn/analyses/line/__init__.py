"""The command `line`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import (
    CASE,
    EARTH_ADMITTANCE,
    FORMULA,
    FREQUENCY,
    LENGTH,
    METHOD,
    TOLERANCE,
    output,
)
from earthreturn.analyses.line.flags import END_TEMPERATURE, FULL_WAVE, RATING
from earthreturn.io.formats import COMMON_FORMATS, PANDAPOWER, TOUCHSTONE


def _load() -> Runner:
    from earthreturn.analyses.line.handler import LineHandler

    return LineHandler(COMMAND)


COMMAND = Command(
    name="line",
    purpose="Z and Y after bonding, sequence values, modes and exports",
    flags=(
        CASE,
        METHOD,
        FORMULA,
        TOLERANCE,
        FREQUENCY,
        LENGTH,
        EARTH_ADMITTANCE,
        FULL_WAVE,
        RATING,
        END_TEMPERATURE,
        output(
            *COMMON_FORMATS,
            ".dss",
            ".xml (ATPDraw)",
            PANDAPOWER,
            "and with --length .s2p, .s4p, ...",
        ),
    ),
    formats=(*COMMON_FORMATS, ".dss", ".xml", PANDAPOWER, TOUCHSTONE),
    load=_load,
    result="LineResult",
)
