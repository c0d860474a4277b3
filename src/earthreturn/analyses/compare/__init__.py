"""The command `compare`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.compare.flags import AGAINST, MAX_DIFFERENCE, METHODS, QUANTITY, UNITS
from earthreturn.analyses.flags import CASE, FORMULA, FREQUENCY, TOLERANCE, output
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.compare.handler import CompareHandler

    return CompareHandler(COMMAND)


COMMAND = Command(
    name="compare",
    purpose="cross-check Z or Y between methods, or against a file",
    flags=(
        CASE,
        METHODS,
        QUANTITY,
        AGAINST,
        UNITS,
        FORMULA,
        MAX_DIFFERENCE,
        TOLERANCE,
        FREQUENCY,
        output(
            "a directory for data and figures", "or " + ", ".join(COMMON_FORMATS), metavar="DIR"
        ),
    ),
    formats=COMMON_FORMATS,
    load=_load,
    result="Comparison",
)
