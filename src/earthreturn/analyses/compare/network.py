"""The cross-check of a buried network: boundary elements beside finite elements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from earthreturn.analyses.compare.network_difference import NetworkDifference, network_difference
from earthreturn.analyses.leakage.calculation import LeakageResult, leakage
from earthreturn.core.conventions import Progress, part_of
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.result import Result
from earthreturn.core.view import Columns, View
from earthreturn.model.case import Case

NETWORK_METHODS = ("bem", "fem")
# The boundary elements take about this share of the time.
_BEM_SHARE = 0.1
_NO_SAFETY = "Touch and step voltages are compared only if the case has [safety]."


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkComparison(Result):
    """A buried network by two methods, and how far the second is from the first.

    `converged` is false too if they differ by more than their estimates or `max_difference`, or if
    only one finds the site safe.

    Attributes
    ----------
    methods : tuple of str
        "bem" and "fem", of which the first is the reference.
    results : dict of str to LeakageResult
        Each method's solution.
    differences : dict of str to NetworkDifference
        The second method against the first, under the second's name.
    max_difference : float or None
        The relative difference that was allowed.
    tolerance : float or None
        The relative error that both were allowed; None if each had its default.
    case : Case
        The case that was solved.
    """

    methods: tuple[str, ...]
    results: dict[str, LeakageResult] = field(repr=False)
    differences: dict[str, NetworkDifference] = field(repr=False)
    max_difference: float | None
    tolerance: float | None
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """A line for each method's safety verdict, if any, and one on whether they agree."""
        safety = [f"{x.verdict[:-1]} ({name})." for name, x in self.results.items() if x.verdict]
        return "\n".join([*safety, self.differences[self.methods[1]].verdict])

    def _view(self) -> View:
        view, found = View(), self.differences[self.methods[1]]
        view.label("method", self.methods[1:])
        view.add("", reference=self.methods[0])
        view.add("method", difference=[found.difference.max()])
        view.label("item", range(len(found.quantity)))
        view.add("item", item_quantity=found.quantity, place=found.where, item_units=found.units)
        view.add("item", item_difference=found.difference, error_estimate=found.error_estimate)
        values = dict(zip(self.methods, (found.reference, found.value), strict=True))
        view.add("item", "as in item_units", **values)
        return view

    def _table(self) -> Columns:
        names = {"quantity": "item_quantity", "where": "place", "units": "item_units"}
        names |= {method: method for method in self.methods}
        names |= {"difference": "item_difference", "error_estimate": "error_estimate"}
        return self._view().table("item", **names)


def is_a_network(case: Case) -> bool:
    """Whether it has a network and no cables."""
    return bool(case.all_wires or case.grounds) and not case.all_cables and case.mesh is None


def refuse_options_of_cables(**is_given: bool) -> None:
    """Refuse the first of these options that is given."""
    for name in filter(is_given.get, is_given):
        raise InputError("is for cables, and this case has only a network; leave it out", (name,))


def _check(case: Case, methods: Sequence[object]) -> None:
    if len(methods) != len(NETWORK_METHODS) or not all(x in methods for x in NETWORK_METHODS):
        raise InputError(
            f"for a network they are 'bem' and 'fem', not {methods!r}; leave them out", ("methods",)
        )
    if case.volumes:
        raise InputError(
            "only 'fem' can treat them, so there is no second method to compare; `leakage` gives "
            "its own estimate of its error, or leave them out to compare the layers alone",
            ("volumes",),
        )


def _solve_both(
    case: Case, tolerance: float | None, progress: Progress
) -> dict[str, LeakageResult]:
    """Each method's solution. A warning that only one of them gives bears its name."""
    with gathered_warnings(silent=True):
        bem = leakage(case, tolerance, part_of(progress, 0, _BEM_SHARE), "bem")
        # The midpoint scheme is a choice of the boundary elements alone.
        plain = case if case.scheme == "galerkin" else case.replace(scheme="galerkin")
        fem = leakage(plain, tolerance, part_of(progress, _BEM_SHARE, 1), "fem")
    for text in dict.fromkeys([*bem.warnings, *fem.warnings]):
        givers = [result.method for result in (bem, fem) if text in result.warnings]
        warn(text if len(givers) > 1 else f"{givers[0]}: {text}")
    return {"bem": bem, "fem": fem}


def compare_network(
    case: Case,
    methods: Sequence[object],
    tolerance: float | None,
    max_difference: float | None,
    progress: Progress,
) -> NetworkComparison:
    """Solve a network by both methods, and set the second against the first."""
    _check(case, methods)
    with gathered_warnings() as notes:
        solved = _solve_both(case, tolerance, progress)
        first, other = (solved[str(name)] for name in methods)
        found, before = network_difference(first, other), len(notes)
        if not found.agrees:
            warn(found.verdict.removesuffix("."))
        if first.safety and other.safety and first.safety.safe != other.safety.safe:
            warn("only one method finds the site safe; take it as not safe")
        largest = found.difference.max()
        if max_difference is not None and largest > max_difference:
            warn(f"the largest difference, {largest:.3g}, is above the {max_difference:g} allowed")
    remarks = [*first.notes, *other.notes, *([] if case.safety else [_NO_SAFETY])]
    return NetworkComparison(
        methods=(first.method, other.method),
        results={first.method: first, other.method: other},
        differences={other.method: found},
        max_difference=max_difference,
        tolerance=tolerance,
        converged=len(notes) == before and first.converged and other.converged,
        warnings=tuple(notes),
        notes=tuple(dict.fromkeys(remarks)),
        case=case,
    )
