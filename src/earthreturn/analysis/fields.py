"""Current density, flux density and losses for given conductor currents."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analysis.impedance import check_options, warn_if_unmet, warn_of_range
from earthreturn.analysis.result import Result
from earthreturn.fem.fields import Field, locate
from earthreturn.fem.solve import converge, whole_mesh
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, quiet
from earthreturn.model.errors import InputError, gathered_warnings, unknown
from earthreturn.model.units import finite_array


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldResult(Result):
    """The field of RMS phasor currents at one frequency.

    A positive current flows into the page when x points right and depth points down.

    Attributes
    ----------
    frequency : Hz.
    conductors, currents : the labels, and the current of each in A.
    losses : W/m in each conductor, soil layer and polygon. Where the field is a wave,
        "radiated" is what leaves the neighbourhood of the cables.
    points : m, as [..., (x, depth)].
    current_density : A/m² at the points.
    flux_density : T at the points, as [..., (x, depth)].
    error_estimate : the relative error of Z on the same mesh, one order lower.
    """

    frequency: float
    conductors: tuple[str, ...]
    currents: Array = field(repr=False)
    losses: dict[str, float]
    points: Array = field(repr=False)
    current_density: Array = field(repr=False)
    flux_density: Array = field(repr=False)
    error_estimate: float
    tolerance: float
    order: int
    case: Case = field(repr=False)

    @cached_property
    def _field(self) -> Field:
        """The whole solution, for pictures. A stored result computes it again."""
        held = self.points.reshape(-1, 2) @ [1, 1j]
        mesh = whole_mesh(self.case, np.array([self.frequency]), self.tolerance, held)
        return Field.solve(mesh, self.order, self.frequency, self.currents)


def _currents(case: Case, currents: Mapping[str, complex] | ArrayLike) -> Array:
    labels = case.conductors
    if isinstance(currents, Mapping):
        for label in currents.keys() - set(labels):
            raise InputError(unknown("conductor", label, labels), ("currents",))
        currents = [currents.get(label, 0) for label in labels]
    values = np.asarray(currents)
    if (
        values.shape != (len(labels),)
        or values.dtype.kind not in "iufc"
        or not np.isfinite(values).all()
        or not values.any()
    ):
        raise InputError(
            f"must be finite numbers in A, not all zero, for {', '.join(labels)}", ("currents",)
        )
    return values.astype(complex)


def _losses(solved: Field) -> dict[str, float]:
    mesh = solved.mesh
    far = (
        np.zeros(len(mesh.region), bool)
        if mesh.stretch is None
        else (mesh.stretch != 1).any(axis=1)
    )
    by_part = np.bincount(mesh.region, solved.losses * ~far, len(mesh.parts))
    losses: dict[str, float] = {}
    for part, loss in sorted(
        zip(mesh.parts, by_part, strict=True),
        key=lambda p: (p[0].conductor is None, p[0].conductor),
    ):
        if part.material:
            losses[part.name] = losses.get(part.name, 0.0) + float(loss)
    return losses | {"radiated": float(solved.losses[far].sum())} if far.any() else losses


def fields(
    case: Case,
    currents: Mapping[str, complex] | ArrayLike,
    frequency: float | str | None = None,
    points: ArrayLike = (),
    tolerance: float | None = None,
    progress: Progress = quiet,
) -> FieldResult:
    """Solve the field of given currents by finite elements. The soil carries their return.

    Parameters
    ----------
    case : needs `cables` or a `mesh`.
    currents : A, as RMS phasors: by label (others carry none), or one for each conductor.
    frequency : Hz. It may be left out if the case has just one.
    points : m, as [..., (x, depth)]: where the current and flux densities are wanted.
    tolerance : the relative error allowed in Z, and so in the losses; 1e-4 by default.
    progress : called with the fraction that is done.
    """
    check_case(case)
    case = case if frequency is None else case.replace(frequencies=[frequency])
    check_case(case, cables=True)
    if len(case.frequencies) > 1:
        raise InputError(f"the case has {len(case.frequencies)}; choose one", ("frequency",))
    tolerance = check_options("fem", "exact", tolerance)
    phasors, frequencies, at = (
        _currents(case, currents),
        np.array(case.frequencies),
        finite_array("points", points),
    )
    at = at if at.size else np.empty((0, 2))
    if at.shape[-1:] != (2,):
        raise InputError("must each be [x, depth]", ("points",))
    held = at.reshape(-1, 2) @ [1, 1j]
    with gathered_warnings() as notes:
        warn_of_range(frequencies)
        mesh = whole_mesh(case, frequencies, tolerance, held)
        triangles, xi, eta = locate(mesh, held - mesh.origin)
        for point in held[triangles < 0][:1]:
            raise InputError(f"[{point.real:g}, {point.imag:g}] lies outside the mesh", ("points",))
        found = converge(case, mesh, frequencies, tolerance, progress)
        converged = warn_if_unmet(found.error, tolerance, frequencies, "fem")
    # Values at points converge more slowly than Z does.
    solved = Field.solve(mesh, int(found.order[0]) + 1, frequencies[0], phasors)
    density, flux = solved.values(triangles, xi, eta)
    result = FieldResult(
        frequency=case.frequencies[0],
        conductors=case.conductors,
        currents=phasors,
        losses=_losses(solved),
        points=at,
        current_density=density.reshape(at.shape[:-1]),
        flux_density=flux.reshape(at.shape),
        error_estimate=float(found.error[0]),
        tolerance=tolerance,
        order=solved.order,
        converged=converged,
        warnings=tuple(notes),
        case=case,
    )
    vars(result)["_field"] = solved
    return result
