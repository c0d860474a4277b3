"""Buried networks of thin wires, and the currents that drive them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from earthreturn.model.base import Model, Name
from earthreturn.model.errors import InputError
from earthreturn.model.units import (
    CoatingResistance,
    Coordinate,
    Count,
    Current,
    Length,
    Resistance,
    WireResistance,
    to_si,
)

# In m. Points closer than the least length that a case may give are one point.
_SAME_POINT = 1e-6


def _buried(point: Any) -> Any:
    if isinstance(point, str | dict) or not hasattr(point, "__len__") or len(point) != 3:
        raise InputError(f"{point!r} is no point; give [x, y, depth]")
    if to_si(point[2], "m") < 0:
        raise InputError(
            f"depth {point[2]} is in the air; depth is positive downward, so give 0 or more"
        )
    return point


Point3 = Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_buried)]


class Wire(Model):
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
