"""Resistivity readings from four electrodes in a line."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import Length, Resistivity
from earthreturn.model.base import Model, check_size

MAX_READINGS = 5000
ArrayName = Literal["wenner", "schlumberger"]
# With no MN given it is this share of AB, which is the gradient array to 1e-6.
_IDEAL_MN = 1e-3


class Sounding(Model):
    """Apparent resistivities measured at the surface.

    Attributes
    ----------
    spacing : m. The electrode spacing a of a Wenner array, or AB/2 of a Schlumberger array.
    apparent_resistivity : Ω·m, one for each spacing.
    array : "wenner" or "schlumberger".
    mn : m, the whole distance between the potential electrodes of a Schlumberger array. With
        none, it is taken as vanishingly small.
    traverses : the name of each reading's traverse, if several were pooled.
    notes : lines that say what `load_sounding` read, in which units, and what it left out.
    warnings : the text of each warning that it gave.

    Two soundings are equal if their readings are, whatever files they came from.
    """

    spacing: tuple[Length, ...]
    apparent_resistivity: tuple[Resistivity, ...]
    array: ArrayName = "wenner"
    mn: tuple[Length, ...] | None = None
    traverses: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _readings(self) -> tuple[object, ...]:
        return self.spacing, self.apparent_resistivity, self.array, self.mn

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sounding) and self._readings() == other._readings()

    def __hash__(self) -> int:
        return hash(self._readings())

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed. What was said of the old readings is dropped."""
        stale: dict[str, object] = {}
        if changes.keys() & {"spacing", "apparent_resistivity", "array", "mn"}:
            stale = {"notes": (), "warnings": ()}
        if "spacing" in changes:
            stale["traverses"] = None
        return super().replace(**(stale | changes))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.spacing:
            raise InputError("needs at least one reading", ("spacing",))
        check_size(len(self.spacing), MAX_READINGS, "readings")
        for key in ("apparent_resistivity", "mn", "traverses"):
            values = getattr(self, key)
            if values is not None and len(values) != len(self.spacing):
                raise InputError(
                    f"has {len(values)} values for {len(self.spacing)} spacings", (key,)
                )
        if self.mn is not None and self.array == "wenner":
            raise InputError('belongs to array = "schlumberger"', ("mn",))
        too_wide = self.distances[0] <= 0
        if too_wide.any():
            location = ("mn", int(too_wide.argmax()))
            raise InputError("must be less than AB, which is twice the spacing", location)
        return self

    @property
    def distances(self) -> RealArray:
        """From a current electrode to the nearer and the farther potential electrode, in m."""
        spacing = np.array(self.spacing)
        if self.array == "wenner":
            return np.array([spacing, 2 * spacing])
        half = np.array(self.mn) / 2 if self.mn else _IDEAL_MN * spacing
        return np.array([spacing - half, spacing + half])
