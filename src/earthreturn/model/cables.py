"""Round cables: concentric rings of metal and insulation, and where they lie."""

import math
from typing import Annotated, Self

from pydantic import WrapValidator, model_validator

from earthreturn.model.base import Model, Name, check_size, check_unique
from earthreturn.model.errors import InputError
from earthreturn.model.units import (
    Conductivity,
    ConductorResistance,
    Coordinate,
    Fraction,
    Length,
    Permeability,
    Permittivity,
    Resistivity,
)

MAX_RINGS = 50
_METAL_KEYS = ("resistivity", "conductivity", "dc_resistance")
_INSULATION_KEYS = ("loss_tangent", "screen_resistivity")
_DEFAULT_NAMES = ("core", "sheath", "armour")


class Ring(Model):
    """One ring of a cable. It conducts if it has one of the three keys for metal.

    Attributes
    ----------
    radius : m, the outer one.
    name : labels a conducting ring.
    resistivity, conductivity, dc_resistance : Ω·m, S/m or Ω/m; at most one of them.
    mu_r, eps_r : relative permeability and permittivity.
    loss_tangent : tan δ of insulation.
    screen_resistivity : Ω·m. Makes insulation a semiconducting screen, which carries radial
        current and none along the cable.
    """

    radius: Length
    name: Name | None = None
    resistivity: Resistivity | None = None
    conductivity: Conductivity | None = None
    dc_resistance: ConductorResistance | None = None
    mu_r: Permeability = 1.0
    eps_r: Permittivity | None = None
    loss_tangent: Fraction | None = None
    screen_resistivity: Resistivity | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        metal = [key for key in _METAL_KEYS if getattr(self, key) is not None]
        if len(metal) > 1:
            raise InputError(f"has both {metal[0]} and {metal[1]}; give only one")
        for key in _INSULATION_KEYS:
            if metal and getattr(self, key) is not None:
                raise InputError(f"belongs to insulation, but this ring has {metal[0]}", (key,))
        return self

    @property
    def conducts(self) -> bool:
        """Whether the ring is metal."""
        return any(getattr(self, key) is not None for key in _METAL_KEYS)


class Design(Model):
    """The cross-section of a cable: its `rings`, from the axis outward, with radii in m."""

    rings: tuple[Ring, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(len(self.rings), MAX_RINGS, "rings")
        for index, (inner, ring) in enumerate(zip(self.inner_radii, self.rings, strict=False)):
            if ring.radius <= inner * (1 + 1e-6):
                raise InputError(
                    f"{ring.radius:g} m must be larger than the radius before it, {inner:g} m; "
                    "list outer radii from the axis outward",
                    ("rings", index, "radius"),
                )
        if not self.conductors:
            raise InputError(f"no ring conducts; give one of them {' or '.join(_METAL_KEYS)}")
        check_unique(self.conductors, "rings")
        return self

    @property
    def radius(self) -> float:
        """The outer radius, in m."""
        return self.rings[-1].radius

    @property
    def bore(self) -> float:
        """The radius of the hollow inside the first metal, in m; 0 for a solid core."""
        first = next(index for index, ring in enumerate(self.rings) if ring.conducts)
        return self.inner_radii[first]

    @property
    def inner_radii(self) -> tuple[float, ...]:
        """The inner radius of each ring, in m."""
        return (0.0, *(ring.radius for ring in self.rings[:-1]))

    @property
    def conductivities(self) -> tuple[float, ...]:
        """The conductivity of each ring along the cable, in S/m; 0 for insulation."""
        return tuple(map(_conductivity, self.rings, self.inner_radii))

    @property
    def conductors(self) -> tuple[str, ...]:
        """The names of the conducting rings, inside out."""
        metal = [ring for ring in self.rings if ring.conducts]
        defaults = [*_DEFAULT_NAMES, *(f"conductor{n + 1}" for n in range(3, len(metal)))]
        return tuple(ring.name or name for ring, name in zip(metal, defaults, strict=False))


def _conductivity(ring: Ring, inner: float) -> float:
    if ring.dc_resistance is not None:
        return 1 / (ring.dc_resistance * math.pi * (ring.radius**2 - inner**2))
    return 1 / ring.resistivity if ring.resistivity else ring.conductivity or 0.0


def _design_or_name(value: object, _: object) -> "str | Design":
    if isinstance(value, dict):
        return Design(**value)
    if isinstance(value, str | Design):
        return value
    raise InputError(f"{value!r} must be the name of a design, in quotes")


class Cable(Model):
    """A cable along the z axis.

    Attributes
    ----------
    name : its conductors are labelled ``name.ring``.
    design : a `Design`, or the name of one in the case's `designs`.
    x : m, across the route. Map coordinates are fine.
    depth : m, to the axis, positive downward; negative in the air.
    """

    name: Name
    design: Annotated[str | Design, WrapValidator(_design_or_name)]
    x: Coordinate
    depth: Coordinate
