"""Resistivity readings from four electrodes in a line."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Length, Resistivity
from earthreturn.model.base import Model, check_size

MAX_READINGS = 5000
ArrayName = Literal["wenner", "schlumberger"]
# With no MN given it is this share of AB, which is the gradient array to 1e-6.
_IDEAL_MN = 1e-3


class Sounding(Model):
    """Apparent resistivities measured at the surface.

    Two soundings are equal if their readings are, whatever files they came from.

    Parameters
    ----------
    spacing : array_like
        In m: the electrode spacing a of a Wenner array, or AB/2 of a Schlumberger array.
    apparent_resistivity : array_like
        In Ω·m, one for each spacing.
    array : {"wenner", "schlumberger"}, default "wenner"
        The electrode array.
    mn : array_like, optional
        The whole distance in m between the potential electrodes of a Schlumberger array. With none,
        it is taken as vanishingly small.
    traverses : sequence of str, optional
        The name of each reading's traverse, if several were pooled.
    notes : sequence of str, optional
        Lines that say what `load_sounding` read, in which units, and what it left out.
    warnings : sequence of str, optional
        The text of each warning that it gave.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Sounding([1, 2, "400 cm"], [310, 280, 240]).spacing
    (1.0, 2.0, 4.0)
    """

    spacing: Coerced[tuple[Length, ...]]
    apparent_resistivity: Coerced[tuple[Resistivity, ...]]
    array: ArrayName = "wenner"
    mn: Coerced[tuple[Length, ...]] | None = None
    traverses: Coerced[tuple[str, ...]] | None = None
    notes: Coerced[tuple[str, ...]] = ()
    warnings: Coerced[tuple[str, ...]] = ()

    def _readings(self) -> tuple[object, ...]:
        return self.spacing, self.apparent_resistivity, self.array, self.mn

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sounding) and self._readings() == other._readings()

    def __hash__(self) -> int:
        return hash(self._readings())

    def replace(self, **changes: object) -> Self:
        """Make a copy with some keys changed. What was said of old readings is dropped.

        Parameters
        ----------
        **changes : dict
            The new values, as the class itself takes them.

        Returns
        -------
        Sounding
            The copy, checked like a new one.
        """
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
