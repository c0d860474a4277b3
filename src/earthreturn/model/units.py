"""Numbers that may carry a unit, as field types for the case's classes."""

import math
import numbers
import re
import unicodedata
from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator

from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Spellings that engineers type, and what pint calls them.
_SPELLINGS = (
    (r"(?i)Ω|ohms?", "ohm"),
    (r"ohm[\s.·⋅*_-]*(?=[A-Za-zμ])(?!per\b)", "ohm*"),
    (r"[·⋅]", "*"),
    (r"(?<=[a-z])([23])\b", r"**\1"),
    (r"(?i)\bkhz\b", "kHz"),
    (r"\b(Mhz|MHZ)\b", "MHz"),
    (r"(?i)\bhz\b", "Hz"),
    (r"\bK(?=m\b|ohm|A\b)", "k"),
    (r"\bmils?\b", "thou"),
    (r"(?i)\b(ft|feet|meters?|metres?)\b", lambda match: match[0].lower()),
)
# Names joined by *, / or a space, each with at most a one-digit power: no arithmetic.
_UNIT = re.compile(r"[^\W\d]+((\*\*|\^)-?\d)?(\s*[*/ ]\s*[^\W\d]+((\*\*|\^)-?\d)?)*")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def unit_factor(written: str, unit: str) -> float:
    """How many of the SI `unit` make one of the unit as `written`."""
    import pint

    text = unicodedata.normalize("NFKC", written).replace("−", "-")
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    try:
        if not _UNIT.fullmatch(text):
            raise ValueError(text)
        quantity = _registry().Quantity(1.0, text)
        factor = float(quantity.to(unit).magnitude)
    except pint.DimensionalityError:
        raise InputError(f"the unit {written!r} does not convert to {unit}") from None
    except (pint.PintError, ValueError, TypeError):
        raise InputError(f"{written!r} is not a known unit; use one like {unit}") from None
    # pint takes a radian for 1, which would turn rad/s into Hz with no 2π.
    if "radian" in str(quantity.to_root_units().units):
        raise InputError(f"the unit {written!r} holds an angle; give the value in {unit}")
    return factor


def to_si(value: object, unit: str, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number in SI, from a bare number or a string with a unit ("" for no unit)."""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.replace("−", "-"))):
        if match[2].startswith(","):
            raise InputError(f"{value!r} has a comma; write the number with a decimal point")
        if match[2] and not unit:
            raise InputError(f"{value!r} must be a plain number, with no unit")
        number = float(match[1]) * (unit_factor(match[2], unit) if match[2] else 1.0)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > 1e300 else float(value)
    else:
        example = f', or a string such as "2.5 {unit}"' if unit else ""
        raise InputError(f"{value!r} is not a number; give a number{example}")
    if not math.isfinite(number):
        raise InputError(f"{value} is not a finite number")
    if number <= 0 < least:
        raise InputError(f"{value} must be positive")
    if number < 0 <= least:
        raise InputError(f"{value} must not be negative")
    if not least <= number <= most:
        raise InputError(f"{value} is out of range; give {least:g} to {most:g} {unit}".rstrip())
    return number


def checked_number(key: str, value: object, unit: str, least: float = 1e-6) -> float:
    """An argument in SI, with its name in any error."""
    try:
        return to_si(value, unit, least, 1e12)
    except InputError as error:
        raise InputError(error.reason, (key,)) from None


def finite_array(key: str, value: ArrayLike, least: float = -1e9, most: float = 1e9) -> Array:
    """An argument of real numbers in SI, within bounds."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError("must be an array whose rows have one length", (key,)) from None
    if array.dtype.kind not in "iuf":
        raise InputError("must be real numbers, in SI units", (key,))
    for bad in array[~((array >= least) & (array <= most))][:1]:
        raise InputError(f"{bad} is out of range; give {least:g} to {most:g}", (key,))
    return array.astype(float, copy=False)


def frequency_text(frequency: float) -> str:
    """A frequency as people write it: "50 Hz", "2.5 MHz"."""
    power = min(max(int(math.log10(frequency) + 1e-9) // 3, 0), 3)
    return f"{frequency / 1000**power:.4g} {('', 'k', 'M', 'G')[power]}Hz"


def percent_text(share: float) -> str:
    """A share to two digits: "11 %", "0.0042 %"."""
    return f"{100 * share:.0f} %" if 0.1 <= share < 100 else f"{100 * share:.2g} %"


def _quantity(unit: str, least: float, most: float) -> BeforeValidator:
    return BeforeValidator(partial(to_si, unit=unit, least=least, most=most))


def _count(value: object) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 1 <= float(value) < 1e9
    ):
        raise InputError(f"{value!r} must be a whole number, from 1 to a billion")
    if float(value) % 1:
        raise InputError(f"{value!r} must be a whole number")
    return int(float(value))


# The bounds lie far outside practice: they catch slips and keep the arithmetic finite.
FREQUENCY_BOUNDS = (1e-6, 1e10)
Coordinate = Annotated[float, _quantity("m", -1e9, 1e9)]
Length = Annotated[float, _quantity("m", 1e-6, 1e9)]
Frequency = Annotated[float, _quantity("Hz", *FREQUENCY_BOUNDS)]
Resistivity = Annotated[float, _quantity("ohm*m", 1e-12, 1e12)]
Conductivity = Annotated[float, _quantity("S/m", 1e-12, 1e12)]
Resistance = Annotated[float, _quantity("ohm", 1e-6, 1e9)]
ConductorResistance = Annotated[float, _quantity("ohm/m", 1e-12, 1e6)]
WireResistance = Annotated[float, _quantity("ohm/m", 0, 1e6)]
CoatingResistance = Annotated[float, _quantity("ohm*m^2", 0, 1e15)]
Current = Annotated[float, _quantity("A", -1e9, 1e9)]
Permeability = Annotated[float, _quantity("", 1e-2, 1e6)]
Permittivity = Annotated[float, _quantity("", 1, 1e8)]
Fraction = Annotated[float, _quantity("", 0, 1)]
Angle = Annotated[float, _quantity("", -360, 360)]
Count = Annotated[int, BeforeValidator(_count)]
