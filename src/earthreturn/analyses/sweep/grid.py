"""The points of a sweep: a case and the options of its calculation, for each combination."""

import itertools
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthreturn.analyses.sweep.job import OPTION_UNITS, Job, option_values
from earthreturn.core.errors import InputError
from earthreturn.core.units import to_si
from earthreturn.core.view import NUMBER, View, distinct
from earthreturn.model.base import Model, check_size
from earthreturn.model.case import Case
from earthreturn.model.keys import routes_by_key, steps_of, unit_at, value_at, with_routes
from earthreturn.model.soil import Soil

# Every point's case and rows are held in memory at once.
MOST_POINTS = 100_000


@dataclass(frozen=True)
class Point:
    """One combination: its `values` by key in SI units, and its `case` or why it is no case."""

    values: dict[str, object]
    case: Case | InputError
    options: dict[str, Any]


def _text(value: object) -> str:
    """A list or a table in few words, without the keys that have their defaults."""
    if isinstance(value, Soil | tuple | list):
        return "; ".join(map(_text, value))
    if isinstance(value, Model):
        fields = type(value).model_fields
        return ", ".join(f"{k}={_text(x)}" for k, x in value if x != fields[k].default)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _plain(value: object) -> object:
    """The value as a cell that JSON and CSV can hold; anything else becomes its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if (
        value is None
        or isinstance(value, int)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    return _text(value)


def value_lists(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """The values of each key, as a list that is not empty."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'needs at least one key, as in {"soil[0].resistivity": [10, 100]}', ("vary",)
        )
    grid = {}
    for key, values in vary.items():
        if not isinstance(key, str):
            raise InputError(f"{key!r} is no key; give text such as 'soil[0].resistivity'")
        if isinstance(values, Mapping):
            grid[key] = list(values.values())
        elif isinstance(values, Iterable) and not isinstance(values, str):
            # An array of xarray's, such as another sweep's labels, would give arrays of one value.
            grid[key] = list(getattr(values, "values", values))
        else:
            grid[key] = [values]
        if not grid[key]:
            raise InputError("needs at least one value", (key,))
        grid[key] = option_values(key, grid[key])
    return grid


def value_names(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[str]]:
    """The names of the values, for each key that has them in a dict."""
    return {key: list(map(str, x)) for key, x in vary.items() if isinstance(x, Mapping)}


class ParameterGrid:
    """Each combination of the values, as `points`, with the last key changing fastest.

    A key is one of the case's, or else an option of the job's calculation. Where its values have
    `names`, those stand for them.
    """

    def __init__(
        self, case: Case, vary: dict[str, list[Any]], names: dict[str, list[str]], job: Job
    ) -> None:
        check_size(math.prod(map(len, vary.values())), MOST_POINTS, "points")
        self._case, self._vary, self._names = case, vary, names
        of_the_case = [key for key in vary if key not in job.parameters]
        for key in of_the_case:
            job.check_key(key, steps_of(key)[0])
        self._routes = routes_by_key(case, of_the_case)
        for key in vary.keys() - self._routes:
            job.check_varied(key, vary[key])
        self.points = [
            self._point(dict(zip(vary, place, strict=True)), job)
            for place in itertools.product(*map(range, self.shape))
        ]
        errors = [point.case for point in self.points if isinstance(point.case, InputError)]
        if len(errors) == len(self.points):
            raise errors[0]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each key."""
        return tuple(map(len, self._vary.values()))

    def _point(self, place: dict[str, int], job: Job) -> Point:
        values = {key: self._vary[key][index] for key, index in place.items()}
        options = job.options | {k: x for k, x in values.items() if k not in self._routes}
        case: Case | InputError
        try:
            case = with_routes(self._case, self._routes, {k: values[k] for k in self._routes})
            # They are read back from the case, and so are in SI units.
            values = values | {k: value_at(case, routes[0]) for k, routes in self._routes.items()}
        except InputError as error:
            case = error
            values |= {key: self._in_si(key, values[key]) for key in self._routes}
        values |= {key: self._names[key][place[key]] for key in place if key in self._names}
        return Point({key: _plain(value) for key, value in values.items()}, case, options)

    def _in_si(self, key: str, value: object) -> object:
        """A value such as "-5 cm", of a point that is no case, as a number like its neighbours."""
        if isinstance(value, str) and self._units(key):
            with suppress(InputError):
                return to_si(value, self._units(key))
        return value

    def labels(self) -> View:
        """A dimension for each key. Its values are in SI units, from the points that are cases."""
        view = View()
        is_case = np.reshape([isinstance(point.case, Case) for point in self.points], self.shape)
        numbers = np.arange(len(self.points)).reshape(self.shape)
        for axis, key in enumerate(self._vary):
            labels: list[Any] = []
            for place in range(self.shape[axis]):
                best = numbers.take(place, axis).flat[is_case.take(place, axis).argmax()]
                labels.append(self.points[best].values[key])
            if all(isinstance(label, int | float) for label in labels):
                view.label(key, labels, self._units(key) or NUMBER)
            else:
                view.label(key, distinct(map(str, labels)))
        return view

    def _units(self, key: str) -> str:
        if key in self._routes:
            return unit_at(self._case, self._routes[key][0])
        return OPTION_UNITS.get(key, "")
