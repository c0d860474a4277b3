"""The impedance matrix to a tolerance: the order rises until two successive answers agree."""

import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from earthreturn.fem.mesh import Mesh
from earthreturn.fem.meshing.build import build_mesh
from earthreturn.fem.meshing.sizing import truncation_error, wave_frequencies
from earthreturn.fem.meshing.user import read_mesh, warn_if_unresolved
from earthreturn.fem.radial import Interior
from earthreturn.fem.reduction import Equations, sweep
from earthreturn.fem.system import System
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.conventions import MU_0, Progress, impedance_error, part_of, quiet
from earthreturn.model.errors import InputError, warn
from earthreturn.system.machine import core_to_spare, one_thread, physical_memory

HIGHEST_ORDER = 10
# The order does not rise past this many unknowns, whose factors take a few GB.
MOST_UNKNOWNS = 1_200_000
# The share of the tolerance that the reduced basis may take.
_REDUCTION_SHARE = 0.2
# What rounding leaves in the radial eigenproblems and the longest thin cells.
_ROUNDING = 2e-9
# Measured on 40 to 200 cables: the triangles around each, and the bytes for each unknown and port.
_TRIANGLES_PER_CABLE, _BYTES_FOR_A_FREQUENCY, _BYTES_FOR_A_SWEEP = 80, 160, 550

Attempt = tuple[Array, Array]


@dataclass(frozen=True)
class Solution:
    """Z[frequency, i, j] in Ω/m, with the error estimate and the order at each frequency."""

    z: Array
    error: Array
    order: Array


def first_order(tolerance: float) -> int:
    """The order whose change from the one before should meet the tolerance: each gains a digit."""
    return int(np.clip(np.ceil(0.99 - np.log10(tolerance)), 3, HIGHEST_ORDER - 1))


def safety_factor(case: Case, order: int) -> float:
    """The error at an order, over its change from the order before.

    Where the field is smooth each order gains more than the factor 1.5 that 2 allows for. Corners
    converge only as 1/order², which needs order/2.
    """
    if case.mesh or case.polygons or case.surface:
        return order / 2 + 1
    return 2.0


def error_floor(case: Case, tolerance: float) -> float:
    """The error that no order removes: rounding, and the end of an automatic mesh."""
    if case.mesh:
        return _ROUNDING
    return _ROUNDING + truncation_error(tolerance)


def affordable(mesh: Mesh, order: int) -> bool:
    """Whether the order may be raised to this one."""
    return order <= HIGHEST_ORDER and len(mesh.triangles) * order**2 / 2 <= MOST_UNKNOWNS


def impedance_at_order(
    case: Case,
    mesh: Mesh,
    frequencies: Array,
    order: int,
    target: float = 1e-10,
    progress: Progress = quiet,
    open_boundary: bool = False,
) -> Attempt:
    """Z at ascending frequencies on one mesh, and the error of the reduced basis at each."""
    s = 2j * np.pi * frequencies
    system = System(mesh, order, open_boundary)
    z = np.zeros((len(s), len(case.conductors), len(case.conductors)), complex)
    port = np.empty(len(case.conductors), int)
    port[system.conductors] = len(mesh.rims) + np.arange(len(system.conductors))
    stiffness: dict[int, Array] = {}
    if mesh.rims:
        layout = case.layout
        designs = [layout.designs[rim.cable] for rim in mesh.rims]
        for design in dict.fromkeys(designs):
            alike = [index for index, other in enumerate(designs) if other == design]
            orders = [system.rims[index].orders for index in alike]
            # Radial cells cost next to nothing, so they get two orders more.
            interior = Interior(design, frequencies[-1], order + 2, max(map(np.max, orders)))
            stiffness.update(zip(alike, interior.stiffness(s, orders), strict=True))
            internal = interior.impedance(s)
            for index in alike:
                own = np.flatnonzero(layout.owners == mesh.rims[index].cable)
                port[own] = index
                z[:, own[:, None], own] = internal

    equations = Equations(system, s, [stiffness[index] for index in range(len(mesh.rims))])
    error, done = np.empty(len(s)), 0
    for window, response, reduced in sweep(equations, target, mesh.stretch is not None):
        z[window] += (MU_0 * s[window, None, None]) * response[:, port[:, None], port]
        error[window] = reduced
        done += len(window)
        progress(done / len(s))
    return z, error


@contextmanager
def _meanwhile(
    task: Callable[[Progress], Attempt], threaded: bool
) -> Iterator[Callable[[], Attempt]]:
    """Run a task on a second thread, which stops at its next report if this one is interrupted."""
    stop = threading.Event()

    def check(_: float) -> None:
        if stop.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(task, check).result if threaded else partial(task, quiet)
        finally:
            stop.set()


