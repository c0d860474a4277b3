"""Results as arrays by flat name, for NumPy and MATLAB."""

import dataclasses
import json
import re
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.core.result import Result
from earthreturn.io.stored import encode
from earthreturn.model.base import Model

# MATLAB's namelengthmax.
_LONGEST_NAME = 63
# The one flat name that is a MATLAB keyword, and the variable that can be used in its place.
_KEYWORDS = {"case": "case_json"}
# The signs that tell the poles of a DC link apart.
_SIGNS = {"+": "plus", "-": "minus", "−": "minus"}


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if value is None:
        return
    if isinstance(value, Model):
        yield name, json.dumps(encode(value))
    elif dataclasses.is_dataclass(value):
        for key, item in encode(value).items():
            yield from _leaves(f"{name}_{key}" if name else key, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{name}_{key}", item)
    elif isinstance(value, tuple) and value and dataclasses.is_dataclass(value[0]):
        for number, item in enumerate(value, start=1):
            yield from _leaves(f"{name}_{number}", item)
    elif isinstance(value, str):
        yield name, value
    elif np.asarray(value).dtype == object:
        yield name, json.dumps(value)
    else:
        yield name, np.asarray(value)


def _unused(name: str, taken: Container[str], longest: int | None = None) -> str:
    """The name, cut to `longest` characters, with a number at its end if it is taken."""
    candidate = name[:longest]
    number = 1
    while candidate in taken:
        number += 1
        ending = f"_{number}"
        stem = name if longest is None else name[: longest - len(ending)]
        candidate = stem + ending
    return candidate


def arrays(result: Result) -> dict[str, Any]:
    """The result's values by flat name; the case, and lists with gaps, are JSON text."""
    values: dict[str, Any] = {}
    for name, value in _leaves("", result):
        values[_unused(name, values)] = value
    return values


def write_npz(values: dict[str, Any], path: Path) -> None:
    """NumPy's archive, which loads without pickles. Its keys may be any text."""
    with path.open("wb") as file:
        np.savez_compressed(file, **values)


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", name)[:_LONGEST_NAME]


def _spelled(name: str) -> str:
    """A valid name that keeps what `_plain` drops: signs, other alphabets and a long name's end."""
    pieces = []
    for character in name:
        if character.isascii():
            pieces.append(_SIGNS.get(character, _plain(character)))
        else:
            pieces.append(_SIGNS.get(character, f"u{ord(character):04X}"))
    spelled = "".join(pieces)
    if len(spelled) <= _LONGEST_NAME:
        return spelled
    half = _LONGEST_NAME // 2
    return f"{spelled[:half]}_{spelled[-half:]}"


def _own_variables(names: list[str]) -> dict[str, str]:
    """For each flat name, a valid MATLAB name that stands for it alone."""
    uses = Counter(map(_plain, names))
    taken = set(uses)
    variables = {}
    for name in names:
        if uses[_plain(name)] == 1 and name not in _KEYWORDS:
            variables[name] = _plain(name)
        else:
            variables[name] = _unused(_KEYWORDS.get(name, _spelled(name)), taken, _LONGEST_NAME)
            taken.add(variables[name])
    return variables


def write_matlab(values: dict[str, Any], path: Path) -> None:
    """A MATLAB 5 file; lists of names are cell arrays, and `variable_names` is its index."""
    from scipy.io import savemat

    variables = _own_variables(list(values))
    contents = {}
    for name, value in values.items():
        if isinstance(value, np.ndarray) and value.dtype.kind == "U":
            value = value.astype(object)
        # Scripts rely on the plain name, even where it is shared or a keyword.
        contents[_plain(name)] = value
        contents[variables[name]] = value
    index = [(variable, name) for name, variable in variables.items()]
    contents["variable_names"] = np.array(index, dtype=object)
    with path.open("wb") as file:
        savemat(file, contents, long_field_names=True, do_compression=True, oned_as="column")
