"""From the flags of `fields` to its result, and from that to each output."""

import cmath
import math
from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.analyses.fields.calculation import FieldResult, fields
from earthreturn.analyses.fields.flags import CURRENT, POINT
from earthreturn.analyses.fields.report import print_report
from earthreturn.analyses.flags import FREQUENCY, TOLERANCE
from earthreturn.analyses.handler import Handler
from earthreturn.analyses.inputs import read_case, read_pairs
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.core.units import checked_number
from earthreturn.display.plots.panels import Panel

# Currents and coordinates may be negative, so their lower bound is only a nominal one.
_LEAST = -1e9


def _phasor(text: str) -> complex:
    """A current written as AMPERES or AMPERES@DEGREES."""
    size, _, angle = text.partition("@")
    degrees = checked_number(CURRENT.name, angle or 0, "", least=-360)
    amperes = checked_number(CURRENT.name, size, "A", least=_LEAST)
    return cmath.rect(amperes, math.radians(degrees))


def _point(text: str) -> list[float]:
    return [checked_number(POINT.name, part, "m", least=_LEAST) for part in text.split(",")]


class FieldsHandler(Handler[FieldResult]):
    """Runs `fields`, and writes its result."""

    result_type = FieldResult

    def calculate(self, given: Arguments, progress: Progress) -> FieldResult:
        case = read_case(given)
        if len(case.frequencies) > 1 and given.has(FREQUENCY):
            raise InputError("is given several times; a field has one frequency", (FREQUENCY.name,))
        if len(case.frequencies) > 1:
            raise InputError(
                f"is needed, because the case has {len(case.frequencies)} frequencies",
                (FREQUENCY.name,),
            )
        currents = {label: _phasor(text) for label, text in read_pairs(given, CURRENT).items()}
        points = [_point(text) for text in given[POINT]]
        return fields(
            case, currents or None, points=points, tolerance=given[TOLERANCE], progress=progress
        )

    def report(self, result: FieldResult) -> None:
        print_report(result)

    def panels(self, result: FieldResult) -> list[Panel]:
        from earthreturn.analyses.fields.figure import panels

        return panels(result)

    def export(self, result: FieldResult, path: Path, target: Path) -> None:
        from earthreturn.analyses.fields.exports import write_vtu

        write_vtu(result, target)
