"""What the field along the axis adds to Z of a cable with twisted magnetic wires.

It has two parts. The cable's net current drives flux along the wires through their own lay, and the
wires' current makes them a solenoid. The field of several cores drives it through the difference of
the two lays. That part is the change in the cores' Z, eddy currents and all, when the wires reflect
their lowest harmonics as a twisted sheet, and not as a straight one.

Each part is an array [frequency, kind, path, path] in Ω/m. Its first kind is Z, and each further
one is the matrix Q of a layer of wires, which loses Iᴴ·Q·I.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from earthreturn.cables.integral.cables import section_impedance
from earthreturn.cables.multipole.detail import Detail
from earthreturn.cables.multipole.interior import cable_disc
from earthreturn.cables.twist import wires
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.core.sampling import nodes_for, sampled
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import Band, Core, Section, around

# The cores' harmonics and those about the axis. More change the term by about 0.1 %.
_DETAIL, _HIGHEST = Detail(order=4, negligible=0.01), 6
# Far below the model's own error, so that a value does not depend on the sweep that it is in.
_TOLERANCE = 1e-7


def _with_round_cores(section: Section) -> Section:
    """The section with each sector as the largest round core in it, of the same resistance."""
    cores = [replace(core, section=_with_round_cores(core.section)) for core in section.cores]
    if section.sectors is not None:
        shape, sine = section.sectors.shape, math.sin(math.pi / section.sectors.shape.count)
        radius = (shape.radius * sine - shape.gap / 2) / (1 + sine)
        conductivity = section.sectors.conductivity * shape.area / (math.pi * radius**2)
        rod = Section((Band(0.0, radius, conductivity, section.sectors.mu_r),))
        cores = [Core("", rod, (shape.radius - radius) * x) for x in around(shape.count).tolist()]
    return replace(section, cores=tuple(cores), sectors=None)


def _open_area(section: Section, bands: int, s: ComplexArray) -> ComplexArray:
    """The flux within its first so many bands over μ₀H, in m², for a field H along the axis.

    Closed metal is a shorted turn. Its wall is a short transmission line, whose load is the flux.
    """
    area = np.zeros(len(s), complex)
    for core in section.cores:
        whole = _open_area(core.section, len(core.section.bands), s)
        area += whole - math.pi * core.section.radius**2
    for band in section.bands[:bands]:
        ring = math.pi * (band.outer**2 - band.inner**2)
        if not band.is_closed_metal:
            area += ring
        elif band.inner == 0:
            area += ring * wires.permeability_along(band, s)
        else:
            gamma = np.sqrt(s * MU_0 * band.mu_r * band.conductivity)
            own = 2 * np.pi * band.middle * band.mu_r / gamma
            tanh = np.tanh(gamma * (band.outer - band.inner))
            area = own * (area + own * tanh) / (own + area * tanh)
    return area


def _path_of(section: Section, band: int) -> int:
    return section.inner_paths + sum(x.conducts for x in section.bands[:band])


def _of_the_net_current(section: Section, s: ComplexArray) -> ComplexArray:
    """The part that is the same all round. Fields are in A/m for 1 A in each path."""
    paths, layers = np.arange(section.paths), section.armour
    found = np.zeros((len(s), 1 + len(layers), len(paths), len(paths)), complex)
    outside = np.zeros(len(paths))
    for number, index in reversed(list(enumerate(layers))):
        band, path = section.bands[index], _path_of(section, index)
        turns = band.twist / (2 * np.pi)
        along = wires.cosine_of(band) * (outside + turns * (paths <= path))
        inside = outside + turns * (paths == path)
        in_wires = s * MU_0 * 2 * np.pi * band.middle * wires.along_the_wires(band, s)
        area = _open_area(section, index, s) + math.pi * (band.middle**2 - band.inner**2)
        solenoid = np.outer(inside, inside) - np.outer(outside, outside)
        found[:, 0] += np.multiply.outer(in_wires, np.outer(along, along))
        found[:, 0] += np.multiply.outer(s * MU_0 * area, solenoid)
        found[:, 1 + number] = np.multiply.outer(in_wires.real, np.outer(along, along))
        outside = inside
    return found


def _of_the_cores(section: Section, s: ComplexArray) -> ComplexArray:
    """The part of the other harmonics, over s."""
    layers = [section.bands[index] for index in section.armour]
    held = replace(section, bands=section.bands[: section.armour[0]])
    helix = max(abs(core.offset) for core in section.cores)
    across = np.transpose([wires.across_the_wires(band, s) for band in layers])
    along = np.transpose([wires.along_the_wires(band, s) for band in layers])
    crossing = [x.middle * (x.twist - section.twist) * wires.cosine_of(x) for x in layers]
    twisted = across + along * np.square(crossing)

    m, size = np.arange(-_HIGHEST, _HIGHEST + 1), 2 * _HIGHEST + 1
    rows, m = np.flatnonzero(m), m[m != 0]
    found = np.zeros((len(s), 1 + len(layers), section.paths, section.paths), complex)
    within = found[..., : held.paths, : held.paths]
    for index, value in enumerate(s):
        disc = cable_disc(held, value, _DETAIL, _HIGHEST).matrix[0]
        t_matrix, radiating, receiving = (
            disc[np.ix_(rows, rows)],
            disc[rows, size:],
            disc[size:, rows],
        )
        for sign, permeances in ((1, twisted[index]), (-1, across[index])):
            reflected, absorbed = wires.reflection_by(layers, permeances, m, section.twist, helix)
            outgoing = np.linalg.solve(np.eye(len(m)) - t_matrix * reflected, radiating)
            within[index, 0] += sign * receiving @ (reflected[:, None] * outgoing)
            weights = 2 * np.abs(m)[:, None] * absorbed
            losses = np.einsum("mi,ml,mj->lij", outgoing.conj(), weights, outgoing)
            within[index, 1:] += sign * losses / 1j
    found *= MU_0 / (2 * np.pi)
    return found


@lru_cache(maxsize=32)
def _of_own_armour(section: Section, frequencies: bytes) -> ComplexArray:
    """Both parts for a section's own wires. A study of soils asks for the same again and again."""
    s = np.frombuffer(frequencies, complex)
    found = _of_the_net_current(section, s)
    if any(core.offset for core in section.cores):
        over_s = sampled(partial(_of_the_cores, section), s, _TOLERANCE, nodes_for(_TOLERANCE))
        found += s[:, None, None, None] * over_s
    return found


