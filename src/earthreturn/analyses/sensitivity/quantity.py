"""The quantity whose sensitivity is wanted: a name in some result's view, or a user's function."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from earthreturn.analyses.sweep.job import function_of
from earthreturn.cables.series import chosen_method, solve_series
from earthreturn.core.arrays import Values
from earthreturn.core.conventions import quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown
from earthreturn.core.result import Result
from earthreturn.core.view import NUMBER, View
from earthreturn.lines.sequences import add_sequences, sequence_impedances
from earthreturn.model.case import Case
from earthreturn.networks.safety.result import SafetyResult

# What each calculation is about, in the order of choice.
_USUAL = {
    "line": ("Z0",),
    "impedance": ("Z",),
    "leakage": ("touch", "transferred", "step", "resistance", "ground_potential_rise"),
    "ac-leakage": ("peak_coating_voltage", "touch", "impedance", "ground_potential_rise"),
}
# These follow from Z alone, which takes a fraction of the time of the whole calculation.
_OF_Z_ALONE = {"impedance": ("Z",), "line": ("Z0", "Z1", "R0", "X0", "R1", "X1")}
_OF_THE_VERDICT = ("touch", "step", "transferred", "touch_limit", "step_limit", "margin")
# In Hz. A network that is given a higher frequency is not about its DC values.
_POWER_FREQUENCY = 60.0


@dataclass(frozen=True, eq=False)
class Solve:
    """A quantity's `values` in one case, with the verdict if the case is a site that is judged."""

    values: Values
    converged: bool = True
    safety: SafetyResult | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def _run(calculation: str, case: Case, options: dict[str, Any]) -> Result:
    if calculation == "leakage" and case.all_cables:  # Its frequencies are then the cables'.
        case = case.replace(cables=(), groups=(), frequencies=())
    return function_of(calculation)(case, **options)


@dataclass(frozen=True, eq=False)
class Quantity:
    """A `function` of a case; or else the variable `text` of a `calculation`, at a `place`."""

    name: str
    units: str = NUMBER
    function: Callable[[Case], Any] | None = None
    calculation: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    text: str = ""
    place: tuple[int | slice, ...] = ()

    @property
    def is_of_the_verdict(self) -> bool:
        """Whether it may need the search for the worst voltages."""
        return self.function is not None or self.text in _OF_THE_VERDICT

    def check(self, case: Case) -> None:
        """Refuse a case that the method cannot treat, without solving it."""
        if self.calculation in _OF_Z_ALONE:
            chosen_method(case, self.options["method"], None, "exact")

    def __call__(self, case: Case) -> Solve:
        if self.function is not None:
            return self._by_the_function(case, self.function)
        if self.text.partition("[")[0] in _OF_Z_ALONE.get(self.calculation, ()):
            return self._from_z(case)
        return self.read(_run(self.calculation, case, self.options))

    def read(self, result: Result) -> Solve:
        """Its values in a result of its calculation."""
        values = result._view().quantity(self.text).values[self.place]
        safety = getattr(result, "safety", None)
        return Solve(np.asarray(values), result.converged, safety, result.warnings, result.notes)

    def _from_z(self, case: Case) -> Solve:
        options = self.options["method"], self.options["tolerance"]
        method, tolerance, _ = chosen_method(case, *options, "exact")
        s = 2j * np.pi * np.array(case.frequencies)
        z, error = solve_series(case, s, method, tolerance, "exact", quiet)
        view = View.of_matrices(case.frequencies, case.conductors)
        view.add("frequency row column", Z=z)
        if self.calculation == "line":
            add_sequences(view, sequence_impedances(case, z))
        is_met = error is None or bool((error <= tolerance).all())
        return Solve(view.quantity(self.text).values[self.place], is_met)

    def _by_the_function(self, case: Case, function: Callable[[Case], Any]) -> Solve:
        with gathered_warnings() as warned:
            values = np.asarray(function(case))
        count = len(case.frequencies)
        if values.dtype.kind not in "iufc" or values.shape not in ((), (count or -1,)):
            raise InputError("must return one number, or one for each frequency", ("quantity",))
        return Solve(values * 1.0, warnings=tuple(warned))


def _calculations(case: Case, has_name: bool) -> list[str]:
    """Those that the case can serve, in the order in which a quantity is sought."""
    found = []
    if case.all_cables:
        found += ["impedance", "line"] if has_name else ["line", "impedance"]
    if case.all_wires or case.grounds or case.sources:
        direct = [] if case.routes else ["leakage"]
        alternating = ["ac-leakage"] if case.routes or case.frequencies else []
        # The frequencies of a case with cables are the cables'.
        is_harmonic = not case.all_cables and max(case.frequencies, default=0) > _POWER_FREQUENCY
        found += alternating + direct if is_harmonic else direct + alternating
    return found or ["impedance"]  # It says what the case lacks.


def _one_series(view: View, text: str) -> Quantity | None:
    """The first entry of a variable that has a value. Its name has the labels that were chosen."""
    dims, values, units = view.quantity(text)
    labelled = [dim for dim in dims if dim != "frequency"]
    for indices in np.ndindex(*(len(view[dim].values) for dim in labelled)):
        chosen = dict(zip(labelled, indices, strict=True))
        place = tuple(chosen.get(dim, slice(None)) for dim in dims)
        if np.isfinite(values[place]).all() and np.all(values[place]):
            labels = [str(view[dim].values[index]) for dim, index in chosen.items()]
            name = text
            if values[place].size < values.size:
                start = f"{text[:-1]}," if text.endswith("]") else f"{text}["
                name = f"{start}{','.join(labels)}]"
            return Quantity(name, units, text=text, place=place)
    return None


def find_quantity(
    case: Case, wanted: str | Callable[[Case], Any] | None, method: str | None, tolerance: Any
) -> tuple[Quantity, Solve]:
    """The quantity that a name or a function stands for, and its value in the case itself."""
    if callable(wanted):
        if method is not None or tolerance is not None:
            raise InputError("chooses its own method and tolerance; leave them out", ("quantity",))
        quantity = Quantity(getattr(wanted, "__name__", "value").strip("<>"), function=wanted)
        with gathered_warnings(silent=True):
            return quantity, quantity(case)
    if not isinstance(wanted, str | None):
        raise InputError("must be a name, such as 'Z0', or a function of a case", ("quantity",))
    known: list[str] = []
    refusal = None
    for calculation in _calculations(case, wanted is not None):
        options = {"tolerance": tolerance}
        if calculation in _OF_Z_ALONE or (calculation == "leakage" and method == "fem"):
            options["method"] = method
        with gathered_warnings(silent=True):
            result = _run(calculation, case, options)
        view = result._view().without("segment")
        known += view.quantities
        for text in _USUAL[calculation] if wanted is None else [wanted.strip()]:
            if text.partition("[")[0] not in view.quantities:
                continue
            try:
                found = _one_series(view, text)
            except InputError as error:  # The labels may be those of a later calculation.
                refusal = refusal or error
                continue
            if found is None:
                refusal = InputError(f"{text} is zero or has no value in this case", ("quantity",))
                continue
            if "method" in options:  # Every sample keeps it, or the band would hold their gap.
                options["method"] = getattr(result, "method")  # noqa: B009
            elif method is not None:
                raise InputError(f"is for cables, and {found.name} is of a network", ("method",))
            found = replace(found, calculation=calculation, options=options)
            return found, found.read(result)
    raise refusal or InputError(unknown("quantity", wanted, dict.fromkeys(known)), ("quantity",))
