"""Buried networks of thin wires, and the currents that drive them."""

import cmath
import math
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator

from earthreturn.core.errors import InputError, within
from earthreturn.core.units import (
    Angle,
    Capacitance,
    CoatingCapacitance,
    CoatingResistance,
    Coordinate,
    Count,
    Current,
    Inductance,
    Length,
    Permeability,
    Resistance,
    Resistivity,
    WireResistance,
    to_si,
)
from earthreturn.model.base import Model, Name

# In m. Points closer than the least length that a case may give are one point.
_SAME_POINT = 1e-6
# A rectangle acts as a round wire of radius w·(0.25 + 0.34·(t/w)^0.83). That is exact for a thin
# strip and a square, and within 2 % of the conformal map between them.
_OF_WIDTH, _OF_THICKNESS, _THICKNESS_POWER = 0.25, 0.3402, 0.83
# In Ω·m, the highest resistivity of any ground.
_INSULATOR = 1e5
# A coating with no `metal_radius` is taken to be this share of the radius thick.
_THIN_COATING = 0.01

_MATERIAL = (
    "resistance",
    "coating",
    "wall",
    "resistivity",
    "mu_r",
    "coating_capacitance",
    "metal_radius",
)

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
        keys = dict(**dict(zip(type(self).model_fields, values, strict=False)), **keys)
        if len(values) > len(type(self).model_fields):
            raise TypeError(f"{type(self).__name__} was given too many arguments")
        if "strip" in keys:
            if "radius" in keys:
                raise InputError("a strip has no radius; leave it out", ("radius",))
            if keys.get("resistivity"):
                raise InputError(
                    "holds for round metal; give a strip's resistance", ("resistivity",)
                )
            strip = _table(_Strip, "strip", keys.pop("strip"))
            thin, wide = sorted([strip.width, strip.thickness])
            keys["radius"] = (
                _OF_WIDTH * wide + _OF_THICKNESS * wide * (thin / wide) ** _THICKNESS_POWER
            )
        if "concrete" in keys:
            if "radius" not in keys:
                raise InputError("is missing; `concrete` needs that of the metal", ("radius",))
            concrete = _table(_Concrete, "concrete", keys.pop("concrete"))
            with within("radius"):
                metal = to_si(keys["radius"], "m", 1e-6, 1e9)
            if concrete.radius <= metal or keys.get("coating"):
                raise InputError("must be larger than the metal, which must be bare", ("concrete",))
            # The concrete is a coating, with the resistance of a cylinder around the metal.
            keys["coating"] = (
                concrete.resistivity * concrete.radius * math.log(concrete.radius / metal)
            )
            keys["radius"], keys["metal_radius"] = concrete.radius, metal
        super().__init__(**keys)

    def material(self) -> dict[str, Any]:
        """The keys of a `Wire` that say what it is made of, but for its radius."""
        return {key: getattr(self, key) for key in _MATERIAL}


def _table(kind: type[Table], key: str, value: object) -> Table:
    with within(key):
        if not isinstance(value, dict):
            raise InputError(f"{value!r} must be a table of {' and '.join(kind.model_fields)}")
        return kind(**value)


def _check_polyline(points: tuple[tuple[float, ...], ...]) -> None:
    if len(points) < 2:
        raise InputError("needs at least two points", ("points",))
    for index in range(1, len(points)):
        steps = zip(points[index], points[index - 1], strict=True)
        if max(abs(here - before) for here, before in steps) < _SAME_POINT:
            raise InputError(
                f"{list(points[index])} repeats the point before it, "
                "which makes a run of zero length",
                ("points", index),
            )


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
        wire's radius, coating and `metal_radius`.
    resistivity, mu_r, wall : Ω·m and the relative permeability of the metal, in place of
        `resistance`. They give the skin effect. A pipe has a `wall` in m.
    coating_capacitance : F/m², beside the coating's resistance.
    metal_radius : m, if the metal is thinner than the wire, as within thick insulation.
    touchable : false if nobody can touch it, which leaves it out of the safety verdict.
    """

    points: tuple[Point3, ...]
    radius: Length
    name: Name | None = None
    resistance: WireResistance = 0.0
    coating: CoatingResistance = 0.0
    segments: Count | None = None
    bond: Name | None = None
    wall: Length | None = None
    resistivity: Resistivity | None = None
    mu_r: Permeability = 1.0
    coating_capacitance: CoatingCapacitance = 0.0
    metal_radius: Length | None = None
    touchable: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_polyline(self.points)
        if self.resistivity is not None and self.resistance:
            raise InputError("give either a resistance or a resistivity", ("resistivity",))
        if self.resistivity is None and (self.wall is not None or self.mu_r != 1):
            raise InputError("is missing; `wall` and `mu_r` need it", ("resistivity",))
        if (self.metal_radius or 0) > self.radius:
            raise InputError(f"must not exceed the radius, {self.radius:g} m", ("metal_radius",))
        if (self.wall or 0) > (self.metal_radius or self.radius):
            raise InputError(f"{self.wall:g} m is more than the metal's radius", ("wall",))
        if self.coating_capacitance and not self.coating:
            raise InputError("is missing; a coating_capacitance needs it", ("coating",))
        return self

    @property
    def is_insulated(self) -> bool:
        """Whether its coating resists more than any ground does. Concrete does not."""
        metal = self.metal_radius or (1 - _THIN_COATING) * self.radius
        return self.coating > _INSULATOR * self.radius * math.log(self.radius / metal)

    @property
    def dc_resistance(self) -> float:
        """Ω/m along the wire, however it was given."""
        if self.resistivity is None:
            return self.resistance
        outer = self.metal_radius or self.radius
        inner = outer - (self.wall or outer)
        return self.resistivity / (math.pi * (outer**2 - inner**2))


def _with_angle(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, 0)


class Route(Model):
    """An insulated or overhead conductor with a known current.

    The current enters the ground at the last point, and comes back at the first. An end in the air
    drops straight to the surface, and an end on a wire feeds that wire.

    Attributes
    ----------
    points : the corners, each (x, y, depth) in m. A negative depth is in the air.
    current : its magnitude in A and its angle in degrees, from the first point to the last.
    name : for your own use.
    """

    points: tuple[tuple[Coordinate, Coordinate, Coordinate], ...]
    current: Annotated[tuple[Current, Angle], BeforeValidator(_with_angle)]
    name: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_polyline(self.points)
        return self

    @property
    def phasor(self) -> complex:
        """The current in A."""
        return cmath.rect(self.current[0], math.radians(self.current[1]))

    @property
    def ends(self) -> list[tuple[float, float, float]]:
        """Where it meets the ground, first and last."""
        return [(x, y, max(depth, 0.0)) for x, y, depth in (self.points[0], self.points[-1])]


class Source(Model):
    """A `current` in A that enters the soil `at` (x, y, depth) in m; negative if it leaves."""

    at: Point3
    current: Current


class Injection(Model):
    """A `current` in A that is fed into the metal `at` a point (x, y, depth) of a wire, in m."""

    at: Point3
    current: Current


class Link(Model):
    """A lumped impedance between two points of the metal. It leaks nothing, and induces nothing.

    Attributes
    ----------
    between : the points, each (x, y, depth) in m.
    resistance, inductance, capacitance : Ω, H and F, in series. A capacitance is open at DC.
    """

    between: tuple[Point3, Point3]
    resistance: Resistance = 1e-6
    inductance: Inductance = 0.0
    capacitance: Capacitance | None = None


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
