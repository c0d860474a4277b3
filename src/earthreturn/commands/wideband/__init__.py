"""The command `wideband`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.flags import CASE, FORMULA, METHOD, SECTION_LENGTH, output
from earthreturn.commands.wideband.flags import EARTH_ADMITTANCE, HIGHEST, SPICE, TOLERANCE, ULM_ATP
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.commands.wideband.handler import WidebandHandler

    return WidebandHandler(COMMAND)


COMMAND = Command(
    name="wideband",
    purpose="a passive universal line model of a section, for SPICE and ATP",
    flags=(
        CASE,
        SECTION_LENGTH,
        METHOD,
        FORMULA,
        EARTH_ADMITTANCE,
        TOLERANCE,
        HIGHEST,
        output(*COMMON_FORMATS, f"{SPICE} (SPICE)", f"{ULM_ATP} (ULM-ATP)"),
    ),
    formats=(*COMMON_FORMATS, SPICE, ULM_ATP),
    load=_load,
    result="WidebandModel",
)
