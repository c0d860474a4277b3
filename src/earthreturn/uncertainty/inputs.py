"""A case's uncertain values and a sounding's soils, as functions of independent deviates."""

import numpy as np
from scipy.special import ndtri

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, within
from earthreturn.model.case import Case
from earthreturn.model.keys import TOGETHER, routes_by_key, unit_at, value_at, with_routes
from earthreturn.sounding.reach import Evidence

# The name of the fitted soil among the inputs.
SOUNDING = "sounding"
# A uniform deviate of unit variance reaches this far to either side.
_UNIFORM_END = np.sqrt(3)
# Keeps a normal deviate finite.
_LEAST_CHANCE = 1e-12


class UncertainInputs:
    """The inputs, each with its `columns` among the deviates, all of which have unit variance."""

    def __init__(self, case: Case, evidence: Evidence | None) -> None:
        self._case, self._evidence = case, evidence
        with within("uncertain"):
            self._routes = routes_by_key(case, case.uncertain)
            for key in case.uncertain:
                self._check(key)
        self.columns = {key: [index] for index, key in enumerate(case.uncertain)}
        self._is_normal = [x.deviation is not None for x in case.uncertain.values()]
        if evidence is not None:
            self.columns[SOUNDING] = [len(case.uncertain) + k for k in range(evidence.parameters)]
            self._is_normal += [True] * evidence.parameters

    def _check(self, key: str) -> None:
        for route in self._routes[key]:
            value = value_at(self._case, route)
            if value is None:
                raise InputError("has no value in this case to vary about; give it one", (key,))
            if not isinstance(value, float):
                raise InputError("is no quantity that can vary smoothly", (key,))
            if value == 0 and self._case.uncertain[key].factor:
                raise InputError("is zero, which no factor changes; use within", (key,))
        self._moved(self._case, key, 0.0)

    def deviates(self, chances: RealArray) -> RealArray:
        """Those [sample, column] that stand for points of the unit cube."""
        normal = ndtri(chances.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE))
        return np.where(self._is_normal, normal, (2 * chances - 1) * _UNIFORM_END)

    def _moved(self, case: Case, key: str, deviate: float) -> list[float]:
        """The new value at each of a key's routes. They move together, each about its own."""
        uncertain, values = case.uncertain[key], []
        for route in self._routes[key][: 1 if key in TOGETHER else None]:
            value = value_at(case, route)
            if uncertain.factor is not None:
                values.append(float(value * uncertain.factor ** (deviate / _UNIFORM_END)))
                continue
            with within(key):
                spread = uncertain._spread(value, unit_at(case, route))
            scale = 1.0 if uncertain.within is None else _UNIFORM_END
            values.append(float(value + spread * deviate / scale))
        return values

    def case_at(self, deviates: RealArray, draws_soil: bool = True) -> Case:
        """The case of one sample. It raises `InputError` if that is no valid case."""
        case = self._case
        if self._evidence is not None and draws_soil:
            case = case.replace(soil=self._evidence.drawn_soil(deviates[self.columns[SOUNDING]]))
        routes, values = {}, {}
        for key, deviate in zip(case.uncertain, deviates, strict=False):
            for number, value in enumerate(self._moved(case, key, deviate)):
                name = key if key in TOGETHER else f"{key} {number}"
                routes[name] = self._routes[key] if key in TOGETHER else [self._routes[key][number]]
                values[name] = value
        return with_routes(case, routes, values) if values else case
