"""What a wire is made of. Grids, rings, rods and drawings give the same keys to all their wires."""

import math
from dataclasses import KW_ONLY
from inspect import Parameter
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from earthreturn.core.errors import InputError, within
from earthreturn.core.units import (
    CoatingCapacitance,
    CoatingResistance,
    Length,
    Permeability,
    Resistivity,
    WireResistance,
    to_si,
)
from earthreturn.model.base import Model

# A rectangle acts as a round wire of radius w·(0.25 + 0.34·(t/w)^0.83). That is exact for a thin
# strip and a square, and within 2 % of the conformal map between them.
_OF_WIDTH, _OF_THICKNESS, _THICKNESS_POWER = 0.25, 0.3402, 0.83

Table = TypeVar("Table", bound=Model)


class _Concrete(Model):
    radius: Length
    resistivity: Resistivity


class _Strip(Model):
    width: Length
    thickness: Length


class Conductor(Model):
    """The keys of a wire's material. `Wire` describes them."""

    # The keys that a subclass takes first by position. Its others follow, inherited ones first.
    _LEADING: ClassVar[str] = ""

    if TYPE_CHECKING:
        _: KW_ONLY
        # These two are arguments only: each becomes a radius, and the second a coating too.
        strip: dict[str, Any] = {}
        concrete: dict[str, Any] = {}

    resistance: WireResistance = 0.0
    coating: CoatingResistance = 0.0
    wall: Length | None = None
    resistivity: Resistivity | None = None
    mu_r: Permeability = 1.0
    coating_capacitance: CoatingCapacitance = 0.0
    metal_radius: Length | None = None
    touchable: bool = True

    @classmethod
    def __pydantic_init_subclass__(cls) -> None:
        """Put the fields in the order of the arguments."""
        fields = cls.model_fields
        for key in dict.fromkeys([*cls._LEADING.split(), *fields]):
            fields[key] = fields.pop(key)

    @classmethod
    def _parameters(cls) -> list[Parameter]:
        extra = [Parameter(x, Parameter.KEYWORD_ONLY, default=None) for x in ("strip", "concrete")]
        return super()._parameters() + extra

    @classmethod
    def _prepared(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if "strip" in keys:
            keys |= _round_wire(_table(_Strip, "strip", keys.pop("strip")), keys)
        if "concrete" in keys:
            if "radius" not in keys:
                raise InputError("is missing; `concrete` needs that of the metal", ("radius",))
            keys |= _coated_wire(_table(_Concrete, "concrete", keys.pop("concrete")), keys)
        return keys


def material_of(conductor: Conductor) -> dict[str, Any]:
    """The keys of a `Wire` that say what it is made of, but for its radius."""
    return {key: getattr(conductor, key) for key in Conductor.model_fields}


def _table(kind: type[Table], key: str, value: object) -> Table:
    with within(key):
        if not isinstance(value, dict):
            raise InputError(f"{value!r} must be a table of {' and '.join(kind.model_fields)}")
        return kind(**value)


def _round_wire(strip: _Strip, keys: dict[str, Any]) -> dict[str, float]:
    """The radius of the wire that has the strip's resistance to earth."""
    if "radius" in keys:
        raise InputError("a strip has no radius; leave it out", ("radius",))
    if keys.get("resistivity"):
        raise InputError("holds for round metal; give a strip's resistance", ("resistivity",))
    thin, wide = sorted([strip.width, strip.thickness])
    return {"radius": _OF_WIDTH * wide + _OF_THICKNESS * wide * (thin / wide) ** _THICKNESS_POWER}


def _coated_wire(concrete: _Concrete, keys: dict[str, Any]) -> dict[str, float]:
    """Concrete as a coating, with the resistance of a cylinder around the metal."""
    with within("radius"):
        metal = to_si(keys["radius"], "m", 1e-6, 1e9)
    if concrete.radius <= metal or keys.get("coating"):
        raise InputError("must be larger than the metal, which must be bare", ("concrete",))
    coating = concrete.resistivity * concrete.radius * math.log(concrete.radius / metal)
    return {"radius": concrete.radius, "metal_radius": metal, "coating": coating}
