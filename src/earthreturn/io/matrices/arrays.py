"""Matrices from MATLAB's and NumPy's files, with the frequency axis first or last."""

import io
import warnings
import zipfile
from typing import Any

import numpy as np

from earthreturn.io.matrices.spec import LETTERS, Matrices, factor_of, joined
from earthreturn.model.arrays import Array, RealArray
from earthreturn.model.errors import InputError

_IN_HERTZ = ("frequencies", "frequency", "freqs", "freq", "f", "f_hz", "freq_hz", "frequency_hz")
_IN_RADIANS = ("omega", "w")
_MOST_UNPACKED_BYTES = 2 * 10**9
# A cube's frequency axis is the one that leaves it this many times more symmetric.
_CLEARLY = 10


def _variables(data: bytes, is_matlab: bool) -> dict[str, Any]:
    """By name; a MATLAB structure gives its fields."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("is in MATLAB's format 7.3; save it with -v7")
    try:
        if not is_matlab:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                    raise ValueError("it unpacks to more than 2 GB")
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                return dict(archive)
        from scipy.io import loadmat

        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(data), simplify_cells=True)
    # A damaged file may fail anywhere within the libraries, with any kind of error.
    except Exception as error:
        raise InputError(f"is no readable {'MAT' if is_matlab else 'NPZ'} file: {error}") from None
    found = {name: value for name, value in loaded.items() if not name.startswith("__")}
    for value in list(found.values()):
        if isinstance(value, dict):
            found = value | found
    return found


def _named(variables: dict[str, Array], names: tuple[str, ...]) -> str | None:
    """The first of the names that a variable has, as the file spells it."""
    for name in names:
        for spelling in (name.upper(), name, *variables):
            if spelling in variables and spelling.lower() == name:
                return spelling
    return None


def _asymmetry(values: Array) -> float:
    return float(np.nansum(np.abs(values - values.transpose(0, 2, 1))))


def _frequency_first(name: str, values: Array, count: int) -> tuple[Array, str]:
    """The array as [frequency, i, j], and where its frequency axis was."""
    if values.size == count:
        return values.reshape(count, 1, 1), "first"
    if values.ndim == 2 and count == 1:
        values = values[None]
    choices = {}
    if values.ndim == 3:
        for where, turned in (("first", values), ("last", np.moveaxis(values, 2, 0))):
            if len(turned) == count and turned.shape[1] == turned.shape[2]:
                choices[where] = turned
    if not choices:
        raise InputError(
            f"{name} has the shape {values.shape}, but {count} frequencies need ({count}, n, n) or "
            f"(n, n, {count})"
        )
    best, *others = sorted(choices, key=lambda where: _asymmetry(choices[where]))
    if others and _CLEARLY * _asymmetry(choices[best]) >= _asymmetry(choices[others[0]]):
        raise InputError(f"{name} is a cube, and does not show which axis is the frequency's")
    return choices[best], best


def _part_names(variables: dict[str, Array], quantity: str) -> dict[str, str]:
    """The variable that holds the whole "complex" matrix, or else those of its parts."""
    whole = _named(variables, (quantity.lower(),))
    if whole is not None and np.iscomplexobj(variables[whole]):
        return {"complex": whole}
    letters = zip(("real", "imaginary", "storage"), LETTERS[quantity], strict=True)
    named = {part: _named(variables, (letter,)) for part, letter in letters}
    parts = {part: name for part, name in named.items() if name and np.isrealobj(variables[name])}
    alike = [x for x in variables if x[0].upper() == quantity and np.iscomplexobj(variables[x])]
    if not parts and len(alike) == 1:
        return {"complex": alike[0]}
    if not parts:
        pair = " and ".join(LETTERS[quantity][:2].upper())
        raise InputError(f"has no complex {quantity}, nor {pair}; it holds {', '.join(variables)}")
    return parts


def read_arrays(data: bytes, is_matlab: bool, quantity: str, units: str | None) -> Matrices:
    """The matrices of a file, in `units` or else in SI."""
    everything = _variables(data, is_matlab)
    arrays = {name: np.asarray(x) for name, x in everything.items() if not isinstance(x, list)}
    variables = {
        name: x for name, x in arrays.items() if name and x.dtype.kind in "iufc" and x.size
    }
    axis = _named(variables, (*_IN_HERTZ, *_IN_RADIANS))
    if axis is None or np.iscomplexobj(variables[axis]):
        raise InputError(
            f"has no frequencies; name them f, in Hz. It holds {', '.join(everything)}"
        )
    is_angular = axis.lower() in _IN_RADIANS
    frequencies = variables[axis].ravel() / (2 * np.pi if is_angular else 1.0)

    names = _part_names(variables, quantity)
    parts: dict[str, RealArray] = {}
    for part, name in names.items():
        if np.isnan(variables[name]).all():
            raise InputError(f"{name} holds no numbers")
        values, where = _frequency_first(name, variables[name], len(frequencies))
        values = values * (factor_of(part, units, quantity) if units and part != "storage" else 1.0)
        parts |= (
            {"real": values.real, "imaginary": values.imag} if part == "complex" else {part: values}
        )
    if len({part.shape for part in parts.values()}) > 1:
        raise InputError(f"{' and '.join(names.values())} have different shapes")

    labels = tuple(map(str, np.ravel(everything.get("conductors", []))))
    remarks = (
        f"the variables {', '.join(names.values())} with the frequency axis {where}, and {axis} in "
        f"{'rad/s' if is_angular else 'Hz'}",
        f"in {units or 'SI units, since it states none'}",
    )
    has_labels = len(labels) == values.shape[1]
    return Matrices(
        frequencies, joined(parts, frequencies), labels if has_labels else None, remarks
    )
