"""A whole cable's Dirichlet-to-Neumann map on its surface, built up from its axis."""

import math
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.cable.bands import Tube
from earthreturn.cables.fem.cable.bore import around_cores, around_sectors
from earthreturn.cables.fem.cable.mortar import negligible_ripple, ripple_harmonics
from earthreturn.cables.fem.cable.stiffness import Stiffness, from_real_modes
from earthreturn.cables.fem.cable.wires import WireRing
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.ripple import ripple_on_cores
from earthreturn.model.section.section import Section

# Harmonics for each order: around a core, and about the axis for each unit of its finest detail.
_AROUND_A_CORE, _DETAIL = 3, 0.9
# No class holds more harmonics than this to each side, which keeps a frequency within seconds.
_LARGEST_CLASS = 400
# Matrix entries that are held at once, about 300 MB.
_MOST_ENTRIES = 20_000_000


@dataclass(frozen=True)
class SurfaceResponse:
    """A cable as the mesh outside sees it, on the real modes of `from_real_modes`.

    With the modes' amplitudes a, and the paths' currents i as μ₀I/2π, the cable pushes on the mesh
    with `coupling`·i − `stiffness`·a, and its voltages over s are `own`·i + `coupling`ᵀ·a. The
    stiffness is what the cable has beyond that of free space. All are [frequency, ...].
    """

    stiffness: ComplexArray
    coupling: ComplexArray
    own: ComplexArray


def surface_response(
    section: Section, s: ComplexArray, order: int, highest: int
) -> SurfaceResponse:
    """The cable at complex frequencies s, by elements of this order, up to a surface harmonic."""
    largest = max(len(m) for m in _classes(section, order, highest))
    chunks = np.array_split(s, math.ceil(len(s) * (3 * largest) ** 2 / _MOST_ENTRIES))
    chunks = [chunk for chunk in chunks if len(chunk)]
    matrix = np.concatenate([cable_stiffness(section, c, order, highest).matrix for c in chunks])
    size, turn = 2 * highest + 1, from_real_modes(highest)
    own = np.linalg.inv(matrix[:, size:, size:])
    coupling = -turn.conj().T @ matrix[:, :size, size:] @ own
    stiffness = turn.conj().T @ matrix[:, :size, :size] + coupling @ matrix[:, size:, :size]
    stiffness = stiffness @ turn - np.diag(np.abs(np.arange(-highest, highest + 1)))
    added = np.diag(section.added_resistances) / (s[:, None, None] * MU_0 / (2 * np.pi))
    return SurfaceResponse(stiffness, coupling, own + added)


def _per_order(section: Section, order: int, highest: int) -> float:
    """How many harmonics about the axis are needed, for each order."""
    needed = max(highest / order, _DETAIL * section.finest_detail())
    if section.cores or section.sectors:
        return max(needed, _AROUND_A_CORE)
    return needed


def _classes(section: Section, order: int, highest: int) -> list[IndexArray]:
    """The harmonics about the axis, in the classes that the section's symmetry keeps apart."""
    if section.is_plain:
        return [np.arange(-highest, highest + 1)]
    period = section.symmetry
    top = min(
        math.ceil(order * _per_order(section, order, highest) - 1e-9), period * _LARGEST_CLASS
    )
    m = np.arange(-top, top + 1)
    return [
        m[m % period == phase] for phase in np.unique(np.arange(-highest, highest + 1) % period)
    ]


def cable_stiffness(section: Section, s: ComplexArray, order: int, highest: int) -> Stiffness:
    """The cable on the harmonics −highest … highest, and its paths' voltages."""
    classes, per_order = _classes(section, order, highest), _per_order(section, order, highest)
    magnitudes = np.abs(np.concatenate(classes))
    if section.cores:
        kinds = {core.section for core in section.cores}
        ripple = np.array(ripple_on_cores(section, negligible_ripple(order)))
        on_cores = max(_AROUND_A_CORE * order, int(ripple_harmonics(ripple, order)))
        by_kind = {kind: cable_stiffness(kind, s, order, on_cores) for kind in kinds}
        cores = [by_kind[core.section] for core in section.cores]
        discs = [around_cores(section, cores, order, int(magnitudes.max()))]
    elif section.sectors:
        discs = [around_sectors(section, s, order, int(magnitudes.max()))]
    else:
        centre = Tube(section.bands[0], s, order, magnitudes)
        discs = [centre.disc(m, len(s)) for m in classes]
    for band in section.bands[1:]:
        ring = (
            WireRing(band, s, order, per_order) if band.wires else Tube(band, s, order, magnitudes)
        )
        discs = [disc.within(ring.matrix(disc.m)) for disc in discs]
    return _gathered([disc.truncated(highest) for disc in discs], highest, section.paths)


def _gathered(classes: list[Stiffness], highest: int, paths: int) -> Stiffness:
    """The classes as one matrix. The voltages belong to the class that holds the mean."""
    size = 2 * highest + 1
    matrix = np.zeros((len(classes[0].matrix), size + paths, size + paths), complex)
    for found in classes:
        rows = np.r_[found.m + highest, size : size + found.matrix.shape[1] - len(found.m)]
        matrix[:, rows[:, None], rows] = found.matrix
    return Stiffness(np.arange(-highest, highest + 1), matrix)
