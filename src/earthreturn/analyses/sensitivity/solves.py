"""Many solves of one quantity on the workers, with a tally of what went wrong in them."""

import re
from collections import Counter
from concurrent.futures import Executor
from functools import partial

import numpy as np

from earthreturn.analyses.sensitivity.quantity import Quantity, Solve
from earthreturn.core.arrays import Values
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.core.machine import one_thread
from earthreturn.core.workers import cause_of, check_sendable, check_workers, run_tasks
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil


def _solve(quantity: Quantity, case: Case, shared: bool) -> Solve | str:
    """The solve, or why it failed. It keeps to one thread if the machine is `shared`."""
    try:
        with gathered_warnings(silent=True), one_thread(shared):
            solve = quantity(case)
    except Exception as error:  # Whatever stops one sample is counted, and must not stop the rest.
        return cause_of(error)
    return solve if np.isfinite(solve.values).all() else f"{quantity.name} has no finite value"


def kind_of(message: str) -> str:
    """A message without its numbers, so that those of one cause are counted together."""
    return re.sub(r"(?<![\w\[])-?\d[\d.,e+-]*( ?[kMG]?Hz| ?[cm]?m\b)?", "#", message)


def by_kind(messages: list[str]) -> dict[str, int]:
    """The first message of each kind with the count of its kind, the commonest first."""
    first = {kind_of(message): message for message in reversed(messages)}
    return {first[kind]: n for kind, n in Counter(map(kind_of, messages)).most_common()}


def row_of(solve: Solve) -> Values:
    """Its values; and after them, for a site, the worst voltage as a share of its limit."""
    return np.r_[np.ravel(solve.values), [1 - solve.safety.margin] if solve.safety else []]


class Solves:
    """Solves cases, and counts them. `progress` is told of each batch from 0 to 1."""

    def __init__(self, quantity: Quantity, jobs: int, executor: Executor | None) -> None:
        check_workers(jobs, executor)
        if jobs > 1:
            check_sendable(quantity, "quantity")
        self._quantity, self._jobs, self._executor = quantity, jobs, executor
        self.progress: Progress = quiet
        self.count = self.unconverged = 0
        self.warnings: list[str] = []

    def __call__(self, cases: list[Case]) -> list[Solve | str]:
        """Each case's solve, or why it failed."""
        shared = self._jobs > 1 or self._executor is not None
        tasks = {n: partial(_solve, self._quantity, case, shared) for n, case in enumerate(cases)}
        found: dict[int, Solve | str] = {}
        for number, outcome in run_tasks(dict(tasks), self._jobs, self._executor):
            found[number] = cause_of(outcome) if isinstance(outcome, BaseException) else outcome
            self.progress(len(found) / len(cases))
        solves = [found[number] for number in tasks]
        for solve in solves:
            if isinstance(solve, Solve):
                self.count += 1
                self.unconverged += not solve.converged
                self.warnings += solve.warnings
        return solves

    def in_soils(self, case: Case, soils: list[Soil]) -> Values:
        """The rows [soil, value] of a case in other soils, none of which may fail."""
        rows = []
        for solve in self([case.replace(soil=soil) for soil in soils]):
            if isinstance(solve, str):
                raise InputError(f"cannot be cut into slices, for this fails: {solve}", ("soil",))
            rows.append(row_of(solve))
        return np.array(rows)
