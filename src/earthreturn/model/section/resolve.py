"""From typed designs to the sections that the solvers take."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from earthreturn.core.errors import InputError, Location, unknown, within
from earthreturn.model.base import check_size, check_unique
from earthreturn.model.cable.rings import SIZE_KEYS, Ring, given
from earthreturn.model.section import fitting
from earthreturn.model.section.bands import Note, band_of, idle_keys, outer_radius, sector_cores
from earthreturn.model.section.section import Band, Core, Section

if TYPE_CHECKING:
    from earthreturn.model.cable.cables import Design

# Far past any cable that is made. Cores within cores multiply, so the totals have limits too.
MAX_NESTING = 6
MAX_PARTS = 1000
MAX_ALL_WIRES = 20_000
# A ring that is thinner than this share of its radius is a radius typed twice.
_THINNEST = 1e-6
_DEFAULT_NAMES = ("core", "sheath", "armour")


@dataclass(frozen=True)
class Resolved:
    """A design with its `place` in the case, its section, the designs of its cores, and the
    notes on its own rings."""

    place: Location
    design: Design
    section: Section
    inner: tuple[Resolved, ...]
    own_notes: tuple[Note, ...]
    nesting: int

    def with_inner(self) -> Iterator[Resolved]:
        """The designs within this one at any depth, and then itself."""
        for inner in self.inner:
            yield from inner.with_inner()
        yield self


class Resolver:
    """Resolves each design once, looking up by name those that its cores use."""

    def __init__(self, designs: Mapping[str, Design]) -> None:
        self._designs = designs
        self._done: dict[str | Design, Resolved] = {}

    def resolve(
        self, design: str | Design, place: Location, outer: tuple[str, ...] = ()
    ) -> Resolved:
        """The design that is named or written at `place`, within the designs named `outer`."""
        if design in self._done:
            return self._done[design]
        if isinstance(design, str):
            self._check_name(design, place, outer)
            found = self._build(self._designs[design], ("designs", design), (*outer, design))
        else:
            found = self._build(design, place, outer)
        self._done[design] = found
        return found

    def _check_name(self, name: str, place: Location, outer: tuple[str, ...]) -> None:
        if name not in self._designs:
            raise InputError(unknown("design", name, self._designs), place)
        if name in outer:
            chain = " holds ".join(map(repr, (*outer[outer.index(name) :], name)))
            raise InputError(f"a design cannot hold itself, but {chain}", place)
        with within(*place):
            check_size(len(outer), MAX_NESTING, "levels of cores within cores")

    def _build(self, design: Design, place: Location, outer: tuple[str, ...]) -> Resolved:
        inner = []
        if isinstance(design.cores, tuple):
            for index, core in enumerate(design.cores):
                inner.append(self.resolve(core.design, (*place, "cores", index, "design"), outer))
        elif design.cores is not None:
            inner.append(self.resolve(design.cores.design, (*place, "cores", "design"), outer))
        nesting = max((found.nesting + 1 for found in inner), default=0)
        with within(*place):
            check_size(nesting, MAX_NESTING, "levels of cores within cores")
            section, own_notes = _section(design, [found.section for found in inner])
        return Resolved(place, design, section, tuple(inner), own_notes, nesting)


@lru_cache(maxsize=256)
def section_of(design: Design) -> Section:
    """The section of a design that names no other."""
    return Resolver({}).resolve(design, ()).section


def _section(design: Design, inner: list[Section]) -> tuple[Section, tuple[Note, ...]]:
    """The design's section, given those of its cores, and the notes on its own rings."""
    first = design.rings[0]
    cores: list[Core] = []
    sectors = None
    if design.cores is not None:
        with within("cores"):
            cores = _placed_cores(design, inner)
        # Cores that touch cannot move inward, so a first ring that was rounded down gives way.
        held = fitting.reach(cores)
        first_radius = max(outer_radius(first, held), held)
        names = [core.name for core in cores]
        labels = [f"{core.name}.{label}" for core in cores for label in core.section.labels]
    elif design.sectors is not None:
        with within("sectors"):
            sectors = sector_cores(design.sectors)
        first_radius = outer_radius(first, sectors.shape.radius)
        fitting.check_sectors_inside(sectors.shape, first_radius)
        names = labels = list(design.sectors.names)
    else:
        first_radius = outer_radius(first, 0.0)
        names = labels = []
    bands, own_notes = _bands(design.rings, first_radius)
    if design.sectors is not None:
        own_notes += idle_keys(design.sectors)
    notes = [note for section in inner for note in section.notes] + own_notes
    section = Section(
        bands=tuple(bands),
        labels=(*labels, *_ring_labels(design.rings, names, labels)),
        cores=tuple(cores),
        sectors=sectors,
        notes=tuple(dict.fromkeys(notes)),
    )
    _check_totals(section)
    return section, tuple(own_notes)


