"""The usual parts of an earthing system, each in one entry that stands for its wires."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, unknown, within
from earthreturn.core.units import (
    Coerced,
    Count,
    Depth,
    Length,
)
from earthreturn.model.base import REQUIRED, Name, check_size
from earthreturn.model.network.conductor import Conductor, material_of
from earthreturn.model.network.wires import Wire
from earthreturn.model.outlines import check_outline
from earthreturn.model.terrain import Point2

# No entry stands for more wires than this.
MOST_WIRES = 250_000
# A ring is a polygon of this many sides, whose resistance is within 4e-4 of the circle's.
_RING_SIDES = 72
# A side that is a whole number of spacings but for rounding gets no further one.
_ROUNDING = 1e-9
# A line of a grid that runs along its outline for this share of a mesh is the outline itself.
_ALONG_THE_OUTLINE = 0.02


def _wire(part: "Grid | Loop | Rods", points: RealArray, name: str) -> Wire:
    bond = part.bond if isinstance(part, Rods) else None
    return Wire(points.tolist(), part.radius, name, bond=bond, **material_of(part))


def _at_depth(plan: RealArray, depth: float) -> RealArray:
    return np.c_[plan, np.full(len(plan), depth)]


def _steps(length: float, spacing: float) -> int:
    """The fewest equal steps that are no longer than the spacing."""
    return max(1, math.ceil(length / spacing - _ROUNDING))


class Grid(Conductor):
    """A level grid of wires along x and y, with one around its edge.

    Parameters
    ----------
    spacing : float, str or pair
        The widest mesh in m: one value, or (x, y). The lines divide the extent evenly.
    depth, radius : float or str
        The wires' depth and radius, in m.
    size, corner : pair of float, optional
        The sides (x, y) of a rectangle, and its corner of least x and y, in m.
    outline : array_like, optional
        The corners (x, y) in m of any other shape, in place of those two.
    resistance, coating : float or str, default 0
        As for a `Wire`.
    name : str, optional
        The start of its wires' names.
    wall, resistivity, mu_r, coating_capacitance, metal_radius : float or str, optional
        As for a `Wire`.
    touchable : bool, default True
        As for a `Wire`.
    strip, concrete : dict, optional
        As for a `Wire`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> grid = er.Grid(spacing=10, depth=0.5, radius="5 mm", size=(20, 10))
    >>> [wire.name for wire in er.Case([er.Layer(100)], grids=[grid]).all_wires]
    ['grid edge', 'grid x1']
    """

    _LEADING = "spacing depth radius size corner outline resistance coating name"

    spacing: Coerced[Length | tuple[Length, Length]]
    depth: Depth
    radius: Length = REQUIRED
    size: Coerced[tuple[Length, Length]] | None = None
    corner: Coerced[Point2] = (0.0, 0.0)
    outline: Coerced[tuple[Point2, ...]] | None = None
    name: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.size is None) == (self.outline is None):
            raise InputError("needs either a size or an outline")
        if self.outline is not None:
            check_outline(self.outline, "outline")
            if any(self.corner):
                raise InputError("belongs to a size; an outline has its own place", ("corner",))
        extent = np.ptp(self.corners, axis=0)
        check_size(int((extent / self.spacing).sum()), MOST_WIRES, "wires in a grid")
        return self

    @property
    def corners(self) -> RealArray:
        """[corner, (x, y)] of its edge."""
        if self.size is None:
            return np.array(self.outline)
        return self.corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * self.size

    def wires(self, name: str) -> Iterator[Wire]:
        """Generate the wires that the grid stands for.

        Parameters
        ----------
        name : str
            The start of their names.

        Yields
        ------
        Wire
            The edge, and then the lines at each x and at each y.
        """
        import shapely

        shape = shapely.Polygon(self.corners)
        yield _wire(
            self,
            _at_depth(shapely.get_coordinates(shapely.remove_repeated_points(shape)), self.depth),
            f"{name} edge",
        )
        bounds, spacings = np.reshape(shape.bounds, (2, 2)), np.broadcast_to(self.spacing, 2)
        for axis, label in enumerate("xy"):
            low, high = bounds[:, axis]
            places = np.linspace(low, high, 1 + _steps(high - low, spacings[axis]))
            within = shape.buffer(-_ALONG_THE_OUTLINE * (places[1] - low), join_style="mitre")
            for number, place in enumerate(places[1:-1], start=1):
                ends = bounds.copy()
                ends[:, axis] = place
                for part in shapely.get_parts(shape.intersection(shapely.LineString(ends))):
                    if part.length and part.intersects(within):
                        yield _wire(
                            self,
                            _at_depth(shapely.get_coordinates(part), self.depth),
                            f"{name} {label}{number}",
                        )


class Loop(Conductor):
    """A level ring of wire.

    Parameters
    ----------
    diameter, depth : float or str
        The ring's diameter and depth, in m.
    radius : float or str
        The wire's own radius, in m.
    centre : pair of float, default (0, 0)
        Its centre (x, y) in m.
    resistance, coating : float or str, default 0
        As for a `Wire`.
    name : str, optional
        The start of its wires' names.
    wall, resistivity, mu_r, coating_capacitance, metal_radius : float or str, optional
        As for a `Wire`.
    touchable : bool, default True
        As for a `Wire`.
    strip, concrete : dict, optional
        As for a `Wire`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    _LEADING = "diameter depth radius centre resistance coating name"

    diameter: Length
    depth: Depth
    radius: Length = REQUIRED
    centre: Coerced[Point2] = (0.0, 0.0)
    name: Name | None = None

    @property
    def corners(self) -> RealArray:
        """[corner, (x, y)], all on the circle. The first lies toward +x from the centre."""
        angles = 2 * np.pi * np.arange(_RING_SIDES) / _RING_SIDES
        return self.centre + self.diameter / 2 * np.c_[np.cos(angles), np.sin(angles)]

    def wires(self, name: str) -> Iterator[Wire]:
        """Generate the wire that the ring stands for.

        Parameters
        ----------
        name : str
            Its name.

        Yields
        ------
        Wire
            One closed polygon.
        """
        yield _wire(self, _at_depth(np.vstack([self.corners, self.corners[0]]), self.depth), name)


