"""Buried networks of thin wires, and the currents that drive them."""

import math
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator

from earthreturn.model.base import Model, Name
from earthreturn.model.errors import InputError, within
from earthreturn.model.units import (
    CoatingResistance,
    Coordinate,
    Count,
    Current,
    Length,
    Resistance,
    Resistivity,
    WireResistance,
    to_si,
)

# In m. Points closer than the least length that a case may give are one point.
_SAME_POINT = 1e-6
# A rectangle acts as a round wire of radius w·(0.25 + 0.34·(t/w)^0.83). That is exact for a thin
# strip and a square, and within 2 % of the conformal map between them.
_OF_WIDTH, _OF_THICKNESS, _THICKNESS_POWER = 0.25, 0.3402, 0.83

Table = TypeVar("Table", bound=Model)


def _buried(point: Any) -> Any:
    if isinstance(point, str | dict) or not hasattr(point, "__len__") or len(point) != 3:
        raise InputError(f"{point!r} is no point; give [x, y, depth]")
    if to_si(point[2], "m") < 0:
        raise InputError(
            f"depth {point[2]} is in the air; depth is positive downward, so give 0 or more"
        )
    return point


Point3 = Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_buried)]


class _Concrete(Model):
    radius: Length
    resistivity: Resistivity


class _Strip(Model):
    width: Length
    thickness: Length


class Conductor(Model):
    """Round metal with a `radius` and a `coating`. It also takes the keys `strip` and `concrete`,
    and turns each into those two."""

    def __init__(self, /, *values: object, **keys: Any) -> None:
        keys = dict(zip(type(self).model_fields, values, strict=False), **keys)
        if len(values) > len(type(self).model_fields):
            raise TypeError(f"{type(self).__name__} was given too many arguments")
        if "strip" in keys:
            if "radius" in keys:
                raise InputError("a strip has no radius; leave it out", ("radius",))
            strip = _table(_Strip, "strip", keys.pop("strip"))
            thin, wide = sorted([strip.width, strip.thickness])
            keys["radius"] = (
                _OF_WIDTH * wide + _OF_THICKNESS * wide * (thin / wide) ** _THICKNESS_POWER
            )
        if "concrete" in keys and "radius" in keys:
            concrete = _table(_Concrete, "concrete", keys.pop("concrete"))
            with within("radius"):
                metal = to_si(keys["radius"], "m", 1e-6, 1e9)
            if concrete.radius <= metal or keys.get("coating"):
                raise InputError("must be larger than the metal, which must be bare", ("concrete",))
            # The concrete is a coating, with the resistance of a cylinder around the metal.
            keys["coating"] = (
                concrete.resistivity * concrete.radius * math.log(concrete.radius / metal)
            )
            keys["radius"] = concrete.radius
        keys.pop("concrete", None)
        super().__init__(**keys)


def _table(kind: type[Table], key: str, value: object) -> Table:
    with within(key):
        if not isinstance(value, dict):
            raise InputError(f"{value!r} must be a table of {' and '.join(kind.model_fields)}")
        return kind(**value)


class Wire(Conductor):
    """A thin conductor along a polyline in the soil. Wires that touch or cross are joined.

    Attributes
    ----------
    points : the corners, each (x, y, depth) in m.
    radius : m.
    name : labels it in results.
    resistance : Ω/m along the wire.
    coating : Ω·m² of its coating; 0 is bare.
    segments : the number for each straight run; with none they are chosen to meet the tolerance.
    bond : wires with one label are linked, ideally, at their first points.
    strip : in place of the radius, ``{"width": ..., "thickness": ...}`` in m. It becomes the radius
        of the round wire that has the same resistance to earth.
    concrete : ``{"radius": ..., "resistivity": ...}`` of concrete around the metal. It becomes the
        wire's radius and coating.
    """

    points: tuple[Point3, ...]
    radius: Length
    name: Name | None = None
    resistance: WireResistance = 0.0
    coating: CoatingResistance = 0.0
    segments: Count | None = None
    bond: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.points) < 2:
            raise InputError("needs at least two points", ("points",))
        for index in range(1, len(self.points)):
            steps = zip(self.points[index], self.points[index - 1], strict=True)
            if max(abs(here - before) for here, before in steps) < _SAME_POINT:
                raise InputError(
                    f"{list(self.points[index])} repeats the point before it, "
                    "which makes a run of zero length",
                    ("points", index),
                )
        return self


class Source(Model):
    """A `current` in A that enters the soil `at` (x, y, depth) in m; negative if it leaves."""

    at: Point3
    current: Current


class Injection(Model):
    """A `current` in A that is fed into the metal `at` a point (x, y, depth) of a wire, in m."""

    at: Point3
    current: Current


class Link(Model):
    """A `resistance` in Ω, which leaks nothing, `between` two points (x, y, depth) of metal."""

    between: tuple[Point3, Point3]
    resistance: Resistance


class Ground(Model):
    """An electrode known only by its resistance. A vertical rod of that resistance stands for it.

    Attributes
    ----------
    at : the top of the rod, (x, y, depth) in m, on a wire or at an injection.
    resistance : Ω, of the electrode alone to remote earth.
    name : labels it in results.
    radius : m, of the rod.
    """

    at: Point3
    resistance: Resistance
    name: Name | None = None
    radius: Length = 0.01