def converge(
    case: Case, mesh: Mesh, frequencies: Array, tolerance: float, progress: Progress = quiet
) -> Solution:
    """Raise the order at each of the ascending frequencies until it meets the tolerance."""
    order, target = first_order(tolerance), max(_REDUCTION_SHARE * tolerance, 1e-11)
    floor = error_floor(case, tolerance)
    error, orders = np.empty(len(frequencies)), np.empty(len(frequencies), int)
    left = np.arange(len(frequencies))
    # Two factorisations of a large mesh would double the memory.
    threaded = core_to_spare() and len(mesh.triangles) < 20_000
    # The coarser answer only measures the finer one, and gets a looser bound on its reduction.
    # The dense products are small, so two orders side by side use two cores better than BLAS.
    with one_thread():
        with _meanwhile(
            partial(impedance_at_order, case, mesh, frequencies, order - 1, 3 * target), threaded
        ) as coarse:
            finer, reduced = impedance_at_order(
                case, mesh, frequencies, order, target, part_of(progress, 0, 0.7)
            )
            z = coarse()[0]
        for extra in itertools.count():
            change = safety_factor(case, order) * impedance_error(z[left], finer)
            z[left], error[left], orders[left] = finer, change + reduced + floor, order
            left, order = left[(error[left] > tolerance) & (change > floor)], order + 1
            if not len(left) or not affordable(mesh, order):
                break
            report = part_of(progress, 1 - 0.3 / 2**extra, 1 - 0.15 / 2**extra)
            finer, reduced = impedance_at_order(
                case, mesh, frequencies[left], order, target, report
            )
        if case.mesh:
            warn_if_too_small(case, mesh, frequencies, tolerance)
    return Solution(z, error, orders)


def check_memory(case: Case, tolerance: float) -> None:
    """Refuse, before any work, more cables than this machine's memory can hold.

    Each cable adds unknowns and a right-hand side, so the need grows with the square of them.
    """
    count = len(case.cables)
    unknowns = _TRIANGLES_PER_CABLE * count * first_order(tolerance) ** 2 / 2
    per_port = _BYTES_FOR_A_SWEEP if len(case.frequencies) > 3 else _BYTES_FOR_A_FREQUENCY
    needed, present = unknowns * count * per_port, physical_memory()
    if needed > present:
        raise InputError(
            f"the finite elements need about {needed / 1e9:,.0f} GB of memory for {count} cables, "
            f"and this machine has {present / 1e9:,.0f} GB; use fewer cables, or the method "
            "'multipole' or 'integral'"
        )


def whole_mesh(case: Case, frequencies: Array, tolerance: float, watched: Array) -> Mesh:
    """The case's own mesh, or one with every cable filled that covers the watched points."""
    if case.mesh is None:
        return build_mesh(case, frequencies, tolerance, watched)
    mesh = read_mesh(case.mesh)
    warn_if_unresolved(mesh, frequencies.max())
    return mesh


def _bands(case: Case, frequencies: Array) -> Iterator[Array]:
    """Frequencies that share a mesh: all that diffuse, and each decade of those that are waves."""
    waves = wave_frequencies(case, frequencies)
    decade = np.where(waves, np.floor(np.log10(frequencies[-1] / frequencies) - 1e-9).clip(0), -1)
    for band in np.unique(decade):
        yield np.flatnonzero(decade == band)


def warn_if_too_small(case: Case, mesh: Mesh, frequencies: Array, tolerance: float) -> None:
    """Warn of a user's mesh whose outer boundary changes the answer."""
    if any(part.material and part.conductor is None for part in mesh.parts):
        # A boundary that repels the flux and one that attracts it bracket endless soil.
        ends = np.unique(frequencies[[0, -1]])
        closed, opened = (
            impedance_at_order(case, mesh, ends, 2, open_boundary=choice)[0]
            for choice in (False, True)
        )
        change = impedance_error(opened, closed)
        if change.max() > 2 * tolerance:
            warn(
                f"the mesh is too small for endless soil: at {ends[change.argmax()]:g} Hz the "
                f"condition on its outer boundary changes Z by {change.max():.1e}, which the "
                "error estimate leaves out; extend it to 100 skin depths or more"
            )


def series_impedance(case: Case, tolerance: float, progress: Progress = quiet) -> Solution:
    """The conductors' matrix at each of the case's frequencies."""
    check_memory(case, tolerance)
    frequencies, index = np.unique(case.frequencies, return_inverse=True)
    count = len(case.conductors)
    z = np.empty((len(frequencies), count, count), complex)
    error, order = np.empty(len(z)), np.empty(len(z), int)
    done = 0
    for band in [np.arange(len(z))] if case.mesh else _bands(case, frequencies):
        report = part_of(progress, done / len(z), (done + len(band)) / len(z))
        mesh = (
            whole_mesh(case, frequencies, tolerance, np.empty(0))
            if case.mesh
            else build_mesh(case, frequencies[band], tolerance)
        )
        found = converge(case, mesh, frequencies[band], tolerance, report)
        z[band], error[band], order[band] = found.z, found.error, found.order
        done += len(band)
    return Solution(z[index], error[index], order[index])
