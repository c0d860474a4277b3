"""The command `compare`."""

from earthreturn.analyses.command import Command, Runner
from earthreturn.analyses.compare.flags import (
    AGAINST,
    COLUMNS,
    FREQUENCIES,
    LENGTH,
    MAX_DIFFERENCE,
    METHODS,
    QUANTITY,
    SELECT,
    UNITS,
)
from earthreturn.analyses.flags import CASE, FORMULA, output, tolerance
from earthreturn.io.formats import COMMON_FORMATS


def _load() -> Runner:
    from earthreturn.analyses.compare.handler import CompareHandler

    return CompareHandler(COMMAND)


COMMAND = Command(
    name="compare",
    purpose="cross-check Z, Y or a network between methods, or against a file",
    flags=(
        CASE,
        METHODS,
        QUANTITY,
        AGAINST,
        UNITS,
        LENGTH,
        COLUMNS,
        SELECT,
        FORMULA,
        MAX_DIFFERENCE,
        tolerance("fem 1e-4, multipole 1e-8; for a network, bem 1e-3 and fem 3e-3"),
        FREQUENCIES,
        output(
            "a directory for data and figures", "or " + ", ".join(COMMON_FORMATS), metavar="DIR"
        ),
    ),
    formats=COMMON_FORMATS,
    load=_load,
    result="Comparison",
    other_results=("NetworkComparison",),
)
