"""Upright bodies of other soil around a buried network."""

from typing import Self

from pydantic import model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Depth, Length, Resistivity
from earthreturn.model.base import Model, Name, check_size
from earthreturn.model.terrain import MAX_VERTICES, Point2

MAX_VOLUMES = 50


class Volume(Model):
    """An upright prism of other soil, for `leakage`. A later one covers an earlier one.

    Its plan is an `outline`, or a circle by `centre` and `diameter`, or the half-plane `beyond`.

    Parameters
    ----------
    resistivity : float or str
        Resistivity in Ω·m.
    outline : array_like, optional
        The corners, each (x, y) in m.
    centre : array_like, optional
        A cylinder's axis (x, y) in m.
    diameter : float or str, optional
        A cylinder's diameter in m.
    beyond : array_like, optional
        Two points (x, y) in m. The volume is all the ground to the right of the line from the first
        through the second.
    top : float or str, default 0
        The depth of its top in m.
    bottom : float or str, optional
        The depth of its bottom in m. With none, it goes down without end.
    name : str, optional
        Its label in messages and results.

    Raises
    ------
    InputError
        If it has no plan or several, its outline crosses itself, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Volume(5, centre=(0, 0), diameter="200 mm", bottom=3.3).diameter
    0.2
    """

    resistivity: Resistivity
    outline: Coerced[tuple[Point2, ...]] | None = None
    centre: Coerced[Point2] | None = None
    diameter: Length | None = None
    beyond: Coerced[tuple[Point2, Point2]] | None = None
    top: Depth = 0.0
    bottom: Length | None = None
    name: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.centre is None) != (self.diameter is None):
            raise InputError("a cylinder needs both centre and diameter")
        if [self.outline, self.centre, self.beyond].count(None) != 2:
            raise InputError("needs just one of outline, centre with diameter, and beyond")
        if self.bottom is not None and self.bottom <= self.top:
            raise InputError(f"{self.bottom:g} must lie below the top, {self.top:g}", ("bottom",))
        if self.beyond is not None and self.beyond[0] == self.beyond[1]:
            raise InputError("needs two different points", ("beyond",))
        if self.outline is not None:
            self._check_outline(self.outline)
        return self

    def _check_outline(self, outline: tuple[Point2, ...]) -> None:
        import shapely  # Most runs have no outline, and start sooner without it.

        check_size(len(outline), MAX_VERTICES, "corners")
        which = f"that of {self.name!r} " if self.name else ""
        if len(set(outline)) < 3 or not shapely.MultiPoint(outline).convex_hull.area:
            reason = f"{which}needs at least three corners that enclose an area"
            raise InputError(reason, ("outline",))
        if not shapely.Polygon(outline).is_valid:
            reason = f"{which}crosses or touches itself; list the corners in order around it"
            raise InputError(reason, ("outline",))


def volume_names(volumes: tuple[Volume, ...]) -> list[str]:
    """Each volume's name, or its key in the case."""
    return [volume.name or f"volumes[{index}]" for index, volume in enumerate(volumes)]
