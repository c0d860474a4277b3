"""A matrix from another program, and the parts and units in which such files give it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import matrix_scale
from earthreturn.core.errors import InputError
from earthreturn.core.units import FREQUENCY_BOUNDS, unit_factor
from earthreturn.io.sheets.digits import Digits
from earthreturn.io.sheets.rows import listed

SI_UNITS = {"Z": "ohm/m", "Y": "S/m"}
# The letters of each quantity's real part, its imaginary part, and that over ω.
LETTERS = {"Z": "rxl", "Y": "gbc"}
_STORAGE_UNITS = {"Z": "H/m", "Y": "F/m"}
# No matrix has more rows than this.
MOST_ROWS = 2000
MOST_MEGABYTES = 200
# A frequency that is asked for is the file's if it is this near, as when typed to six digits.
_SAME_FREQUENCY = 1e-5


@dataclass(frozen=True)
class Matrices:
    """`values` [frequency, i, j] in SI units at `frequencies` in Hz.

    A real or an imaginary part that the file lacks is NaN. `labels` are the file's own names for
    the rows, if it has any, and `remarks` say what was read. `rounding` is the largest error that
    the file's printed digits may leave in an entry, relative to its `matrix_scale`. It
    follows from `half_units`, which bound each entry's error in SI.
    """

    frequencies: RealArray
    values: ComplexArray
    labels: tuple[str, ...] | None
    remarks: tuple[str, ...]
    rounding: float = 0.0
    half_units: RealArray | None = None


class Printed(NamedTuple):
    """A part's `values` in SI, and half a unit in the last printed place of each."""

    values: RealArray
    half_units: RealArray

    @classmethod
    def of(cls, numbers: RealArray, digits: Digits, factor: float) -> "Printed":
        """From the numbers as printed, and the `factor` that turns them into SI."""
        return cls(numbers * factor, digits.half_unit(numbers) * factor)


def complex_parts(pairs: RealArray, digits: Digits, factor: float) -> dict[str, Printed]:
    """From printed numbers [frequency, i, j, 2], each real part with its imaginary one."""
    names = ("real", "imaginary")
    return {name: Printed.of(pairs[..., n], digits, factor) for n, name in enumerate(names)}


def factor_of(part: str, written: str, quantity: str) -> float:
    """What turns a part in a unit as written into SI, or an angle into radians."""
    if part == "angle":
        if not re.fullmatch(r"deg(rees?)?|°|rad(ians?)?", written, re.IGNORECASE):
            raise InputError(f"{written!r} is no unit of angle; use deg or rad")
        return 1.0 if written.lower().startswith("rad") else np.pi / 180
    wanted = _STORAGE_UNITS[quantity] if part == "storage" else SI_UNITS[quantity]
    # No line has megahenries, however its heading is capitalised.
    written = re.sub(r"(?i)^mh\b", "mH", written)
    return unit_factor(re.sub(r"(?i)mhos?\b", "S", written), wanted)


def fits(part: str, written: str, quantity: str) -> bool:
    """Whether a text is a unit of that part."""
    try:
        factor_of(part, written, quantity)
    except InputError:
        return False
    return True


def joined(parts: Mapping[str, RealArray], frequencies: RealArray) -> ComplexArray:
    """One array from parts [frequency, i, j] in SI, which are NaN where they are not given.

    The parts are "real", "imaginary", "storage" (L or C), "magnitude" and "angle".
    """
    missing = np.full(next(iter(parts.values())).shape, np.nan)
    size, angle = parts.get("magnitude", missing), parts.get("angle", missing)
    stored = 2 * np.pi * frequencies[:, None, None] * parts.get("storage", missing)
    values = np.empty(missing.shape, complex)
    values.real = _first_given(parts.get("real", missing), size * np.cos(angle))
    values.imag = _first_given(parts.get("imaginary", missing), stored, size * np.sin(angle))
    if (np.isnan(values) & (np.isfinite(size) != np.isfinite(angle))).any():
        raise InputError("gives a magnitude without its angle, or an angle without its magnitude")
    return values


