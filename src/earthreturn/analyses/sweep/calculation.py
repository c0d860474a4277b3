"""One calculation for each combination of some values of a case, into one tidy table."""

import math
import os
import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from earthreturn.analyses.leakage.calculation import DEFAULT_TOLERANCE
from earthreturn.analyses.sweep.point import failure, solve_point
from earthreturn.analyses.sweep.store import CaseData, Record, Store
from earthreturn.analyses.sweep.variation import Point, points, value_lists
from earthreturn.cables.integral.formulas.own import Function, OwnFormula, as_formula
from earthreturn.cables.series import IDLE_TOLERANCE, METHODS, check_options, default_method
from earthreturn.core.conventions import Progress, check_tolerance, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.core.result import Result
from earthreturn.core.workers import Outcomes, Task, on_executor, on_processes
from earthreturn.io.tables import Columns
from earthreturn.model.base import check_size
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_of_hidden_slips
from earthreturn.networks.safety.result import IN_DOUBT

# Every point's case and rows are held in memory at once.
MOST_POINTS = 100_000


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult(Result):
    """A sweep's `table`, as columns that ``pandas.DataFrame(result.table)`` takes.

    The columns are `point`, the varied keys in SI units, `status` ("ok", "unconverged" or
    "failed") and `message`. For an impedance there follow `frequency` in Hz, `row`, `column`, and
    `resistance` and `reactance` in Ω/m. For leakage: `kind`, `name`, `potential` in V and
    `resistance` in Ω, and with `safety` each point's `margin` and `verdict`. `computed` counts the
    points that were not already stored.
    """

    method: str
    keys: tuple[str, ...]
    table: Columns = field(repr=False)
    points: int
    computed: int
    failed: int
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """The worst point's safety verdict, and how the others fare; empty if none is judged."""
        margins = self.table.get("margin", ())
        judged = {self.table["point"][row]: row for row, x in enumerate(margins) if x is not None}
        if not judged:
            return ""
        worst = min(judged, key=lambda point: margins[judged[point]])
        unsafe = sum(margins[row] < 0 for row in judged.values())
        in_doubt = sum(IN_DOUBT in self.table["verdict"][row] for row in judged.values())
        counts = (
            f"{unsafe} above a limit, {in_doubt} in doubt, {self.points - len(judged)} not judged"
        )
        text = self.table["verdict"][judged[worst]].removesuffix(".")
        return f"{text} (point {worst}, the worst of {self.points}: {counts})."


def _table(combinations: list[Point], records: list[Record]) -> Columns:
    """Every point's rows, each with its number, values and status. A failed point has one row."""
    names = dict.fromkeys(name for record in records for name in record["columns"])
    headings = ("point", *combinations[0].values, *names, "status", "message")
    table: Columns = {heading: [] for heading in headings}
    for number, (point, record) in enumerate(zip(combinations, records, strict=True)):
        count = max(map(len, record["columns"].values()), default=1)
        repeated = {"point": number, **point.values}
        repeated |= {"status": record["status"], "message": record["message"]}
        for name, value in repeated.items():
            table[name] += [value] * count
        for name in names:
            table[name] += record["columns"].get(name, [None] * count)
    return table


def _warn_of_trouble(records: list[Record]) -> None:
    """One warning for all points, which quotes a failure if there is one."""
    troubled = [n for n, record in enumerate(records) if record["message"]]
    if not troubled:
        return
    failed = [n for n in troubled if records[n]["status"] == "failed"]
    first = failed[0] if failed else troubled[0]
    warn(
        f"{len(troubled)} of {len(records)} points failed or warned, as `message` records; "
        f"point {first}: {records[first]['message']}"
    )


def _idle_keys(combinations: list[Point], records: list[Record], method: str) -> Iterator[str]:
    """A note on each key whose values all gave the same answers, whatever the other keys'."""
    solved = [
        (point.values, record["columns"])
        for point, record in zip(combinations, records, strict=True)
        if record["columns"]
    ]
    for key in combinations[0].values:
        answers = defaultdict(list)
        for values, columns in solved:
            others = tuple(value for other, value in values.items() if other != key)
            answers[others].append(columns)
        was_varied = len({values[key] for values, _ in solved}) > 1 and len(answers) < len(solved)
        if was_varied and all(x == group[0] for group in answers.values() for x in group):
            yield f"Varying {key} changed nothing that the method {method!r} gives."


_NETWORK_METHODS = ("leakage", "ac-leakage")


def _default_method(case: Case) -> str:
    """By the kind of case. The geometry of its points may yet call for the FEM."""
    has_network = case.all_wires or case.grounds
    if not has_network or case.all_cables:
        return "integral"
    return "ac-leakage" if case.routes else "leakage"


def _method_for_all(combinations: list[Point]) -> tuple[str, tuple[str, ...]]:
    """One method for cables, so that the points can be compared, and any note on it."""
    obstacles = (point.beyond_formulas for point in combinations)
    return default_method(next(filter(None, obstacles), None))


