"""The solvers' segments as a result holds them, at DC and at a frequency alike."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import Array
from earthreturn.networks.bem.dc.problem import NetworkProblem
from earthreturn.networks.bem.dc.solve import Solution
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.solved import Segments


def solved_segments(
    problem: NetworkProblem, solutions: Sequence[Solution], bulge: Array, source_potential: Array
) -> Segments:
    """The values under the case's own load, in its coordinates, as [frequency, segment].

    `bulge` is the potential in V of each segment's middle, over the mean of its ends.
    """
    cut = solutions[0].segments
    tubes, names, wire = cut.tubes, wire_names(problem.wires), problem.runs.wire[cut.run]
    midpoint = tubes.middle + problem.origin
    ends = np.array([x.state.potential[cut.ends, 0] for x in solutions])
    leakage = np.array([x.state.leakage[:, 0] for x in solutions]) / tubes.length
    return Segments(
        wire=tuple(names[index] for index in wire),
        network=solutions[0].network,
        midpoint=midpoint,
        start=midpoint - tubes.span / 2,
        end=midpoint + tubes.span / 2,
        length=tubes.length,
        radius=tubes.radius,
        potential=ends.mean(axis=-1) + bulge,
        start_potential=ends[..., 0],
        end_potential=ends[..., 1],
        leakage=leakage,
        current=np.array([x.middle_currents(x.state) for x in solutions]),
        source_potential=source_potential,
        coating_voltage=leakage * [x.coating for x in solutions],
        distance=cut.distance,
        wire_index=wire,
    )
