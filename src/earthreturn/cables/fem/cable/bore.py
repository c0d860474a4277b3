"""The first band of a cable with its cores or sectors in it, as a stiffness at its wall."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from earthreturn.cables.fem.cable.bore_mesh import Loop, fill_bore, fill_island
from earthreturn.cables.fem.cable.cells import Cell, circle, mesh_of
from earthreturn.cables.fem.cable.mortar import (
    CLOSED_UP_TO,
    TURN_PER_ORDER,
    MortarTrace,
    free_stiffness,
    opened,
)
from earthreturn.cables.fem.cable.stiffness import Stiffness, condensed, from_real_modes
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain
from earthreturn.cables.fem.reduced_basis.projection import orthonormal_rows
from earthreturn.cables.fem.static_condensation import factorised
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Section, SectorCores, around
from earthreturn.model.soil import Layer

# Cores that touch are held this share of the bore's radius apart.
_LEAST_GAP = 2e-7
# A sector's first cell is this many skin depths thick.
_FIRST_CELL = 1.5
# A sweep's basis takes one more frequency for each this many decades, divided by the order.
_DECADES_BY_ORDER = 7.0
# A solution that adds less than this share of itself to the basis is left out.
_NOTHING_NEW = 1e-6


def _arcs_for(highest: int, order: int) -> int:
    return max(8, math.ceil(2 * math.pi * highest / (TURN_PER_ORDER * order)))


def _closed(
    mesh: CurvedMesh, system: System, circles: Sequence[tuple[Loop, int]]
) -> tuple[sparse.csc_array, RealArray]:
    """The stiffness over 2π with each circle closed off, and the real modes [unknown, mode] that
    are kept of each, up to its own highest harmonic."""
    matrix, modes = system.matrices[0] / (2 * np.pi), []
    for arcs, highest in circles:
        finest = CLOSED_UP_TO * highest
        trace = MortarTrace.on(mesh, system, arcs, finest)
        rows, columns = np.meshgrid(trace.unknowns, trace.unknowns)
        closure = trace.closure(np.arange(-finest, finest + 1)).real.ravel()
        matrix = matrix + sparse.csr_array((closure, (rows.ravel(), columns.ravel())), matrix.shape)
        harmonics = trace.harmonics(np.arange(-highest, highest + 1))
        modes.append(np.zeros((system.size, len(harmonics))))
        modes[-1][trace.unknowns] = (from_real_modes(highest).conj().T @ harmonics).real.T
    return sparse.csc_array(matrix), np.hstack(modes)


def _solve(matrix: sparse.csc_array, loads: Array) -> Array:
    return factorised(matrix)(loads.astype(matrix.dtype))


def _shrinkage(section: Section) -> float:
    """How much smaller every core is meshed, in m, so that none touches anything."""
    wall = section.bands[0].outer
    offsets = np.array([core.offset for core in section.cores])
    radii = np.array([core.section.radius for core in section.cores])
    between = np.abs(offsets[:, None] - offsets) - radii[:, None] - radii
    np.fill_diagonal(between, np.inf)
    narrowest = min(between.min(), (wall - np.abs(offsets) - radii).min())
    return max(0.0, _LEAST_GAP * wall - float(narrowest))


def around_cores(
    section: Section, cores: Sequence[Stiffness], order: int, highest: int
) -> Stiffness:
    """The bore on the harmonics −highest … highest, given the stiffness of each core."""
    bore, shrinkage = section.bands[0], _shrinkage(section)
    highests = [highest, *(int(core.m.max()) for core in cores)]
    islands = [
        circle(core.offset, core.section.radius - shrinkage, _arcs_for(top, order))
        for core, top in zip(section.cores, highests[1:], strict=True)
    ]
    cells, wall, islands = fill_bore(circle(0j, bore.outer, _arcs_for(highest, order)), islands, 0)
    mesh = mesh_of(cells, (Subdomain("filling"),))
    system = System(mesh, order, open_boundary=True)
    matrix, modes = _closed(mesh, system, list(zip([wall, *islands], highests, strict=True)))
    turn = block_diag(*map(from_real_modes, highests))
    compliance = turn @ (modes.T @ _solve(matrix, modes)) @ turn.conj().T
    closed_with = np.concatenate([free_stiffness(np.arange(-top, top + 1)) for top in highests])
    filling = opened(compliance, closed_with) / bore.mu_r

    # The unknowns are the wall's harmonics, each core's harmonics, and each core's voltages.
    size = len(filling) + section.inner_paths
    joined = np.zeros((len(cores[0].matrix), size, size), complex)
    joined[:, : len(filling), : len(filling)] = filling
    harmonic, voltage = 2 * highest + 1, len(filling)
    for core in cores:
        paths = core.matrix.shape[1] - len(core.m)
        rows = np.r_[harmonic : harmonic + len(core.m), voltage : voltage + paths]
        joined[:, rows[:, None], rows] += core.matrix
        harmonic, voltage = harmonic + len(core.m), voltage + paths
    kept = np.r_[: 2 * highest + 1, len(filling) : size]
    return Stiffness(np.arange(-highest, highest + 1), condensed(joined, kept))


def sector_cells(
    sectors: SectorCores, wall: Loop, frequency: float, order: int, fixed_wall: bool = False
) -> tuple[list[Cell], Loop]:
    """The cells of the filling (region 0) and of each sector, and the wall as it was divided."""
    shape, centre = sectors.shape, wall[0].centre or 0j
    outlines = [[c.moved(turn, centre) for c in shape.outline()] for turn in around(shape.count)]
    # At a sharp corner the error falls as the cell's size to the power 4/3: a digit an order.
    at_corners = shape.radius * 10 ** (0.75 * (1.5 - order))
    cells, wall, outlines = fill_bore(wall, outlines, at_corners, fixed_wall)
    skin = (math.pi * frequency * MU_0 * abs(sectors.mu_r) * sectors.conductivity) ** -0.5
    for index, outline in enumerate(outlines):
        cells += fill_island(outline, _FIRST_CELL * skin, 1 + index)
    return cells, wall


def around_sectors(section: Section, s: ComplexArray, order: int, highest: int) -> Stiffness:
    """The bore with its sectors, on the harmonics −highest … highest."""
    bore, sectors = section.bands[0], section.sectors
    assert sectors is not None
    wall = circle(0j, bore.outer, _arcs_for(highest, order))
    cells, wall = sector_cells(sectors, wall, np.abs(s).max() / (2 * np.pi), order)
    # The equations are scaled to the filling's permeability, and to a conductivity of 1 S/m.
    count, mu_r = sectors.shape.count, abs(sectors.mu_r / bore.mu_r)
    metal = [Subdomain(f"sector {index}", mu_r, Layer(1.0), index) for index in range(count)]
    mesh = mesh_of(cells, (Subdomain("filling"), *metal))
    system = System(mesh, order, open_boundary=True)
    stiffness, modes = _closed(mesh, system, [(wall, highest)])
    ports = np.hstack([modes, system.ports.toarray()])
    mass = sparse.csc_array(system.matrices[1] / (2 * np.pi))
    eddy = s * MU_0 * sectors.conductivity * bore.mu_r

    m = np.arange(-highest, highest + 1)
    turn = block_diag(from_real_modes(highest), np.eye(count))
    compliance = turn @ _compliance(stiffness, mass, ports, eddy, order) @ turn.conj().T
    return Stiffness(m, opened(compliance, np.r_[free_stiffness(m), np.zeros(count)]) / bore.mu_r)


def _compliance(
    stiffness: sparse.csc_array,
    mass: sparse.csc_array,
    ports: RealArray,
    eddy: ComplexArray,
    order: int,
) -> ComplexArray:
    """Bᵀ(K + γ²M)⁻¹B for each γ² of `eddy`, as [frequency, port, port].

    A long sweep is solved on the span of the real and imaginary parts of a few of its solutions (a
    reduced basis). They lie closer as the order rises, so the estimate from two orders covers this
    error too.
    """
    size = np.log10(np.abs(eddy))
    count = 1 + math.ceil(np.ptp(size) * order / _DECADES_BY_ORDER)
    if len(eddy) <= count + 1:
        return np.array([ports.T @ _solve(stiffness + value * mass, ports) for value in eddy])
    rows = np.empty((0, len(ports)))
    for wanted in np.linspace(size.max(), size.min(), count):
        solved = _solve(stiffness + eddy[np.abs(size - wanted).argmin()] * mass, ports)
        new = orthonormal_rows(np.hstack([solved.real, solved.imag]), rows, _NOTHING_NEW)
        rows = np.vstack([rows, new])
    basis = np.ascontiguousarray(rows.T)
    small_stiffness, small_mass = basis.T @ (stiffness @ basis), basis.T @ (mass @ basis)
    loads = basis.T @ ports
    return np.array(
        [loads.T @ np.linalg.solve(small_stiffness + value * small_mass, loads) for value in eddy]
    )
