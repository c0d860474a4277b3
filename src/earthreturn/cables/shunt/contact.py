"""Which conductors touch each other, or the soil, all along the route."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np

from earthreturn.cables.shunt.compartments import OUTSIDE, compartments_of
from earthreturn.cables.shunt.magnetic_analogy import TOUCHING
from earthreturn.core.arrays import IndexArray, Mask
from earthreturn.core.graphs import groups
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Section

Pair = tuple[int, int]


def in_the_air(case: Case) -> Mask:
    """Which cables of the case's assembly are wholly above the ground."""
    centres, ground = case.assembly.centres, case.boundaries()["the surface"]
    above = centres.imag < np.interp(centres.real, ground.real, ground.imag)
    return above & ~np.isin(case.assembly.names, case.half_buried)


def _bare_metal(section: Section, rows: Sequence[int]) -> int | None:
    """The conductor at a section's surface, or under only semiconducting layers; else None."""
    for band in reversed(section.bands):
        if band.conducts:
            return rows[-1]
        if not band.is_semiconducting:
            break
    return None


def _side_by_side(
    sections: Sequence[Section], centres: Sequence[complex], bare: Sequence[int | None]
) -> Iterator[Pair]:
    """The conductors of bare cables or cores that touch."""
    metal = [(index, row) for index, row in enumerate(bare) if row is not None]
    for (first, first_row), (second, second_row) in combinations(metal, 2):
        reach = sections[first].radius + sections[second].radius
        if abs(centres[first] - centres[second]) < (1 + TOUCHING) * reach:
            yield first_row, second_row


def _within(section: Section, rows: Sequence[int], beyond: int | None) -> Iterator[Pair]:
    """The contacts in a compartment's section. `beyond` is the conductor around it, if any."""
    own = iter(rows[section.inner_paths :])
    metal = [next(own) if band.conducts else None for band in section.bands] + [beyond]
    for inner, outer in pairwise(metal):
        if inner is not None and outer is not None:
            yield inner, outer

    wall, wall_radius = metal[1], (1 - TOUCHING) * section.bands[0].outer
    if section.sectors and wall is not None and section.sectors.shape.radius > wall_radius:
        yield from ((row, wall) for row in rows[: section.inner_paths])
    bare = []
    for core in section.cores:
        held, rows = rows[: core.section.paths], rows[core.section.paths :]
        yield from _within(core.section, held, None)
        row = _bare_metal(core.section, held)
        bare.append(row)
        at_the_wall = abs(core.offset) + core.section.radius > wall_radius
        if at_the_wall and row is not None and wall is not None:
            yield row, wall
    cores = section.cores
    yield from _side_by_side([c.section for c in cores], [c.offset for c in cores], bare)


def _among_cables(cables: Assembly, overhead: Mask, ideal_earth: bool) -> Iterator[Pair]:
    closed, outermost = compartments_of(cables)
    for found in closed:
        yield from _within(found.section, found.rows, found.wall)
    bare = []
    for found, centre, is_overhead in zip(outermost, cables.centres, overhead, strict=True):
        in_an_electrode = ideal_earth and not is_overhead
        yield from _within(found.section, found.rows, OUTSIDE if in_an_electrode else None)
        row = None if in_an_electrode else _bare_metal(found.section, found.rows)
        bare.append(row)
        if row is not None and is_overhead and -centre.imag < (1 + TOUCHING) * found.section.radius:
            yield row, OUTSIDE
    yield from _side_by_side(cables.sections, cables.centres.tolist(), bare)


def touching_pairs(case: Case, ideal_earth: bool) -> list[Pair]:
    """The rows of each two conductors that touch. The second is `OUTSIDE` for an ideal earth."""
    if case.mesh is None:
        pairs = _among_cables(case.assembly, in_the_air(case), ideal_earth)
        return [(first, second) for first, second in pairs if first != second]
    from earthreturn.cables.fem.electric.electrostatic import touching_in_mesh
    from earthreturn.cables.fem.meshing.user import read_mesh

    return touching_in_mesh(read_mesh(case.mesh), ideal_earth)


def _as_metal(
    section: Section, rows: Iterator[int], spare: Iterator[int]
) -> tuple[Section, list[int]]:
    """The section with metal for each semiconducting layer, and the row of each of its paths."""
    cores, held = [], []
    for core in section.cores:
        inner, inner_rows = _as_metal(core.section, rows, spare)
        cores.append(replace(core, section=inner))
        held += inner_rows
    if section.sectors:
        held += [next(rows) for _ in range(section.sectors.shape.count)]
    bands = []
    for index, band in enumerate(section.bands):
        is_screen = band.is_semiconducting and (index > 0 or not section.inner_paths)
        if is_screen or band.conducts:
            held.append(next(spare if is_screen else rows))
        bands.append(replace(band, conductivity=1.0) if is_screen else band)
    return replace(section, bands=tuple(bands), cores=tuple(cores)), held


def conducting_pairs(case: Case) -> list[Pair]:
    """The conductors that touch each other or the soil, directly or through semiconducting layers.

    Over the length of a route, such a layer joins them as well as metal would.
    """
    if case.mesh is not None:
        return touching_pairs(case, ideal_earth=True)
    cables, conductors = case.assembly, len(case.conductors)
    rows, spare = iter(cables.conductor.tolist()), count(conductors)
    sections, paths = zip(*(_as_metal(x, rows, spare) for x in cables.sections), strict=True)
    as_metal = replace(cables, sections=sections, conductor=np.concatenate(paths).astype(int))
    pairs = list(_among_cables(as_metal, in_the_air(case), ideal_earth=True))
    return list(enumerate(leaders(pairs, next(spare))[:conductors].tolist()))


def leaders(pairs: list[Pair], size: int) -> IndexArray:
    """The first conductor that each is in contact with: itself, or `OUTSIDE` for the soil."""
    # The soil is the last node, which is where the index −1 leads.
    group = groups(size + 1, np.array(pairs, int).reshape(-1, 2) % (size + 1))
    first = np.unique(group, return_index=True)[1]
    return np.where(group == group[OUTSIDE], OUTSIDE, first[group])[:size]
