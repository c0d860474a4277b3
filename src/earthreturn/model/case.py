"""A case: everything that one calculation needs to know."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, model_validator

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.errors import InputError
from earthreturn.core.units import Coerced
from earthreturn.model.base import Model, Name, Occasional, check_size, check_unique
from earthreturn.model.cable.bonding import Bonding
from earthreturn.model.cable.cables import Cable, Design
from earthreturn.model.cable.groups import Group
from earthreturn.model.cable.rings import NEEDS_METAL
from earthreturn.model.frequencies import Frequencies
from earthreturn.model.keys import routes_by_key, with_routes
from earthreturn.model.network.earthing import Grid, Loop, Rods, wires_of
from earthreturn.model.network.safety import Safety
from earthreturn.model.network.volumes import MAX_VOLUMES, Volume
from earthreturn.model.network.wires import Ground, Injection, Link, Point3, Route, Source, Wire
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.entries import Entry, entries_of, notes_of
from earthreturn.model.section.layout import Layout
from earthreturn.model.soil import Layer, Soil
from earthreturn.model.terrain import MeshFile, Point2, Polygon, as_complex, check_surface
from earthreturn.model.uncertain import Uncertain

FORMAT = 1
MAX_CABLES = 500
MAX_ENTRIES = 50_000_000
# Further out than any coordinate, so that a level boundary can be written as a segment.
_ENDLESS = 4e9
# A large site takes a second to turn into wires, and its results ask for them again and again.
_wires_of = lru_cache(maxsize=4)(wires_of)


def check_format(version: object) -> None:
    """Refuse a file of a format that this release does not know."""
    if isinstance(version, float) and version.is_integer():
        version = int(version)
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"{version!r} is no format number; use {FORMAT}", ("format",))
    if version > FORMAT:
        raise InputError(
            f"{version} is newer than this release, which reads format {FORMAT}; "
            "upgrade earthreturn",
            ("format",),
        )


def _soil(value: object) -> object:
    if isinstance(value, dict | Layer):
        value = [value]
    if not isinstance(value, list | tuple):
        return value
    try:
        return Soil(layers=value)
    except InputError as error:
        # A case file lists the layers under `soil` itself.
        location = tuple(part for part in error.location if part != "layers")
        raise InputError(error.reason, location) from None


def layer_tables(soil: Soil) -> list[dict[str, Any]]:
    """The soil as a case file writes it."""
    return [layer.model_dump(exclude_defaults=True) for layer in soil.layers]


class Case(Model):
    """A problem to solve, with the same keys as a case file.

    Here and in every other input class, a number is in SI units, and a string such as "15 mm"
    carries its own. A dictionary of its keys may stand for any class.

    Parameters
    ----------
    soil : Soil or sequence of Layer
        The ground. Only a case with a `mesh` has none.
    frequencies : float, str, array_like or dict, optional
        In Hz: one, several, or ``{"from": 1, "to": 1e7, "per_decade": 20}``.
    cables : sequence of Cable, optional
        The cables, in the order of a matrix's rows.
    designs : dict of str to Design, optional
        The design for each name that the cables use.
    polygons : sequence of Polygon, optional
        Bodies of other soil, for the finite elements.
    surface : array_like, optional
        An uneven surface for the finite elements: a polyline of (x, depth) in m, which goes on
        level beyond its ends.
    mesh : MeshFile, optional
        Your own mesh, in place of the soil and the cables.
    bonding : Bonding, optional
        How `line` connects the conductors.
    wires : sequence of Wire, optional
        A buried network.
    grounds : sequence of Ground, optional
        Electrodes that are known only by their resistance.
    sources : sequence of Source, optional
        Currents into the soil.
    injections : sequence of Injection, optional
        Currents into the metal.
    probes : array_like, optional
        Points (x, y, depth) in m where the soil's potential is wanted.
    scheme : {"galerkin", "midpoint"}, default "galerkin"
        How `leakage` matches the potential. "midpoint" is the scheme of Proskurowski and Linde
        (1982).
    title : str, optional
        A heading for reports and figures.
    format : int, default 1
        The version of the case format.
    groups : sequence of Group, optional
        Cables in formations. They follow `cables` in the rows.
    links : sequence of Link, optional
        Impedances between points of the metal.
    grids, rings, rods : sequence of Grid, of Loop and of Rods, optional
        Each stands for wires, which follow `wires`.
    safety : Safety, optional
        The standard by which touch and step voltages are judged.
    profiles : sequence, optional
        What a network's figure follows: wires by name, and lines on the surface as two (x, y) in m.
    remarks : sequence of str, optional
        Notes that go with a network's results, such as what was read from a drawing.
    routes : sequence of Route, optional
        Conductors with known currents, for `ac_leakage`.
    uncertain : dict of str to Uncertain, optional
        For `sensitivity`, how far values may be from those given, by the keys of `with_values`.
    volumes : sequence of Volume, optional
        Bodies of other soil around a network, for the finite elements of `leakage`.

    Raises
    ------
    InputError
        If a key is unknown, a value cannot be used, or cables overlap.

    Examples
    --------
    >>> import earthreturn as er
    >>> design = er.Design([er.Ring("23.4 mm", material="copper"), er.Ring("48.4 mm")])
    >>> case = er.Case([er.Layer(100)], 50, [er.Cable("A", design, x=0, depth=1.2)])
    >>> case.conductors
    ('A.core',)
    >>> case.replace(frequencies=["1 kHz", "1 MHz"]).frequencies
    (1000.0, 1000000.0)
    """

    soil: Annotated[Coerced[Soil], BeforeValidator(_soil), PlainSerializer(layer_tables)] | None = (
        None
    )
    frequencies: Frequencies = ()
    cables: Coerced[tuple[Occasional[Cable], ...]] = ()
    designs: Coerced[dict[str, Occasional[Design]]] = {}  # noqa: RUF012 (it is copied)
    polygons: Coerced[tuple[Occasional[Polygon], ...]] = ()
    surface: Coerced[tuple[Point2, ...]] | None = None
    mesh: Coerced[Occasional[MeshFile]] | None = None
    bonding: Coerced[Occasional[Bonding]] | None = None
    wires: Coerced[tuple[Occasional[Wire], ...]] = ()
    grounds: Coerced[tuple[Occasional[Ground], ...]] = ()
    sources: Coerced[tuple[Occasional[Source], ...]] = ()
    injections: Coerced[tuple[Occasional[Injection], ...]] = ()
    probes: Coerced[tuple[Point3, ...]] = ()
    scheme: Literal["galerkin", "midpoint"] = "galerkin"
    title: str = ""
    format: int = FORMAT
    groups: Coerced[tuple[Occasional[Group], ...]] = ()
    links: Coerced[tuple[Occasional[Link], ...]] = ()
    grids: Coerced[tuple[Occasional[Grid], ...]] = ()
    rings: Coerced[tuple[Occasional[Loop], ...]] = ()
    rods: Coerced[tuple[Occasional[Rods], ...]] = ()
    safety: Coerced[Occasional[Safety]] | None = None
    profiles: Coerced[tuple[Name | tuple[Point2, Point2], ...]] = ()
    remarks: Coerced[tuple[str, ...]] = ()
    routes: Coerced[tuple[Occasional[Route], ...]] = ()
    uncertain: Coerced[dict[str, Occasional[Uncertain]]] = {}  # noqa: RUF012 (it is copied)
    volumes: Coerced[tuple[Occasional[Volume], ...]] = ()

    @classmethod
    def _prepared(cls, keys: dict[str, Any]) -> dict[str, Any]:
        # First, because a newer file's unknown keys are not the cause to report.
        check_format(keys.get("format", FORMAT))
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mesh is not None:
            for key in ("soil", "cables", "groups", "polygons", "surface"):
                if getattr(self, key):
                    raise InputError(f"a mesh holds the whole geometry; leave out {key}", ("mesh",))
        elif self.soil is None:
            raise InputError("is missing; add [[soil]] with a resistivity", ("soil",))
        if self.surface is not None:
            check_surface(self.surface)
        count = len(self.cables) + sum(len(group.names) for group in self.groups)
        check_size(count, MAX_CABLES, "cables")
        check_size(len(self.volumes), MAX_VOLUMES, "volumes")
        check_unique((volume.name for volume in self.volumes if volume.name), "volumes")
        if self.all_cables:
            self._check_cables()
        self.all_wires  # noqa: B018 (refuses rods around a name that is not there)
        return self

    def _check_cables(self) -> None:
        check_unique((cable.name for cable in self.all_cables), "cables")
        if not self.conductors:
            raise InputError(f"no ring conducts; give one {NEEDS_METAL}", ("cables",))
        check_unique(self.conductors, "cables")
        entries = len(self.frequencies) * len(self.conductors) ** 2
        check_size(entries, MAX_ENTRIES, "matrix entries (frequencies × conductors²)")
        self.layout  # noqa: B018 (refuses cables that overlap)

    @property
    def layered_soil(self) -> Soil:
        """The soil, which only a case with its own mesh lacks."""
        if self.soil is None:
            raise InputError("this needs [[soil]] layers; a case with its own mesh has none")
        return self.soil

    @property
    def _entries(self) -> tuple[Entry, ...]:
        return entries_of(self.cables, self.groups, self.designs)

    @property
    def all_cables(self) -> tuple[Cable, ...]:
        """The `cables`, and after them those of the `groups`."""
        return tuple(entry.cable for entry in self._entries)

    @property
    def all_wires(self) -> tuple[Wire, ...]:
        """The `wires`, and after them those of the `grids`, the `rings` and the `rods`."""
        return self.wires + _wires_of(self.grids, self.rings, self.rods)

    @property
    def notes(self) -> tuple[str, ...]:
        """Where an equivalent stands in for a real conductor, and up to what frequency."""
        return tuple(text for text, _ in notes_of(self._entries))

    @property
    def assembly(self) -> Assembly:
        """The cables as the solvers take them, with those in a pipe as its cores."""
        return Assembly.of(self.layout)

    @property
    def layout(self) -> Layout:
        """The cables with their designs looked up, and overlaps from rounding undone."""
        typed = Layout.of(self._entries)
        return typed.settled(self.boundaries()) if typed.names else typed

    @property
    def conductors(self) -> tuple[str, ...]:
        """The conductors' labels, in the order of a matrix's rows."""
        if self.mesh is not None:
            return self.mesh.conductors
        layout = Layout.of(self._entries)
        pairs = zip(layout.names, layout.sections, strict=True)
        return tuple(f"{name}.{ring}" for name, section in pairs for ring in section.conductors)

    @property
    def special_geometry(self) -> str | None:
        """What the case holds beyond separate round cables in level layers, in words."""
        if self.mesh is not None:
            return "the case's own mesh"
        if self.polygons:
            name = self.polygons[0].name
            return f"polygons of other soil ({name!r})" if name else "polygons of other soil"
        if self.surface is not None:
            return "an uneven surface"
        return None

    @property
    def beyond_formulas(self) -> str | None:
        """What only the finite elements can treat in a calculation of cables, in words."""
        if self.special_geometry:
            return self.special_geometry
        for entry in self._entries:
            if entry.resolved.section.has_sectors:
                return f"the sector cores of cable {entry.cable.name!r}"
        return self.straddle

    @property
    def straddle(self) -> str | None:
        """The first cable that lies across a boundary of the ground, in words."""
        layout = self.layout
        if not layout.straddles:
            return None
        cable, boundary = layout.straddles[0]
        return f"a cable across a boundary: {layout.names[cable]!r} straddles {boundary}"

    @property
    def half_buried(self) -> tuple[str, ...]:
        """The names of the cables that the ground's surface cuts."""
        layout = self.layout
        return tuple(layout.names[n] for n, name in layout.straddles if name == "the surface")

    def boundaries(self) -> dict[str, ComplexArray]:
        """List every line on which the ground changes.

        Returns
        -------
        dict of str to ndarray
            Each by name, as a polyline of x + j·depth in m.
        """
        lines = {"the surface": self._surface_line()}
        for index, depth in enumerate(self.layered_soil.tops[1:], start=1):
            name = f"the interface of layers {index} and {index + 1} at depth {depth:g} m"
            lines[name] = np.array([-_ENDLESS, _ENDLESS]) + 1j * depth
        for index, polygon in enumerate(self.polygons):
            name = f"the outline of polygons[{index}]"
            if polygon.name:
                name += f" ({polygon.name})"
            lines[name] = np.r_[polygon.corners, polygon.corners[0]]
        return lines

    def _surface_line(self) -> ComplexArray:
        """The surface as x + j·depth, continued level beyond its ends."""
        if not self.surface:
            return np.array([-_ENDLESS, _ENDLESS], complex)
        line = as_complex(self.surface)
        return np.r_[complex(-_ENDLESS, line[0].imag), line, complex(_ENDLESS, line[-1].imag)]

    def with_values(self, values: Mapping[str, object]) -> Self:
        """Make a copy with some values changed, each by its key.

        Parameters
        ----------
        values : dict
            New values in SI units, or as strings with a unit. A key is the path to a value, such as
            ``soil[0].resistivity``. In a list it takes an index, a name or ``*`` for all:
            ``cables.A.x``, ``wires.*.radius``. ``depth`` and ``x`` move all the cables together,
            until the first cable or group has that value.

        Returns
        -------
        Case
            Checked like a new one.

        Raises
        ------
        InputError
            If a key is not in the case, or the values make no valid case.

        Examples
        --------
        >>> import earthreturn as er
        >>> wet = er.load_case("example:flat").with_values({"soil[0].resistivity": 10, "depth": 2})
        >>> wet.soil[0].resistivity, wet.cables[2].depth
        (10.0, 2.0)
        """
        if not isinstance(values, Mapping):
            raise InputError('must be a table, as in {"soil[0].resistivity": 10}', ("values",))
        return with_routes(self, routes_by_key(self, values), values)

    def to_dict(self) -> dict[str, Any]:
        """Convert the case to plain data.

        Returns
        -------
        dict
            The keys of a case file, in SI units.
        """
        return {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}


def check_case(case: object, cables: bool = False) -> None:
    """Refuse what is no case, or one that lacks what an impedance needs."""
    if not isinstance(case, Case):
        raise InputError(f"{case!r} is no Case; read a file with load_case first", ("case",))
    if cables:
        check_cables(case)
        if not case.frequencies:
            raise InputError("is missing; add frequencies = [50] or a range", ("frequencies",))


def check_cables(case: Case) -> None:
    """Refuse a case that has neither cables nor a mesh."""
    if not case.all_cables and case.mesh is None:
        hint = "; for its wires, use `leakage`" if case.all_wires else ""
        raise InputError(f"is missing; add at least one [[cables]]{hint}", ("cables",))
