"""The values of a case by their keys, such as ``soil[0].resistivity`` or ``cables.*.depth``."""

import re
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from earthreturn.core.errors import InputError, within
from earthreturn.core.units import to_si
from earthreturn.core.view import not_among
from earthreturn.model.base import Model
from earthreturn.model.cable.rings import Ring, Sectors, permeability_of
from earthreturn.model.soil import Soil

# Each is that of the first cable or group, and moves all the others along with it.
TOGETHER = ("x", "depth")
# The names and indices that lead from a case to one of its values.
Route = tuple[Any, ...]


def steps_of(key: str) -> list[str]:
    """The names and indices in a key."""
    return re.findall(r"[^.\[\]]+", key) or [key]


def _parts(node: object) -> dict[Any, Any] | None:
    """What a table or a list holds, by name or index; None for a single value."""
    if isinstance(node, Soil):
        node = node.layers
    if isinstance(node, Model):
        return {name: getattr(node, name) for name in type(node).model_fields}
    if isinstance(node, tuple):
        return dict(enumerate(node))
    return node if isinstance(node, dict) else None


def _chosen(node: object, step: str) -> list[Any]:
    """The names or indices in a node that one step of a key stands for."""
    parts = _parts(node)
    if parts is None:
        raise InputError(f"has nothing called {step!r} in this case")
    if step == "*":
        return list(parts)
    if not isinstance(node, tuple | Soil):
        if step not in parts:
            is_case = "cables" in parts and "soil" in parts
            raise InputError(not_among("key", step, [*parts, *TOGETHER] if is_case else parts))
        return [step]
    if not parts:
        raise InputError("is an empty list in this case")
    if re.fullmatch(r"-?\d+", step) and -len(parts) <= int(step) < len(parts):
        return [int(step) % len(parts)]
    names = [getattr(item, "name", None) for item in parts.values()]
    if step in names:
        return [names.index(step)]
    known = ", ".join(repr(name) for name in names if name)
    message = f"has no item {step!r}; use an index from 0 to {len(parts) - 1}, or *"
    raise InputError(f"{message}, or {known}" if known else message)


def _walk(node: object, steps: list[str]) -> Iterator[Route]:
    if not steps:
        yield ()
        return
    parts = _parts(node) or {}
    # One layer, or one wire, needs no index.
    if list(parts) == [0] and isinstance(parts[0], Model) and steps[0] in (_parts(parts[0]) or {}):
        steps = ["0", *steps]
    for step in _chosen(node, steps[0]):
        yield from ((step, *rest) for rest in _walk(parts[step], steps[1:]))


def _made_by(case: Any, key: str) -> str | None:
    """Where to turn, if the key asks for a cable or a wire that another entry stands for."""
    table, item, *_ = [*steps_of(key), ""]
    if table == "cables":
        for index, group in enumerate(case.groups):
            if item in group.names:
                return (
                    f"{item!r} is placed by groups[{index}]; vary that group's x, depth, spacing "
                    "or design, or list its cables under [[cables]]"
                )
        if case.groups and not case.cables:
            return (
                "this case's cables come from its groups; vary a key of those, such as groups.*.x"
            )
    makers = [name for name in ("grids", "rings", "rods") if getattr(case, name)]
    if table == "wires" and makers and not case.wires:
        return f"this case's wires come from its {' and '.join(makers)}; vary a key of those"
    return None


def routes_of(case: Model, key: str) -> list[Route]:
    """The route to each value that a key reaches."""
    if not isinstance(key, str):
        raise InputError(f"{key!r} is no key; give text such as 'soil[0].resistivity'")
    paths = [[table, "*", key] for table in ("cables", "groups")] if key in TOGETHER else None
    try:
        found = [route for steps in paths or [steps_of(key)] for route in _walk(case, steps)]
    except InputError as error:
        raise InputError(_made_by(case, key) or error.reason, (key,)) from None
    if not found:
        raise InputError("matches nothing in this case", (key,))
    return found


def routes_by_key(case: Model, keys: typing.Iterable[str]) -> dict[str, list[Route]]:
    """Those of several keys, of which no two may set the same value."""
    found = {key: routes_of(case, key) for key in keys}
    taken: dict[Route, str] = {}
    for key, routes in found.items():
        for route in routes:
            if taken.setdefault(route, key) != key:
                raise InputError(f"sets the same value as {taken[route]!r}; leave one out", (key,))
    for route, key in taken.items():
        for holder in (route[:end] for end in range(1, len(route))):
            if holder in taken:
                raise InputError(f"lies within {taken[holder]!r}; leave one out", (key,))
    return found


def value_at(case: object, route: Route) -> Any:
    """The value at the end of a route, in SI units, as the calculations take it."""
    for step in route:
        if step == "mu_r" and isinstance(case, Ring | Sectors):
            return permeability_of(case)  # Its default of 1 stands for that of the named metal.
        case = (_parts(case) or {})[step]
    return case


def _unit_in(annotation: Any) -> str | None:
    """The unit that a field's check converts to."""
    unit = getattr(getattr(annotation, "func", None), "keywords", {}).get("unit")
    return unit or next(filter(None, map(_unit_in, typing.get_args(annotation))), None)


def unit_at(case: object, route: Route) -> str:
    """The SI unit of the value at the end of a route; empty for a pure number or text."""
    unit = None
    for step in route:
        if isinstance(case, Model) and not isinstance(case, Soil):
            field = type(case).model_fields[step]
            unit = next(filter(None, map(_unit_in, [*field.metadata, field.annotation])), None)
        case = value_at(case, (step,))
    return unit or ""


def _changed(node: Any, changes: Mapping[Route, object]) -> Any:
    """A node with new values at some routes. What lies off those routes is kept as it is."""
    if () in changes:
        return changes[()]
    parts = dict(_parts(node) or {})
    for step in dict.fromkeys(route[0] for route in changes):
        inner = {route[1:]: value for route, value in changes.items() if route[0] == step}
        with within(step):
            parts[step] = _changed(parts[step], inner)
    if isinstance(node, tuple | Soil):
        return list(parts.values())
    return type(node)(**parts) if isinstance(node, Model) else parts


def with_routes(case: Any, routes: Mapping[str, list[Route]], values: Mapping[str, object]) -> Any:
    """The case with a value for each key, whose routes are known."""
    changes: dict[Route, object] = {}
    for key, value in values.items():
        if key in TOGETHER:
            with within(key):
                shift = to_si(value, "m") - value_at(case, routes[key][0])
            changes |= {route: value_at(case, route) + shift for route in routes[key]}
            changes[routes[key][0]] = value
        else:
            changes |= dict.fromkeys(routes[key], value)
    return _changed(case, changes)
