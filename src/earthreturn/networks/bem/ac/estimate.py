"""The error of a network at a frequency: as at DC, and that of the potential between the nodes."""

from dataclasses import replace

import numpy as np

from earthreturn.core.arrays import Mask, RealArray, largest_by
from earthreturn.networks.bem.ac.solve import AcSolution
from earthreturn.networks.bem.dc.estimate import Estimate, estimate, potential_scales
from earthreturn.networks.bem.dc.problem import NetworkProblem


def _between_nodes(solution: AcSolution) -> RealArray:
    """How far each segment's bulge is from that of the parabola through its pair's three nodes."""
    segments, length = solution.segments, solution.segments.tubes.length
    first = np.flatnonzero(
        (np.diff(solution.pair) == 0) & (segments.ends[1:, 0] >= segments.stations)
    )
    drops = np.diff(solution.state.potential[segments.ends, 0])[:, 0]
    curvature = 2 * np.diff(drops / length)[first] / (length[first] + length[first + 1])
    errors = np.zeros(len(length))
    for rows in (first, first + 1):
        errors[rows] = np.abs(solution.bulge[rows] + curvature * length[rows] ** 2 / 8)
    return errors / potential_scales(solution)[solution.network]


def estimate_at(problem: NetworkProblem, solution: AcSolution, checked: Mask) -> Estimate:
    """The errors of a solution. Values along the wires count on `checked` segments only."""
    found = estimate(problem, solution, checked)
    between = largest_by(solution.pair, np.where(checked, _between_nodes(solution), 0))
    return replace(
        found, currents=max(found.currents, between.max()), local=np.maximum(found.local, between)
    )