def assembled(
    parts: Mapping[str, Printed],
    frequencies: RealArray,
    labels: tuple[str, ...] | None,
    remarks: Iterable[str],
) -> Matrices:
    """The matrices that printed parts make, as in `joined`, with what their rounding may hide."""
    values = joined({name: part.values for name, part in parts.items()}, frequencies)
    missing = np.full(values.shape, np.nan)
    half = {name: np.where(np.isnan(x.values), np.nan, x.half_units) for name, x in parts.items()}
    stored = 2 * np.pi * frequencies[:, None, None] * half.get("storage", missing)
    real, imaginary = (
        half.get("real", missing),
        _first_given(half.get("imaginary", missing), stored),
    )
    polar = np.hypot(half.get("magnitude", missing), np.abs(values) * half.get("angle", missing))
    given_parts = np.hypot(np.nan_to_num(real), np.nan_to_num(imaginary))
    half_units = _first_given(np.hypot(real, imaginary), polar, given_parts)
    return Matrices(frequencies, values, labels, tuple(remarks), half_units=half_units)


def _first_given(*choices: RealArray) -> RealArray:
    found = choices[0]
    for other in choices[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


def _only(found: Matrices, kept: Sequence[int], remark: str) -> Matrices:
    """At some of its frequencies."""
    if len(kept) == len(found.frequencies):
        return found
    return replace(
        found,
        frequencies=found.frequencies[kept],
        values=found.values[kept],
        half_units=None if found.half_units is None else found.half_units[kept],
        remarks=(*found.remarks, remark),
    )


def at_frequencies(found: Matrices, wanted: Sequence[float]) -> Matrices:
    """At the `wanted` ones among its frequencies, or at all if none is named."""
    kept = set()
    for frequency in wanted:
        apart = np.abs(found.frequencies / frequency - 1)
        if not (apart <= _SAME_FREQUENCY).any():
            nearest = listed(f"{x:.7g}" for x in found.frequencies[np.argsort(apart)])
            raise InputError(
                f"has its own frequencies, and {frequency:g} Hz is not among them; give "
                f"--frequency one of {nearest}, or leave it out"
            )
        kept.add(int(np.nanargmin(apart)))
    remark = f"took {len(kept)} of its {len(found.frequencies)} frequencies"
    return _only(found, sorted(kept), remark) if wanted else found


def _rounding(values: ComplexArray, half_units: RealArray | None) -> float:
    if half_units is None:
        return 0.0
    scale = matrix_scale(np.nan_to_num(values))
    return float((half_units[scale > 0] / scale[scale > 0]).max(initial=0.0))


def completed(found: Matrices) -> Matrices:
    """With a triangle mirrored and any DC left out, or refused if it cannot be compared."""
    found = _only(found, np.flatnonzero(found.frequencies).tolist(), "left out 0 Hz")
    frequencies, values, remarks = found.frequencies, found.values.copy(), list(found.remarks)
    outside = ~((frequencies >= FREQUENCY_BOUNDS[0]) & (frequencies <= FREQUENCY_BOUNDS[1]))
    if outside.any():
        raise InputError(
            f"has a frequency of {frequencies[outside][0]:g} Hz, which is out of range"
        )
    if not len(frequencies) or np.isinf(values).any():
        raise InputError("has no frequency above 0, or has a value that is infinite")

    upper = np.triu(np.ones(values.shape[1:], bool), 1)
    mirrored = False
    for part in (values.real, values.imag):
        for empty, other in ((upper, upper.T), (upper.T, upper)):
            # A program that writes one triangle may fill the other with zeros.
            if not part[:, empty].any() and np.nan_to_num(part[:, other]).any():
                part[:, empty] = np.nan
        taken = np.isnan(part) & ~np.isnan(part.transpose(0, 2, 1))
        part[taken] = part.transpose(0, 2, 1)[taken]
        mirrored = mirrored or bool(taken.any())
    if mirrored:
        remarks.append("mirrored its triangle")
    for name, part in (("real", values.real), ("imaginary", values.imag)):
        if np.isnan(part).any():
            remarks.append(f"{np.isnan(part).sum()} of {part.size} {name} parts are not given")
    if (np.isnan(values.real) & np.isnan(values.imag)).all(axis=(1, 2)).any():
        raise InputError("has a frequency with no values")
    return Matrices(
        frequencies, values, found.labels, tuple(remarks), _rounding(values, found.half_units)
    )
