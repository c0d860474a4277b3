"""The impedance matrix to a tolerance: the order rises until two successive answers agree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from earthreturn.cables.fem.dirichlet_to_neumann import DirichletToNeumann, highest_harmonics
from earthreturn.cables.fem.equations import Equations
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.meshing.build import build_mesh
from earthreturn.cables.fem.meshing.sizing import HIGHEST_ORDER, first_order, truncation_error
from earthreturn.cables.fem.meshing.user import read_mesh, warn_if_unresolved
from earthreturn.cables.fem.meshing.waves import wave_frequencies
from earthreturn.cables.fem.reduced_basis.correction import Correction
from earthreturn.cables.fem.reduced_basis.reduction import WindowGroup, reduce, window_groups
from earthreturn.cables.fem.system import System
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import MU_0, Progress, impedance_error, part_of, quiet
from earthreturn.core.errors import InputError, warn
from earthreturn.core.machine import core_to_spare, for_each, one_thread, physical_memory
from earthreturn.model.case import Case

# The order does not rise past this many unknowns, whose factors take a few GB.
MOST_UNKNOWNS = 1_200_000
# The share of the tolerance that the reduced basis may take.
_REDUCTION_SHARE = 0.2
# What rounding leaves in the radial eigenproblems and the longest thin cells.
_ROUNDING = 2e-9
# Measured on 40 to 200 cables: the triangles around each, and the bytes for each unknown and port.
_TRIANGLES_PER_CABLE = 80
_BYTES_FOR_A_FREQUENCY = 160
_BYTES_FOR_A_SWEEP = 550
# A sweep of no more frequencies than this keeps no shared basis.
_FEW_FREQUENCIES = 3
# Rounding keeps the reduced basis from a smaller error than this.
_LEAST_TARGET = 1e-11
# The coarser answer only measures the finer one, so its reduction may err this many times more.
_COARSE_SLACK = 3
# Two factorisations at once of a mesh with this many triangles would take too much memory.
_LARGE_MESH = 20_000
# A wave across this many triangles gathers too much error of phase for the usual order.
_LONG_WAVE = 8_000


@dataclass(frozen=True)
class Attempt:
    """Z[frequency, i, j] in Ω/m at one order, with the reduced basis's relative `error`."""

    z: ComplexArray
    error: RealArray
    uncorrected: ComplexArray


@dataclass(frozen=True)
class ConvergedImpedance:
    """Z[frequency, i, j] in Ω/m, with the error estimate and the order at each frequency."""

    z: ComplexArray
    error: RealArray
    order: IndexArray


def safety_factor(case: Case, order: int) -> float:
    """The error at an order, over its change from the order before.

    Where the field is smooth each order gains more than the factor 1.5 that 2 allows for. Corners
    converge only as 1/order², which needs order/2. Between wires that almost touch, one order can
    gain little, which seeded cases show to need 3.
    """
    if case.special_geometry or case.straddle:
        return order / 2 + 1
    if any(section.has_wires for section in case.layout.sections):
        return 3.0
    return 2.0


def error_floor(case: Case, tolerance: float) -> float:
    """The error that no order removes: rounding, and the end of an automatic mesh."""
    if case.mesh:
        return _ROUNDING
    return _ROUNDING + truncation_error(tolerance)


def affordable(mesh: CurvedMesh, order: int) -> bool:
    """Whether the order may be raised to this one."""
    return order <= HIGHEST_ORDER and mesh.whole_count * order**2 / 2 <= MOST_UNKNOWNS


def _equations(
    case: Case, mesh: CurvedMesh, s: ComplexArray, order: int, open_boundary: bool
) -> tuple[list[Equations], Callable[[IndexArray, ComplexArray], ComplexArray]]:
    """The equations of each parity, and what turns a window's responses into Z."""
    if not mesh.surfaces:
        equations = System(mesh, order, open_boundary).equations(s)
        return equations, lambda window, response: MU_0 * s[window, None, None] * response
    cables = case.assembly
    system = System(mesh, order, open_boundary, highest_harmonics(cables, order))
    surfaces = DirichletToNeumann(cables, system, s, order)
    return system.equations(s, surfaces.stiffness, surfaces.closed), surfaces.impedance


