"""One calculation for each combination of some values of a case."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from numbers import Real
from typing import Any

from earthreturn.analyses.inputs import as_typed
from earthreturn.analyses.sweep.grid import ParameterGrid, Point, value_lists, value_names
from earthreturn.analyses.sweep.job import (
    OF_NETWORKS,
    Job,
    default_calculation,
    own_formulas,
)
from earthreturn.analyses.sweep.point import VERDICT_COLUMNS, failure, solve_point
from earthreturn.analyses.sweep.remarks import idle_keys, notes_of_points, warn_of_trouble
from earthreturn.analyses.sweep.result import SweepResult
from earthreturn.analyses.sweep.stack import giving_way, stacked
from earthreturn.analyses.sweep.store import Record, Store
from earthreturn.cables.integral.formulas.own import FormulaLike
from earthreturn.cables.series import IDLE_TOLERANCE, METHODS, default_method
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown
from earthreturn.core.view import Columns, View
from earthreturn.core.workers import Task, check_sendable, check_workers, run_tasks
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_of_implausible_points


def _table(points: list[Point], records: list[Record]) -> Columns:
    """Every point's rows, each with its number, values and status. A failed point has one row."""
    first = ("point", *points[0].values)
    names = dict.fromkeys(name for record in records for name in record["columns"])
    headings = {name: giving_way(name, first) for name in names}
    # A site's verdict comes last, so that the other columns stand where they do without one.
    last = ("status", "message", *(name for name in VERDICT_COLUMNS if name in names))
    middle = [heading for heading in headings.values() if heading not in last]
    table: Columns = {name: [] for name in (*first, *middle, *last)}
    for number, (point, record) in enumerate(zip(points, records, strict=True)):
        count = max(map(len, record["columns"].values()), default=1)
        repeated = {"point": number, **point.values}
        repeated |= {"status": record["status"], "message": record["message"]}
        for name, value in repeated.items():
            table[name] += [value] * count
        for name, heading in headings.items():
            table[heading] += record["columns"].get(name, [None] * count)
    return table


def _view(grid: ParameterGrid, records: list[Record]) -> View:
    views = [View.from_plain(record["view"]) for record in records]
    for view, record in zip(views, records, strict=True):
        view.add("", status=record["status"], message=record["message"])
    return stacked(grid.labels(), views)


def _job(
    case: Case,
    calculation: str | None,
    options: Mapping[str, Any] | None,
    varied: Iterable[str],
    **given: Any,
) -> Job:
    """`method`, `formula` and `tolerance` are options too. A network's method is its command."""
    if not isinstance(options, Mapping | None):
        raise InputError('must be a table, as in {"length": 800}', ("options",))
    method = given["method"]
    if method in OF_NETWORKS and calculation in (None, method):
        calculation, given["method"] = method, None
    elif method and calculation is None and default_calculation(case) != "leakage":
        if method not in METHODS:
            raise InputError(unknown("method", method, (*METHODS, *OF_NETWORKS)))
        calculation = "impedance"
    given = {name: value for name, value in given.items() if value not in (None, "", "exact")}
    for name in given.keys() & (options or {}).keys():
        raise InputError("is given twice, here and among the options", (name,))
    return Job(calculation or default_calculation(case), {**(options or {}), **given}, varied)


def _as_typed(job: Job, values: Mapping[str, list[Any]]) -> dict[str, tuple[str, ...]]:
    """The value of each option as a flag would take it, or the values if it has several."""
    lists = {
        name: x if name in ("methods", "frequency") and isinstance(x, list) else [x]
        for name, x in job.options.items()
    }
    lists |= {name: x for name, x in values.items() if name in job.parameters}
    return {
        name: tuple(str(as_typed(x)) for x in items)
        for name, items in lists.items()
        if all(isinstance(x, str | Real | None) for x in items)
    }


def _common_method(job: Job, case: Case, points: list[Point]) -> tuple[str, tuple[str, ...]]:
    """Give all points one method, so that they can be compared. Returns it, and any note on it."""
    is_of_networks = job.calculation in ("layering", "sensitivity") and not case.all_cables
    if "method" not in job.parameters or "method" in points[0].values or is_of_networks:
        return job.calculation, ()
    if job.calculation == "leakage":  # Volumes choose the method, and all points have them or none.
        return job.options.get("method", "leakage"), ()
    method, remarks = job.options.get("method"), tuple[str, ...]()
    if method is None:
        are_exact = all(point.options.get("formula", "exact") == "exact" for point in points)
        cases = (point.case for point in points if isinstance(point.case, Case) and are_exact)
        method, remarks = default_method(
            next(filter(None, (x.beyond_formulas for x in cases)), None)
        )
        for point in points:
            point.options["method"] = method
    if method == "integral" and "tolerance" in job.options and job.calculation != "wideband":
        remarks = (IDLE_TOLERANCE,)
    return method, remarks