class Rods(Conductor):
    """Vertical rods of one kind.

    Parameters
    ----------
    length, radius : float or str
        Each rod's length and radius, in m.
    depth : float or str, optional
        The depth of their tops in m; by default that of the grid or ring, or else 0.
    at : array_like, optional
        Their places (x, y) in m.
    around : str or array_like, optional
        In place of `at`: the name of a grid or a ring, or the corners of a closed outline.
    spacing : float or str, optional
        Along that edge they are at most so far apart in m, with one at each corner.
    count : int, optional
        Or they are so many, evenly from its first corner. With neither, there is one at each
        corner.
    resistance, coating : float or str, default 0
        As for a `Wire`.
    name : str, optional
        The start of its wires' names.
    wall, resistivity, mu_r, coating_capacitance, metal_radius : float or str, optional
        As for a `Wire`.
    touchable : bool, default True
        As for a `Wire`.
    bond : str, optional
        A label that links their tops, as a fence links its posts, and any wire with that label.
    strip, concrete : dict, optional
        As for a `Wire`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    _LEADING = "length radius depth at around spacing count resistance coating name"

    length: Length
    radius: Length = REQUIRED
    depth: Depth | None = None
    at: Coerced[tuple[Point2, ...]] | None = None
    around: Coerced[Name | tuple[Point2, ...]] | None = None
    spacing: Length | None = None
    count: Count | None = None
    name: Name | None = None
    bond: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at is None) == (self.around is None):
            raise InputError("needs either `at` or `around`")
        if self.spacing and self.count:
            raise InputError("give either a spacing or a count")
        if self.at is not None and (self.spacing or self.count):
            raise InputError("a spacing or a count belongs to `around`, not to `at`")
        if isinstance(self.around, tuple):
            check_outline(self.around, "around")
        return self

    def _along(self, corners: RealArray, is_round: bool) -> RealArray:
        """The places [rod, (x, y)] along a closed edge."""
        closed = np.vstack([corners, corners[0]])
        reached = np.r_[0, np.cumsum(np.linalg.norm(np.diff(closed, axis=0), axis=1))]
        spacing = self.spacing or np.inf
        check_size(int(self.count or reached[-1] / spacing), MOST_WIRES, "rods in one entry")
        if self.count or is_round:
            if not (self.count or self.spacing):
                raise InputError("needs a spacing or a count, since a ring has no corners")
            count = self.count or _steps(reached[-1], spacing)
            distances = reached[-1] * np.arange(count) / count
        else:
            sides = [(a, b) for a, b in pairwise(reached) if b > a]
            distances = np.concatenate(
                [np.linspace(a, b, _steps(b - a, spacing), endpoint=False) for a, b in sides]
            )
        return np.transpose([np.interp(distances, reached, axis) for axis in closed.T])

    def wires(self, name: str, edge: Grid | Loop | None) -> Iterator[Wire]:
        """Generate the wires that the rods stand for.

        Parameters
        ----------
        name : str
            The start of their names.
        edge : Grid, Loop or None
            What `around` names.

        Yields
        ------
        Wire
            Each rod.
        """
        if edge is not None:
            places = self._along(edge.corners, isinstance(edge, Loop))
        elif self.at is None:
            places = self._along(np.array(self.around), is_round=False)
        else:
            places = np.reshape(self.at, (-1, 2))
        top = self.depth
        if top is None:
            top = 0.0 if edge is None else edge.depth
        for number, place in enumerate(places, start=1):
            yield _wire(self, np.c_[[place, place], [top, top + self.length]], f"{name} {number}")


def _named(kind: str, parts: tuple[Grid | Loop | Rods, ...]) -> list[str]:
    numbered = len(parts) > 1
    return [part.name or (f"{kind} {n}" if numbered else kind) for n, part in enumerate(parts, 1)]


def wires_of(
    grids: tuple[Grid, ...], rings: tuple[Loop, ...], rods: tuple[Rods, ...]
) -> tuple[Wire, ...]:
    """The wires that these entries stand for."""
    level: list[Grid | Loop] = [*grids, *rings]
    names = _named("grid", grids) + _named("ring", rings)
    wires = [wire for name, part in zip(names, level, strict=True) for wire in part.wires(name)]
    edges = dict(zip(names, level, strict=True))
    for index, (name, part) in enumerate(zip(_named("rod", rods), rods, strict=True)):
        with within("rods", index):
            if isinstance(part.around, str) and part.around not in edges:
                raise InputError(unknown("grid or ring", part.around, edges), ("around",))
            wires += part.wires(name, edges[part.around] if isinstance(part.around, str) else None)
    return tuple(wires)
