"""The command `sweep`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.flags import CASE, FORMULA, FREQUENCY, output, tolerance
from earthreturn.analyses.sweep.flags import JOBS, METHOD, VARY


def _load() -> Runner:
    from earthreturn.analyses.sweep.handler import SweepHandler

    return SweepHandler(COMMAND)


COMMAND = Command(
    name="sweep",
    purpose="one run for each combination of values",
    flags=(
        CASE,
        VARY,
        METHOD,
        FORMULA,
        tolerance("fem 1e-4, multipole 1e-8, networks 1e-3"),
        FREQUENCY,
        JOBS,
        output("a directory for sweep.csv and the stored points", metavar="DIR", required=True),
    ),
    formats=(".json", ".csv"),
    load=_load,
    result="SweepResult",
)
