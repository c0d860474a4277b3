"""The labelled view of a result: named arrays with dimensions and units.

Datasets, tables, CSV files and sweeps are all made from it. It is far lighter than xarray's own.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from earthreturn.core.errors import InputError, unknown

if TYPE_CHECKING:
    import xarray

# Cells by heading. A cell is a number, a text, a truth value, or None where it is empty.
Columns = dict[str, list[Any]]
# A view as JSON holds it: for each name, lists of its dimensions, shape, units and values.
PlainView = dict[str, Columns]
# The units of a pure number, as xarray's conventions write them.
NUMBER = "1"


class Variable(NamedTuple):
    """`values` along named dimensions, in SI `units`. A number that is missing is NaN."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    units: str


def _array(values: ArrayLike | Iterable[object]) -> NDArray[Any]:
    """Numbers, with NaN for None; or else text."""
    array = np.asarray(values)
    if array.dtype.kind not in "OU":
        return array
    items = array.ravel().tolist()
    if any(isinstance(item, str) for item in items):
        return array.astype(object)
    return np.reshape([np.nan if item is None else item for item in items], array.shape)


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f" and np.isnan(values).any():
        return np.where(np.isnan(values), None, values).ravel().tolist()  # type: ignore[call-overload]
    return values.ravel().tolist()


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each that repeats an earlier one."""
    found: dict[str, None] = {}
    for label in labels:
        name, count = label, 1
        while name in found:
            count += 1
            name = f"{label} ({count})"
        found[name] = None
    return list(found)


def not_among(kind: str, name: object, choices: Iterable[str]) -> str:
    """Say that a name is not known, with all the choices, even if one of them is near."""
    names = list(choices)
    text = unknown(kind, name, names)
    return f"{text} The choices are: {', '.join(names)}" if text.endswith("?") else text


class View(dict[str, Variable]):
    """Variables by name. One that lies along the dimension of its own name gives its labels."""

    def label(self, dim: str, labels: ArrayLike | Iterable[object], units: str = NUMBER) -> None:
        """Name the places along a dimension."""
        self[dim] = Variable((dim,), _array(labels), units)

    def add(self, dims: str, units: str = NUMBER, /, **variables: Any) -> None:
        """Add variables along dimensions, parted by spaces. One that is None is left out."""
        for name, values in variables.items():
            if values is not None:
                self[name] = Variable(tuple(dims.split()), _array(values), units)

    @classmethod
    def of_matrices(cls, frequencies: ArrayLike, conductors: Sequence[str]) -> "View":
        """An empty view with the dimensions `frequency`, `row` and `column`."""
        view = cls()
        view.label("frequency", frequencies, "Hz")
        view.label("row", conductors)
        view.label("column", conductors)
        return view

    @property
    def quantities(self) -> list[str]:
        """The names of the variables that are numbers, and label no dimension."""
        return [k for k, x in self.items() if x.dims != (k,) and x.values.dtype != object]

    def quantity(self, text: str) -> Variable:
        """A variable by name, or a part of one by its labels, as in "Z[A.core,B.core]".

        The labels are those of its dimensions in turn, but for `frequency`.
        """
        name, bracket, rest = text.partition("[")
        if name not in self.quantities or (bracket and not rest.endswith("]")):
            raise InputError(not_among("quantity", text, self.quantities), ("quantity",))
        dims, values, units = self[name]
        labelled = [dim for dim in dims if dim != "frequency"]
        # The last label may itself hold commas.
        labels = rest[:-1].split(",", max(len(labelled) - 1, 0)) if bracket else []
        if len(labels) > len(labelled):
            raise InputError(f"{name} takes no label", ("quantity",))
        for dim, label in zip(labelled, labels, strict=False):
            known = list(map(str, self[dim].values.tolist()))
            if label.strip() not in known:
                raise InputError(not_among(dim, label.strip(), known), ("quantity",))
            values = values.take(known.index(label.strip()), axis=dims.index(dim))
            dims = tuple(other for other in dims if other != dim)
        return Variable(dims, np.asarray(values), units)

    def without(self, dim: str) -> "View":
        """All but the variables along a dimension."""
        return View({name: x for name, x in self.items() if dim not in x.dims})

    def table(self, dims: str | Sequence[str], *names: str, **renamed: str) -> Columns:
        """A row for each place along some dimensions, of which the last changes fastest.

        The columns are the variables of these `names`, and then those that are `renamed`. A name
        may end in ".real" or ".imag". A variable that the view lacks gives an empty column.
        """
        order = dims.split() if isinstance(dims, str) else list(dims)
        sizes = {d: n for x in self.values() for d, n in zip(x.dims, x.values.shape, strict=True)}
        shape = [sizes[dim] for dim in order]
        table: Columns = {}
        for heading, source in (*zip(names, names, strict=True), *renamed.items()):
            name, _, part = (source, "", "") if source in self else source.partition(".")
            if name not in self:
                table[heading] = [None] * math.prod(shape)
                continue
            own, values, _ = self[name]
            values = values.transpose([own.index(dim) for dim in order if dim in own])
            spread = values.reshape([sizes[dim] if dim in own else 1 for dim in order])
            table[heading] = _cells(np.broadcast_to(getattr(spread, part or "real"), shape))
        return table

    def to_xarray(self) -> "xarray.Dataset":
        """The same as a Dataset."""
        import xarray

        return xarray.Dataset(
            {name: (x.dims, x.values.copy(), {"units": x.units}) for name, x in self.items()}
        )

    def to_plain(self) -> PlainView:
        """The same as JSON can hold it."""
        plain: PlainView = {}
        for name, (dims, values, units) in self.items():
            plain[name] = {"dims": list(dims), "shape": list(values.shape), "units": [units]}
            plain[name]["values"] = _cells(values.real)
            if np.iscomplexobj(values):
                plain[name]["imag"] = _cells(values.imag)
        return plain

    @classmethod
    def from_plain(cls, plain: Mapping[str, Columns]) -> "View":
        """The view that `to_plain` was given."""
        view = cls()
        for name, parts in plain.items():
            cells = parts["values"]
            is_text = bool(cells) and isinstance(cells[0], str)
            values = np.array(cells, object) if is_text else _array(cells)
            if "imag" in parts:
                values = values + 1j * _array(parts["imag"])
            view[name] = Variable(
                tuple(parts["dims"]), values.reshape(parts["shape"]), *parts["units"]
            )
        return view


def phasor_columns(*names: str) -> dict[str, str]:
    """The headings of the real and the imaginary part of each variable, for `View.table`."""
    return {
        f"{x}_{short}": f"{x}.{part}"
        for x in names
        for short, part in (("re", "real"), ("im", "imag"))
    }


def matrix_table(view: View, quantity: str = "Z", **more: str) -> Columns:
    """A row for each frequency and entry of Z or Y, with further columns."""
    real, imaginary = {"Z": ("resistance", "reactance"), "Y": ("conductance", "susceptance")}[
        quantity
    ]
    parts = {real: f"{quantity}.real", imaginary: f"{quantity}.imag"}
    return view.table("frequency row column", "frequency", "row", "column", **parts, **more)
