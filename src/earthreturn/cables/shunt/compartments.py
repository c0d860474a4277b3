"""A cable's insulation, divided into the spaces that closed metal keeps apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Band, Section

# Stands for the soil, or for the air, among the conductors' rows.
OUTSIDE = -1
# Where wires lie on a semiconducting layer, this share of its thickness is taken as metal.
_FACE = 1e-6


@dataclass(frozen=True)
class Compartment:
    """A section that lies within the conductor `wall`, with the conductor of each path in `rows`.

    Its only closed metal is solid, since what a tube holds belongs to another compartment.
    """

    section: Section
    rows: tuple[int, ...]
    wall: int


def compartments_of(cables: Assembly) -> tuple[list[Compartment], list[Compartment]]:
    """The compartments within metal, and for each cable the one that reaches its surface."""
    rows = iter(cables.conductor.tolist())
    closed: list[Compartment] = []
    return closed, [_divided(section, rows, closed) for section in cables.sections]


def sealed(found: Compartment) -> tuple[list[Compartment], Compartment]:
    """A cable's outermost compartment, with any bare wires taken as a closed surface.

    Soil fills the gaps between such wires. What lies within them then becomes a closed compartment.
    """
    outermost = found.section.bands[-1]
    if not outermost.wires:
        return [], found
    row = found.rows[-1]
    solid = Section((Band(0.0, outermost.outer, conductivity=1.0),))
    return [replace(found, wall=row)], Compartment(solid, (row,), OUTSIDE)


def _divided(section: Section, rows: Iterator[int], closed: list[Compartment]) -> Compartment:
    """Add a section's closed compartments to the list, and return its outermost one."""
    cores = []
    held: list[int] = []
    for core in section.cores:
        outermost = _divided(core.section, rows, closed)
        cores.append(replace(core, section=outermost.section))
        held += outermost.rows
    if section.sectors:
        held += [next(rows) for _ in range(section.sectors.shape.count)]
    own_rows = [next(rows) if band.conducts else OUTSIDE for band in section.bands]

    within = Section((), cores=tuple(cores), sectors=section.sectors)
    for band, row in _with_faces(section.bands, own_rows):
        if band.is_closed_metal:
            if held:
                closed.append(Compartment(within, tuple(held), row))
            within, held = Section((Band(0.0, band.outer, conductivity=1.0),)), []
        else:
            within = replace(within, bands=(*within.bands, band))
        if band.conducts:
            held.append(row)
    return Compartment(within, tuple(held), OUTSIDE)


def _with_faces(bands: Sequence[Band], rows: Sequence[int]) -> Iterator[tuple[Band, int]]:
    """The bands with their rows. The face of a semiconducting layer on which wires lie is at their
    potential, and so becomes a thin tube of their conductor."""
    for index, (band, row) in enumerate(zip(bands, rows, strict=True)):
        if band.conducts or not band.dielectric.conductivity:
            yield band, row
            continue
        face = _FACE * (band.outer - band.inner)
        if index > 0 and bands[index - 1].wires:
            yield Band(band.inner, band.inner + face, conductivity=1.0), rows[index - 1]
            band = replace(band, inner=band.inner + face)
        if index + 1 < len(bands) and bands[index + 1].wires:
            yield replace(band, outer=band.outer - face), row
            yield Band(band.outer - face, band.outer, conductivity=1.0), rows[index + 1]
        else:
            yield band, row
