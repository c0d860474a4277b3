"""What `compare` returns for cables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from earthreturn.analyses.compare.against import Against
from earthreturn.analyses.compare.against.slips import gaps
from earthreturn.analyses.compare.difference import (
    Difference,
    Solved,
    estimate_of,
    matrix_of,
)
from earthreturn.core.arrays import RealArray
from earthreturn.core.result import ADDED, Result
from earthreturn.core.view import Columns, View
from earthreturn.io.matrices.spec import SI_UNITS
from earthreturn.model.case import Case

SolvedType = TypeVar("SolvedType", bound=Solved)


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result, Generic[SolvedType]):
    """The results of several methods, and how far each is from the first.

    `converged` is false too if `max_difference` is exceeded.

    Attributes
    ----------
    methods : tuple of str
        The methods and formulas, of which the first is the reference.
    quantity : {"Z", "Y"}
        What was compared.
    conductors : tuple of str
        The label of each row.
    frequencies : ndarray
        Frequencies in Hz.
    results : dict of str to ImpedanceResult or AdmittanceResult
        Each method's Z, or its Y.
    differences : dict of str to Difference
        Each other method against the first.
    max_difference : float or None
        The relative difference that was allowed.
    against : Against or None
        The comparison with a file, if one was given.
    file_flags : dict of str to tuple of str
        The arguments with which that file was read, as the words of their flags.
    case : Case
        The case that was solved.
    """

    methods: tuple[str, ...]
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    results: dict[str, SolvedType] = field(repr=False)
    differences: dict[str, Difference] = field(repr=False)
    max_difference: float | None
    quantity: str = field(default="Z", metadata=ADDED)
    against: Against | None = field(default=None, metadata=ADDED)
    file_flags: dict[str, tuple[str, ...]] = field(default_factory=dict, metadata=ADDED, repr=False)
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """What the differences mean, a sentence for each."""
        verdicts = [difference.verdict for difference in self.differences.values()]
        return "\n".join(verdicts if self.against is None else [self.against.verdict, *verdicts])

    def _view(self) -> View:
        every = every_difference(self)
        view = View.of_matrices(self.frequencies, self.conductors)
        view.label("method", list(map(str, every)))
        view.add("", reference=str(self.methods[0]))
        missing = np.full(len(self.frequencies), np.nan)
        for name in ("difference", "magnitude", "error_estimate", "numerical", "physical"):
            values = [getattr(found, name) for found, _ in every.values()]
            view.add("method frequency", **{name: [missing if x is None else x for x in values]})
        entries = np.array([np.array(labels, object)[x.entry] for x, labels in every.values()])
        view.add("method frequency", worst_row=entries[..., 0], worst_column=entries[..., 1])
        view.label("solution", list(map(str, self.results)))
        matrices = {self.quantity: list(map(matrix_of, self.results.values()))}
        view.add("solution frequency row column", SI_UNITS[self.quantity], **matrices)
        return view

    def _table(self) -> Columns:
        view, dims = self._view(), "method frequency"
        first = ("frequency", "reference", "method", "difference", "magnitude")
        table = view.table(dims, *first, row="worst_row", column="worst_column")
        return table | view.table(dims, "error_estimate", "numerical", "physical")


def every_difference(result: Comparison) -> dict[str, tuple[Difference, tuple[str, ...]]]:
    """Each method's and then the file's, by name, with the labels of its rows."""
    found = {name: (x, result.conductors) for name, x in result.differences.items()}
    file = result.against
    if file is not None:
        magnitude = gaps(np.abs(file.matrix) + 0j, np.abs(file.ours) + 0j).max(axis=(1, 2))
        estimate = estimate_of(result.results[result.methods[0]])
        own = Difference(file.difference, magnitude, file.entry, estimate, None, None, file.verdict)
        found[file.file] = own, file.conductors
    return found
