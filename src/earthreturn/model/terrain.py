"""Ground that is not just layers: polygons of other soil, and the user's own mesh."""

from typing import Self

import numpy as np
from pydantic import model_validator

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced, Coordinate, Permeability, Permittivity, Resistivity
from earthreturn.model.base import Model, Name, check_size
from earthreturn.model.soil import Dispersion, Layer

MAX_VERTICES = 2000
Point2 = tuple[Coordinate, Coordinate]


def as_complex(points: tuple[Point2, ...]) -> ComplexArray:
    """Points of the cross-section as x + j·depth."""
    return np.array([complex(*point) for point in points])


def cross(a: ComplexArray, b: ComplexArray) -> RealArray:
    """The cross product of plane vectors written as complex numbers."""
    return (np.conj(a) * b).imag


def nearest_on_segment(
    point: ComplexArray | complex, start: ComplexArray, end: ComplexArray
) -> ComplexArray:
    """The point of each segment that is nearest to `point`, all as complex numbers."""
    along = ((point - start) / (end - start)).real
    return start + (end - start) * np.clip(along, 0, 1)


def _crossing_sides(start: ComplexArray, side: ComplexArray) -> IndexArray:
    """The sides of a closed outline that cross, as [pair, 2]: each parts the other's two ends."""
    to_start = start - start[:, None]
    to_end = np.roll(to_start, -1, axis=1)
    parts = cross(side[:, None], to_start) * cross(side[:, None], to_end) < 0
    return np.argwhere(parts & parts.T)


class Polygon(Model):
    """A body of other soil along the route: a trench, a duct bank, rock.

    Parameters
    ----------
    points : array_like
        The corners, each (x, depth) in m. A later polygon covers an earlier one.
    resistivity : float or str
        Resistivity in Ω·m.
    name : str, optional
        The label of its loss.
    mu_r, eps_r : float, optional
        As for a `Layer`.
    dispersion : str, optional
        As for a `Layer`.

    Raises
    ------
    InputError
        If its sides cross, or a value cannot be used.
    """

    points: Coerced[tuple[Point2, ...]]
    resistivity: Resistivity
    name: Name | None = None
    mu_r: Permeability = 1.0
    eps_r: Permittivity | None = None
    dispersion: Dispersion | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(len(self.points), MAX_VERTICES, "corners")
        start = self.corners
        side = np.roll(start, -1) - start
        if len(start) < 3 or not cross(start - start[0], side).any():
            raise InputError("needs at least three corners that enclose an area", ("points",))
        crossings = _crossing_sides(start, side)
        if len(crossings) > 0:
            first, second = crossings[0]
            raise InputError(
                f"sides {first} and {second} cross; list the corners in order around the outline",
                ("points",),
            )
        self.material  # noqa: B018 (checks the keys that it shares with a layer)
        return self

    @property
    def corners(self) -> ComplexArray:
        """The corners as x + j·depth, with none repeated in a row."""
        points = as_complex(self.points)
        return points[points != np.roll(points, 1)]

    @property
    def material(self) -> Layer:
        """The soil that fills the polygon."""
        return Layer(**self.model_dump(exclude={"points", "name"}))


def check_surface(points: tuple[Point2, ...]) -> None:
    """Refuse a surface line that does not run from left to right."""
    if len(points) < 2:
        raise InputError("needs at least two points, each [x, depth]", ("surface",))
    check_size(len(points), MAX_VERTICES, "surface points")
    for index in range(1, len(points)):
        if points[index][0] < points[index - 1][0] or points[index] == points[index - 1]:
            raise InputError(
                f"{list(points[index])} does not lie beyond the point before it; "
                "list the points from left to right",
                ("surface", index),
            )


class Region(Model):
    """The material of one named surface of a `MeshFile`. With no keys it insulates, like air.

    Parameters
    ----------
    resistivity : float or str, optional
        Resistivity in Ω·m. The region is soil, and so part of the return path, unless it has a
        `conductor`.
    conductor : str, optional
        The label of the conductor that the region belongs to.
    mu_r, eps_r : float, optional
        As for a `Layer`.
    dispersion : str, optional
        As for a `Layer`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    resistivity: Resistivity | None = None
    conductor: Name | None = None
    mu_r: Permeability = 1.0
    eps_r: Permittivity | None = None
    dispersion: Dispersion | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("conductor", "dispersion"):
            if getattr(self, key) and self.resistivity is None:
                raise InputError(f"is missing; a region with {key} needs one", ("resistivity",))
        self.material  # noqa: B018 (checks the keys that it shares with a layer)
        return self

    @property
    def material(self) -> Layer | None:
        """The soil or metal that fills the region; None for an insulator."""
        if self.resistivity is None:
            return None
        return Layer(**self.model_dump(exclude={"conductor"}))


class MeshFile(Model):
    """A Gmsh mesh of the whole cross-section, in place of `soil` and `cables`.

    Parameters
    ----------
    file : str
        The path of the ``.msh`` file. Its coordinates are in m, with y upward.
    regions : dict of str to Region
        The material of each named physical surface.

    Raises
    ------
    InputError
        If no region is a conductor.
    """

    file: str
    regions: Coerced[dict[str, Region]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.conductors:
            raise InputError('none is a conductor; give one conductor = "NAME"', ("regions",))
        return self

    @property
    def conductors(self) -> tuple[str, ...]:
        """The conductors' labels, in the order in which the regions first name them."""
        return tuple(dict.fromkeys(r.conductor for r in self.regions.values() if r.conductor))
