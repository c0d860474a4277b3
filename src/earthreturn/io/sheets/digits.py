"""How finely a file prints its numbers, and so how much their rounding may hide."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.sheets.numbers import last_digit, to_number

# A double holds no more significant digits than this for certain.
_FULL_PRECISION = 15
_WHOLE_EXPONENT = re.compile(r"[-+]\d{2,3}$")


@dataclass(frozen=True)
class Digits:
    """The most `significant` digits among some numbers, and the worth of the finest `place`.

    A file prints either so many digits or so many decimals, and may drop the zeros at the end.
    Whichever of the two is the coarser for a value is the one that rounded it.
    """

    significant: int
    place: float

    @classmethod
    def of(cls, cells: Iterable[object], mark: str = ".") -> "Digits":
        """Those of cells that are numbers. A zero tells nothing."""
        pairs = [(abs(to_number(cell, mark)), last_digit(cell, mark)) for cell in set(cells)]
        pairs = [(size, place) for size, place in pairs if place > 0 and 0 < size / place < np.inf]
        counts = (len(str(round(size / place))) for size, place in pairs)
        return cls(max(counts, default=_FULL_PRECISION), min((x for _, x in pairs), default=0.0))

    def half_unit(self, values: RealArray) -> RealArray:
        """Half a unit in the last place of values as printed; 0 for a zero or a missing value."""
        is_rounded = np.isfinite(values) & (values != 0) & (self.significant < _FULL_PRECISION)
        decade = np.floor(np.log10(np.abs(np.where(is_rounded, values, 1.0))))
        unit = np.maximum(10.0 ** (decade + 1 - self.significant), self.place)
        return np.where(is_rounded, unit / 2, 0.0)


def check_last_number(cells: Sequence[str], row: int) -> None:
    """Refuse Fortran's numbers if the last alone lacks its exponent, as where a file was cut."""
    *others, last = (bool(_WHOLE_EXPONENT.search(cell)) for cell in cells)
    if others and all(others) and not last:
        raise InputError(f"row {row}: {cells[-1]!r} lacks its exponent; the file is cut short")
