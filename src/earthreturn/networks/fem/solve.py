"""A network's leakage by finite elements, to a tolerance.

Segments are chosen with elements of the second order. The third order then gives the result, and
the change between the two estimates the mesh's error. If that is too large, the mesh is refined.
"""

from dataclasses import dataclass, replace

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, warn
from earthreturn.networks.bem.dc.estimate import estimate, potential_scales
from earthreturn.networks.bem.dc.refine import Refinement, solve_network
from earthreturn.networks.bem.dc.solve import Solution, solve_segments
from earthreturn.networks.fem.ground import FAR
from earthreturn.networks.fem.potential import ElementField
from earthreturn.networks.fem.problem import ElementProblem, check_segments
from earthreturn.networks.fem.response import MOST_UNKNOWNS, Response, SiteMesh
from earthreturn.networks.fem.sizes import clearance

# The segments may take this share of the tolerance, and the iterations end at this share of it.
SEGMENTS_SHARE, _RESIDUAL_SHARE = 0.3, 1e-2
# Each mesh has this scale of the last, and a site too large for the first may start this coarse.
_FINER, _COARSEST = 0.55, 3.0
# A cell misses no change of soil that lies beyond this share of its size.
_RESOLVED = 0.25
# The third order's error is taken as this share of its change from the second. Where the field is
# smooth it is near 0.1.
GAIN = 0.3
# Refinement ends if a mesh leaves this share of the last one's error.
_STALLED = 0.9
_TINY = 1e-300


@dataclass(frozen=True)
class ElementSolution:
    """The `solution` with its `error`, and the `scale` of its mesh.

    Its `fields`, of the second and the third order, are found only for probes and a verdict.
    """

    solution: Solution
    error: float
    scale: float
    fields: tuple[ElementField, ...]


def response_for(mesh: SiteMesh, order: int, tolerance: float) -> Response:
    """The mesh's response, with iterations that serve a tolerance."""
    # In backfill, the currents are far smaller than the preconditioner's, and the residual must be.
    return Response(mesh, order, _RESIDUAL_SHARE * tolerance / np.sqrt(mesh.ground.contrast))


def _field(problem: ElementProblem, response: Response, solution: Solution) -> ElementField:
    currents = np.r_[solution.state.leakage[:, 0], problem.source_currents]
    return ElementField(
        response, problem.origin, solution.segments.tubes, problem.sources, currents
    )


def _at_probes(problem: ElementProblem, field: ElementField) -> RealArray:
    corners = np.array([problem.probes.min(axis=0), problem.probes.max(axis=0)])
    return field.potential(problem.origin, corners, problem.tolerance).at(problem.probes)


def _unresolved(mesh: SiteMesh, solution: Solution) -> float:
    """The share of the power that lies nearer to other soil than the cells can tell.

    Both orders take that soil as uniform, so their difference does not show it. A segment that
    leaks I along a length l spends ρ·I²·ln(r₂/r₁)/2πl between two radii.
    """
    ground, tubes = mesh.ground, solution.segments.tubes
    gap = clearance(ground, tubes, ground.in_a_face(tubes))
    ratio = _RESOLVED * mesh.sizes.in_space(tubes.middle) / np.maximum(gap, tubes.radius)
    resistance = ground.around(tubes) / (2 * np.pi * tubes.length) * np.log(ratio.clip(1))
    state = solution.state
    power = (state.potential * solution.fed).sum(axis=0)
    power = np.abs(power - (state.leakage * solution.outside).sum(axis=0))
    return float(((resistance @ state.leakage**2) / power.clip(_TINY)).max())


def _solve_on(
    problem: ElementProblem, mesh: SiteMesh, tolerance: float, progress: Progress
) -> tuple[ElementSolution, float]:
    """The solution on one mesh, and the part of its error that a finer mesh would lower."""
    problem.scale, problem.response = mesh.scale, response_for(mesh, 2, tolerance)
    coarse, of_segments = solve_network(problem, False, part_of(progress, 0, 0.5))
    problem.start = segments = coarse.segments
    fields = [_field(problem, problem.response, coarse)] if problem.needs_fields else []
    problem.response = None  # Its factors would stay in memory beside the next ones.
    problem.response = response_for(mesh, 3, tolerance)
    unpaired = np.zeros(len(problem.counts), bool)
    fine = solve_segments(problem, segments, unpaired, False, quiet)
    fields += [_field(problem, problem.response, fine)] if problem.needs_fields else []

    checked = Refinement(problem, segments, problem.counts, coarse.pair, False).checked
    changes = [estimate(problem, replace(fine, merged_state=coarse.state), checked).error]
    if len(problem.probes):
        before, after = (_at_probes(problem, field) for field in fields)
        scale = np.maximum(np.abs(after), potential_scales(fine).max())
        changes.append(float((np.abs(after - before) / scale).max()))
    of_the_mesh = GAIN * max(changes) + _unresolved(mesh, fine)
    error = of_segments + of_the_mesh + 1 / FAR
    return ElementSolution(fine, error, mesh.scale, tuple(fields)), of_the_mesh


def _first_mesh(problem: ElementProblem) -> SiteMesh:
    check_segments(len(problem.first_segments(problem.counts).run))
    scale = 1.0
    while (mesh := SiteMesh(problem.ground, problem.electrodes, scale)).unknowns > MOST_UNKNOWNS:
        scale /= _FINER
        if scale > _COARSEST:
            raise InputError(
                f"the site needs {mesh.unknowns:,} finite-element unknowns, and the limit is "
                f"{MOST_UNKNOWNS:,}; give fewer corners and layers, or use the method 'bem'"
            )
    return mesh


def _warn_of_faces(problem: ElementProblem) -> None:
    """Warn of wires that a volume's surface cuts along their length, or that hold a volume."""
    ground, tubes = problem.ground, problem.runs.tubes
    for name in ground.replaced:
        warn(f"{name!r} lies wholly within a wire, and so is left out; check its size")
    in_a_face = ground.in_a_face(tubes)[:, len(ground.soil) - 1 :]
    for index in np.flatnonzero(in_a_face.any(axis=0)):
        wire = problem.name(int(in_a_face[:, index].argmax()))
        warn(
            f"{wire!r} lies within its radius of the surface of {ground.names[index]!r}, where a "
            "thin wire meets only the mean of the soils around it; move it clear"
        )


def solve_by_elements(
    problem: ElementProblem, tolerance: float, progress: Progress
) -> ElementSolution:
    """Refine the mesh until the tolerance is met, or the mesh would be too large."""
    _warn_of_faces(problem)
    mesh, done, before = _first_mesh(problem), 0.0, np.inf
    problem.scale = mesh.scale
    # Most of the segments that are needed show already in uniform soil, at little cost. A margin
    # there saves rounds of the elements.
    problem.tolerance /= 2
    problem.start = solve_network(problem, False)[0].segments
    problem.tolerance *= 2
    while True:
        found, of_the_mesh = _solve_on(
            problem, mesh, tolerance, part_of(progress, done, (1 + done) / 2)
        )
        is_held_back = problem.counts.any() and of_the_mesh < tolerance / 2
        if found.error <= tolerance or is_held_back or found.error > _STALLED * before:
            return found
        mesh, done = (
            SiteMesh(problem.ground, problem.electrodes, _FINER * mesh.scale),
            (1 + done) / 2,
        )
        if mesh.unknowns > MOST_UNKNOWNS:
            return found
        before, problem.response = found.error, None
