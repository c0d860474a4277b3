"""Cables as they are typed: designs of rings, cores and sectors, and where they lie."""

from functools import lru_cache, partial
from typing import Annotated, Self, Union

from pydantic import WrapValidator, model_validator

from earthreturn.core.errors import InputError, Location, unknown, within
from earthreturn.core.units import Coerced, Coordinate
from earthreturn.model.base import Model, Name, check_size, check_unique
from earthreturn.model.cable.rings import Ring, Sectors, given
from earthreturn.model.cable.sheet_units import Lay, LengthOrZero
from earthreturn.model.section import fitting
from earthreturn.model.section.bands import Note
from earthreturn.model.section.build import build_section
from earthreturn.model.section.section import Core, Section

# All are far past any power cable that is made.
MAX_NESTING = 6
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

    Parameters
    ----------
    design : Design or str
        The design, or the name of one in the case's `designs`.
    names : sequence of str
        One for each core.
    radius : float or str, optional
        The radius in m of the circle through their axes. Without it they touch.
    lay_length : float or str, optional
        The length in m of one turn of the cores. A negative one turns the other way.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.
    """

    design: Coerced[DesignOrName]
    names: Coerced[tuple[Name, ...]]
    radius: LengthOrZero | None = None
    lay_length: Lay | None = None


class Cable(Model):
    """A cable along the z axis, or a core in a design's list of `cores`.

    A core's `x` and `depth` count from the axis of the design that holds it.

    Parameters
    ----------
    name : str
        Its conductors are labelled ``name.ring``.
    design : Design or str
        The design, or the name of one in the case's `designs`.
    x : float or str
        Position across the route, in m. Map coordinates are fine.
    depth : float or str
        Depth of the axis in m, positive downward; negative in the air.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value cannot be used.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.Cable("A", "xlpe", x=0, depth="120 cm").depth
    1.2
    """

    name: Name
    design: Coerced[DesignOrName]
    x: Coordinate
    depth: Coordinate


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
            if not isinstance(core, dict | Cable):
                raise InputError(f"{core!r} must be a table of name, design, x and depth")
            listed.append(Cable(**core) if isinstance(core, dict) else core)
    return tuple(listed)


class Design(Model):
    """The cross-section of a cable. With no metal at all, it is a duct.

    Around cores or sectors the first ring insulates, and its `thickness` counts from the circle
    around them. The properties need every core's design itself, and not only its name.

    Parameters
    ----------
    rings : sequence of Ring
        The rings, from the axis outward.
    cores : Cores or sequence of Cable, optional
        Other designs inside the first ring: on a circle, or each in its place.
    sectors : Sectors, optional
        Sector cores inside the first ring.

    Raises
    ------
    InputError
        If the rings do not grow outward, or the cores do not fit.

    Examples
    --------
    >>> import earthreturn as er
    >>> design = er.Design(
    ...     [
    ...         er.Ring(area="630 mm2", material="copper"),
    ...         er.Ring(thickness="16 mm", material="xlpe"),
    ...         er.Ring(thickness="2 mm", material="lead"),
    ...         er.Ring(thickness="4 mm", material="pe"),
    ...     ]
    ... )
    >>> design.conductors, round(design.radius, 4)
    (('core', 'sheath'), 0.0362)
    """

    rings: Coerced[tuple[Ring, ...]]
    cores: Annotated[Coerced[Cores | tuple[Cable, ...] | None], WrapValidator(_cores)] = None
    sectors: Coerced[Sectors] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.rings:
            raise InputError("is empty; give at least one ring", ("rings",))
        check_size(len(self.rings), MAX_RINGS, "rings")
        if self.cores is not None:
            self._check_cores(self.cores)
        self._check_places_of_rings()
        if not self._needs_the_case():
            check_nesting(self._nesting())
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
        return any(isinstance(x, str) or x._needs_the_case() for _, x in core_designs(self))

    def _nesting(self) -> int:
        cores = [core for _, core in core_designs(self) if isinstance(core, Design)]
        return max((core._nesting() + 1 for core in cores), default=0)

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


def check_nesting(levels: int) -> None:
    """Refuse cores that lie too deep within others."""
    check_size(levels, MAX_NESTING, "levels of cores within cores")


def core_designs(design: Design) -> list[tuple[Location, str | Design]]:
    """The designs of its cores, each with its key. Cores on a circle share one."""
    if isinstance(design.cores, Cores):
        return [(("cores", "design"), design.cores.design)]
    return [(("cores", n, "design"), core.design) for n, core in enumerate(design.cores or ())]


def _placed(
    cores: Cores | tuple[Cable, ...], inner: list[Section], wall: float | None
) -> list[Core]:
    if isinstance(cores, Cores):
        return fitting.on_circle(cores.names, inner[0], cores.radius, wall)
    pairs = zip(cores, inner, strict=True)
    typed = [Core(core.name, section, complex(core.x, core.depth)) for core, section in pairs]
    return fitting.settled(typed, wall)


def section_around(design: Design, inner: list[Section]) -> tuple[Section, tuple[Note, ...]]:
    """The design's section, given those of its `core_designs`, and the notes on its own rings."""
    place_cores = None if design.cores is None else partial(_placed, design.cores, inner)
    held = design.cores if isinstance(design.cores, Cores) else design.sectors
    return build_section(
        design.rings, design.sectors, place_cores, held.lay_length if held else None
    )


@lru_cache(maxsize=256)
def section_of(design: Design, place: Location = ()) -> Section:
    """The section of a design that names no other."""
    inner = []
    for key, core in core_designs(design):
        if isinstance(core, str):
            raise InputError(unknown("design", core, ()), (*place, *key))
        inner.append(section_of(core, (*place, *key)))
    return section_around(design, inner)[0]
