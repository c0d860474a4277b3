"""What `sweep` returns."""

from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.core.view import NUMBER, Columns, PlainView, View
from earthreturn.model.case import Case
from earthreturn.networks.safety.result import IN_DOUBT


def place_text(view: View, dim: str, index: int) -> str:
    """A place along a dimension, such as "soil[0].resistivity = 10 ohm*m"."""
    _, labels, units = view[dim]
    if dim == "frequency":
        return frequency_text(labels[index])
    if labels.dtype == object:
        return f"{dim} = {labels[index]}"
    return f"{dim} = {labels[index]:.4g}" + ("" if units == NUMBER else f" {units}")


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult(Result):
    """One calculation at each point of a grid.

    `to_xarray` gives the calculation's variables, with a further dimension for each varied key. It
    leaves out those of a network's segments, which differ from point to point.

    Attributes
    ----------
    calculation : str
        The name of its command.
    method : str
        The method of every point; or the calculation, if that has none or several.
    keys : tuple of str
        What was varied.
    options : dict of tuple
        The calculation's options as the command line takes them, if it can.
    table : dict of list
        The columns of `to_dataframe`: `point`, the varied keys in SI units, those of the
        calculation's own table, `status` ("ok", "unconverged" or "failed") and `message`. A network
        has a row for each of its readings, and with `safety` its `margin` and `verdict`.
    points, computed, failed : int
        How many points there are, how many were not already stored, and how many failed.
    variables : dict
        The labelled arrays as plain lists, from which `to_xarray` is made.
    case : Case
        The values that were not varied.
    """

    method: str
    keys: tuple[str, ...]
    table: Columns
    points: int
    computed: int
    failed: int
    calculation: str = field(default="", metadata=ADDED)
    options: dict[str, tuple[str, ...]] = field(default_factory=dict, metadata=ADDED)
    variables: PlainView = field(default_factory=dict, metadata=ADDED)
    case: Case

    @property
    def verdict(self) -> str:
        """str: The worst point of a comparison or of a site; empty for any other calculation."""
        return self._worst_difference() if self.calculation == "compare" else self._worst_site()

    def _worst_difference(self) -> str:
        view, sentences = self._view(), []
        if "difference" not in view:
            return ""
        dims, values, _ = view["difference"]
        others = [dim for dim in dims if dim != "method"]
        by_method = np.moveaxis(values, dims.index("method"), 0)
        references = " or ".join(dict.fromkeys(filter(None, view["reference"].values.flat)))
        for method, difference in zip(view["method"].values, by_method, strict=True):
            worst = np.unravel_index(np.nanargmax(difference), difference.shape)
            where = ", ".join(
                place_text(view, *x) for x in zip(others, map(int, worst), strict=True)
            )
            size = percent_text(difference[worst])
            missed = f"; {self.failed} of {self.points} points failed" if self.failed else ""
            sentences.append(
                f"{method} differs from {references} by up to {size}, at {where}{missed}."
            )
        return "\n".join(sentences)

    def _worst_site(self) -> str:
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

    def _view(self) -> View:
        view = View.from_plain(self.variables)
        if not view:  # An older file has only its table.
            for heading, cells in self.table.items():
                view.add("index", **{heading: cells})
        return view

    def _table(self) -> Columns:
        return self.table
