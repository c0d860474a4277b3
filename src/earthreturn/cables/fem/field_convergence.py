"""A field to a tolerance: the order rises until the losses and the values at points settle."""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.fem.fields import FieldSolution, locate
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.solve import (
    affordable,
    error_floor,
    first_order,
    safety_factor,
    warn_if_too_small,
    whole_mesh,
)
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import MU_0, Progress, quiet
from earthreturn.core.errors import InputError
from earthreturn.core.machine import core_to_spare, for_each, one_thread
from earthreturn.model.case import Case

# Values at points converge at half the rate of the losses, and get this many times the tolerance.
POINT_ALLOWANCE = 10.0
# A loss below this share of the total is measured against that share.
_LOSS_FLOOR = 0.01
# So is a value below this share of what the currents would give there in free space, where they
# neither cancel nor are screened. Its own digits are sought down to the second share.
_POINT_FLOOR, _FAINT_FLOOR = 1e-3, 1e-7
# In metal the field dies away under the skin, so this share serves for both.
_METAL_FLOOR = 0.1
# A mesh of this many triangles is fine for its many parts, so its losses may need no high order.
_FINE_MESH, _LOWEST_ORDER = 5_000, 3
# The first two orders are solved side by side below this many triangles times the order squared.
_LARGE = 400_000


@dataclass(frozen=True)
class FieldValues:
    """What is shown of a field: `losses` in W/m, J[point] in A/m² and B[point, (x, depth)] in T."""

    losses: dict[str, float]
    density: ComplexArray
    flux: ComplexArray


@dataclass(frozen=True)
class ConvergedField:
    """A field and its reading, with the estimated errors.

    `density_error` and `flux_error` are absolute. `point_errors` and `sought_errors` are relative,
    with the higher and the lower floor, and `faint_errors` with none. Each is by point.
    """

    field: FieldSolution
    reading: FieldValues
    loss_error: float
    density_error: RealArray
    flux_error: RealArray
    point_errors: RealArray
    sought_errors: RealArray
    faint_errors: RealArray


class _Points:
    """Points in a mesh, with the sizes of B and J there that errors are measured against."""

    def __init__(
        self, mesh: CurvedMesh, places: ComplexArray, s: complex, currents: ComplexArray
    ) -> None:
        self.triangles, self.xi, self.eta = locate(mesh, places - mesh.origin)
        if (self.triangles < 0).any():
            point = places[self.triangles.argmin()]
            raise InputError(f"[{point.real:g}, {point.imag:g}] lies outside the mesh", ("points",))
        region: IndexArray = mesh.region[self.triangles]
        is_metal = np.array([part.conductor is not None for part in mesh.parts])
        self.in_metal = is_metal[region]

        metal = mesh.points[mesh.triangles[is_metal[mesh.region]]].ravel() + mesh.origin
        corners = np.add.outer(
            [metal.real.min(), metal.real.max()], [1j * metal.imag.min(), 1j * metal.imag.max()]
        )
        distance = np.abs(places[:, None] - corners.ravel()).max(axis=1)
        strength = np.abs(currents).sum() / (2 * np.pi * distance)
        gamma = [
            abs(part.material.gamma_squared(np.array(s))) ** 0.5 if part.material else np.inf
            for part in mesh.parts
        ]
        self.free_flux = MU_0 * strength
        # A field H at a conductor's surface drives J = γH. An insulator has no J to be wrong.
        self.free_density = np.array(gamma)[region] * strength

    def read(self, field: FieldSolution) -> FieldValues:
        """The field's losses, and its values here."""
        return FieldValues(field.losses_by_part(), *field.values(self.triangles, self.xi, self.eta))


def _judge(
    field: FieldSolution, points: _Points, before: FieldValues, safety: float, least: float
) -> ConvergedField:
    """Read a field, and estimate its errors from the reading one order lower."""
    now = points.read(field)
    losses = np.array(list(now.losses.values()))
    earlier = np.array(list(before.losses.values()))
    loss_scale = np.maximum(np.abs(losses), _LOSS_FLOOR * losses.sum())
    density = np.abs(now.density)
    flux = np.linalg.norm(now.flux, axis=1)
    # At one point two orders can agree by chance, so the change counts twice as much.
    density_error = 2 * safety * np.abs(now.density - before.density) + least * density
    flux_error = 2 * safety * np.linalg.norm(now.flux - before.flux, axis=1) + least * flux

    def relative(outside_metal: float) -> RealArray:
        floor = np.where(points.in_metal, _METAL_FLOOR, outside_metal)
        return np.maximum(
            density_error / np.maximum(density, floor * points.free_density),
            flux_error / np.maximum(flux, floor * points.free_flux),
        )

    return ConvergedField(
        field=field,
        reading=now,
        loss_error=float(safety * (np.abs(losses - earlier) / loss_scale).max() + least),
        density_error=density_error,
        flux_error=flux_error,
        point_errors=relative(_POINT_FLOOR),
        sought_errors=relative(_FAINT_FLOOR),
        faint_errors=relative(1e-100),
    )


def converged_field(
    case: Case, currents: ComplexArray, places: ComplexArray, tolerance: float, progress: Progress
) -> ConvergedField:
    """The field of RMS currents in A at the case's one frequency, with points as x + j·depth."""
    frequencies = np.array(case.frequencies)
    mesh = whole_mesh(case, frequencies, tolerance, places)
    points = _Points(mesh, places, 2j * np.pi * frequencies[0], currents)
    first = order = first_order(tolerance)
    if len(mesh.triangles) > _FINE_MESH and not len(places):
        first = order = max(_LOWEST_ORDER, order - 2)
    least = error_floor(case, tolerance)
    threads = 2 if core_to_spare() and len(mesh.triangles) * order**2 < _LARGE else 1
    solved: dict[int, FieldSolution] = {}

    def solve(order: int) -> None:
        solved[order] = FieldSolution.solve(mesh, order, frequencies[0], currents)

    with one_thread():
        if case.mesh:
            warn_if_too_small(case, mesh, frequencies, tolerance)
        for_each(solve, [order, order - 1], threads, quiet)
        before = points.read(solved.pop(order - 1))
        while True:
            progress(1 - 0.7 ** (order - first + 1))
            found = _judge(solved.pop(order), points, before, safety_factor(case, order), least)
            points_met = (found.sought_errors <= POINT_ALLOWANCE * tolerance).all()
            order += 1
            before = found.reading
            if (found.loss_error <= tolerance and points_met) or not affordable(mesh, order):
                return found
            solve(order)
