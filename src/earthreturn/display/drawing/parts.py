"""The designs of a case, and each of their rings and sectors, as typed and as resolved."""

from collections.abc import Sequence
from dataclasses import dataclass

from earthreturn.core.errors import InputError, key_text
from earthreturn.model.cable.rings import Ring, Sectors
from earthreturn.model.case import Case
from earthreturn.model.section.entries import designs_in, entries_of
from earthreturn.model.section.resolve import Resolved
from earthreturn.model.section.section import Band, Core, SectorCores

# A longer list of names is cut to its first ones and its last.
_MOST_NAMES = 6


@dataclass(frozen=True)
class RingPart:
    """A ring as it was typed, its band, and the name of its conductor if it is metal."""

    typed: Ring
    band: Band
    conductor: str | None


@dataclass(frozen=True)
class MetalContent:
    """A conductor's area of metal in m², and its DC resistance in Ω/m."""

    area: float
    resistance: float

    def beside(self, other: "MetalContent") -> "MetalContent":
        """The two in parallel."""
        return MetalContent(
            self.area + other.area, 1 / (1 / self.resistance + 1 / other.resistance)
        )


def check_drawable(case: Case) -> None:
    """Refuse a case that has no cables to draw, and name the command that shows it."""
    if case.mesh is not None:
        raise InputError(
            "a case with its own mesh has no designs to draw; use `mesh` with -o FILE.png",
            ("mesh",),
        )
    if case.all_cables:
        return
    if case.all_wires or case.grounds:
        hint = "to draw a buried network, use `leakage` with -o FILE.png"
    else:
        hint = "add at least one [[cables]] or [[groups]]; `example` prints cases to start from"
    raise InputError(f"is missing; {hint}", ("cables",))


def listed(names: Sequence[str]) -> str:
    """Names with commas between them, and not too many."""
    if len(names) > _MOST_NAMES:
        return f"{names[0]}, {names[1]}, … {names[-1]} ({len(names)} in all)"
    return ", ".join(names)


def millimetres(size: float) -> str:
    """A size in m as a number of mm."""
    return f"{size * 1e3:.5g}"


def cores_of(resolved: Resolved) -> list[tuple[Core, Resolved]]:
    """Each of a design's own cores, with its design."""
    cores = resolved.section.cores
    if len(resolved.inner) == 1:
        return [(core, resolved.inner[0]) for core in cores]
    return list(zip(cores, resolved.inner, strict=True))


def designs_of(case: Case) -> list[tuple[str, Resolved]]:
    """Each design in use, under a heading that names the cables and cores that have it."""
    entries = entries_of(case.cables, case.groups, case.designs)
    users: dict[str, list[str]] = {}

    def note(name: str, resolved: Resolved) -> None:
        users.setdefault(key_text(resolved.place), []).append(name)
        for core, inner in cores_of(resolved):
            note(f"{name}.{core.name}", inner)

    for entry in entries:
        note(entry.cable.name, entry.resolved)
    by_place = {key_text(resolved.place): resolved for resolved in designs_in(entries)}
    return [(f"{place}: {listed(users[place])}", found) for place, found in by_place.items()]


def rings_of(resolved: Resolved) -> list[RingPart]:
    """A design's own rings, from the axis outward."""
    section = resolved.section
    names = iter(section.labels[section.inner_paths :])
    return [
        RingPart(ring, band, next(names) if band.conducts else None)
        for ring, band in zip(resolved.design.rings, section.bands, strict=True)
    ]


def metal_text(typed: Ring | Sectors) -> str:
    """The metal's name, with its temperature if that was given."""
    name = typed.material or "metal"
    if typed.temperature is None:
        return name
    return f"{name} at {typed.temperature:g} °C"


def material_text(part: RingPart) -> str:
    """What a ring is made of, in a few words."""
    band = part.band
    if band.conducts:
        words = [metal_text(part.typed)]
    elif band.dielectric.conductivity:
        words = ["semiconducting"]
    else:
        words = [part.typed.material or "insulation"]
        if band.dielectric.eps_r is not None:
            words.append(f"eps_r {band.dielectric.eps_r:g}")
    # A core that is fitted to a gmr has a permeability that is not its metal's.
    if band.mu_r != 1 and part.typed.gmr is None:
        words.append(f"mu_r {band.mu_r.real:g}")
    if band.mu_r.imag:
        words.append(f"magnetic loss tangent {-band.mu_r.imag / band.mu_r.real:g}")
    return ", ".join(words)


def _sector_metal(typed: Sectors, sectors: SectorCores) -> MetalContent:
    outline = sectors.shape.area
    return MetalContent(typed.area or outline, 1 / (sectors.conductivity * outline))


def metals_of(resolved: Resolved) -> dict[str, MetalContent]:
    """Every conductor of a design by name, its cores' included, in the order of the rows."""
    metals = {}
    for core, inner in cores_of(resolved):
        for name, metal in metals_of(inner).items():
            metals[f"{core.name}.{name}"] = metal
    typed, sectors = resolved.design.sectors, resolved.section.sectors
    if typed is not None and sectors is not None:
        metals = dict.fromkeys(typed.names, _sector_metal(typed, sectors))
    for part in rings_of(resolved):
        if part.conductor is None:
            continue
        band = part.band
        resistance = 1 / (band.conductivity * band.area) + band.added_resistance
        metal = MetalContent(part.typed.area or band.area, resistance)
        if part.conductor in metals:
            metal = metal.beside(metals[part.conductor])
        metals[part.conductor] = metal
    return metals
