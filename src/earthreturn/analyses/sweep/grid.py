"""The points of a sweep: a case and the options of its calculation, for each combination."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthreturn.analyses.sweep.job import Job
from earthreturn.cables.integral.formulas.own import named_formulas
from earthreturn.core.errors import InputError
from earthreturn.core.view import View, distinct
from earthreturn.model.base import check_size
from earthreturn.model.case import Case
from earthreturn.model.keys import routes_by_key, steps_of, unit_at, value_at, with_routes

# Every point's case and rows are held in memory at once.
MOST_POINTS = 100_000


@dataclass(frozen=True)
class Point:
    """One combination: its `values` by key in SI units, and its `case` or why it is no case."""

    values: dict[str, object]
    case: Case | InputError
    options: dict[str, Any]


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
    if "formula" in grid:
        grid["formula"] = named_formulas(grid["formula"])
    return grid


class ParameterGrid:
    """Each combination of the values, as `points`, with the last key changing fastest.

    A key is one of the case's, or else an option of the job's calculation.
    """

    def __init__(self, case: Case, vary: dict[str, list[Any]], job: Job) -> None:
        check_size(math.prod(map(len, vary.values())), MOST_POINTS, "points")
        self._case, self._vary = case, vary
        self._routes = routes_by_key(case, [key for key in vary if key not in job.parameters])
        for key in self._routes:
            job.check_key(key, steps_of(key)[0])
        for key in vary.keys() - self._routes:
            job.check_varied(key, vary[key])
        self.points = [
            self._point(dict(zip(vary, combination, strict=True)), job)
            for combination in itertools.product(*vary.values())
        ]
        errors = [point.case for point in self.points if isinstance(point.case, InputError)]
        if len(errors) == len(self.points):
            raise errors[0]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each key."""
        return tuple(map(len, self._vary.values()))

    def _point(self, values: dict[str, object], job: Job) -> Point:
        options = job.options | {k: x for k, x in values.items() if k not in self._routes}
        case: Case | InputError
        try:
            case = with_routes(self._case, self._routes, {k: values[k] for k in self._routes})
            # They are read back from the case, and so are in SI units.
            values = values | {k: value_at(case, routes[0]) for k, routes in self._routes.items()}
        except InputError as error:
            case = error
        return Point({key: _plain(value) for key, value in values.items()}, case, options)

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
            if not all(isinstance(label, int | float) for label in labels):
                labels = distinct(map(str, labels))
            units = unit_at(self._case, self._routes[key][0]) if key in self._routes else ""
            view.label(key, labels, units or "1")
        return view
