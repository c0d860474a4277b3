"""Matrices from the LineCodes of an OpenDSS script, each at its base frequency."""

import re

import numpy as np

from earthreturn.io.matrices.spec import MOST_ROWS, Matrices, factor_of, joined
from earthreturn.model.arrays import RealArray
from earthreturn.model.errors import InputError

_METRES = {"m": 1.0, "km": 1e3, "mi": 1609.344, "kft": 304.8, "ft": 0.3048, "in": 0.0254}
_METRES |= {"cm": 0.01, "mm": 1e-3}
# What OpenDSS takes if a script does not say: in Hz, and in phases.
_BASE_FREQUENCY, _PHASES = "60", "3"
_COMMENT = re.compile(r"/\*.*?\*/|(?:!|//)[^\n]*", re.DOTALL)
_CONTINUED = re.compile(r"\n\s*(?:~|more\b)")
_NEW = re.compile(r"\s*new\s+(?:object\s*=\s*)?\"?linecode\.([^\s\"]+)\"?(.*)")
_PROPERTY = re.compile(r"(\w+)\s*=\s*(\[[^\]]*\]|\([^)]*\)|\{[^}]*\}|\"[^\"]*\"|'[^']*'|[^\s,]+)")
# Each part's letter, and its unit over the code's unit of length.
_PARTS = {"Z": {"real": ("r", 1.0), "imaginary": ("x", 1.0)}, "Y": {"storage": ("c", 1e-9)}}

Properties = dict[str, str]


def _codes(text: str) -> dict[str, Properties]:
    codes, base = {}, _BASE_FREQUENCY
    for line in _CONTINUED.sub(" ", _COMMENT.sub("", text.lower())).splitlines():
        new = _NEW.match(line)
        pairs = _PROPERTY.findall(new[2] if new else line)
        properties = {key: value.strip("[](){}\"' ") for key, value in pairs}
        base = next((x for key, x in properties.items() if key.startswith("defaultbase")), base)
        if new:
            own = next((x for key, x in properties.items() if key.startswith("basef")), base)
            codes[new[1]] = properties | {"basefreq": own}
    return codes


def _numbers(code: Properties, key: str, count: int | None = None) -> RealArray:
    try:
        values = np.array(re.split(r"[\s,|]+", code[key].strip(" |,")), float)
    except ValueError:
        values = np.array([np.nan])
    if not np.isfinite(values).all() or count not in (None, len(values)):
        raise InputError(f"{key}={code[key][:40]} does not hold the numbers that it should")
    return values


def _matrix(code: Properties, letter: str, size: int) -> RealArray:
    """One given whole, as its lower triangle, or by its sequence values; NaN if it is not given."""
    matrix = np.full((size, size), np.nan)
    key = next((key for key in code if len(key) > 1 and f"{letter}matrix".startswith(key)), None)
    if key is not None:
        values, lower = _numbers(code, key), np.tril_indices(size)
        if len(values) == size**2:
            return values.reshape(size, size)
        if len(values) != len(lower[0]):
            raise InputError(f"{key} has {len(values)} values, which does not fit nphases={size}")
        matrix[lower] = matrix.T[lower] = values
    elif f"{letter}1" in code and f"{letter}0" in code:
        zero, positive = (_numbers(code, f"{letter}{n}", 1)[0] for n in "01")
        mutual = (zero - positive) / 3 if size > 1 else 0.0
        matrix = positive * np.eye(size) + mutual
    return matrix


def _per_metre(code: Properties, quantity: str, units: str | None) -> float:
    stated = code.get("units", "none").removesuffix("le").removesuffix("eter")
    if stated in _METRES:
        return 1 / _METRES[stated]
    if units is None or quantity != "Z":
        raise InputError("states no unit of length; add one to it, such as units=km")
    return factor_of("real", units, quantity)


def read_opendss(text: str, quantity: str, units: str | None) -> Matrices:
    """The line codes of a script, which must each have their own base frequency."""
    codes = _codes(text)
    if not codes:
        raise InputError("has no New LineCode")
    frequencies = np.array([_numbers(code, "basefreq", 1)[0] for code in codes.values()])
    sizes = {_numbers({"nphases": _PHASES} | code, "nphases", 1)[0] for code in codes.values()}
    if len(set(frequencies)) < len(codes) or len(sizes) > 1:
        raise InputError(f"has the line codes of several lines ({', '.join(codes)}); keep one")
    size = int(sizes.pop())
    if not 0 < size <= MOST_ROWS:
        raise InputError(f"nphases={size} is out of range")
    for name, code in codes.items():
        if "like" in code or code.get("kron", "n")[:1] in "yt":
            raise InputError(f"{name} uses like= or kron=; write out its final matrices")
    parts = {
        part: np.array(
            [
                unit * _per_metre(x, quantity, units) * _matrix(x, letter, size)
                for x in codes.values()
            ]
        )
        for part, (letter, unit) in _PARTS[quantity].items()
    }
    lengths = dict.fromkeys(code.get("units", units or "") for code in codes.values())
    remarks = (f"the line codes {', '.join(list(codes)[:4])}", f"per {' and '.join(lengths)}")
    return Matrices(frequencies, joined(parts, frequencies), None, remarks)
