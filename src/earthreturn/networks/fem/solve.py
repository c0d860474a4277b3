"""A network's leakage by finite elements, to a tolerance.

Segments are chosen with elements of the second order. The third order then gives the result, and
the change between the two estimates the mesh's error. If that is too large, the fourth order is
tried, and after it a finer mesh.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, warn
from earthreturn.networks.bem.dc.estimate import estimate, potential_scales
from earthreturn.networks.bem.dc.refine import Refinement, solve_network
from earthreturn.networks.bem.dc.solve import Solution, solve_segments
from earthreturn.networks.fem.ground import FAR
from earthreturn.networks.fem.potential import ElementField
from earthreturn.networks.fem.problem import ElementProblem, check_segments
from earthreturn.networks.fem.response import MOST_UNKNOWNS, Response, SiteMesh
from earthreturn.networks.geometry.segments import Segmentation

# The segments may take this share of the tolerance, and the iterations end at this share of it.
SEGMENTS_SHARE, _RESIDUAL_SHARE = 0.3, 1e-2
# The mesh is refined to meet the tolerance only if this share of it is left for the mesh.
_LEAST_SHARE = 0.1
# Each mesh has this scale of the last, and a site too large for the first may start this coarse.
_FINER, _COARSEST = 0.55, 3.0
_LOWEST_ORDER, _HIGHEST_ORDER = 2, 4
# Elements spread a wire's current over a radius of this share of their nodes' spacing.
_SPREAD = 0.3
# Where along a segment its gap to other soil is sampled: closely at the ends, which may touch it.
_EDGES = (1 - np.cos(np.linspace(0, np.pi, 13))) / 2
# An order's error is taken as this share of its change from the one below. Where the field is
# smooth it is near 0.1.
GAIN = 0.3
# Refinement ends if a mesh leaves this share of the last one's error.
_STALLED = 0.9
_TINY = 1e-300


@dataclass(frozen=True)
class ElementSolution:
    """The `solution` with its `error`, the `scale` of its mesh and the `order` of its elements.

    Its `fields`, of the order below and of its own, are found only for probes and a verdict.
    """

    solution: Solution
    error: float
    scale: float
    order: int
    fields: tuple[ElementField, ...]


def response_for(mesh: SiteMesh, order: int, tolerance: float) -> Response:
    """The mesh's response, with iterations that serve a tolerance."""
    # In backfill, the currents are far smaller than the preconditioner's, and the residual must be.
    return Response(mesh, order, _RESIDUAL_SHARE * tolerance / np.sqrt(mesh.ground.contrast))


def _fields(problem: ElementProblem, response: Response, solution: Solution) -> list[ElementField]:
    """The solution's field, if the case needs one."""
    if not problem.needs_fields:
        return []
    tubes = solution.segments.tubes
    currents = np.r_[solution.state.leakage[:, 0], problem.source_currents]
    return [ElementField(response, problem.origin, tubes, problem.sources, currents)]


def _at_probes(problem: ElementProblem, field: ElementField) -> RealArray:
    corners = np.array([problem.probes.min(axis=0), problem.probes.max(axis=0)])
    return field.potential(problem.origin, corners, problem.tolerance).at(problem.probes)


def _unresolved(mesh: SiteMesh, solution: Solution, order: int) -> float:
    """The share of the power that is in doubt, since other soil is nearer than the cells can tell.

    Every order takes that soil as uniform, so their difference does not show it. A wire at a gap g
    from a face has an image of strength k, 2g away. Elements that spread its current over a radius
    r see that image at √(4g² + r²), and so miss k·ρ/4πl·ln(1 + r²/4g²) of a segment's resistance.
    """
    ground, tubes = mesh.ground, solution.segments.tubes
    spread = _SPREAD * mesh.sizes.in_space(tubes.middle)[:, None] / order
    strength = np.where(ground.in_a_face(tubes), 0, ground.reflections)
    missed = np.zeros(len(tubes))
    for low, high in pairwise(_EDGES):
        gaps = ground.gaps(tubes.start + (low + high) / 2 * tubes.span)
        of_each_face = strength * np.log1p(spread**2 / (4 * gaps**2 + tubes.radius[:, None] ** 2))
        missed += (high - low) * of_each_face.max(axis=1, initial=0)
    resistance = ground.around(tubes) / (4 * np.pi * tubes.length) * missed
    state = solution.state
    power = (state.potential * solution.fed).sum(axis=0)
    power = np.abs(power - (state.leakage * solution.outside).sum(axis=0))
    return float(((resistance @ state.leakage**2) / power.clip(_TINY)).max())


