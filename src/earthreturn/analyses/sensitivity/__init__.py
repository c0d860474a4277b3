"""The command `sensitivity`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.fit_soil.flags import FIT_FLAGS
from earthreturn.analyses.flags import CASE, FREQUENCY, METHOD, output, tolerance
from earthreturn.analyses.layering.flags import SOUNDING
from earthreturn.analyses.sensitivity.flags import QUANTITY, SAMPLES, SEED
from earthreturn.analyses.sweep.flags import JOBS
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.sensitivity.handler import SensitivityHandler

    return SensitivityHandler(COMMAND)


COMMAND = Command(
    name="sensitivity",
    purpose="which ground and which inputs a result depends on",
    flags=(
        CASE,
        QUANTITY,
        SOUNDING,
        *FIT_FLAGS,
        METHOD,
        tolerance("fem 1e-4, multipole 1e-8, networks 1e-3"),
        FREQUENCY,
        SAMPLES,
        SEED,
        JOBS,
        output(*COMMON_FORMATS),
    ),
    formats=COMMON_FORMATS,
    load=_load,
    result="SensitivityResult",
)
