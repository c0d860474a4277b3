"""Buried networks of thin wires, and the currents that drive them."""

import cmath
import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import (
    Angle,
    Capacitance,
    Coerced,
    Coordinate,
    Count,
    Current,
    Inductance,
    Length,
    Resistance,
    to_si,
)
from earthreturn.model.base import REQUIRED, Model, Name
from earthreturn.model.network.conductor import Conductor

# In m. Points closer than the least length that a case may give are one point.
_SAME_POINT = 1e-6
# In Ω·m, the highest resistivity of any ground.
_INSULATOR = 1e5
# A coating with no `metal_radius` is taken to be this share of the radius thick.
_THIN_COATING = 0.01


def _buried(point: Any) -> Any:
    if isinstance(point, str | dict) or not hasattr(point, "__len__") or len(point) != 3:
        raise InputError(f"{point!r} is no point; give [x, y, depth]")
    if to_si(point[2], "m") < 0:
        raise InputError(
            f"depth {point[2]} is in the air; depth is positive downward, so give 0 or more"
        )
    return point


Point3 = Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_buried)]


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

    Parameters
    ----------
    points : array_like
        The corners, each (x, y, depth) in m.
    radius : float or str
        Outer radius in m.
    name : str, optional
        Its label in results.
    resistance : float or str, default 0
        Resistance along the wire, in Ω/m.
    coating : float or str, default 0
        The resistance of its coating in Ω·m²; 0 is bare.
    segments : int, optional
        The number for each straight run. By default they are chosen to meet the tolerance.
    bond : str, optional
        Wires with one label are linked, ideally, at their first points.
    wall : float or str, optional
        The wall thickness of a pipe, in m.
    resistivity : float or str, optional
        The metal's resistivity in Ω·m, in place of `resistance`. It gives the skin effect.
    mu_r : float, default 1
        The metal's relative permeability.
    coating_capacitance : float or str, default 0
        In F/m², beside the coating's resistance.
    metal_radius : float or str, optional
        In m, if the metal is thinner than the wire, as within thick insulation.
    touchable : bool, default True
        False if nobody can touch it, which leaves it out of the safety verdict.
    strip : dict, optional
        In place of the radius, ``{"width": ..., "thickness": ...}`` in m. It becomes the radius of
        the round wire that has the same resistance to earth.
    concrete : dict, optional
        The ``{"radius": ..., "resistivity": ...}`` of concrete around the metal, in m and Ω·m. It
        becomes the wire's radius, coating and `metal_radius`.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> rod = er.Wire([(0, 0, 0), (0, 0, 3)], radius="8 mm")
    >>> case = er.Case([er.Layer(100)], wires=[rod], injections=[er.Injection((0, 0, 0), 1)])
    >>> print(f"{er.leakage(case).networks[0].resistance:.0f} ohm")
    33 ohm
    """

    _LEADING = "points radius name resistance coating segments bond"

    points: Coerced[tuple[Point3, ...]]
    radius: Length = REQUIRED
    name: Name | None = None
    segments: Count | None = None
    # A type checker takes the inherited keys by name only, and so puts a fifth argument here.
    bond: Coerced[Name] | None = None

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

    Parameters
    ----------
    points : array_like
        The corners, each (x, y, depth) in m. A negative depth is in the air.
    current : float, str or pair
        Its magnitude in A and its angle in degrees, from the first point to the last.
    name : str, optional
        A label for your own use.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    points: Coerced[tuple[tuple[Coordinate, Coordinate, Coordinate], ...]]
    current: Annotated[Coerced[tuple[Current, Angle]], BeforeValidator(_with_angle)]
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
    """A current that enters the soil at a point.

    Parameters
    ----------
    at : array_like
        The point (x, y, depth) in m.
    current : float or str
        Current in A; negative if it leaves.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    at: Coerced[Point3]
    current: Current


class Injection(Model):
    """A current that is fed into the metal.

    Parameters
    ----------
    at : array_like
        A point (x, y, depth) of a wire, in m.
    current : float or str
        Current in A; negative if it is drawn.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    at: Coerced[Point3]
    current: Current


class Link(Model):
    """A lumped impedance between two points of the metal. It leaks nothing, and induces nothing.

    Parameters
    ----------
    between : array_like
        The two points, each (x, y, depth) in m.
    resistance, inductance, capacitance : float or str, optional
        In Ω, H and F, in series; by default 1 µΩ alone. A capacitance is open at DC.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    between: Coerced[tuple[Point3, Point3]]
    resistance: Resistance = 1e-6
    inductance: Inductance = 0.0
    capacitance: Capacitance | None = None


class Ground(Model):
    """An electrode known only by its resistance. A vertical rod of that resistance stands for it.

    Parameters
    ----------
    at : array_like
        The top of the rod, (x, y, depth) in m, on a wire or at an injection.
    resistance : float or str
        The resistance in Ω of the electrode alone to remote earth.
    name : str, optional
        Its label in results.
    radius : float or str, default 0.01
        The rod's radius in m.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    at: Coerced[Point3]
    resistance: Resistance
    name: Name | None = None
    radius: Length = 0.01
