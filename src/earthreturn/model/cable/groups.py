"""Several cables of one design in a formation, as one entry."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Coordinate, Length
from earthreturn.model.base import Model, Name, check_unique
from earthreturn.model.cable.cables import Cable, Design, DesignOrName  # noqa: F401 (pydantic needs it)
from earthreturn.model.section.section import around


class Group(Model):
    """Cables of one design in a formation.

    Parameters
    ----------
    names : sequence of str
        One for each cable.
    design : Design or str
        The design, or the name of one in the case's `designs`.
    formation : {"trefoil", "flat", "vertical"}
        A trefoil has the first on top, then goes clockwise. The others go from the left and from
        the top.
    x, depth : float or str
        The group's centre, in m.
    spacing : float or str, optional
        The distance in m between neighbouring axes. Without it the cables touch.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> design = er.Design([er.Ring("15 mm", material="copper"), er.Ring("40 mm")])
    >>> group = er.Group(["A", "B", "C"], design, "flat", x=0, depth=1, spacing=0.25)
    >>> [cable.x for cable in er.Case([er.Layer(100)], groups=[group]).all_cables]
    [-0.25, 0.0, 0.25]
    """

    names: Coerced[tuple[Name, ...]]
    design: Coerced[DesignOrName]
    formation: Literal["trefoil", "flat", "vertical"]
    x: Coordinate
    depth: Coordinate
    spacing: Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.names:
            raise InputError("is empty; give a name for each cable", ("names",))
        if self.formation == "trefoil" and len(self.names) != 3:
            raise InputError(f"a trefoil needs three names, not {len(self.names)}", ("names",))
        check_unique(self.names, "names")
        return self


def cables_of(group: Group, radius: float) -> list[Cable]:
    """The cables of a group whose design has this outer radius."""
    count = len(group.names)
    along = np.arange(count) - (count - 1) / 2
    places = {"trefoil": around(3) / np.sqrt(3), "flat": along, "vertical": 1j * along}
    spacing = group.spacing or 2 * radius
    centres = complex(group.x, group.depth) + spacing * places[group.formation]
    return [
        Cable(name, group.design, centre.real, centre.imag)
        for name, centre in zip(group.names, centres, strict=True)
    ]
