"""Resistivity readings from four electrodes in a line."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.model.arrays import Array
from earthreturn.model.base import Model, check_size
from earthreturn.model.errors import InputError
from earthreturn.model.units import Length, Resistivity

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
    """

    spacing: tuple[Length, ...]
    apparent_resistivity: tuple[Resistivity, ...]
    array: ArrayName = "wenner"
    mn: tuple[Length, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.spacing:
            raise InputError("needs at least one reading", ("spacing",))
        check_size(len(self.spacing), MAX_READINGS, "readings")
        for key in ("apparent_resistivity", "mn"):
            if (values := getattr(self, key)) is not None and len(values) != len(self.spacing):
                raise InputError(
                    f"has {len(values)} values for {len(self.spacing)} spacings", (key,)
                )
        if self.mn is not None and self.array == "wenner":
            raise InputError('belongs to array = "schlumberger"', ("mn",))
        for index in np.flatnonzero(self.distances[0] <= 0)[:1]:
            raise InputError("must be less than AB, which is twice the spacing", ("mn", int(index)))
        return self

    @property
    def distances(self) -> Array:
        """From a current electrode to the nearer and the farther potential electrode, in m."""
        spacing = np.array(self.spacing)
        if self.array == "wenner":
            return np.array([spacing, 2 * spacing])
        half = np.array(self.mn) / 2 if self.mn else _IDEAL_MN * spacing
        return np.array([spacing - half, spacing + half])
