"""The few quantities of a sweep that its report and its figure show."""

from dataclasses import dataclass

import numpy as np

from earthreturn.analyses.sweep.result import SweepResult
from earthreturn.core.arrays import RealArray
from earthreturn.core.view import View

# By calculation: groups of variables, of which the first that a sweep has is shown.
_SHOWN: dict[str, list[tuple[str, ...]]] = {
    "impedance": [("Z.real", "Z.imag")],
    "compare": [("difference",)],
    "fields": [("loss",)],
    "line": [("R1", "X1", "R0", "X0"), ("Z.real", "Z.imag")],
    "transient": [("receiving",)],
    "wideband": [("H_error", "Yc_error")],
    "leakage": [("resistance", "touch", "step", "margin"), ("ground_potential_rise",)],
    "ac-leakage": [
        ("impedance", "peak_coating_voltage", "touch", "margin"),
        ("ground_potential_rise",),
    ],
    "layering": [("top_layer_error", "resistance")],
    "sensitivity": [("value", "depth_95")],
}
_NAMES = {"Z.real": "R", "Z.imag": "X"}
# The units that engineers read, and the factor from SI.
_READ_IN = {"ohm/m": ("ohm/km", 1e3), "1": ("%", 100.0)}


@dataclass(frozen=True)
class Headline:
    """Real `values` in `units`, along `dims`: the varied keys, and perhaps `frequency`.

    They are those of one `owner`, such as a conductor or a method, if the `quantity` has any.
    """

    quantity: str
    owner: str
    units: str
    dims: tuple[str, ...]
    values: RealArray

    @property
    def name(self) -> str:
        """Such as "R of A.core"."""
        return f"{self.quantity} of {self.owner}" if self.owner else self.quantity


def _headlines_of(view: View, keys: tuple[str, ...], source: str) -> list[Headline]:
    """One for each method of a comparison, and else one for the first place that has values."""
    variable, _, part = source.partition(".")
    if variable not in view or np.isnan(view[variable].values).all():
        return []
    dims, values, units = view[variable]
    name = _NAMES.get(source, variable.replace("_", " "))
    values = (
        getattr(values, part) if part else (np.abs(values) if np.iscomplexobj(values) else values)
    )
    if "time" in dims:
        name, values = f"peak {name}", np.fmax.reduce(np.abs(values), axis=dims.index("time"))
        dims = tuple(dim for dim in dims if dim != "time")
    kept = tuple(dim for dim in dims if dim in keys or dim == "frequency")
    own = [dim for dim in dims if dim not in kept]
    values = values.transpose([dims.index(dim) for dim in (*own, *kept)])
    units, factor = _READ_IN.get(units, (units, 1.0))
    found = []
    for place in np.ndindex(values.shape[: len(own)]):
        if not np.isnan(values[place]).all():
            labels = dict.fromkeys(view[dim].values[at] for dim, at in zip(own, place, strict=True))
            found.append(Headline(name, ", ".join(labels), units, kept, factor * values[place]))
    return found if own == ["method"] else found[:1]


def headlines(result: SweepResult) -> list[Headline]:
    """Those of its calculation; none if every point failed, or the file is from before views."""
    view = result._view()
    for group in _SHOWN.get(result.calculation, []):
        found = [x for source in group for x in _headlines_of(view, result.keys, source)]
        if found:
            return found
    return []
