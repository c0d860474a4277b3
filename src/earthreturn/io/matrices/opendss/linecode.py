"""A LineCode, which changes with each property as it does in OpenDSS.

The order of the properties matters there. Setting `nphases` or any sequence value drops the
matrices that came before, and a capacitance becomes a susceptance at the base frequency so far.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, unknown
from earthreturn.io.matrices.opendss.words import Word, expanded, number, quoted
from earthreturn.io.matrices.spec import MOST_ROWS
from earthreturn.io.sheets.digits import Digits
from earthreturn.io.sheets.numbers import is_number

# In OpenDSS's order, which decides what an abbreviation or a value without a key stands for.
_PROPERTIES = (
    *("nphases", "r1", "x1", "r0", "x0", "c1", "c0", "units", "rmatrix", "xmatrix", "cmatrix"),
    *("basefreq", "normamps", "emergamps", "faultrate", "pctperm", "repair", "kron", "rg", "xg"),
    *("rho", "neutral", "b1", "b0", "seasons", "ratings", "linetype", "like"),
)
# These have no bearing on the matrices at the base frequency.
_OTHER_NUMBERS = (
    *("normamps", "emergamps", "faultrate", "pctperm", "repair", "rg", "xg", "rho", "seasons"),
)
# OpenDSS's values where a script gives none, in Ω and nF for a unit of length.
_DEFAULTS = {"r1": 0.058, "x1": 0.1206, "r0": 0.1784, "x0": 0.4047, "c1": 3.4, "c0": 1.6}
_PHASES = 3
METRES = {
    **dict.fromkeys(("m", "me", "meter", "meters"), 1.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **{"km": 1e3, "kft": 304.8, "kf": 304.8, "cm": 0.01, "mm": 1e-3},
}


def _whole(text: str, least: int, most: int) -> int:
    value = number(text)
    if not (value.is_integer() and least <= value <= most):
        raise InputError(f"{quoted(text)} is out of range")
    return int(value)


def frequency_in(text: str) -> float:
    """A base frequency in Hz."""
    if number(text) <= 0:
        raise InputError(f"{quoted(text)} is no frequency above 0")
    return number(text)


def _symmetric(text: str, size: int) -> RealArray:
    """A matrix given whole or as its lower triangle. OpenDSS reads only that triangle."""
    rows = [[number(x) for x in re.findall(r"[^\s,]+", row)] for row in text.strip("| ").split("|")]
    values, lengths = [x for row in rows for x in row], [len(row) for row in rows]
    lower = np.tril_indices(size)
    if lengths in ([size**2], [size] * size):
        values = np.reshape(values, (size, size))[lower].tolist()
    elif lengths not in ([len(lower[0])], list(range(1, size + 1))):
        raise InputError(
            f"has rows of {', '.join(map(str, lengths[:8]))} values, which does not fit "
            f"nphases={size}; give nphases first, and then the lower triangle"
        )
    matrix = np.empty((size, size))
    matrix[lower] = matrix.T[lower] = values
    return matrix


class LineCode:
    """One line code, in Ω and nF for its unit of length.

    Attributes
    ----------
    frequency, size, units : its base frequency in Hz, its phases, and its unit or "none".
    remarks : where OpenDSS's reading may not be what the script's writer meant.
    """

    def __init__(self, frequency: float) -> None:
        self.frequency, self.size, self.units = frequency, _PHASES, "none"
        self.remarks: list[str] = []
        self._neutral = _PHASES
        self._by_sequence = True
        self._sequence: dict[str, float] = {}
        self._matrices: dict[str, RealArray] = {}
        # For each matrix that comes from sequence values, the defaults among them.
        self._defaults: dict[str, list[str]] = {}
        self._typed: set[str] = set()
        # The numbers of each matrix or sequence value, as the script writes them.
        self._written: dict[str, list[str]] = {}
        self._capacitance_frequency = frequency
        self._from_sequences()

    def edit(self, words: Sequence[Word], codes: Mapping[str, "LineCode"]) -> None:
        """Apply the properties of one command."""
        position = -1
        for key, value in words:
            if key:
                position = _PROPERTIES.index(expanded("property", key, _PROPERTIES))
            elif (position := position + 1) >= len(_PROPERTIES):
                raise InputError(f"{quoted(value)} belongs to no property")
            try:
                self._set(_PROPERTIES[position], value, codes)
            except InputError as error:
                raise InputError(f"{_PROPERTIES[position]}: {error.reason}") from None
        if self._by_sequence:
            self._from_sequences()

    def matrix(self, letter: str) -> RealArray:
        """That of "r", "x" or "c", as a line has it; NaN if the script says nothing of it."""
        if self._is_unset(letter):
            return np.full((self.size, self.size), np.nan)
        if self._is_single_phase:
            return np.full((1, 1), self._sequence[f"{letter}1"])
        scale = self._capacitance_frequency / self.frequency if letter == "c" else 1.0
        return scale * self._matrices[letter]

    def digits(self, letter: str) -> Digits:
        """How finely that matrix is written. R and X are taken to be written alike."""
        alike = "c" if letter == "c" else "rx"
        return Digits.of(
            x for key, cells in self._written.items() if key[0] in alike for x in cells
        )

    def assumptions(self, letter: str) -> list[str]:
        """What OpenDSS put into that matrix, and the script did not."""
        if self._is_unset(letter) or self._is_single_phase:
            return []
        found = [f"{x} is OpenDSS's default, {_DEFAULTS[x]}" for x in self._defaults[letter]]
        if letter == "c" and self._capacitance_frequency != self.frequency:
            found.append(
                "its capacitances come before basefreq, so OpenDSS takes their susceptance at "
                f"{self._capacitance_frequency:g} Hz"
            )
        return found

    @property
    def _is_single_phase(self) -> bool:
        """Whether a line takes the positive sequence alone."""
        return self._by_sequence and self.size == 1

    def _is_unset(self, letter: str) -> bool:
        if self._is_single_phase:
            return f"{letter}1" not in self._sequence
        return set(self._defaults[letter]) == {f"{letter}1", f"{letter}0"}

    def _set(self, key: str, value: str, codes: Mapping[str, "LineCode"]) -> None:
        if key in _DEFAULTS:
            self._written[key] = list(filter(is_number, [value]))
        elif key.endswith("matrix"):
            self._written[key] = list(filter(is_number, re.split(r"[\s,|]+", value)))
        if key == "nphases":
            self.size = self._neutral = _whole(value, 1, MOST_ROWS)
            self._by_sequence = True
            self._from_sequences()
        elif key in _DEFAULTS:
            self._sequence[key], self._by_sequence = number(value), True
        elif key in ("b1", "b0"):
            nanofarads = 1e3 * number(value) / (2 * np.pi * self.frequency)  # From µS.
            self._sequence[key.replace("b", "c")], self._by_sequence = nanofarads, True
        elif key.endswith("matrix"):
            self._set_matrix(key[0], _symmetric(value, self.size))
        elif key == "basefreq":
            self.frequency = frequency_in(value)
        elif key == "units":
            self.units = value.lower()
            if self.units not in (*METRES, "none"):
                raise InputError(unknown("unit", value, METRES))
        elif key == "neutral":
            self._neutral = _whole(value, 0, MOST_ROWS)
        elif key == "kron":
            if value[:1].lower() not in ("y", "t", "n", "f"):
                raise InputError(f"{quoted(value)} is neither yes nor no")
            if value[0].lower() in "yt":
                self._eliminate_neutral()
        elif key == "like":
            if value.lower() not in codes:
                raise InputError(unknown("line code", value, codes))
            self._copy(codes[value.lower()])
        elif key in _OTHER_NUMBERS:
            number(value)

    def _set_matrix(self, letter: str, matrix: RealArray) -> None:
        self._matrices[letter], self._defaults[letter], self._by_sequence = matrix, [], False
        self._typed.add(f"{letter}matrix")
        if letter == "c":
            self._capacitance_frequency = self.frequency

    def _from_sequences(self) -> None:
        if self._typed:
            self.remarks.append(
                f"as in OpenDSS, its {', '.join(sorted(self._typed))} give way to sequence "
                "values, since those, nphases or like come later"
            )
        values = _DEFAULTS | self._sequence
        for letter in "rxc":
            positive, zero = values[f"{letter}1"], values[f"{letter}0"]
            self._matrices[letter] = positive * np.eye(self.size) + (zero - positive) / 3
            keys = (f"{letter}1", f"{letter}0")
            self._defaults[letter] = [key for key in keys if key not in self._sequence]
        self._typed, self._capacitance_frequency = set(), self.frequency

    def _eliminate_neutral(self) -> None:
        """Kron's reduction, with the neutral at the earth's potential."""
        if self._by_sequence or not self._neutral:
            self.remarks.append("kron has no effect without matrices and a neutral")
            return
        if self.size == 1 or self._neutral > self.size:
            raise InputError(f"cannot remove conductor {self._neutral} of {self.size}")
        if self._is_unset("r") or self._is_unset("x"):
            raise InputError("needs both rmatrix and xmatrix before it")
        neutral = self._neutral - 1
        z = self._matrices["r"] + 1j * self._matrices["x"]
        if not z[neutral, neutral]:
            raise InputError("cannot remove a conductor that has no impedance")
        z = z - np.outer(z[:, neutral], z[neutral]) / z[neutral, neutral]
        kept = np.ix_(*[np.arange(self.size) != neutral] * 2)
        self._matrices = {"r": z.real[kept], "x": z.imag[kept], "c": self._matrices["c"][kept]}
        self.size, self._neutral = self.size - 1, 0

    def _copy(self, other: "LineCode") -> None:
        """OpenDSS copies neither the units, nor whether the matrices or the sequences hold."""
        self.frequency, self.size = other.frequency, other.size
        self._sequence, self._matrices = dict(other._sequence), dict(other._matrices)
        self._defaults, self._typed = dict(other._defaults), set(other._typed)
        self._written = dict(other._written)
        self._capacitance_frequency = other._capacitance_frequency
