"""The command `sweep`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FORMULA, FREQUENCY, output, tolerance
from earthreturn.analyses.sweep.flags import CALCULATION, JOBS, METHOD, METHODS, OPTION, VARY
from earthreturn.io.formats import PICTURES

_FORMATS = (".json", ".csv", *PICTURES, ".html")


def _load() -> Runner:
    from earthreturn.analyses.sweep.handler import SweepHandler

    return SweepHandler(COMMAND)


COMMAND = Command(
    name="sweep",
    purpose="one run for each combination of values",
    flags=(
        CASE,
        VARY,
        CALCULATION,
        METHOD,
        METHODS,
        OPTION,
        FORMULA,
        tolerance("fem 1e-4, multipole 1e-8, networks 1e-3"),
        FREQUENCY,
        JOBS,
        output(
            "a directory for sweep.csv and the stored points",
            *(suffix for suffix in _FORMATS if suffix != ".csv"),
            metavar="DIR|FILE",
            required=True,
        ),
    ),
    formats=_FORMATS,
    load=_load,
    result="SweepResult",
)
