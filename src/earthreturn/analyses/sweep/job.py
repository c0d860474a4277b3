"""What a sweep runs at each point: a calculation with its options."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, get_args

import numpy as np

from earthreturn.cables.integral import admittance, formulas
from earthreturn.cables.integral.formulas.own import OwnFormula, named_formulas
from earthreturn.cables.series import METHODS, check_options
from earthreturn.core.choices import NetworkMethod
from earthreturn.core.conventions import check_tolerance
from earthreturn.core.errors import InputError, within
from earthreturn.core.result import Result
from earthreturn.core.units import to_si
from earthreturn.core.view import not_among
from earthreturn.model.case import Case
from earthreturn.model.keys import TOGETHER

_CABLES = ("cables", "groups", "designs", "polygons", "surface", "mesh", *TOGETHER)
_LINES = (*_CABLES, "bonding")
_NETWORKS = (
    *("wires", "grids", "rings", "rods", "grounds", "links"),
    *("sources", "injections", "probes", "scheme", "safety", "volumes"),
)
# Each calculation's public function, and the tables of a case that it reads besides the soil.
CALCULATIONS = {
    "impedance": ("impedance", _CABLES),
    "compare": ("compare", (*_LINES, *_NETWORKS)),
    "fields": ("fields", _LINES),
    "line": ("line", _LINES),
    "transient": ("step_response", _LINES),
    "wideband": ("wideband", _LINES),
    "leakage": ("leakage", _NETWORKS),
    "ac-leakage": ("ac_leakage", (*_NETWORKS, "routes")),
    "layering": ("layering", (*_LINES, *_NETWORKS)),
    "sensitivity": ("sensitivity", (*_LINES, *_NETWORKS, "routes", "uncertain")),
}
_NETWORK_METHODS = get_args(NetworkMethod)
OF_NETWORKS = ("leakage", "ac-leakage")
# The SI unit of each option that may be typed with one.
OPTION_UNITS = {"length": "m", "duration": "s", "frequency": "Hz", "highest": "Hz", "rating": "A"}


@cache
def function_of(calculation: str) -> Callable[..., Result]:
    """The public function. Only its own modules are loaded."""
    return getattr(import_module("earthreturn"), CALCULATIONS[calculation][0])


def default_calculation(case: Case) -> str:
    """By the kind of case."""
    if case.all_cables or not (case.all_wires or case.grounds):
        return "impedance"
    return "ac-leakage" if case.routes else "leakage"


def own_formulas(options: Mapping[str, Any]) -> list[OwnFormula]:
    """The user's own functions among some options."""
    named = [options.get("formula"), *options.get("methods", ())]
    return [formula for formula in named if isinstance(formula, OwnFormula)]


def option_values(name: str, values: Iterable[Any]) -> list[Any]:
    """Values of an option, with numbers in SI units and a name for each of the user's functions."""
    if name == "formula":
        return named_formulas(values)
    if name == "methods":
        lists = list(values)
        if not all(isinstance(methods, list | tuple) for methods in lists):
            raise InputError('must be a list, as in ["integral", "saad"]', (name,))
        return [named_formulas(methods) for methods in lists]
    if name in OPTION_UNITS:
        with within(name):
            return [None if x is None else to_si(x, OPTION_UNITS[name]) for x in values]
    return list(values)


class Job:
    """A `calculation` by its command's name, with checked `options` among its `parameters`."""

    def __init__(self, calculation: str, options: Mapping[str, Any], varied: Iterable[str]) -> None:
        if calculation not in CALCULATIONS:
            raise InputError(not_among("calculation", calculation, CALCULATIONS), ("calculation",))
        self.calculation, self.options = calculation, dict(options)
        signature = inspect.signature(function_of(calculation))
        self.parameters = [x for x in signature.parameters if x not in ("case", "progress")]
        for name, value in options.items():
            if name not in self.parameters:
                raise InputError(not_among(f"option of {calculation}", name, self.parameters))
            if (calculation, name) == ("compare", "frequency"):
                # A file may lack several, which a text parts by commas.
                several = value.split(",") if isinstance(value, str) else np.ravel(value).tolist()
                self.options[name] = option_values(name, several)
            else:
                (self.options[name],) = option_values(name, [value])
        for name in self.parameters:
            is_required = signature.parameters[name].default is inspect.Parameter.empty
            if is_required and name not in (*options, *varied):
                raise InputError(f"is missing, and {calculation} needs it", ("options", name))
        self._check_choices(self.options)

    def _check_choices(self, options: Mapping[str, Any]) -> None:
        """Refuse a mistyped name at once, and not at every point."""
        if self.calculation == "leakage":
            if options.get("method") not in (None, *_NETWORK_METHODS):
                raise InputError(not_among("method", options["method"], _NETWORK_METHODS))
        elif "method" in options or "formula" in options:
            method = options.get("method") or "integral"
            check_options(method, options.get("formula", "exact"), None)
        if options.get("tolerance") is not None:
            check_tolerance(options["tolerance"])
        known = ["bem", *METHODS, *formulas.NAMES, *admittance.FORMULAS]
        for name in options.get("methods", ()):
            if name not in known and not formulas.is_known(name):
                raise InputError(not_among("method or formula", name, known), ("methods",))

    def check_varied(self, name: str, values: Iterable[Any]) -> None:
        """Refuse an option that is both given and varied, or one of its values."""
        if name in self.options:
            raise InputError("is both given and varied; leave one out", (name,))
        for value in values:
            self._check_choices(self.options | {name: value})

    def check_key(self, key: str, table: str) -> None:
        """Refuse a key in a table of the case that the calculation does not read."""
        choices = ["soil", *CALCULATIONS[self.calculation][1], *self.parameters]
        if table in choices:
            return
        if table in (*Case.model_fields, *TOGETHER):
            message = f"has no effect on {self.calculation}; vary {', '.join(choices)}"
            raise InputError(message, (key,))
        raise InputError(not_among("key", table, ["frequencies", *choices]), ("vary",))
