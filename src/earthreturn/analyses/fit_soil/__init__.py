"""The command `fit-soil`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.fit_soil.flags import FIT_FLAGS, READINGS
from earthreturn.analyses.flags import output
from earthreturn.io.formats import COMMON_FORMATS

_FORMATS = (*COMMON_FORMATS, ".toml")


def _load() -> Runner:
    from earthreturn.analyses.fit_soil.handler import FitSoilHandler

    return FitSoilHandler(COMMAND)


COMMAND = Command(
    name="fit-soil",
    purpose="layered soil from resistivity soundings",
    flags=(READINGS, *FIT_FLAGS, output(*_FORMATS)),
    formats=_FORMATS,
    load=_load,
    result="SoilFit",
)