def _solve(
    points: list[Point],
    job: Job,
    store: Store,
    jobs: int,
    executor: Executor | None,
    progress: Progress,
) -> tuple[list[Record], int]:
    """Each point's record, and how many of them were computed now."""
    records: dict[int, Record] = {}
    tasks: dict[int, Task[Record]] = {}
    cases = {}
    shared = executor is not None or jobs > 1
    for number, point in enumerate(points):
        if isinstance(point.case, InputError):
            records[number] = failure(point.case)
        elif stored := store.get(point.case, point.options):
            records[number] = stored
        else:
            cases[number] = point.case
            tasks[number] = partial(solve_point, job.calculation, point.case, point.options, shared)
    for number, outcome in run_tasks(tasks, jobs, executor):
        records[number] = failure(outcome) if isinstance(outcome, BaseException) else outcome
        store.put(cases[number], points[number].options, records[number])
        progress(len(records) / len(points))
    return [records[number] for number in range(len(points))], len(tasks)


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str] | None = None,
    *,
    method: str | None = None,
    formula: FormulaLike = "exact",
    tolerance: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress = quiet,
    calculation: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> SweepResult:
    """Run a calculation for every combination of some values.

    A point that fails is recorded with its cause, and costs no other.

    Parameters
    ----------
    case : Case
        The values that are not varied.
    vary : dict of list
        Values by key, as for `Case.with_values`: ``{"soil[0].resistivity": [10, 100]}``. A key may
        also be an option of the calculation, such as "method" or "formula". "frequencies" are
        solved together at each point. Values in a dict, such as whole soils, are labelled by their
        names.
    directory : path-like, optional
        Where each point is stored as it finishes. Points already there are reused. None is stored
        that depends on your own function, or on another program's file.
    method : str, optional
        "integral", "fem" or "multipole"; by default "integral", or "fem" if a point needs it.
        "leakage" and "ac-leakage" stand for those calculations.
    formula : str or callable, default "exact"
        As for `impedance`.
    tolerance : float, optional
        The relative error allowed, as for the calculation.
    jobs : int, default 1
        How many local processes. A script that uses more than one needs the usual
        ``if __name__ == "__main__":`` guard.
    executor : concurrent.futures.Executor, optional
        In place of `jobs`; for example, that of a Dask client.
    progress : callable, optional
        Called with the fraction that is done.
    calculation : str, optional
        "impedance", "compare", "fields", "line", "transient", "wideband", "leakage", "ac-leakage",
        "layering" or "sensitivity". By default "impedance"; with no cables "leakage", or with
        routes "ac-leakage".
    options : dict, optional
        Further arguments of the calculation's function, by name.

    Returns
    -------
    SweepResult
        The calculation's quantities at each point, in SI units.

    Raises
    ------
    InputError
        If a key, an option or a name is not known, or if no point is a valid case.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=50)
    >>> found = er.sweep(
    ...     case,
    ...     {"soil[0].resistivity": [3, 300]},
    ...     calculation="compare",
    ...     options={"methods": ["integral", "saad"]},
    ... )
    >>> found.to_xarray().difference.dims
    ('soil[0].resistivity', 'method', 'frequency')
    """
    check_case(case)
    check_workers(jobs, executor)
    values = value_lists(vary)
    keys = tuple(values)
    job = _job(
        case, calculation, options, keys, method=method, formula=formula, tolerance=tolerance
    )
    if "frequencies" in values:
        case = case.replace(frequencies=values.pop("frequencies"))
    if job.calculation in ("impedance", "line"):
        check_case(case, cables=True)
    grid = ParameterGrid(case, values, value_names(vary), job)
    method, remarks = _common_method(job, case, grid.points)
    if jobs > 1:
        for own in {x for point in grid.points for x in own_formulas(point.options)}:
            check_sendable(own, "formula")
    with gathered_warnings() as notes:
        store = Store(directory, job.calculation)
        records, computed = _solve(grid.points, job, store, jobs, executor, progress)
        warn_of_trouble(records)
        warn_of_implausible_points(case, list({record["message"] for record in records}), notes)
    said = (*case.notes, *remarks)
    return SweepResult(
        calculation=job.calculation,
        method=method,
        keys=keys,
        options=_as_typed(job, values),
        table=_table(grid.points, records),
        variables=_view(grid, records).to_plain(),
        points=len(records),
        computed=computed,
        failed=sum(record["status"] == "failed" for record in records),
        converged=all(record["status"] == "ok" for record in records),
        warnings=tuple(notes),
        notes=(*said, *notes_of_points(records, said), *idle_keys(grid.points, records, method)),
        case=case,
    )