def _check_method(method: str, formula: str, tolerance: float | None) -> None:
    if method in METHODS:
        check_options(method, formula, tolerance)
    elif method not in _NETWORK_METHODS:
        raise InputError(unknown("method", method, (*METHODS, *_NETWORK_METHODS)))
    elif formula != "exact":
        # Leakage refuses a formula as the field methods do.
        check_options("fem", formula, tolerance)
    check_tolerance(DEFAULT_TOLERANCE if tolerance is None else tolerance)


def _check_own_formula(formula: OwnFormula, jobs: int) -> None:
    """Refuse a function that cannot be sent to other processes."""
    if jobs > 1:
        try:
            pickle.dumps(formula)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                "cannot be sent to other processes; define it at the top of a module", ("formula",)
            ) from None


def _combinations(case: Case, grid: dict[str, list[Any]], method: str) -> list[Point]:
    """Every point of the grid. If none makes a valid case, the first one's error is raised."""
    check_size(math.prod(map(len, grid.values())), MOST_POINTS, "points")
    found = list(points(case, grid, method))
    errors = [point.case for point in found if isinstance(point.case, InputError)]
    if len(errors) == len(found):
        raise errors[0]
    return found


def _sort_out(
    combinations: list[Point], store: Store
) -> tuple[dict[int, Record], dict[int, CaseData]]:
    """By number: the records of points that are refused or stored, and the cases left to solve."""
    records = {}
    unsolved = {}
    for number, point in enumerate(combinations):
        if isinstance(point.case, InputError):
            records[number] = failure(point.case)
            continue
        stored = store.get(point.case)
        if stored is None:
            unsolved[number] = point.case
        else:
            records[number] = stored
    return records, unsolved


def _run(tasks: dict[int, Task[Record]], jobs: int, executor: Executor | None) -> Outcomes[Record]:
    if executor is not None:
        return on_executor(tasks, executor)
    if jobs > 1:
        return on_processes(tasks, jobs)
    return ((number, task()) for number, task in tasks.items())


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str] | None = None,
    *,
    method: str | None = None,
    formula: str | Function = "exact",
    tolerance: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress = quiet,
) -> SweepResult:
    """Solve the case for every combination of some of its values.

    Parameters
    ----------
    case : the values that are not varied.
    vary : values by key, in SI units or as strings with a unit: ``{"soil[0].resistivity": [10,
        100], "cables.*.depth": ["3 ft", 1.2]}``. "frequencies" are solved together at each point.
    directory : where each point is stored as it finishes. Points already there are reused.
        None are stored for a formula that is your own function.
    method : "integral", "fem", "multipole", "leakage" or "ac-leakage". By default "integral", or
        "fem" if a point needs it; with no cables "leakage", or "ac-leakage" if it has routes.
    formula, tolerance : as for `impedance`.
    jobs : how many local processes. A script that uses more than one needs the usual
        ``if __name__ == "__main__":`` guard.
    executor : any `concurrent.futures.Executor`, in place of `jobs`.
    progress : called with the fraction that is done.
    """
    formula = as_formula(formula)
    check_case(case)
    is_default = not method
    method = method or _default_method(case)
    _check_method(method, formula, tolerance)
    if not isinstance(jobs, int) or jobs < 1 or (executor is not None and jobs > 1):
        raise InputError(
            f"{jobs!r} must be a whole number from 1 up, and 1 beside an executor", ("jobs",)
        )
    grid = value_lists(vary)
    keys = tuple(grid)
    if "frequencies" in grid:
        case = case.replace(frequencies=grid.pop("frequencies"))
    if method not in _NETWORK_METHODS:
        check_case(case, cables=True)
    combinations = _combinations(case, grid, method)
    remarks: tuple[str, ...] = ()
    if is_default and method == "integral" and formula == "exact":
        method, remarks = _method_for_all(combinations)
    if method == "integral" and tolerance is not None:
        remarks = (IDLE_TOLERANCE,)

    if isinstance(formula, OwnFormula):
        _check_own_formula(formula, jobs)
        # Nothing tells whether a function is the one that a stored point came from.
        directory = None
    store = Store(directory, (method, formula, tolerance))
    records, unsolved = _sort_out(combinations, store)
    shared = executor is not None or jobs > 1
    tasks: dict[int, Task[Record]] = {
        number: partial(solve_point, data, method, formula, tolerance, shared)
        for number, data in unsolved.items()
    }
    with gathered_warnings() as notes:
        for number, outcome in _run(tasks, jobs, executor):
            records[number] = failure(outcome) if isinstance(outcome, BaseException) else outcome
            store.put(unsolved[number], records[number])
            progress(len(records) / len(combinations))
        ordered = [records[number] for number in range(len(combinations))]
        _warn_of_trouble(ordered)
        warn_of_hidden_slips(case, [record["message"] for record in ordered], notes)
    return SweepResult(
        method=method,
        keys=keys,
        table=_table(combinations, ordered),
        points=len(combinations),
        computed=len(tasks),
        failed=sum(record["status"] == "failed" for record in ordered),
        converged=all(record["status"] == "ok" for record in ordered),
        warnings=tuple(notes),
        notes=(*case.notes, *remarks, *_idle_keys(combinations, ordered, method)),
        case=case,
    )
