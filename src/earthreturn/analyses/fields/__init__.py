"""The command `fields`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.fields.flags import CURRENT, POINT
from earthreturn.analyses.flags import CASE, FREQUENCY, output, tolerance
from earthreturn.io.formats import COMMON_FORMATS

_FORMATS = (*COMMON_FORMATS, ".vtu")


def _load() -> Runner:
    from earthreturn.analyses.fields.handler import FieldsHandler

    return FieldsHandler(COMMAND)


COMMAND = Command(
    name="fields",
    purpose="current density, flux density and losses",
    flags=(CASE, CURRENT, POINT, tolerance("1e-4"), FREQUENCY, output(*_FORMATS)),
    formats=_FORMATS,
    load=_load,
    result="FieldResult",
)
