"""The command `layering`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.fit_soil.flags import FIT_FLAGS
from earthreturn.analyses.flags import CASE, FREQUENCY, METHOD, output
from earthreturn.analyses.layering.flags import SOUNDING
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.layering.handler import LayeringHandler

    return LayeringHandler(COMMAND)


COMMAND = Command(
    name="layering",
    purpose="whether the soil's layers matter, and how sure a fit is",
    flags=(CASE, SOUNDING, *FIT_FLAGS, METHOD, FREQUENCY, output(*COMMON_FORMATS)),
    formats=COMMON_FORMATS,
    load=_load,
    result="LayeringResult",
)
