"""The cases of a sweep, made by setting values by key, such as ``soil[0].resistivity``."""

import copy
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, unknown

Place = tuple[Any, Any]
_CABLE_KEYS = ("cables", "designs", "polygons", "surface", "mesh")
_NETWORK_KEYS = ("wires", "grounds", "sources", "injections", "probes", "scheme")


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
    names = [item.get("name") if isinstance(item, dict) else None for item in node]
    if step == "*":
        return list(range(len(node)))
    if re.fullmatch(r"-?\d+", step) and -len(node) <= int(step) < len(node):
        return [int(step)]
    if step in names:
        return [names.index(step)]
    known = ", ".join(repr(name) for name in names if name)
    raise InputError(
        f"has no item {step!r}; use an index from 0 to {len(node) - 1}, or *"
        + f", or {known}" * bool(known)
    )


def _walk(node: Any, steps: list[str]) -> Iterator[Place]:
    # One layer, or one wire, needs no index.
    if (
        isinstance(node, list)
        and len(node) == 1
        and isinstance(node[0], dict)
        and steps[0] in node[0]
    ):
        node = node[0]
    for child in _children(node, steps[0]):
        yield from _walk(node[child], steps[1:]) if steps[1:] else [(node, child)]


def places(data: dict[str, Any], key: str) -> list[Place]:
    """Each table or list of a case's data that the key reaches, with the entry in it."""
    try:
        found = list(_walk(data, _steps(key)))
    except InputError as error:
        raise InputError(error.reason, (key,)) from None
    if not found:
        raise InputError("matches nothing in this case", (key,))
    return found


def _data(case: Case) -> dict[str, Any]:
    """The case with every key, even those left at their defaults."""
    soil = case.soil and [layer.model_dump() for layer in case.soil.layers]
    return case.model_dump(mode="json") | {"soil": soil}


def _check_keys(whole: dict[str, Any], keys: Iterable[str], method: str) -> None:
    """Refuse a key that would change nothing: one the method ignores, or another key repeats."""
    used = ("soil", *(_NETWORK_KEYS if method == "leakage" else _CABLE_KEYS))
    taken: dict[tuple[int, Any], str] = {}
    for key in keys:
        for holder, entry in places(whole, key):
            if (first := taken.setdefault((id(holder), entry), key)) != key:
                raise InputError(f"sets the same value as {first!r}; leave one out", (key,))
        if _steps(key)[0] not in used:
            raise InputError(
                f"has no effect on the method {method!r}; vary {', '.join(used)}", (key,)
            )


def points(
    case: Case, vary: dict[str, list[Any]], method: str
) -> Iterator[tuple[dict[str, Any], dict[str, Any] | InputError]]:
    """Each combination's values in SI units, and its case as data or why it is no case."""
    whole = _data(case)
    _check_keys(whole, vary, method)
    for combination in itertools.product(*vary.values()):
        values, data = dict(zip(vary, combination, strict=True)), copy.deepcopy(whole)
        try:
            for key, value in values.items():
                for holder, entry in places(data, key):
                    holder[entry] = value
            varied = Case(**data)
        except InputError as error:
            yield {key: _plain(value) for key, value in values.items()}, error
        else:
            data = _data(varied)
            first = {key: places(data, key)[0] for key in vary}
            yield (
                {key: _plain(holder[entry]) for key, (holder, entry) in first.items()},
                varied.to_dict(),
            )


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    simple = (
        value is None
        or isinstance(value, str | int)
        or (isinstance(value, float) and math.isfinite(value))
    )
    return value if simple else str(value)


def value_lists(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """The values of each key, as a list that is not empty."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'needs at least one key, as in {"soil[0].resistivity": [10, 100]}', ("vary",)
        )
    grid = {
        key: list(v) if isinstance(v, Iterable) and not isinstance(v, str) else [v]
        for key, v in vary.items()
    }
    for key in (key for key, values in grid.items() if not values):
        raise InputError("needs at least one value", (key,))
    return grid