def _twisted_parts(cables: Assembly, s: ComplexArray) -> list[tuple[slice, Section, ComplexArray]]:
    """Each cable or core that has the term, with its paths and its two parts together."""
    found, end = [], 0
    for cable in cables.sections:
        for section, _ in _with_round_cores(cable).walk():
            # A walk meets a section's own paths last, after all those of its cores.
            end += section.paths - section.inner_paths
            if section.has_an_axial_field:
                parts = _of_own_armour(section, s.astype(complex).tobytes())
                found.append((slice(end - section.paths, end), section, parts))
    return found


def own_impedance(cables: Assembly, s: ComplexArray) -> ComplexArray:
    """The classical Z[frequency, path, path] in Ω/m within each cable, without the twist."""
    z = np.zeros((len(s), len(cables.conductor), len(cables.conductor)), complex)
    for index, section in enumerate(cables.sections):
        paths = np.flatnonzero(cables.owners == index)
        z[:, paths[:, None], paths] = section_impedance(_with_round_cores(section), s)
    return z


def _on_paths(cables: Assembly, s: ComplexArray) -> ComplexArray:
    z = np.zeros((len(s), len(cables.conductor), len(cables.conductor)), complex)
    for paths, _, parts in _twisted_parts(cables, s):
        z[:, paths, paths] += parts[:, 0]
    return z


def has_the_term(cables: Assembly) -> bool:
    """Whether any cable has magnetic wires, and a lay of them or of its cores."""
    return any(part.has_an_axial_field for cable in cables.sections for part, _ in cable.walk())


def added_impedance(cables: Assembly, s: ComplexArray) -> ComplexArray:
    """What the twist adds to Z[frequency, i, j], in Ω/m.

    Where layers of wires are one conductor, it also changes how they share their current.
    """
    added = _on_paths(cables, s)
    if cables.member.shape[1] == len(cables.conductor):
        return cables.joined(added)
    own = own_impedance(cables, s)
    return cables.joined(own + added) - cables.joined(own)


def added_losses(cables: Assembly, s: complex, currents: ComplexArray) -> tuple[RealArray, float]:
    """What it adds in W/m for RMS currents in A: in each conductor's wires, and elsewhere."""
    at = np.array([s])
    z = (own_impedance(cables, at) + _on_paths(cables, at))[0]
    shares = np.linalg.solve(z, cables.member)
    of_paths = shares @ np.linalg.solve(cables.member.T @ shares, currents)
    in_wires = np.zeros(len(currents))
    for paths, section, parts in _twisted_parts(cables, at):
        for index, matrix in zip(section.armour, parts[0, 1:], strict=True):
            conductor = cables.conductor[paths][_path_of(section, index)]
            in_wires[conductor] += (of_paths[paths].conj() @ matrix @ of_paths[paths]).real
    total = (currents.conj() @ added_impedance(cables, at)[0] @ currents).real
    return in_wires, float(total - in_wires.sum())
