"""Electrodes that are known only by their resistance, as vertical rods."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from earthreturn.core.arrays import Array, IndexArray
from earthreturn.core.errors import InputError
from earthreturn.model.case import Case
from earthreturn.model.network.wires import Injection, Wire
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.refine import solve_network
from earthreturn.networks.geometry.segments import Segmentation
from earthreturn.networks.geometry.tubes import Tubes, norm

# From a stub as long as it is wide to the deepest borehole, in m.
_SHORTEST_RADII, _LONGEST = 2.0, 12_000.0
# The rod's solve and the search for its length each take a small part of the tolerance.
_SOLVE_MARGIN, _SEARCH_MARGIN = 3, 20


def rod_for(case: Case, index: int, tolerance: float) -> Wire:
    """The perfectly conducting rod that has the ground's resistance alone, by Brent's method."""
    ground = case.grounds[index]
    x, y, depth = ground.at
    _check_connected(case, index)
    alone = Case(soil=case.soil, injections=[Injection(ground.at, 1)])

    def rod(log_length: float) -> Wire:
        tip = (x, y, depth + np.exp(log_length))
        name = ground.name or f"ground {index + 1}"
        return Wire([ground.at, tip], ground.radius, name, touchable=False)

    @cache
    def excess(log_length: float) -> float:
        """ln of the rod's resistance over the wanted one; 1 A is fed into it."""
        problem = NetworkProblem(
            alone, [rod(log_length)], tolerance / _SOLVE_MARGIN, potentials_only=True
        )
        solution, _ = solve_network(problem, midpoint=False)
        return float(np.log(solution.state.potential[0, 0] / ground.resistance))

    shortest, longest = np.log([_SHORTEST_RADII * ground.radius, _LONGEST])
    if not excess(longest) <= 0 <= excess(shortest):
        most = ground.resistance * np.exp(excess(shortest))
        least = ground.resistance * np.exp(excess(longest))
        raise InputError(
            f"no rod of radius {ground.radius:g} m has {ground.resistance:g} Ω in this soil; "
            f"give {least:.3g} to {most:.3g} Ω, or draw the electrode with wires",
            ("grounds", index, "resistance"),
        )
    return rod(brentq(excess, shortest, longest, xtol=tolerance / _SEARCH_MARGIN))


@dataclass(frozen=True)
class GroundRod:
    """The `rows` of a ground's segments, and the `resistance` in Ω that they have alone at DC."""

    rows: IndexArray
    resistance: complex


def resistance_alone(matrix: Array) -> complex:
    """1 / Σ G⁻¹ in Ω, for segments at one potential whose coupling is G."""
    return 1 / np.linalg.solve(matrix, np.ones(len(matrix))).sum()


def ground_rods(problem: NetworkProblem, segments: Segmentation, count: int) -> list[GroundRod]:
    """Those of the last so many of the problem's wires, unless other metal covers them."""
    wire, rods = segments.runs.wire[segments.run], []
    for index in range(len(problem.wires) - count, len(problem.wires)):
        rows = np.flatnonzero(wire == index)
        if len(rows):
            tubes = segments.tubes[rows]
            matrix = coupling(problem.green, tubes, tubes, problem.tolerance)
            rods.append(GroundRod(rows, resistance_alone(matrix)))
    return rods


def _check_connected(case: Case, index: int) -> None:
    ground = case.grounds[index]
    fed = [injection.at for injection in case.injections]
    fed += [end for route in case.routes for end in route.ends]
    fed += [end for link in case.links for end in link.between]
    gaps = [float(norm(np.subtract(point, ground.at))) for point in fed]
    for wire in case.all_wires:
        points = np.subtract(wire.points, ground.at)
        runs = Tubes.between(points[:-1], points[1:], np.zeros(0))
        gaps.append(float(runs.distance(np.zeros(3)).min()) - wire.radius)
    if min(gaps, default=np.inf) > ground.radius:
        raise InputError("lies on no wire, and at no injection or link", ("grounds", index, "at"))
