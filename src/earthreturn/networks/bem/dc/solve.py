"""The leakage of a network on given segments, and on the same ones merged in pairs.

With I the current that each segment leaks, the soil's potential on a segment is G·I plus that of
the sources. The metal's is its network's level, less the drop along the metal and across the
coating. The two are equal on average over each segment (Galerkin's method), or at its middle
(Proskurowski and Linde 1982).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Array, IndexArray, Mask, RealArray
from earthreturn.core.conventions import Progress, part_of
from earthreturn.networks.bem.dc.problem import NetworkProblem, check_count
from earthreturn.networks.circuit import Circuit, State, solve_state
from earthreturn.networks.geometry.segments import Segmentation, pair_up
from earthreturn.networks.geometry.tubes import Tubes


@dataclass(frozen=True)
class Solution:
    """A solved network. Load 0 is the case's own, and load 1 + n feeds network n alone.

    Attributes
    ----------
    state, merged_state : on the segments, and with the leakage even over each `pair`.
    pair : the number of each segment's pair.
    fed : A into each node, as [node, load].
    outside : V that the sources give on each segment, as [segment, load].
    source_level : V, the mean of that for the case's load if no sources cancelled.
    self_resistance : Ω, the potential of each segment for 1 A that it alone leaks.
    coating : Ω·m, across the coating of a metre of each segment.
    """

    segments: Segmentation
    circuit: Circuit
    state: State
    merged_state: State
    pair: IndexArray
    fed: Array
    outside: Array
    source_level: float
    self_resistance: RealArray
    coating: Array

    @property
    def network(self) -> IndexArray:
        """The network of each segment."""
        return self.circuit.network[self.circuit.ends[:, 0]]

    def middle_currents(self, state: State) -> Array:
        """The current in A along each segment at its middle, under the case's load."""
        tubes = self.segments.tubes
        section = tubes.length / tubes.radius**2
        return self.circuit.currents(self.fed[:, 0], state.leakage[:, 0], section)


def solve_segments(
    problem: NetworkProblem,
    segments: Segmentation,
    paired: Mask,
    midpoint: bool,
    progress: Progress,
) -> Solution:
    """Solve every load. Neighbours are merged only on the runs that are `paired`."""
    check_count(len(segments.run))
    tubes = segments.tubes
    resistance = np.r_[
        problem.per_segment(segments, "dc_resistance") * tubes.length, problem.link_resistances
    ]
    linked = segments.runs.linked
    circuit = Circuit(np.vstack([segments.ends, linked]), resistance, links=len(linked))
    targets = Tubes.points(tubes.middle) if midpoint else tubes
    # Even leakage makes the metal's potential sag below the mean of a segment's two ends.
    sag = circuit.resistance / (8 if midpoint else 12)
    coating = problem.per_segment(segments, "coating") / (2 * np.pi * tubes.radius)
    own = coating / tubes.length + sag
    equations = problem.equations(targets, tubes, circuit, own, part_of(progress, 0, 0.8))

    fed = loads(circuit, segments.runs.injected, problem.injected)
    outside = np.zeros((len(tubes), fed.shape[1]))
    outside[:, 0], source_level = problem.from_sources(targets)

    pair = pair_up(segments, paired)
    # The merged solve comes first, because the full one may overwrite the matrix.
    merged = partial(equations.solve_merged, even_spread(pair, tubes.length))
    merged_state = solve_state(merged, circuit, fed, outside)
    state = solve_state(equations.solve, circuit, fed, outside) if paired.any() else merged_state
    return Solution(
        segments,
        circuit,
        state,
        merged_state,
        pair,
        fed,
        outside,
        source_level,
        equations.diagonal,
        coating,
    )


def even_spread(pair: IndexArray, length: RealArray) -> sparse.csr_array:
    """[segment, pair]: each segment's share of its pair's leakage, if that is even."""
    share = length / np.bincount(pair, length)[pair]
    return sparse.csr_array((share, (np.arange(len(pair)), pair)))


def loads(circuit: Circuit, nodes: IndexArray, currents: Array) -> Array:
    """Currents into the nodes: the case's, then each network's own, or 1 A if it has none."""
    fed = np.zeros((len(circuit.network), 1 + len(circuit.roots)), currents.dtype)
    np.add.at(fed[:, 0], nodes, currents)
    fed[np.arange(len(fed)), 1 + circuit.network] = fed[:, 0]
    idle = np.flatnonzero(~fed[:, 1:].any(axis=0))
    fed[circuit.roots[idle], 1 + idle] = 1
    return fed
