"""Loop analysis of the metal: a spanning tree, and one unknown current for each of its chords.

Loops of perfect metal have almost no impedance at a low frequency, and a good coating has a vast
one. With loop currents and leakages as the unknowns, neither is the small difference of large ones.
"""

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.linalg import splu

from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.networks.circuit import Circuit


class SpanningTree:
    """Branches between the nodes `ends[branch]`: the circuit's segments, and then its links.

    The unknowns are each segment's leakage, and then the current in each of the `chords`. Those in
    the tree's own `branches` follow from Kirchhoff's law. The first node of a network is its root.
    """

    def __init__(self, circuit: Circuit, ends: IndexArray) -> None:
        count = len(circuit.network)
        joined = DisjointSet(range(count))
        in_the_tree = np.array([joined.merge(start, end) for start, end in ends.tolist()])
        self.branches, self.chords = np.flatnonzero(in_the_tree), np.flatnonzero(~in_the_tree)
        self._free = np.ones(count, bool)
        self._free[circuit.roots] = False
        self._factors = splu(sparse.csc_array(circuit.drop[self.branches][:, self._free]))
        # [unknown, node]: the voltage that goes with each unknown, and what it takes from a node.
        self.incidence = sparse.csr_array(sparse.vstack([circuit.mean, circuit.drop[self.chords]]))

    def _solve(self, values: ComplexArray, transposed: str) -> ComplexArray:
        # The factors are real, and take the real and the imaginary parts side by side.
        parts = np.ascontiguousarray(values, complex).view(float)
        return np.ascontiguousarray(self._factors.solve(parts, transposed)).view(complex)

    def potentials(self, drops: ComplexArray) -> ComplexArray:
        """Each node's potential over its root [node, ...], from the drops along the branches."""
        found = np.zeros((len(self._free), drops.shape[1]), complex)
        found[self._free] = self._solve(drops, "N")
        return found

    def currents(self, into: ComplexArray) -> ComplexArray:
        """The currents [branch, ...] that take those fed `into` the nodes to the roots."""
        return self._solve(into[self._free], "T")
