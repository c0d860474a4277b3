"""Cables taken apart into round bodies, each of which a polar mesh can fill.

A ring of wires becomes its wires, which lie in the bore of a pipe made of the bands around it. The
insulation beside the wires joins that bore, since the field cannot tell them apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from earthreturn.cables.fem.mesh import Subdomain
from earthreturn.cables.fem.radial import ConcentricInterior
from earthreturn.cables.fem.wiring import Wiring
from earthreturn.core.arrays import ComplexArray
from earthreturn.model.case import Case
from earthreturn.model.section.section import Band, Section, SectorCores, around
from earthreturn.model.section.sectors import SectorShape
from earthreturn.model.soil import Layer

# A bore needs a wall. Where there is no room for one, it takes this share of the radius.
_THINNEST_WALL = 5e-6
# Radial elements of this order give a core's impedance to 1e-9.
_ORDER_OF_A_CORE = 9


@dataclass(frozen=True)
class Body:
    """Concentric bands about a `centre`, with a part for each band and then for each sector.

    The first band of a pipe is its bore, which holds other bodies.
    """

    centre: complex
    bands: tuple[Band, ...]
    parts: tuple[Subdomain, ...]
    is_pipe: bool = False
    sectors: SectorCores | None = None

    def shrunk(self, about: complex, scale: float) -> "Body":
        """A smaller copy with the same resistance, in which the field keeps its shape."""
        bands = [replace(b, inner=scale * b.inner, outer=scale * b.outer) for b in self.bands]
        parts = [_with_resistivity_times(part, scale**2) for part in self.parts]
        sectors = self.sectors
        if sectors is not None:
            old = sectors.shape
            sizes = scale * np.array([old.radius, old.gap, old.corner_radius])
            sectors = replace(sectors, shape=SectorShape(old.count, *sizes))
        centre = about + scale * (self.centre - about)
        return Body(centre, tuple(bands), tuple(parts), self.is_pipe, sectors)


def _with_resistivity_times(part: Subdomain, factor: float) -> Subdomain:
    if part.material is None:
        return part
    return replace(part, material=Layer(factor * part.material.resistivity))


def bodies_of(case: Case) -> tuple[list[Body], Wiring]:
    """The bodies of all the case's cables, and how their metal is connected."""
    assembly = case.assembly
    parts = _Parts([case.conductors[row] for row in assembly.conductor])
    bodies = []
    for name, section, centre in zip(
        assembly.names, assembly.sections, assembly.centres, strict=True
    ):
        bodies += _taken_apart(name, section, complex(centre), parts)
    in_path = np.eye(len(assembly.conductor))[parts.path_of_strands]
    added = partial(_in_series, parts.metal_of_paths)
    return bodies, Wiring(case.conductors, in_path / in_path.sum(axis=0), assembly.member, added)


def _as_meshed(band: Band) -> Band:
    """A mesh gives a band one permeability. It is the one that a field from outside meets."""
    return replace(band, mu_r=band.in_eddy_field.mu_r)


def _in_series(metals: Sequence[Band | SectorCores], s: complex) -> ComplexArray:
    """Each path's own impedance in Ω/m, less that of its metal as it is meshed."""

    def internal(core: Band) -> complex:
        interior = ConcentricInterior([core], abs(s) / (2 * np.pi), _ORDER_OF_A_CORE, highest=1)
        return interior.impedance(np.array([s])).item()

    added = np.zeros(len(metals), complex)
    for path, metal in enumerate(metals):
        if isinstance(metal, Band):
            added[path] = metal.added_resistance
            if metal.eddy_mu_r is not None:
                added[path] += internal(metal) - internal(_as_meshed(metal))
    return added


class _Parts:
    """Hands out the parts of one path after another, and numbers their strands."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._paths = enumerate(labels)
        self.path_of_strands: list[int] = []
        self.metal_of_paths: list[Band | SectorCores] = []

    def next_path(self, metal: Band | SectorCores, strands: int = 1) -> list[Subdomain]:
        """A part for each strand of the next path."""
        path, label = next(self._paths)
        first = len(self.path_of_strands)
        self.path_of_strands += [path] * strands
        material = Layer(1 / metal.conductivity)
        self.metal_of_paths.append(metal)
        mu_r = _as_meshed(metal).mu_r if isinstance(metal, Band) else metal.mu_r
        mu_r = mu_r if mu_r.imag else mu_r.real
        return [Subdomain(label, mu_r, material, first + n) for n in range(strands)]

    def of_band(self, band: Band, name: str) -> Subdomain:
        """The part of a tube, or of insulation with this name."""
        return self.next_path(band)[0] if band.conducts else Subdomain(name, band.mu_r.real)


def _joins_a_bore(section: Section) -> list[bool]:
    """Which bands are wires, or inert insulation that reaches wires."""
    loose = []
    for _, group in groupby(section.bands, key=lambda band: band.is_inert or band.wires > 0):
        bands = list(group)
        loose += [any(band.wires for band in bands)] * len(bands)
    if section.sectors:
        loose[0] = False
    return loose


def _taken_apart(name: str, section: Section, centre: complex, parts: _Parts) -> list[Body]:
    """The bodies of one cable or core, in the order of their paths."""
    bodies = []
    for core in section.cores:
        bodies += _taken_apart(core.name, core.section, centre + core.offset, parts)
    sector_parts = []
    if section.sectors:
        for _ in range(section.sectors.shape.count):
            sector_parts += parts.next_path(section.sectors)

    loose = _joins_a_bore(section)
    for is_loose, group in groupby(range(len(loose)), key=loose.__getitem__):
        indices = list(group)
        bands = [section.bands[index] for index in indices]
        if is_loose:
            for band in bands:
                bodies += _wires(band, centre, parts)
            continue
        own = [parts.of_band(section.bands[n], f"{name} ring {n + 1}") for n in indices]
        if indices[0] > 0:
            bore = Band(0.0, bands[0].inner)
            bodies.append(Body(centre, (bore, *bands), (Subdomain(f"{name} filling"), *own), True))
        else:
            all_parts = (*own, *sector_parts)
            bodies.append(
                Body(centre, tuple(bands), all_parts, bool(section.cores), section.sectors)
            )

    outermost = bodies[-1]
    if loose[-1] or (outermost.is_pipe and len(outermost.bands) == 1):
        held = bodies if loose[-1] else bodies[:-1]
        return _walled(
            held, centre, section, Subdomain(f"{name} filling", section.bands[-1].mu_r.real)
        )
    return bodies


def _wires(band: Band, centre: complex, parts: _Parts) -> list[Body]:
    """A body for each wire of a band, if it has any."""
    if not band.wires:
        return []
    if band.twisted:
        metal = parts.next_path(band, band.wires)
    else:
        metal = parts.next_path(band) * band.wires
    places = (centre + band.middle * around(band.wires)).tolist()
    return [Body(place, (band.wire,), (part,)) for place, part in zip(places, metal, strict=True)]


def _walled(held: list[Body], centre: complex, section: Section, filling: Subdomain) -> list[Body]:
    """The bodies within a pipe that is all filling, and ends where the section does."""
    radius = section.radius
    if section.bands[-1].wires:
        filling = replace(filling, mu_r=1.0)
    reach = max(abs(body.centre - centre) + body.bands[-1].outer for body in held)
    bore = min((reach + radius) / 2, (1 - _THINNEST_WALL) * radius)
    if reach > bore:
        held = [body.shrunk(centre, bore / reach) for body in held]
    bands = (Band(0.0, bore), Band(bore, radius))
    return [*held, Body(centre, bands, (filling, filling), is_pipe=True)]
