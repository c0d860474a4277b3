"""How the conductors of a cable system are connected at its ends."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Angle, Count, Current
from earthreturn.model.base import Model, Name, check_size

MAX_MAJOR_SECTIONS = 1000


def _dotted(table: object) -> object:
    """TOML reads the unquoted key `A.a` as a table within a table. This joins it up again."""
    if not isinstance(table, dict):
        return table
    flat = {}
    pending = list(table.items())
    while pending:
        name, value = pending.pop(0)
        if isinstance(value, dict) and value:
            pending = [(f"{name}.{key}", inner) for key, inner in value.items()] + pending
        elif name in flat:
            raise InputError(f"{name!r} is given twice")
        else:
            flat[name] = value
    return flat


def _one_or_several(names: object) -> object:
    return (names,) if isinstance(names, str) else names


class Bonding(Model):
    """Which cables carry the phases, and how the other metal is earthed.

    A core or sector is named ``CABLE.CORE``, which serves wherever a cable's name does.

    Attributes
    ----------
    sheaths : "both-ends", "single-point" or "cross-bonded". It applies to all the metal around
        each phase's core. Common rings and pipes are never crossed, but earthed at both ends.
    phases : the cables or cores of each phase, in phase order; several are in parallel. With none,
        each core that is not `earthed`, `floating` or a neutral is a phase, and a pipe is none.
    earthed : cables, cores or single conductors, earthed at both ends whatever `sheaths` says.
    floating : cables, cores or single conductors that carry no current along the route.
    transposed : whether the phases take each other's places for a third of the route each.
    currents : the load of each phase as (A, degrees), for the sheath currents and voltages.
    major_sections : the number of equal lengths between the sheaths' earths. Each is three minor
        sections if it is cross-bonded or transposed.
    kept : sheaths and other conductors that keep a row of their own, after the phases.
    neutral : cables, cores or single conductors that keep a row straight after the phases, and that
        the sequence values take as earthed at both ends. With no `phases`, a cable of four cores
        has one by default.
    """

    sheaths: Literal["both-ends", "single-point", "cross-bonded"] = "both-ends"
    phases: dict[Name, tuple[Name, ...]] | None = None
    earthed: tuple[Name, ...] = ()
    floating: tuple[Name, ...] = ()
    transposed: bool = False
    currents: Annotated[dict[Name, tuple[Current, Angle]] | None, BeforeValidator(_dotted)] = None
    major_sections: Count = 1
    kept: tuple[Name, ...] = ()
    neutral: Annotated[tuple[Name, ...], BeforeValidator(_one_or_several)] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(self.major_sections, MAX_MAJOR_SECTIONS, "major sections")
        return self
