"""The command `wideband`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FORMULA, METHOD, SECTION_LENGTH, output
from earthreturn.analyses.wideband.flags import EARTH_ADMITTANCE, HIGHEST, SPICE, TOLERANCE, ULM_ATP
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.wideband.handler import WidebandHandler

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
