"""A case's frequencies as they are typed: one, several, or a range."""

import math
import numbers
from collections.abc import Sized
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from earthreturn.core.errors import InputError, unknown, within
from earthreturn.core.units import FREQUENCY_BOUNDS, Coerced, Frequency, to_si
from earthreturn.model.base import check_size

MAX_FREQUENCIES = 100_000
_RANGE_KEYS = ("from", "to", "per_decade")
# A number of steps that is whole but for rounding gets no further step.
_STEP_ROUNDING = 1e-9


def _range_value(table: dict[str, object], key: str, unit: str, least: float, most: float) -> float:
    if key not in table:
        raise InputError("is missing; a range needs from, to and per_decade", (key,))
    with within(key):
        return to_si(table[key], unit, least, most)


def _frequency_range(table: dict[str, object]) -> list[float]:
    """Frequencies in Hz, evenly spaced in their logarithm, with both ends included."""
    for key in table:
        if key not in _RANGE_KEYS:
            raise InputError(unknown("key", key, _RANGE_KEYS))
    first = _range_value(table, "from", "Hz", *FREQUENCY_BOUNDS)
    last = _range_value(table, "to", "Hz", *FREQUENCY_BOUNDS)
    per_decade = _range_value(table, "per_decade", "", 1e-2, math.inf)
    if last < first:
        raise InputError(f"to = {last:g} must not be below from = {first:g}")
    count = 1 + math.ceil(math.log10(last / first) * per_decade - _STEP_ROUNDING)
    check_size(count, MAX_FREQUENCIES, "frequencies")
    # Rounding makes whole decades exact.
    return [float(f"{value:.14g}") for value in np.geomspace(first, last, count)]


def _listed(value: object) -> object:
    if isinstance(value, dict):
        return _frequency_range(value)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str | numbers.Real):
        return [value]
    if isinstance(value, Sized):
        check_size(len(value), MAX_FREQUENCIES, "frequencies")
    return value


Frequencies = Annotated[Coerced[tuple[Frequency, ...]], BeforeValidator(_listed)]
