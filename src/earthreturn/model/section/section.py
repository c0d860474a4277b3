"""A cable's cross-section as the solvers see it: every size in m, and every material resolved.

A *path* is metal that carries one current: a ring, a ring of wires or a sector. Paths are numbered
core by core (or sector by sector), and then through the section's own bands from the inside out.
Most conductors are one path; wires under a foil are two paths of one conductor.

Places are x + j·depth from the axis, so an angle grows clockwise as the section is drawn.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.conventions import EPS_0
from earthreturn.model.section.sectors import SectorShape

# Hz. Data sheets give an insulation's permittivity and loss at the power frequency.
STATED_AT = 50.0
# Two cores that touch, by their numbers. The second may be the `WALL` around them all.
CorePair = tuple[int, int]
WALL = -1


def around(count: int) -> ComplexArray:
    """Unit vectors to evenly spaced places: the first straight up, and the rest clockwise."""
    return -1j * np.exp(2j * np.pi * np.arange(count) / count)


@dataclass(frozen=True)
class Dielectric:
    """Insulation. `conductivity` in S/m is that of a semiconducting screen, across the cable."""

    eps_r: float | None = None
    loss_tangent: float = 0.0
    conductivity: float = 0.0
    causal: bool = False

    def permittivity(self, s: ComplexArray) -> ComplexArray:
        """The complex relative permittivity κ/(sε₀) at complex frequencies s; air's if unknown.

        No real material keeps both εr and tan δ at all frequencies. If it is `causal`, it keeps
        tan δ, and εr falls from its value at 50 Hz as s^(−2δ/π) (Jonscher 1977).
        """
        stated = (self.eps_r or 1) * (1 - 1j * self.loss_tangent)
        conduction = self.conductivity / (s * EPS_0)
        if not self.causal:
            return stated + conduction
        exponent = -2 / math.pi * math.atan(self.loss_tangent)
        return stated * (s / (2j * math.pi * STATED_AT)) ** exponent + conduction


@dataclass(frozen=True)
class Band:
    """One ring between two radii: insulation, a tube or solid core of metal, or round wires.

    Attributes
    ----------
    conductivity : S/m along the cable; 0 for insulation.
    mu_r : of the metal or the insulation. It is complex with hysteresis, or in an analogue.
    dielectric : the insulation, or the filling between wires.
    wires, twisted : the number of wires, or 0, and whether each carries the same current.
    twist : the wires' turn about the axis in rad/m, or 0 if their lay is not given.
    filling_mu_r : between the wires.
    eddy_conductivity, eddy_mu_r : what a field from outside meets, if not the band's own.
    added_resistance : Ω/m in series with the band. These three make a solid core act as a Milliken
        or a stranded core; no other band has them.
    """

    inner: float
    outer: float
    conductivity: float = 0.0
    mu_r: complex = 1.0
    dielectric: Dielectric = Dielectric()
    wires: int = 0
    twisted: bool = True
    filling_mu_r: complex = 1.0
    eddy_conductivity: float | None = None
    added_resistance: float = 0.0
    eddy_mu_r: complex | None = None
    twist: float = 0.0

    @property
    def in_eddy_field(self) -> "Band":
        """The band as every harmonic but the mean meets it."""
        if self.eddy_conductivity is None and self.eddy_mu_r is None:
            return self
        conductivity = self.eddy_conductivity or self.conductivity
        return Band(self.inner, self.outer, conductivity, self.eddy_mu_r or self.mu_r)

    @property
    def conducts(self) -> bool:
        """Whether the band is a path."""
        return self.conductivity > 0

    @property
    def is_semiconducting(self) -> bool:
        """Whether the band conducts across the cable, but not along it."""
        return not self.conducts and self.dielectric.conductivity > 0

    @property
    def is_closed_metal(self) -> bool:
        """Whether the band is metal all the way round."""
        return self.conducts and not self.wires

    @property
    def is_inert(self) -> bool:
        """Whether a magnetic field passes it as it does free space."""
        return not self.conducts and self.mu_r == 1

    @property
    def middle(self) -> float:
        """The radius on which the wires' axes lie."""
        return (self.inner + self.outer) / 2

    @property
    def wire(self) -> "Band":
        """One of the wires, as a solid core about its own axis."""
        return Band(0.0, (self.outer - self.inner) / 2, self.conductivity, self.mu_r)

    @property
    def area(self) -> float:
        """The area of the band, or of all its wires, in m²."""
        if self.wires:
            return self.wires * math.pi * self.wire.outer**2
        return math.pi * (self.outer**2 - self.inner**2)


@dataclass(frozen=True)
class Core:
    """A section that lies within the first band of another, with its axis at `offset`."""

    name: str
    section: "Section"
    offset: complex


@dataclass(frozen=True)
class SectorCores:
    """Sectors of one shape and metal within the first band, at the directions of `around`."""

    shape: SectorShape
    conductivity: float
    mu_r: complex = 1.0


