"""Field types for what only a cable's data sheet writes: gauges, kcmil, percent and °C."""

import math
import numbers
import re
from functools import partial
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Coordinate, to_si

_GAUGE = re.compile(r"(?:#|no\.?)?\s*([1-4]/0|0{1,4}|[1-4]?\d)", re.IGNORECASE)
_AWG = re.compile("awg", re.IGNORECASE)
_KCMIL = re.compile(r"(.*?)(?:kcmil|mcm)\s*", re.IGNORECASE)
_CELSIUS = re.compile(r"(.*?)(?:°|º|deg)? ?C\s*")
# A thousand circles, each a thousandth of an inch across, in m².
_KCMIL_AREA = 1000 * math.pi / 4 * 25.4e-6**2
# In m². Not even a pipe holds more metal, so a larger bare number is in mm².
_LARGEST_AREA = 0.4


def _gauge_diameter(value: object) -> float | None:
    """The diameter in m of a solid wire of an American gauge; None if the value names no gauge."""
    if not isinstance(value, str) or not _AWG.search(value):
        return None
    match = _GAUGE.fullmatch(_AWG.sub("", value, count=1).strip())
    if match is None:
        raise InputError(f'{value!r} is no gauge; write one from "4/0 AWG" to "49 AWG"')
    written = match[1]
    if written.endswith("/0"):
        gauge = 1 - int(written[0])
    elif int(written) == 0:
        gauge = 1 - len(written)
    else:
        gauge = int(written)
    # ASTM B258: gauge 36 is 0.005 in, and 4/0 is 92 times that.
    return 0.127e-3 * math.pow(92, (36 - gauge) / 39)


def _length_or_gauge(value: object, unit: str) -> float:
    return _gauge_diameter(value) or to_si(value, unit, 1e-6, 1e9)


def _area(value: object, unit: str) -> float:
    diameter = _gauge_diameter(value)
    if diameter is not None:
        return math.pi / 4 * diameter**2
    in_kcmil = _KCMIL.fullmatch(value) if isinstance(value, str) else None
    if in_kcmil:
        value = to_si(in_kcmil[1], "", 1e-5, _LARGEST_AREA / _KCMIL_AREA) * _KCMIL_AREA
    area = to_si(value, unit, 1e-12)
    if area > _LARGEST_AREA:
        raise InputError(
            f'{area:g} m² is too large; a bare number is in m², so write "{area:g} mm2" if you '
            "mean that"
        )
    return area


def _overlap(value: object) -> float:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        share = to_si(value.rstrip().removesuffix("%"), "", 0) / 100
    else:
        share = to_si(value, "", 0)
    if share >= 1:
        hint = f'; write "{value} %" if you mean that' if isinstance(value, numbers.Real) else ""
        raise InputError(f"{value} must be less than the tape's whole width, 1 or 100 %{hint}")
    return share


def _temperature(value: object) -> float:
    in_celsius = _CELSIUS.fullmatch(value) if isinstance(value, str) else None
    # A linear coefficient means nothing for a metal that is near absolute zero, or molten.
    return to_si(in_celsius[1] if in_celsius else value, "", -200, 1000)


def _lay(length: float) -> float:
    if abs(length) < 1e-6:
        raise InputError(f"{length:g} m is no length of a turn; for straight metal, leave it out")
    return length


Lay = Annotated[Coordinate, AfterValidator(_lay)]
MagneticLoss = Annotated[Coerced[float], BeforeValidator(partial(to_si, unit="", least=0, most=2))]
# A sweep and an uncertain value find a key's SI unit in the `unit` of its check.
Area = Annotated[Coerced[float], BeforeValidator(partial(_area, unit="m^2"))]
LengthOrGauge = Annotated[Coerced[float], BeforeValidator(partial(_length_or_gauge, unit="m"))]
LengthOrZero = Annotated[
    Coerced[float], BeforeValidator(partial(to_si, unit="m", least=0, most=1e9))
]
Overlap = Annotated[Coerced[float], BeforeValidator(_overlap)]
Temperature = Annotated[Coerced[float], BeforeValidator(_temperature)]
PerKelvin = Annotated[
    Coerced[float], BeforeValidator(partial(to_si, unit="1/K", least=-0.01, most=0.02))
]
MillikenFactor = Annotated[
    Coerced[float], BeforeValidator(partial(to_si, unit="", least=0.01, most=1))
]