def impedance_at_order(
    case: Case,
    mesh: CurvedMesh,
    frequencies: RealArray,
    order: int,
    target: float = 1e-10,
    progress: Progress = quiet,
    *,
    open_boundary: bool = False,
    damping: float = 0.0,
    by_correction: bool = False,
    threads: int = 1,
) -> Attempt:
    """Z from the response BᵀA(s)⁻¹B at ascending frequencies in Hz, on one mesh.

    `target` is the relative error that the reduced basis may leave, and s = `damping` + jω.
    `by_correction` solves at the order below, and adds the rest by `Correction`.
    """
    s = damping + 2j * np.pi * frequencies
    # Like a wave's, the stiffness of meshed hysteresis is complex, and takes no real basis.
    waves = mesh.stretch is not None or any(part.mu_r.imag for part in mesh.parts)
    parities, impedance = _equations(case, mesh, s, order, open_boundary)
    corrections: list[Correction] = []
    if by_correction:
        corrections = [Correction(equations, order) for equations in parities]
        parities = [correction.lower for correction in corrections]
    count = len(case.conductors)
    solved = np.empty((len(s), count, count), complex)
    z = np.empty_like(solved)
    error = np.empty(len(s))

    def solve(window_group: WindowGroup) -> None:
        for reduced in reduce(parities, window_group, target, waves):
            rows = reduced.indices
            error[rows] = reduced.error
            solved[rows] = z[rows] = impedance(rows, reduced.response)
            if by_correction:
                parts = zip(corrections, reduced.bases, reduced.coordinates, strict=True)
                change = sum(x.change(rows, basis, on_basis) for x, basis, on_basis in parts)
                z[rows] = impedance(rows, reduced.response + change)

    # The highest frequencies take longest, so they start first.
    for_each(solve, window_groups(np.abs(s), waves)[::-1], threads, progress)
    return Attempt(z, error, solved)


def _is_long_wave(mesh: CurvedMesh) -> bool:
    return mesh.stretch is not None and mesh.whole_count > _LONG_WAVE


def _may_correct(case: Case, mesh: CurvedMesh) -> bool:
    """Whether a correction can stand in for a solve: for tubes in level layers, on our own mesh.

    It sees only this mesh and a smooth field, not the meshes within a cable or a corner's field.
    It is rough in the perfectly matched layer, whose error is the lesser one only beside that of a
    long wave.
    """
    if case.special_geometry or case.straddle:
        return False
    if mesh.stretch is not None and not _is_long_wave(mesh):
        return False
    return not highest_harmonics(case.assembly, 1).any()


def _change(found: Attempt, before: ComplexArray, by_correction: bool) -> RealArray:
    """The relative change at each frequency from the order before.

    A sweep's correction is off in phase, so the change of a resistance may pass through zero at the
    wrong frequency. Each therefore takes the largest among its neighbours.
    """
    if not by_correction:
        return impedance_error(before, found.z)
    padded = np.pad(impedance_error(found.uncorrected, found.z), 1)
    return np.max([padded[:-2], padded[1:-1], padded[2:]], axis=0)


def converge(
    case: Case,
    mesh: CurvedMesh,
    frequencies: RealArray,
    tolerance: float,
    progress: Progress = quiet,
    damping: float = 0.0,
) -> ConvergedImpedance:
    """Raise the order at each of the ascending frequencies until it meets the tolerance.

    The estimate is safety·(change from the order before) + the reduction's error + the floor.
    """
    order = first_order(tolerance)
    if _is_long_wave(mesh):
        order += 1
    target = max(_REDUCTION_SHARE * tolerance, _LEAST_TARGET)
    floor = error_floor(case, tolerance)
    by_correction = _may_correct(case, mesh)
    # The dense products are small, so two windows side by side use two cores better than BLAS.
    threads = 2 if core_to_spare() and mesh.whole_count < _LARGE_MESH else 1
    at_order = partial(
        impedance_at_order,
        case,
        mesh,
        damping=damping,
        by_correction=by_correction,
        threads=threads,
    )
    count = len(case.conductors)
    z = np.empty((len(frequencies), count, count), complex)
    error = np.empty(len(frequencies))
    orders = np.empty(len(frequencies), int)
    left: IndexArray = np.arange(len(frequencies))
    with one_thread():
        done = 0.0
        if not by_correction:
            done = 0.3
            z = at_order(
                frequencies, order - 1, _COARSE_SLACK * target, part_of(progress, 0, done)
            ).z
        while True:
            # Each order takes two thirds of the progress that remains.
            start, done = done, (done + 2) / 3
            found = at_order(frequencies[left], order, target, part_of(progress, start, done))
            change = safety_factor(case, order) * _change(found, z[left], by_correction)
            z[left] = found.z
            error[left] = change + found.error + floor
            orders[left] = order
            left = left[(error[left] > tolerance) & (change > floor)]
            order += 1
            if not len(left) or not affordable(mesh, order):
                break
        if case.mesh:
            warn_if_too_small(case, mesh, frequencies, tolerance)
    return ConvergedImpedance(z, error, orders)


