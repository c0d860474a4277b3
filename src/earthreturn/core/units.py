"""Numbers that may carry a unit, as field types for the case's classes."""

import math
import numbers
import re
from functools import cache, partial
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, within
from earthreturn.core.spellings import Factor, meanings

_Held = TypeVar("_Held")

# `Coerced[T]` is a key that holds a T, but may be given in other forms: a string with a unit for a
# number, a list or an array for a tuple, a dictionary for a model. A type checker then takes any
# value for the key, and still checks how it is used.
if TYPE_CHECKING:
    from pint import UnitRegistry
    from pint.facets.plain import PlainQuantity

    Coerced: TypeAlias = _Held | Any
else:
    Coerced = Annotated[_Held, "coerced"]

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# The International Annealed Copper Standard: 100 % is 58 MS/m.
_IACS = "percent_IACS = 5.8e5 * siemens / meter"
# An integer much larger than this overflows a float.
_LARGEST_INTEGER = 1e300
# The commonest spellings with their factors, by SI unit. Loading pint takes most of a second.
_USUAL = {
    "m": {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3},
    "m^2": {"m2": 1.0, "mm2": 1e-6},
    "s": {"s": 1.0, "ms": 1e-3, "us": 1e-6},
    "Hz": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6},
    "ohm/m": {"ohm/m": 1.0, "ohm/km": 1e-3},
}


@cache
def _registry() -> "UnitRegistry":
    import pint

    registry: UnitRegistry = pint.UnitRegistry()
    registry.define(_IACS)
    return registry


def _product(factors: tuple[Factor, ...]) -> "PlainQuantity[float] | None":
    """The unit as a quantity of pint's; None if pint does not know one of its names."""
    import pint

    product = _registry().Quantity(1.0)
    try:
        for name, power, multiple in factors:
            product = product * _registry().Quantity(float(multiple), name) ** power
    except (pint.PintError, ValueError, TypeError):
        return None
    return product


def unit_factor(written: str, unit: str) -> float:
    """How many of the SI `unit` make one of the unit as `written`."""
    return _USUAL.get(unit, {}).get(written) or _factor_by_pint(written, unit)


@cache
def _factor_by_pint(written: str, unit: str) -> float:
    """A spelling is read if exactly one of its meanings converts to `unit`."""
    products = [_product(factors) for factors in meanings(written)]
    known = [product for product in products if product is not None]
    if not known:
        raise InputError(f"{written!r} is not a known unit; use one like {unit}")
    fitting = [product for product in known if product.is_compatible_with(unit)]
    if not fitting:
        reason = f"the unit {written!r} does not convert to {unit}"
        if unit == "ohm*m" and known[0].is_compatible_with("S/m"):
            reason += "; it is a unit of conductivity, not of resistivity"
        raise InputError(reason)
    # pint takes a radian for 1, which would turn rad/s into Hz with no 2π.
    if "radian" in str(fitting[0].to_root_units().units):
        raise InputError(f"the unit {written!r} holds an angle; give the value in {unit}")
    by_factor = {float(product.to(unit).magnitude): product for product in fitting}
    if len(by_factor) > 1:
        choices = " or ".join(f"{product.units:C}" for product in by_factor.values())
        raise InputError(
            f"the unit {written!r} may mean {choices}; write the one that you mean, "
            "with m for milli and M for mega"
        )
    return next(iter(by_factor))


def _from_text(value: str, digits: str, written: str, unit: str) -> float:
    """The `value` in SI, given its two parts: the digits, and the unit as written."""
    if not written:
        return float(digits)
    if written.startswith(","):
        raise InputError(f"{value!r} has a comma; write the number with a decimal point")
    if not unit:
        raise InputError(f"{value!r} must be a plain number, with no unit")
    return float(digits) * unit_factor(written, unit)


