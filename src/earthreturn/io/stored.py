"""Results as JSON, which loads back whole."""

import dataclasses
import importlib
import json
import os
import types
import typing
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.io.text import decode, read_bytes
from earthreturn.model.arrays import Array, Holds
from earthreturn.model.base import Model
from earthreturn.model.case import FORMAT, Case, check_format, layer_tables
from earthreturn.model.errors import InputError, in_file, unknown
from earthreturn.model.result import Result
from earthreturn.model.soil import Soil

# Each kind of result, by the command that makes it: its module in `analysis`, and its class.
_KINDS = {
    "impedance": ("impedance", "ImpedanceResult"),
    "compare": ("compare", "Comparison"),
    "leakage": ("leakage", "LeakageResult"),
    "fields": ("fields", "FieldResult"),
    "fit-soil": ("fit_soil", "SoilFit"),
    "layering": ("layering", "LayeringResult"),
    "sweep": ("sweep", "SweepResult"),
    "line": ("line", "LineResult"),
    "transient": ("transient", "StepResponse"),
}
_MOST_MEGABYTES = 8000


def kind_of(result: Result) -> str:
    """The command that makes this kind of result."""
    for kind, (_, name) in _KINDS.items():
        if isinstance(result, Result) and type(result).__name__ == name:
            return kind
    raise InputError(f"a {type(result).__name__} is no result of this package", ("result",))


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
    is_whole = array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and not (array % 1).any()
    if wanted is int and is_whole:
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


def _decode(value: Any, kind: Any) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Annotated and isinstance(arguments[-1], Holds):
        return _decode_array(value, arguments[-1])
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _decode(value, arguments[0])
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
    if not isinstance(value, int | float if kind is float else origin or kind):
        raise TypeError(f"{str(value)[:30]!r} is no {getattr(kind, '__name__', kind)}")
    return value


def write_json(result: Result, path: Path) -> None:
    """The whole result, with the case that made it."""
    data = {"format": FORMAT, "kind": kind_of(result), **encode(result)}
    path.write_text(json.dumps(data, default=encode, allow_nan=False) + "\n", "ascii")


def load_result(path: str | os.PathLike[str]) -> Any:
    """Read a result that was saved as JSON, in the SI units in which it was computed."""
    with in_file(path):
        try:
            data = json.loads(decode(read_bytes(Path(path), _MOST_MEGABYTES)))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                f"is not a result in JSON, the one format that loads back: {error}"
            ) from None
        if not isinstance(data, dict) or "format" not in data:
            raise InputError("is not a result file: it has no format")
        check_format(data["format"])
        if not isinstance(kind := data.get("kind"), str) or kind not in _KINDS:
            raise InputError(unknown("kind of result", kind, _KINDS))
        module, name = _KINDS[kind]
        try:
            return _decode(
                data,
                getattr(
                    importlib.import_module(f"earthreturn.commands.{module}.calculation"), name
                ),
            )
        except KeyError as error:
            raise InputError(f"is damaged: {error} is missing") from None
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"is damaged: {error}") from None
