"""Setting any value of a case by its key, such as ``soil[0].resistivity``."""

import re
from collections.abc import Iterator
from typing import Any

from earthreturn.model.errors import InputError, unknown

Place = tuple[Any, Any]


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
        found = list(_walk(data, re.findall(r"[^.\[\]]+", key) or [key]))
    except InputError as error:
        raise InputError(error.reason, (key,)) from None
    if not found:
        raise InputError("matches nothing in this case", (key,))
    return found
