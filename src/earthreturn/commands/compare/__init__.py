"""The command `compare`."""

from earthreturn.commands.command import Command, Runner
from earthreturn.commands.compare.flags import AGAINST, MAX_DIFFERENCE, METHODS, QUANTITY, UNITS
from earthreturn.commands.flags import CASE, FORMULA, FREQUENCY, TOLERANCE, output
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.commands.compare.handler import CompareHandler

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
