"""The cases of a sweep, made by setting values by key, such as ``soil[0].resistivity``."""

import copy
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthreturn.analyses.sweep.store import CaseData
from earthreturn.core.errors import InputError, unknown
from earthreturn.model.case import Case

# A table or a list of a case's data, and a key or an index in it.
Place = tuple[Any, Any]
_CABLE_KEYS = ("cables", "groups", "designs", "polygons", "surface", "mesh")
_NETWORK_KEYS = (
    "wires",
    "grounds",
    "sources",
    "injections",
    "probes",
    "scheme",
    "links",
    "grids",
    "rings",
    "rods",
    "safety",
)
_KEYS = {"leakage": _NETWORK_KEYS, "ac-leakage": (*_NETWORK_KEYS, "routes")}


@dataclass(frozen=True)
class Point:
    """One combination: its `values` by key in SI units, and its `case` or why it is no case.

    `beyond_formulas` is what only the finite elements can treat in that case.
    """

    values: dict[str, object]
    case: CaseData | InputError
    beyond_formulas: str | None = None


def _steps(key: str) -> list[str]:
    return re.findall(r"[^.\[\]]+", key) or [key]


def _children(node: Any, step: str) -> list[Any]:
    """The keys or indices of `node` that one step of a key stands for."""
    if isinstance(node, dict):
        if step != "*" and step not in node:
            raise InputError(unknown("key", step, node))
        return list(node) if step == "*" else [step]
    if not isinstance(node, list):
        raise InputError(f"has nothing called {step!r} in this case")
    if not node:
        raise InputError("is an empty list in this case")
    names = [item.get("name") if isinstance(item, dict) else None for item in node]
    if step == "*":
        return list(range(len(node)))
    if re.fullmatch(r"-?\d+", step) and -len(node) <= int(step) < len(node):
        return [int(step)]
    if step in names:
        return [names.index(step)]
    known = ", ".join(repr(name) for name in names if name)
    message = f"has no item {step!r}; use an index from 0 to {len(node) - 1}, or *"
    if known:
        message += f", or {known}"
    raise InputError(message)


def _walk(node: Any, steps: list[str]) -> Iterator[Place]:
    step, *rest = steps
    # One layer, or one wire, needs no index.
    is_single_table = isinstance(node, list) and len(node) == 1 and isinstance(node[0], dict)
    if is_single_table and step in node[0]:
        node = node[0]
    for child in _children(node, step):
        if rest:
            yield from _walk(node[child], rest)
        else:
            yield node, child


def _made_by(data: dict[str, Any], key: str) -> str | None:
    """Where to turn, if the key asks for a cable or a wire that another entry stands for."""
    table, item, *_ = [*_steps(key), ""]
    if table == "cables":
        for index, group in enumerate(data["groups"]):
            if item in group["names"]:
                return (
                    f"{item!r} is placed by groups[{index}]; vary that group's x, depth, spacing "
                    "or design, or list its cables under [[cables]]"
                )
        if data["groups"] and not data["cables"]:
            return (
                "this case's cables come from its groups; vary a key of those, such as groups.*.x"
            )
    makers = [name for name in ("grids", "rings", "rods") if data[name]]
    if table == "wires" and makers and not data["wires"]:
        return f"this case's wires come from its {' and '.join(makers)}; vary a key of those"
    return None


def places(data: dict[str, Any], key: str) -> list[Place]:
    """Each table or list of a case's data that the key reaches, with the entry in it."""
    try:
        found = list(_walk(data, _steps(key)))
    except InputError as error:
        raise InputError(_made_by(data, key) or error.reason, (key,)) from None
    if not found:
        raise InputError("matches nothing in this case", (key,))
    return found


def _data(case: Case) -> dict[str, Any]:
    """The case with every key, even those left at their defaults."""
    soil = None if case.soil is None else [layer.model_dump() for layer in case.soil.layers]
    return case.model_dump(mode="json") | {"soil": soil}


def _check_keys(whole: dict[str, Any], keys: Iterable[str], method: str) -> None:
    """Refuse a key that would change nothing: one the method ignores, or another key repeats."""
    used = ("soil", *_KEYS.get(method, _CABLE_KEYS))
    taken: dict[tuple[int, Any], str] = {}
    for key in keys:
        for holder, entry in places(whole, key):
            first = taken.setdefault((id(holder), entry), key)
            if first != key:
                raise InputError(f"sets the same value as {first!r}; leave one out", (key,))
        if _steps(key)[0] not in used:
            raise InputError(
                f"has no effect on the method {method!r}; vary {', '.join(used)}", (key,)
            )


def _point(whole: CaseData, values: dict[str, object]) -> Point:
    """The case with these values set. They are read back from it, and so are in SI units."""
    data = copy.deepcopy(whole)
    try:
        for key, value in values.items():
            for holder, entry in places(data, key):
                holder[entry] = value
        varied = Case(**data)
    except InputError as error:
        return Point({key: _plain(value) for key, value in values.items()}, error)
    checked = _data(varied)
    in_si = {}
    for key in values:
        holder, entry = places(checked, key)[0]
        in_si[key] = _plain(holder[entry])
    return Point(in_si, varied.to_dict(), varied.beyond_formulas)


def points(case: Case, vary: dict[str, list[Any]], method: str) -> Iterator[Point]:
    """Each combination of the values, with the last key changing fastest."""
    whole = _data(case)
    _check_keys(whole, vary, method)
    for combination in itertools.product(*vary.values()):
        yield _point(whole, dict(zip(vary, combination, strict=True)))


def _plain(value: object) -> object:
    """The value as a cell that JSON and CSV can hold; anything else becomes its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    return str(value)


def value_lists(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """The values of each key, as a list that is not empty."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'needs at least one key, as in {"soil[0].resistivity": [10, 100]}', ("vary",)
        )
    grid = {}
    for key, values in vary.items():
        if isinstance(values, Iterable) and not isinstance(values, str):
            grid[key] = list(values)
        else:
            grid[key] = [values]
        if not grid[key]:
            raise InputError("needs at least one value", (key,))
    return grid
