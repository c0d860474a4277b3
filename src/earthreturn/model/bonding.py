"""How the conductors of a cable system are connected at its ends."""

from typing import Literal, Self

from pydantic import model_validator

from earthreturn.model.base import Model, Name, check_size
from earthreturn.model.units import Angle, Count, Current

MAX_MAJOR_SECTIONS = 1000


class Bonding(Model):
    """Which cables carry the phases, and how the other metal is earthed.

    Attributes
    ----------
    sheaths : "both-ends", "single-point" or "cross-bonded". It applies to all the metal around
        the core of each phase cable.
    phases : the cables of each phase, in phase order; several are in parallel. With none, each
        cable that is not `earthed` or `floating` is a phase.
    earthed : cables, or single conductors, earthed at both ends whatever `sheaths` says.
    floating : cables, or single conductors, that carry no current along the route.
    transposed : whether the phases take each other's places for a third of the route each.
    currents : the load of each phase as (A, degrees), for the sheath currents and voltages.
    major_sections : the number of equal lengths between the sheaths' earths. Each is three minor
        sections if it is cross-bonded or transposed.
    kept : sheaths and other conductors that keep a row of their own, after the phases.
    """

    sheaths: Literal["both-ends", "single-point", "cross-bonded"] = "both-ends"
    phases: dict[Name, tuple[Name, ...]] | None = None
    earthed: tuple[Name, ...] = ()
    floating: tuple[Name, ...] = ()
    transposed: bool = False
    currents: dict[Name, tuple[Current, Angle]] | None = None
    major_sections: Count = 1
    kept: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(self.major_sections, MAX_MAJOR_SECTIONS, "major sections")
        return self
