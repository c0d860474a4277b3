"""Results as JSON, which loads back whole."""

import dataclasses
import json
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from earthreturn.core.arrays import Array, Holds
from earthreturn.core.errors import InputError
from earthreturn.core.result import Result
from earthreturn.io.text import decode, read_bytes
from earthreturn.model.base import Model
from earthreturn.model.case import FORMAT, Case, check_format, layer_tables
from earthreturn.model.soil import Soil

ResultType = TypeVar("ResultType", bound=Result)

_MOST_MEGABYTES = 8000
# Up to here a float holds every whole number exactly.
_LARGEST_WHOLE = 2**53


def header(kind: str) -> dict[str, Any]:
    """What a stored result starts with: the version of the format, and the command that made it."""
    return {"format": FORMAT, "kind": kind}


def encode(value: Any) -> Any:
    """One level of a result as plain data."""
    if isinstance(value, Case):
        return value.to_dict()
    if isinstance(value, Soil):
        return layer_tables(value)
    if isinstance(value, Model):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if np.iscomplexobj(value):
        return {"re": value.real.tolist(), "im": value.imag.tolist()}
    return value.tolist()


def _holds_whole_floats(array: Array) -> bool:
    if array.dtype.kind != "f":
        return False
    return bool((np.abs(array) < _LARGEST_WHOLE).all() and (array % 1 == 0).all())


def _decode_array(value: Any, holds: Holds) -> Array:
    if isinstance(value, dict):
        array = np.array(value["re"]) + 1j * np.array(value["im"])
    else:
        array = np.array(value)
    if array.dtype.kind not in "ifcb" or not np.isfinite(array).all():
        raise ValueError("an array holds something that is not a finite number")
    if array.dtype.kind in holds.kinds:
        return array
    # JSON keeps no type for an empty list, and another program may write 2.0 as 2, or 2 as 2.0.
    wanted = {"f": float, "c": complex, "i": int, "b": bool}[holds.kinds[-1]]
    if wanted is int and _holds_whole_floats(array):
        return array.astype(int)
    if array.size and not np.can_cast(array.dtype, wanted):
        raise ValueError(f"an array holds {array.dtype} values in place of {wanted.__name__}")
    return array.astype(wanted)


def _decode_record(value: Any, kind: Any) -> Any:
    """A dataclass. A key that an older release did not write takes its field's default."""
    hints = typing.get_type_hints(kind, include_extras=True)
    decoded = {}
    for field in dataclasses.fields(kind):
        optional = field.metadata.get("added", False)
        if field.name in value or not optional:
            decoded[field.name] = _decode(value[field.name], hints[field.name])
    return kind(**decoded)


def likeliest(value: Any, kinds: tuple[Any, ...]) -> Any:
    """Of several dataclasses, the one with the most of the value's keys; else the first kind."""
    if not all(map(dataclasses.is_dataclass, kinds)):
        return kinds[0]
    return max(kinds, key=lambda kind: sum(x.name in value for x in dataclasses.fields(kind)))


def _decode(value: Any, kind: Any) -> Any:
    """A value from JSON, as the type annotation `kind` describes it."""
    if isinstance(kind, TypeVar):
        kind = kind.__bound__
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin is typing.Annotated and isinstance(arguments[-1], Holds):
        return _decode_array(value, arguments[-1])
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _decode(value, likeliest(value, arguments))
    if origin is tuple:
        return tuple(_decode(item, arguments[0]) for item in value)
    if origin is dict:
        return {key: _decode(item, arguments[1]) for key, item in value.items()}
    if kind is Soil:
        return Soil(value)
    if dataclasses.is_dataclass(kind):
        return _decode_record(value, kind)
    if origin is None and issubclass(kind, Model):
        return kind(**value)
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    accepted = (int, float) if kind is float else (origin or kind)
    if not isinstance(value, accepted):
        raise TypeError(f"{str(value)[:30]!r} is no {getattr(kind, '__name__', kind)}")
    return value


def write_json(document: dict[str, Any], path: Path) -> None:
    """A header and a result's fields, with all that they hold."""
    path.write_text(json.dumps(document, default=encode, allow_nan=False) + "\n", "ascii")


def read_json(path: Path) -> dict[str, Any]:
    """The plain data of a stored result, if this release knows its format."""
    data = read_bytes(path, _MOST_MEGABYTES)
    try:
        document = json.loads(decode(data))
    except (json.JSONDecodeError, RecursionError, InputError) as error:
        raise InputError(
            f"is not a result in JSON, the one format that loads back: {error}"
        ) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("is not a result file: it has no format")
    check_format(document["format"])
    return document


def restore(document: dict[str, Any], result_type: type[ResultType]) -> ResultType:
    """The result that the plain data stand for, read by its class's type annotations."""
    try:
        return _decode_record(document, result_type)
    except KeyError as error:
        raise InputError(f"is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"is damaged: {error}") from None