def _number(value: object, unit: str) -> float:
    """The value in SI, which need not be finite."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.replace("−", "-"))
        if match:
            return _from_text(value, match[1], match[2], unit)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        example = f', or a string such as "2.5 {unit}"' if unit else ""
        raise InputError(f"{value!r} is not a number; give a number{example}")
    if isinstance(value, int) and abs(value) > _LARGEST_INTEGER:
        return math.inf
    return float(value)


def to_si(value: object, unit: str, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number in SI, from a bare number or a string with a unit ("" for no unit)."""
    number = _number(value, unit)
    if not math.isfinite(number):
        raise InputError(f"{value} is not a finite number")
    if least > 0 and number <= 0:
        raise InputError(f"{value} must be positive")
    if least >= 0 and number < 0:
        raise InputError(f"{value} must not be negative")
    if not least <= number <= most:
        raise InputError(f"{value} is out of range; give {least:g} to {most:g} {unit}".rstrip())
    return number


def checked_number(key: str, value: object, unit: str, least: float = 1e-6) -> float:
    """An argument in SI, with its name in any error."""
    with within(key):
        return to_si(value, unit, least, 1e12)


def finite_array(key: str, value: ArrayLike, least: float = -1e9, most: float = 1e9) -> RealArray:
    """An argument of real numbers in SI, within bounds."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError("must be an array whose rows have one length", (key,)) from None
    if array.dtype.kind not in "iuf":
        raise InputError("must be real numbers, in SI units", (key,))
    in_range = (array >= least) & (array <= most)
    if not in_range.all():
        bad = array[~in_range][0]
        raise InputError(f"{bad} is out of range; give {least:g} to {most:g}", (key,))
    return array.astype(float, copy=False)


def frequency_text(frequency: float) -> str:
    """A frequency as people write it: "50 Hz", "2.5 MHz"."""
    units = ("Hz", "kHz", "MHz", "GHz")
    decade = int(math.log10(frequency) + 1e-9)  # 1000 Hz less a rounding error is still 1 kHz.
    power = min(max(decade // 3, 0), len(units) - 1)
    return f"{frequency / 1000**power:.4g} {units[power]}"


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


# The bounds lie far outside practice: they catch typing errors and keep the arithmetic finite.
FREQUENCY_BOUNDS = (1e-6, 1e10)
Coordinate = Annotated[Coerced[float], _quantity("m", -1e9, 1e9)]
Length = Annotated[Coerced[float], _quantity("m", 1e-6, 1e9)]
Depth = Annotated[Coerced[float], _quantity("m", 0, 1e9)]
Duration = Annotated[Coerced[float], _quantity("s", 1e-3, 1e9)]
Mass = Annotated[Coerced[float], _quantity("kg", 0, 1e9)]
Frequency = Annotated[Coerced[float], _quantity("Hz", *FREQUENCY_BOUNDS)]
Resistivity = Annotated[Coerced[float], _quantity("ohm*m", 1e-12, 1e12)]
Conductivity = Annotated[Coerced[float], _quantity("S/m", 1e-12, 1e12)]
Resistance = Annotated[Coerced[float], _quantity("ohm", 1e-6, 1e9)]
ConductorResistance = Annotated[Coerced[float], _quantity("ohm/m", 1e-12, 1e6)]
WireResistance = Annotated[Coerced[float], _quantity("ohm/m", 0, 1e6)]
CoatingResistance = Annotated[Coerced[float], _quantity("ohm*m^2", 0, 1e15)]
CoatingCapacitance = Annotated[Coerced[float], _quantity("F/m^2", 0, 1e3)]
Capacitance = Annotated[Coerced[float], _quantity("F", 1e-18, 1e6)]
Inductance = Annotated[Coerced[float], _quantity("H", 0, 1e6)]
Current = Annotated[Coerced[float], _quantity("A", -1e9, 1e9)]
Permeability = Annotated[Coerced[float], _quantity("", 1e-2, 1e6)]
Permittivity = Annotated[Coerced[float], _quantity("", 1, 1e8)]
Fraction = Annotated[Coerced[float], _quantity("", 0, 1)]
Angle = Annotated[Coerced[float], _quantity("", -360, 360)]
Count = Annotated[Coerced[int], BeforeValidator(_count)]