def check_memory(case: Case, frequencies: int, tolerance: float) -> None:
    """Refuse, before any work, more cables than this machine's memory can hold.

    Each cable adds unknowns and a right-hand side, so the need grows with the square of them.
    """
    if case.mesh:
        return
    cables = case.assembly
    count = len(cables.names)
    ports = count + 2 * highest_harmonics(cables, first_order(tolerance)).sum()
    unknowns = _TRIANGLES_PER_CABLE * count * first_order(tolerance) ** 2 / 2
    is_sweep = frequencies > _FEW_FREQUENCIES
    per_port = _BYTES_FOR_A_SWEEP if is_sweep else _BYTES_FOR_A_FREQUENCY
    needed = unknowns * ports * per_port
    present = physical_memory()
    if needed > present:
        raise InputError(
            f"the finite elements need about {needed / 1e9:,.0f} GB of memory for {count} cables, "
            f"and this machine has {present / 1e9:,.0f} GB; use fewer cables, or the method "
            "'multipole' or 'integral'"
        )


def whole_mesh(
    case: Case, frequencies: RealArray, tolerance: float, field_points: Array
) -> CurvedMesh:
    """The case's own mesh, or one with every cable filled that covers the field points."""
    if case.mesh is None:
        return build_mesh(case, frequencies, tolerance, field_points)
    mesh = read_mesh(case.mesh)
    warn_if_unresolved(mesh, float(frequencies.max()))
    return mesh


def shared_meshes(case: Case, frequencies: RealArray) -> list[IndexArray]:
    """Frequencies that share a mesh: all that diffuse, and each decade of those that are waves."""
    if case.mesh:
        return [np.arange(len(frequencies))]
    # A frequency exactly a decade below the highest stays with it, whatever the rounding.
    decade = np.floor(np.log10(frequencies[-1] / frequencies) - 1e-9).clip(0)
    band = np.where(wave_frequencies(case, frequencies), decade, -1)
    return [np.flatnonzero(band == label) for label in np.unique(band)]


def warn_if_too_small(
    case: Case, mesh: CurvedMesh, frequencies: RealArray, tolerance: float
) -> None:
    """Warn of a user's mesh whose outer boundary changes the answer."""
    has_soil = any(part.material and part.conductor is None for part in mesh.parts)
    if not has_soil:
        return
    # A boundary that repels the flux and one that attracts it bracket endless soil.
    ends = np.unique(frequencies[[0, -1]])
    closed = impedance_at_order(case, mesh, ends, order=2, open_boundary=False).z
    opened = impedance_at_order(case, mesh, ends, order=2, open_boundary=True).z
    change = impedance_error(opened, closed)
    if change.max() > 2 * tolerance:
        warn(
            f"the mesh is too small for endless soil: at {ends[change.argmax()]:g} Hz the "
            f"condition on its outer boundary changes Z by {change.max():.1e}, which the "
            "error estimate leaves out; extend it to 100 skin depths or more"
        )


def series_impedance(
    case: Case, s: ComplexArray, tolerance: float, progress: Progress = quiet
) -> ConvergedImpedance:
    """The conductors' matrix at complex frequencies s, which share one real part."""
    check_memory(case, len(s), tolerance)
    frequencies, index = np.unique(s.imag / (2 * np.pi), return_inverse=True)
    damping = float(s.real[0])
    total = len(frequencies)
    count = len(case.conductors)
    z = np.empty((total, count, count), complex)
    error = np.empty(total)
    order = np.empty(total, int)
    done = 0
    for band in shared_meshes(case, frequencies):
        report = part_of(progress, done / total, (done + len(band)) / total)
        if case.mesh:
            mesh = whole_mesh(case, frequencies, tolerance, field_points=np.empty(0, complex))
        else:
            mesh = build_mesh(case, frequencies[band], tolerance, may_halve=True)
        found = converge(case, mesh, frequencies[band], tolerance, report, damping)
        z[band] = found.z
        error[band] = found.error
        order[band] = found.order
        done += len(band)
    return ConvergedImpedance(z[index], error[index], order[index])