def _placed_cores(design: Design, inner: list[Section]) -> list[Core]:
    first = design.rings[0]
    wall = outer_radius(first, 0.0) if first.thickness is None else None
    if isinstance(design.cores, tuple):
        pairs = zip(design.cores, inner, strict=True)
        typed = [Core(core.name, section, complex(core.x, core.depth)) for core, section in pairs]
        return fitting.settled(typed, wall)
    assert design.cores is not None
    return fitting.on_circle(design.cores.names, inner[0], design.cores.radius, wall)


def _bands(rings: tuple[Ring, ...], first_radius: float) -> tuple[list[Band], list[Note]]:
    bands: list[Band] = []
    notes: list[Note] = []
    for index, ring in enumerate(rings):
        inner = bands[-1].outer if bands else 0.0
        outer = outer_radius(ring, inner) if bands else first_radius
        with within("rings", index):
            _check_grows(ring, inner, outer)
            band, found = band_of(ring, inner, outer)
        bands.append(band)
        notes += found
    return bands, notes


def _check_grows(ring: Ring, inner: float, outer: float) -> None:
    if outer > inner * (1 + _THINNEST):
        return
    key = given(ring, (*SIZE_KEYS, "area"))[0]
    if key == "radius":
        reason = (
            f"{outer:g} m must be larger than the radius before it, {inner:g} m; "
            "list outer radii from the axis outward"
        )
    elif key == "diameter":
        reason = (
            f"{2 * outer:g} m must be larger than the diameter before it, {2 * inner:g} m; "
            "it is the ring's outer one, and that of a wire is the ring's thickness"
        )
    else:
        reason = f"is too small for a ring on a radius of {inner:g} m"
    raise InputError(reason, (key,))


def _ring_labels(rings: tuple[Ring, ...], held: list[str], held_labels: list[str]) -> list[str]:
    """The conductor of each metal ring, around the cores or sectors named `held`."""
    labels: list[str] = []
    conductors: list[str] = []
    # Where there are cores, the first metal of the design's own is no core.
    skipped = 1 if held else 0
    for before, ring in zip((None, *rings), rings, strict=False):
        if not ring.conducts:
            continue
        continues = before is not None and before.conducts and before.name == ring.name
        if ring.name is None or not continues:
            conductors.append(ring.name or _default_name(skipped + len(conductors)))
        labels.append(conductors[-1])
    check_unique([*dict.fromkeys([*held, *held_labels]), *conductors], "rings")
    return labels


def _default_name(index: int) -> str:
    return _DEFAULT_NAMES[index] if index < len(_DEFAULT_NAMES) else f"conductor{index + 1}"


def _check_totals(section: Section) -> None:
    parts = [part for part, _ in section.walk()]
    check_size(len(parts) - 1, MAX_PARTS, "cores in all")
    check_size(section.paths, MAX_PARTS, "conductors in a design")
    wires = sum(band.wires for part in parts for band in part.bands)
    check_size(wires, MAX_ALL_WIRES, "wires in a design")
    held = [
        f"{core.name}.{conductor}"
        for core in section.cores
        for conductor in core.section.conductors
    ]
    check_unique(held, "cores")
