"""The command `fields`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.fields.flags import CURRENT, POINT
from earthreturn.commands.flags import CASE, FREQUENCY, TOLERANCE, output
from earthreturn.io.formats import COMMON_FORMATS

_FORMATS = (*COMMON_FORMATS, ".vtu")


def _load() -> Runner:
    from earthreturn.commands.fields.handler import FieldsHandler

    return FieldsHandler(COMMAND)


COMMAND = Command(
    name="fields",
    purpose="current density, flux density and losses",
    flags=(CASE, CURRENT, POINT, TOLERANCE, FREQUENCY, output(*_FORMATS)),
    formats=_FORMATS,
    package=__name__,
    load=_load,
)
