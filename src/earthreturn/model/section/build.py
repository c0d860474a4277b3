"""From typed rings, cores and sectors to the section that the solvers take."""

from collections.abc import Callable

from earthreturn.core.errors import InputError, within
from earthreturn.model.base import check_size, check_unique
from earthreturn.model.cable.rings import SIZE_KEYS, Ring, Sectors, given
from earthreturn.model.section import fitting
from earthreturn.model.section.bands import (
    Note,
    band_of,
    idle_keys,
    outer_radius,
    sector_cores,
    twist_of,
)
from earthreturn.model.section.section import Band, Core, Section

# Far past any cable that is made. Cores within cores multiply, so the totals have limits.
MAX_PARTS = 1000
MAX_ALL_WIRES = 20_000
# A ring that is thinner than this share of its radius is a radius typed twice.
_THINNEST = 1e-6
_DEFAULT_NAMES = ("core", "sheath", "armour")


def build_section(
    rings: tuple[Ring, ...],
    typed_sectors: Sectors | None,
    place_cores: Callable[[float | None], list[Core]] | None,
    lay_length: float | None,
) -> tuple[Section, tuple[Note, ...]]:
    """A design's section, and the notes on its own rings.

    `place_cores` gives its cores within a first ring of some radius, or of one that they set.
    `lay_length` is that of the cores or sectors, in m.
    """
    first = rings[0]
    cores: list[Core] = []
    sectors = None
    if place_cores is not None:
        with within("cores"):
            cores = place_cores(outer_radius(first, 0.0) if first.thickness is None else None)
        # Cores that touch cannot move inward, so a first ring that was rounded down gives way.
        held = fitting.reach(cores)
        first_radius = max(outer_radius(first, held), held)
        names = [core.name for core in cores]
        labels = [f"{core.name}.{label}" for core in cores for label in core.section.labels]
    elif typed_sectors is not None:
        with within("sectors"):
            sectors = sector_cores(typed_sectors)
        first_radius = outer_radius(first, sectors.shape.radius)
        fitting.check_sectors_inside(sectors.shape, first_radius)
        names = labels = list(typed_sectors.names)
    else:
        first_radius = outer_radius(first, 0.0)
        names = labels = []
    bands, own_notes = _bands(rings, first_radius)
    if typed_sectors is not None:
        own_notes += idle_keys(typed_sectors)
    notes = [note for core in cores for note in core.section.notes] + own_notes
    section = Section(
        bands=tuple(bands),
        labels=(*labels, *_ring_labels(rings, names, labels)),
        cores=tuple(cores),
        sectors=sectors,
        notes=tuple(dict.fromkeys(notes)),
        twist=twist_of(lay_length),
    )
    _check_totals(section)
    return section, tuple(own_notes)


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
