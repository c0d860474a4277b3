"""The views of a sweep's points as one view, with a further dimension for each varied key."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from earthreturn.core.view import Variable, View


def giving_way(name: str, keys: Container[str]) -> str:
    """What to call a quantity, such as a field's `depth`, beside a key of the same name."""
    return f"its {name}" if name in keys else name


def _places(views: Sequence[View]) -> tuple[View, dict[str, dict[Any, int]]]:
    """The labels of every dimension that any view has, and the place of each label."""
    places: dict[str, dict[Any, int]] = {}
    units = {}
    # The dimensions, such as time, whose numbers differ between the views and must be sorted.
    mixed = set()
    for view in views:
        for name, (dims, values, unit) in view.items():
            if dims == (name,):
                known, units[name] = places.setdefault(name, {}), unit
                labelled = len(known)
                for label in values.tolist():
                    known.setdefault(label, len(known))
                if 0 < labelled < len(known) and values.dtype != object:
                    mixed.add(name)
    for name in mixed:
        places[name] = {label: place for place, label in enumerate(sorted(places[name]))}
    labels = View()
    for name, known in places.items():
        labels.label(name, list(known), units[name])
    return labels, places


def stacked(keys: View, views: Sequence[View]) -> View:
    """`keys` labels the grid, whose points have these views in turn.

    Points may differ in their labels. What a point lacks, or all of one that failed, is NaN.
    """
    labels, places = _places(views)
    found: dict[str, Variable] = {}
    for number, view in enumerate(views):
        own = {
            dim: [places[dim][x] for x in view[dim].values.tolist()]
            for dim in view
            if dim in places
        }
        for name, (dims, values, units) in view.items():
            if name in places:
                continue
            if name not in found:
                shape = (len(views), *(len(places[dim]) for dim in dims))
                missing: Any = "" if values.dtype == object else np.nan
                kind = np.result_type(values.dtype, float)
                found[name] = Variable(dims, np.full(shape, missing, kind), units)
            place: Any = (number, *np.ix_(*(own[dim] for dim in dims)))
            # An array of objects would hold a single value as an array, unless that is unpacked.
            found[name].values[place] = values[()]
    grid = [len(x.values) for x in keys.values()]
    whole = View(keys | labels)
    for name, (dims, values, units) in found.items():
        on_the_grid = values.reshape((*grid, *values.shape[1:]))
        whole[giving_way(name, keys)] = Variable((*keys, *dims), on_the_grid, units)
    return whole
