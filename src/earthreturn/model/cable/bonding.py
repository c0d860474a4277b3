"""How the conductors of a cable system are connected at its ends."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from earthreturn.core.errors import InputError
from earthreturn.core.units import Angle, Coerced, Count, Current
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

    Parameters
    ----------
    sheaths : {"both-ends", "single-point", "cross-bonded"}, default "both-ends"
        It applies to all the metal around each phase's core. Common rings and pipes are never
        crossed, but earthed at both ends.
    phases : dict of str to sequence of str, optional
        The cables or cores of each phase, in phase order; several are in parallel. With none, each
        core that is not `earthed`, `floating` or a neutral is a phase, and a pipe is none.
    earthed : sequence of str, optional
        Cables, cores or single conductors, earthed at both ends whatever `sheaths` says.
    floating : sequence of str, optional
        Cables, cores or single conductors that carry no current along the route.
    transposed : bool, default False
        Whether the phases take each other's places for a third of the route each.
    currents : dict of str to pair of float, optional
        The load of each phase as (A, degrees), for the sheath currents and voltages.
    major_sections : int, default 1
        The number of equal lengths between the sheaths' earths. Each is three minor sections if it
        is cross-bonded or transposed.
    kept : sequence of str, optional
        Sheaths and other conductors that keep a row of their own, after the phases.
    neutral : str or sequence of str, optional
        Cables, cores or single conductors that keep a row straight after the phases, and that the
        sequence values take as earthed at both ends. With no `phases`, a cable of four cores has
        one by default.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:trefoil").replace(bonding=er.Bonding("single-point"))
    >>> er.line(case, method="multipole").conductors
    ('A', 'B', 'C')
    """

    sheaths: Literal["both-ends", "single-point", "cross-bonded"] = "both-ends"
    phases: Coerced[dict[Name, tuple[Name, ...]]] | None = None
    earthed: Coerced[tuple[Name, ...]] = ()
    floating: Coerced[tuple[Name, ...]] = ()
    transposed: bool = False
    currents: Annotated[
        Coerced[dict[Name, tuple[Current, Angle]] | None], BeforeValidator(_dotted)
    ] = None
    major_sections: Count = 1
    kept: Coerced[tuple[Name, ...]] = ()
    neutral: Annotated[Coerced[tuple[Name, ...]], BeforeValidator(_one_or_several)] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(self.major_sections, MAX_MAJOR_SECTIONS, "major sections")
        return self
