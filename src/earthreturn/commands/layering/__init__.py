"""The command `layering`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.fit_soil.flags import FIT_FLAGS
from earthreturn.commands.flags import CASE, FREQUENCY, METHOD, output
from earthreturn.commands.layering.flags import SOUNDING
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.commands.layering.handler import LayeringHandler

    return LayeringHandler(COMMAND)


COMMAND = Command(
    name="layering",
    purpose="whether the soil's layers matter, and how sure a fit is",
    flags=(CASE, SOUNDING, *FIT_FLAGS, METHOD, FREQUENCY, output(*COMMON_FORMATS)),
    formats=COMMON_FORMATS,
    load=_load,
    result="LayeringResult",
)
