"""Cables as they are typed: designs of rings, cores and sectors, and where they lie."""

from typing import Annotated, Self, Union

from pydantic import WrapValidator, model_validator

from earthreturn.core.errors import InputError, within
from earthreturn.core.units import Coordinate
from earthreturn.model.base import Model, Name, check_size, check_unique
from earthreturn.model.cable.rings import Ring, Sectors, given
from earthreturn.model.cable.sheet_units import LengthOrZero
from earthreturn.model.section.resolve import section_of

# Both are far past any power cable that is made.
MAX_RINGS = 50
MAX_CORES = 100


def _design_or_name(value: object, _: object) -> "str | Design":
    if isinstance(value, dict):
        return Design(**value)
    if isinstance(value, str | Design):
        return value
    raise InputError(f"{value!r} must be the name of a design, in quotes")


DesignOrName = Annotated[Union[str, "Design"], WrapValidator(_design_or_name)]


class Cores(Model):
    """Cores of one design on a circle: the first above the axis, and the rest clockwise.

    Attributes
    ----------
    design : a `Design`, or the name of one in the case's `designs`.
    names : one for each core.
    radius : m, of the circle through their axes. Without it they touch.
    """

    design: DesignOrName
    names: tuple[Name, ...]
    radius: LengthOrZero | None = None


class Cable(Model):
    """A cable along the z axis, or a core in a design's list of `cores`.

    Attributes
    ----------
    name : its conductors are labelled ``name.ring``.
    design : a `Design`, or the name of one in the case's `designs`.
    x : m, across the route. Map coordinates are fine.
    depth : m, to the axis, positive downward; negative in the air.

    A core's `x` and `depth` count from the axis of the design that holds it.
    """

    name: Name
    design: DesignOrName
    x: Coordinate
    depth: Coordinate


def _listed_core(value: object) -> Cable:
    if isinstance(value, dict):
        return Cable(**value)
    if isinstance(value, Cable):
        return value
    raise InputError(f"{value!r} must be a table of name, design, x and depth")


def _cores(value: object, _: object) -> Cores | tuple[Cable, ...] | None:
    if value is None or isinstance(value, Cores):
        return value
    if isinstance(value, dict):
        return Cores(**value)
    if not isinstance(value, list | tuple):
        raise InputError(f"{value!r} must be a table of design and names, or a list of cores")
    listed = []
    for index, core in enumerate(value):
        with within(index):
            listed.append(_listed_core(core))
    return tuple(listed)


class Design(Model):
    """The cross-section of a cable. With no metal at all, it is a duct.

    Attributes
    ----------
    rings : from the axis outward.
    cores : other designs inside the first ring: `Cores` on a circle, or a list of `Cable`.
    sectors : `Sectors` inside the first ring.

    Around cores or sectors the first ring insulates, and its `thickness` counts from the circle
    around them. The properties need every core's design itself, and not only its name.
    """

    rings: tuple[Ring, ...]
    cores: Annotated[Cores | tuple[Cable, ...] | None, WrapValidator(_cores)] = None
    sectors: Sectors | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.rings:
            raise InputError("is empty; give at least one ring", ("rings",))
        check_size(len(self.rings), MAX_RINGS, "rings")
        if self.cores is not None:
            self._check_cores(self.cores)
        self._check_places_of_rings()
        if not self._needs_the_case():
            section_of(self)
        return self

    def _check_cores(self, cores: Cores | tuple[Cable, ...]) -> None:
        if self.sectors is not None:
            raise InputError("has both cores and sectors; give only one")
        names = cores.names if isinstance(cores, Cores) else [core.name for core in cores]
        if not names:
            raise InputError("needs at least one core", ("cores",))
        check_size(len(names), MAX_CORES, "cores")
        check_unique(names, "cores")

    def _check_places_of_rings(self) -> None:
        first = self.rings[0]
        if first.conducts and (self.cores or self.sectors):
            raise InputError(
                "holds the cores or sectors, and so must insulate; put a ring of filling first",
                ("rings", 0),
            )
        if first.wires:
            raise InputError(
                "cannot be the first ring; put first the ring that they lie on",
                ("rings", 0, "wires"),
            )
        if first.overlap is not None:
            raise InputError(
                "belongs to a tape, which cannot be the first ring", ("rings", 0, "overlap")
            )
        for index, ring in enumerate(self.rings[1:], start=1):
            misplaced = given(ring, ("gmr", "ks", "kp"))
            if misplaced:
                raise InputError(
                    "belongs to a solid core, which is the first ring; a tube or wires need none",
                    ("rings", index, misplaced[0]),
                )

    def _needs_the_case(self) -> bool:
        """Whether a core's design is only named, at any depth."""
        cores = [self.cores] if isinstance(self.cores, Cores) else self.cores or ()
        return any(isinstance(c.design, str) or c.design._needs_the_case() for c in cores)

    @property
    def radius(self) -> float:
        """The outer radius, in m."""
        return section_of(self).radius

    @property
    def bore(self) -> float:
        """The radius in m of the hollow inside the first metal ring, or of a duct's first ring.

        It is 0 for a solid core.
        """
        bands = section_of(self).bands
        return next((band.inner for band in bands if band.conducts), bands[0].outer)

    @property
    def inner_radii(self) -> tuple[float, ...]:
        """The inner radius of each ring, in m."""
        return tuple(band.inner for band in section_of(self).bands)

    @property
    def conductivities(self) -> tuple[float, ...]:
        """The conductivity of each ring along the cable, in S/m; 0 for insulation."""
        return tuple(band.conductivity for band in section_of(self).bands)

    @property
    def conductors(self) -> tuple[str, ...]:
        """The names of the conductors: those of the cores in turn, then its own, inside out."""
        return section_of(self).conductors