def _change(
    problem: ElementProblem,
    solutions: tuple[Solution, Solution],
    fields: list[ElementField],
    checked: Mask,
) -> float:
    """The largest relative change from one order to the next, on the metal or at a probe."""
    lower, higher = solutions
    on_the_metal = estimate(problem, replace(higher, merged_state=lower.state), checked).error
    if not len(problem.probes):
        return on_the_metal
    before, after = (_at_probes(problem, field) for field in fields)
    scale = np.maximum(np.abs(after), potential_scales(higher).max())
    return max(on_the_metal, float((np.abs(after - before) / scale).max()))


def _solve_on(
    problem: ElementProblem,
    mesh: SiteMesh,
    start: Segmentation,
    tolerance: float,
    progress: Progress,
) -> tuple[ElementSolution, bool]:
    """The solution on one mesh, and whether a finer mesh could help it."""
    response = response_for(mesh, _LOWEST_ORDER, tolerance)
    lower, of_segments = solve_network(
        problem.on(response, start), False, part_of(progress, 0, 0.4)
    )
    segments, fields = lower.segments, _fields(problem, response, lower)
    checked = Refinement(problem, segments, problem.counts, lower.pair, False).checked
    unpaired = np.zeros(len(problem.counts), bool)
    allowed = tolerance - of_segments - 1 / FAR
    if allowed < _LEAST_SHARE * tolerance:
        allowed = tolerance / 2  # No mesh could make up for the segments.
    for order in range(_LOWEST_ORDER + 1, _HIGHEST_ORDER + 1):
        del response  # Its factors would stay in memory beside the next ones.
        response = response_for(mesh, order, tolerance)
        higher = solve_segments(problem.on(response, segments), segments, unpaired, False, quiet)
        fields = fields[-1:] + _fields(problem, response, higher)
        unresolved = _unresolved(mesh, higher, order)
        of_the_mesh = GAIN * _change(problem, (lower, higher), fields, checked) + unresolved
        progress(order / _HIGHEST_ORDER)
        if of_the_mesh <= allowed or mesh.unknowns(order + 1) > MOST_UNKNOWNS:
            break
        lower = higher
    error = of_segments + of_the_mesh + 1 / FAR
    return ElementSolution(higher, error, mesh.scale, order, tuple(fields)), of_the_mesh > allowed


def _is_too_large(mesh: SiteMesh) -> bool:
    return mesh.unknowns(_LOWEST_ORDER + 1) > MOST_UNKNOWNS


def _first_mesh(problem: ElementProblem) -> SiteMesh:
    check_segments(len(problem.first_segments(problem.counts).run))
    scale = 1.0
    while _is_too_large(mesh := SiteMesh(problem.ground, problem.electrodes, scale)):
        scale /= _FINER
        if scale > _COARSEST:
            raise InputError(
                f"the site needs {mesh.unknowns(_LOWEST_ORDER + 1):,} finite-element unknowns, "
                f"and the limit is {MOST_UNKNOWNS:,}; give fewer corners and layers, "
                "or use the method 'bem'"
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
    mesh = _first_mesh(problem)
    # Most of the segments that are needed show already in uniform soil, at little cost. A margin
    # there saves rounds of the elements.
    start = solve_network(problem.in_own_soil(mesh.scale, problem.tolerance / 2), False)[0].segments
    best, wants_finer = _solve_on(problem, mesh, start, tolerance, part_of(progress, 0, 0.7))
    while wants_finer:
        mesh = SiteMesh(problem.ground, problem.electrodes, _FINER * best.scale)
        if _is_too_large(mesh):
            mesh = SiteMesh(problem.ground, problem.electrodes, np.sqrt(_FINER) * best.scale)
        if _is_too_large(mesh):
            break
        start = best.solution.segments
        found, wants_finer = _solve_on(problem, mesh, start, tolerance, quiet)
        wants_finer &= found.error < _STALLED * best.error
        best = min(best, found, key=lambda x: x.error)
    progress(1.0)
    return best
