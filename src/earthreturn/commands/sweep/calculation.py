"""One calculation for each combination of some values of a case, into one tidy table."""

import math
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from earthreturn.commands.impedance.calculation import (
    METHODS,
    ImpedanceResult,
    check_options,
    impedance,
)
from earthreturn.commands.leakage.calculation import DEFAULT_TOLERANCE, LeakageResult, leakage
from earthreturn.commands.sweep.store import Record, Store
from earthreturn.commands.sweep.variation import points, value_lists
from earthreturn.model.base import check_size
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, check_tolerance, quiet
from earthreturn.model.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.model.result import Result
from earthreturn.model.slips import warn_of_hidden_slips
from earthreturn.system.machine import one_thread
from earthreturn.system.workers import Task, on_executor, on_processes

MOST_POINTS = 100_000
Columns = dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult(Result):
    """A sweep's `table`, as columns that ``pandas.DataFrame(result.table)`` takes.

    The columns are `point`, the varied keys in SI units, `status` ("ok", "unconverged" or
    "failed") and `message`. For an impedance there follow `frequency` in Hz, `row`, `column`, and
    `resistance` and `reactance` in Ω/m. For leakage: `kind`, `name`, `potential` in V and
    `resistance` in Ω. `computed` counts the points that were not already stored.
    """

    method: str
    keys: tuple[str, ...]
    table: Columns = field(repr=False)
    points: int
    computed: int
    failed: int
    case: Case = field(repr=False)


def entry_columns(result: Any, **more: Any) -> Columns:
    """One row for each frequency and entry of Z, with further values by entry or by frequency."""
    frequency, row, column = np.indices(result.Z.shape).reshape(3, -1)
    labels = np.array(result.conductors, object)
    columns = {
        "frequency": result.frequencies[frequency],
        "row": labels[row],
        "column": labels[column],
    }
    for name, values in {"resistance": result.Z.real, "reactance": result.Z.imag, **more}.items():
        values = np.full(len(result.Z), None) if values is None else values
        columns[name] = values[frequency] if values.ndim == 1 else values.ravel()
    return {name: values.tolist() for name, values in columns.items()}


def impedance_columns(result: ImpedanceResult) -> Columns:
    """The table of an impedance."""
    return entry_columns(result, error_estimate=result.error_estimate)


def _leakage_columns(result: LeakageResult) -> Columns:
    rows: list[tuple[str, str, float, float | None]] = [
        ("network", n.wires[0], max(n.lowest_potential, n.highest_potential, key=abs), n.resistance)
        for n in result.networks
    ]
    for kind, readings in (("injection", result.injections), ("probe", result.probes)):
        rows += [
            (kind, f"{kind} {n + 1}", reading.potential, None) for n, reading in enumerate(readings)
        ]
    columns = dict(
        zip(
            ("kind", "name", "potential", "resistance"),
            map(list, zip(*rows, strict=True)),
            strict=True,
        )
    )
    return columns | {"error_estimate": [result.error_estimate] * len(rows)}


def _failure(error: BaseException) -> Record:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "message": cause, "columns": {}}


def _solve(
    data: Record, method: str, formula: str, tolerance: float | None, shared: bool
) -> Record:
    """One point. It runs in other processes too, so it takes and returns plain data."""
    try:
        with gathered_warnings(silent=True), one_thread(shared):
            result: Result
            if method == "leakage":
                columns = _leakage_columns(result := leakage(Case(**data), tolerance))
            else:
                columns = impedance_columns(
                    result := impedance(Case(**data), method, tolerance, formula)
                )
    except Exception as error:  # Whatever stops one point must not stop the rest.
        return _failure(error)
    return {
        "status": "ok" if result.converged else "unconverged",
        "message": "; ".join(result.warnings),
        "columns": columns,
    }


def _table(values: list[dict[str, Any]], records: list[Record]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record["columns"])
    table: Columns = {name: [] for name in ("point", *values[0], *names, "status", "message")}
    for point, (varied, record) in enumerate(zip(values, records, strict=True)):
        count = max(map(len, record["columns"].values()), default=1)
        for name, value in {
            "point": point,
            **varied,
            "status": record["status"],
            "message": record["message"],
        }.items():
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
    first = (failed or troubled)[0]
    warn(
        f"{len(troubled)} of {len(records)} points failed or warned, as `message` records; "
        f"point {first}: {records[first]['message']}"
    )


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str] | None = None,
    *,
    method: str | None = None,
    formula: str = "exact",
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
    method : "integral", "fem", "multipole" or "leakage". By default "integral", or "leakage" for
        a case with no cables.
    formula, tolerance : as for `impedance`.
    jobs : how many local processes. A script that uses more than one needs the usual
        ``if __name__ == "__main__":`` guard.
    executor : any `concurrent.futures.Executor`, in place of `jobs`.
    progress : called with the fraction that is done.
    """
    check_case(case)
    method = method or (
        "leakage" if (case.wires or case.grounds) and not case.cables else "integral"
    )
    if method not in (*METHODS, "leakage"):
        raise InputError(unknown("method", method, (*METHODS, "leakage")))
    if method != "leakage" or formula != "exact":
        check_options(method if method in METHODS else "fem", formula, tolerance)
    check_tolerance(DEFAULT_TOLERANCE if tolerance is None else tolerance)
    if not isinstance(jobs, int) or jobs < 1 or (executor is not None and jobs > 1):
        raise InputError(
            f"{jobs!r} must be a whole number from 1 up, and 1 beside an executor", ("jobs",)
        )
    grid = value_lists(vary)
    keys = tuple(grid)
    if "frequencies" in grid:
        case = case.replace(frequencies=grid.pop("frequencies"))
    if method != "leakage":
        check_case(case, cables=True)
    check_size(math.prod(map(len, grid.values())), MOST_POINTS, "points")
    values, cases = map(list, zip(*points(case, grid, method), strict=True))
    if all(isinstance(data, InputError) for data in cases):
        raise cases[0]

    store, shared = (
        Store(directory, (method, formula, tolerance)),
        executor is not None or jobs > 1,
    )
    found = [_failure(data) if isinstance(data, InputError) else store.get(data) for data in cases]
    tasks: dict[int, Task] = {
        n: partial(_solve, cases[n], method, formula, tolerance, shared)
        for n, record in enumerate(found)
        if record is None
    }
    if executor is not None:
        outcomes = on_executor(tasks, executor)
    else:
        outcomes = (
            on_processes(tasks, jobs) if shared else ((n, task()) for n, task in tasks.items())
        )
    records = {n: record for n, record in enumerate(found) if record}
    with gathered_warnings() as notes:
        for number, outcome in outcomes:
            records[number] = _failure(outcome) if isinstance(outcome, BaseException) else outcome
            store.put(cases[number], records[number])
            progress(len(records) / len(cases))
        ordered = [records[n] for n in range(len(cases))]
        _warn_of_trouble(ordered)
        warn_of_hidden_slips(case, [record["message"] for record in ordered], notes)
    return SweepResult(
        method=method,
        keys=keys,
        table=_table(values, ordered),
        points=len(cases),
        computed=len(tasks),
        failed=sum(record["status"] == "failed" for record in ordered),
        converged=all(record["status"] == "ok" for record in ordered),
        warnings=tuple(notes),
        case=case,
    )