@dataclass(frozen=True)
class Section:
    """Bands from the axis outward, with any cores or sectors inside the first, which insulates.

    `labels` names the conductor of each path, without the cable's name: "core", "a.sheath", "n".
    `notes` say where an equivalent stands in for the real thing, as (text, highest frequency in
    Hz at which it holds). Only a magnetic analogue has `contacts`, where skins conduct across.
    `twist` is the turn of the cores or sectors about the axis, in rad/m.
    """

    bands: tuple[Band, ...]
    labels: tuple[str, ...] = ()
    cores: tuple[Core, ...] = ()
    sectors: SectorCores | None = None
    notes: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    contacts: tuple[CorePair, ...] = ()
    twist: float = 0.0

    @property
    def radius(self) -> float:
        """The outer radius."""
        return self.bands[-1].outer

    @property
    def conductors(self) -> tuple[str, ...]:
        """The conductors' labels, each once."""
        return tuple(dict.fromkeys(self.labels))

    @property
    def inner_paths(self) -> int:
        """How many paths the cores or sectors hold."""
        if self.sectors is not None:
            return self.sectors.shape.count
        return sum(core.section.paths for core in self.cores)

    @property
    def paths(self) -> int:
        """How many paths there are in all."""
        return self.inner_paths + sum(band.conducts for band in self.bands)

    @property
    def is_plain(self) -> bool:
        """Whether it is concentric tubes alone, which answer each harmonic on its own."""
        return not (self.cores or self.sectors or any(band.wires for band in self.bands))

    def walk(self, centre: complex = 0) -> Iterator[tuple["Section", complex]]:
        """This section and all within it, each with its axis, in the order of their own paths."""
        for core in self.cores:
            yield from core.section.walk(centre + core.offset)
        yield self, centre

    def made_causal(self) -> "Section":
        """The same with each lossy insulation `causal`, as a calculation in time needs."""
        bands = [
            replace(
                band, dielectric=replace(band.dielectric, causal=band.dielectric.loss_tangent > 0)
            )
            for band in self.bands
        ]
        cores = [replace(core, section=core.section.made_causal()) for core in self.cores]
        return replace(self, bands=tuple(bands), cores=tuple(cores))

    @property
    def added_resistances(self) -> list[float]:
        """The `added_resistance` of each path, in Ω/m."""
        found = []
        for section, _ in self.walk():
            if section.sectors is not None:
                found += [0.0] * section.sectors.shape.count
            found += [band.added_resistance for band in section.bands if band.conducts]
        return found

    @property
    def has_floating_skin(self) -> bool:
        """Whether its surface is a semiconducting layer that lies on insulation."""
        below = next((x for x in reversed(self.bands) if not x.is_semiconducting), None)
        return self.bands[-1].is_semiconducting and not (below and below.conducts)

    @property
    def has_sectors(self) -> bool:
        """Whether anything in it is not round."""
        return any(section.sectors for section, _ in self.walk())

    @property
    def has_wires(self) -> bool:
        """Whether it has a band of wires, at any depth."""
        return any(band.wires for section, _ in self.walk() for band in section.bands)

    @property
    def armour(self) -> list[int]:
        """The indices of its own bands of magnetic wires."""
        return [n for n, band in enumerate(self.bands) if band.wires and band.mu_r.real > 1]

    @property
    def has_an_axial_field(self) -> bool:
        """Whether its own magnetic wires have a lay, or lie around cores that have one."""
        return any(self.twist or self.bands[index].twist for index in self.armour)

    @property
    def symmetry(self) -> int:
        """The largest N for which a turn of 2π/N changes nothing, as far as its wires tell."""
        if self.cores or self.sectors:
            return 1
        return math.gcd(*(band.wires for band in self.bands))

    @property
    def felt_radius(self) -> float:
        """The radius within which lies all that a magnetic field feels."""
        felt = [band.outer for band in self.bands if not band.is_inert]
        return max([self.reach_of_cores, *felt])

    @property
    def reach_of_cores(self) -> float:
        """The same for its cores or sectors alone; 0 if it has none."""
        if self.sectors is not None:
            return self.sectors.shape.radius
        return max((abs(core.offset) + core.section.felt_radius for core in self.cores), default=0)

    def finest_detail(self) -> float:
        """The harmonic about the axis over which the strongest fine detail falls by about e.

        Wires and cores have a field as fine as they are small. It matters as far as something else
        is near enough to reflect it, so each counts with its radius plus that clearance.
        """
        finest = self.detail_of_cores()
        for index, band in enumerate(self.bands):
            if band.wires:
                finest = max(finest, band.middle / (band.wire.outer + self.room_around(index)))
        return finest

    def detail_of_cores(self) -> float:
        """The same for its cores alone; 1 if none lies off the axis."""
        off_axis = max((abs(core.offset) for core in self.cores), default=0)
        return max(1.0, self.bands[0].outer / (self.wall_of_cores - off_axis))

    @property
    def wall_of_cores(self) -> float:
        """The radius of the first thing that reflects the field of its cores."""
        return self.bands[0].outer + self._room_beyond(0)

    def room_around(self, index: int) -> float:
        """From a band of wires to the nearest thing that differs from their filling."""
        return min(self._room_within(index), self._room_beyond(index))

    def _room_within(self, index: int) -> float:
        """From a band of wires inward to the first thing that differs from their filling."""
        band = self.bands[index]
        for other in reversed(self.bands[:index]):
            if other.conducts or other.mu_r != band.filling_mu_r:
                return band.inner - other.outer
        return band.inner - self.reach_of_cores

    def _room_beyond(self, index: int) -> float:
        """The same outward, from a band of wires or from the first band. Soil does not count."""
        band = self.bands[index]
        medium = band.filling_mu_r if band.wires else band.mu_r
        for other in self.bands[index + 1 :]:
            if other.conducts or other.mu_r != medium:
                return other.inner - band.outer
        return math.inf if medium == 1 else self.radius - band.outer
