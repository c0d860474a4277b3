"""The metal as a circuit: Kirchhoff's law at its nodes, and the soil's equations on top."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from earthreturn.core.arrays import Array, IndexArray, RealArray
from earthreturn.core.graphs import groups


def _selection(column: IndexArray, columns: int) -> sparse.csr_array:
    """The matrix with a single 1 in each row, in the given column."""
    rows = len(column)
    return sparse.csr_array((np.ones(rows), np.array(column), np.arange(rows + 1)), (rows, columns))


class Circuit:
    """Segments between nodes, with resistances in Ω. Nodes joined by none share one potential.

    Nodal analysis: Dᵀ·diag(1/R)·D·V = I, where D[segment, node] gives the drop along each segment.
    `ends` is [segment, 2]. `network` labels the nodes. `mean[segment, node]` averages two ends.
    The last so many `links` of the ends and the resistances are no segments, and leak nothing.
    `member[node, network]` is 1 where a node belongs, and each network starts at its `roots` node.
    """

    def __init__(self, ends: IndexArray, resistance: RealArray, links: int = 0) -> None:
        segments = len(ends) - links
        self.ends = ends[:segments]
        self.resistance = resistance[:segments]
        count = int(ends.max()) + 1
        self.network = groups(count, ends)
        self.roots = np.unique(self.network, return_index=True)[1]
        self.member = _selection(self.network, len(self.roots))

        # Nodes that perfect conductors join are one point.
        point = groups(count, ends[resistance == 0])
        # One point of each network is its reference, and has no unknown here.
        free = np.ones(point.max() + 1, bool)
        free[point[self.roots]] = False
        self._merge = _selection(point, len(free))[:, free]

        first = _selection(ends[:, 0], count)
        second = _selection(ends[:, 1], count)
        self.mean = ((first + second) / 2)[:segments]
        self.drop = first - second
        self._conductance = 1 / np.where(resistance > 0, resistance, np.inf)

        self._perfect_part: tuple[IndexArray, Circuit] | None = None
        self._factors: SuperLU | None = None
        if free.any():
            drop = self.drop @ self._merge
            laplacian = drop.T @ (sparse.diags_array(self._conductance) @ drop)
            self._factors = splu(sparse.csc_array(laplacian), "MMD_AT_PLUS_A")

    @property
    def resistive(self) -> bool:
        """Whether the potential can vary within a network."""
        return self._factors is not None

    def rise(self, currents: RealArray) -> RealArray:
        """Each node's potential over its network's reference, for currents into the nodes."""
        if self._factors is None:
            return np.zeros_like(currents)
        return self._merge @ self._factors.solve(self._merge.T @ currents)

    def _ohmic_currents(self, into: RealArray) -> RealArray:
        """ΔV/R in A for each segment, or 0 if it is perfect, for currents into the nodes."""
        return self._conductance * (self.drop @ self.rise(into))

    def currents(self, fed: RealArray, leakage: RealArray, section: RealArray) -> RealArray:
        """The current at the middle of each segment, given what is fed into each node.

        Perfect conductors share a loop's current as they would with any equal, small resistivity;
        `section` is their length over their area.
        """
        into = fed - self.mean.T @ leakage
        current = self._ohmic_currents(into)
        perfect = np.flatnonzero(self.resistance == 0)
        if len(perfect):
            if self._perfect_part is None:
                nodes, ends = np.unique(self.ends[perfect], return_inverse=True)
                self._perfect_part = nodes, Circuit(ends.reshape(-1, 2), section[perfect])
            nodes, inner = self._perfect_part
            left = (into - self.drop.T @ current)[nodes]
            current[perfect] = inner._ohmic_currents(left)
        return current[: len(self.ends)]


@dataclass(frozen=True)
class State:
    """Each segment's leakage in A and each node's potential in V, as [..., load]."""

    leakage: Array
    potential: Array


def solve_levels(
    solve: Callable[[Array], Array], belongs: RealArray, right: Array, net_fed: Array
) -> tuple[Array, Array]:
    """The unknowns x and the networks' levels U of A·x = B·U + `right`, as [..., load].

    `solve` applies A⁻¹, and B is `belongs`. Each network leaks what it is fed: Bᵀ·x = `net_fed`.
    """
    # The solution for 1 V on each network, and that for each load with every level at 0.
    unit, driven = np.hsplit(solve(np.c_[belongs, right]), [len(net_fed)])
    level = np.linalg.solve(belongs.T @ unit, net_fed - belongs.T @ driven)
    return driven + unit @ level, level


def solve_state(
    solve: Callable[[RealArray], RealArray], circuit: Circuit, fed: RealArray, outside: RealArray
) -> State:
    """Solve for currents `fed` into nodes and potentials `outside` from sources, as [..., load]."""
    member, mean = circuit.member, circuit.mean
    right = mean @ circuit.rise(fed) - outside
    leakage, level = solve_levels(solve, (mean @ member).toarray(), right, member.T @ fed)
    return State(leakage, member @ level + circuit.rise(fed - mean.T @ leakage))
