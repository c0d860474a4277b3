"""The metal as a circuit: Kirchhoff's law at its nodes, and the soil's equations on top."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError
from earthreturn.model.graphs import groups


class Circuit:
    """Segments between nodes, with resistances in Ω. Nodes joined by none share one potential."""

    def __init__(self, ends: Array, resistance: Array) -> None:
        self.ends, self.resistance = ends, resistance
        count = ends.max() + 1
        self.network = groups(count, ends)
        point = groups(count, ends[resistance == 0])
        # One point of each network is its reference, and has no unknown here.
        free = np.ones(point.max() + 1, bool)
        free[point[np.unique(self.network, return_index=True)[1]]] = False
        self._merge = sparse.csr_array((np.ones(count), (np.arange(count), point)))[:, free]
        first, second = (
            sparse.csr_array((np.ones(len(ends)), (np.arange(len(ends)), end)), (len(ends), count))
            for end in ends.T
        )
        self.mean, self._drop = (first + second) / 2, first - second
        self._conductance = 1 / np.where(resistance > 0, resistance, np.inf)
        drop = self._drop @ self._merge
        laplacian = drop.T @ (sparse.diags_array(self._conductance) @ drop)
        self._factors = splu(sparse.csc_array(laplacian), "MMD_AT_PLUS_A") if free.any() else None

    @property
    def resistive(self) -> bool:
        """Whether the potential can vary within a network."""
        return self._factors is not None

    def rise(self, currents: Array) -> Array:
        """Each node's potential over its network's reference, for currents into the nodes."""
        return (
            self._merge @ self._factors.solve(self._merge.T @ currents)
            if self._factors
            else 0 * currents
        )

    def currents(self, fed: Array, leakage: Array, section: Array) -> Array:
        """The current at the middle of each segment, given what is fed into each node.

        Perfect conductors share a loop's current as they would with any equal, small resistivity;
        `section` is their length over their area.
        """
        into = fed - self.mean.T @ leakage
        current = self._conductance * (self._drop @ self.rise(into))
        if len(perfect := np.flatnonzero(self.resistance == 0)):
            nodes, ends = np.unique(self.ends[perfect], return_inverse=True)
            inner = Circuit(ends.reshape(-1, 2), section[perfect])
            left = (into - self._drop.T @ current)[nodes]
            current[perfect] = inner._conductance * (inner._drop @ inner.rise(left))
        return current


@dataclass(frozen=True)
class State:
    """Each segment's leakage in A and each node's potential in V, as [..., load]."""

    leakage: Array
    potential: Array


def add_circuit(matrix: Array, circuit: Circuit) -> None:
    """Add the drop along the metal that each segment's leakage causes at every segment."""
    if circuit.resistive:
        for start in range(0, len(matrix), 256):
            rows = slice(start, start + 256)
            matrix[rows] += (circuit.mean @ circuit.rise(circuit.mean[rows].T.toarray())).T


def solve_state(
    matrix: Array,
    circuit: Circuit,
    fed: Array,
    outside: Array,
    spread: sparse.csr_array | None,
    symmetric: bool,
) -> State:
    """Solve for currents `fed` into nodes and potentials `outside` from sources, as [..., load].

    With `spread`, the leakage is held to its columns. Without, the matrix is overwritten.
    """
    member = sparse.csr_array((np.ones(len(fed)), (np.arange(len(fed)), circuit.network)))
    belongs = (circuit.mean @ member).toarray()
    right = np.c_[belongs, circuit.mean @ circuit.rise(fed) - outside]
    if spread is not None:
        parts = np.array_split(np.arange(spread.shape[1]), 1 + len(matrix) // 512)
        matrix = np.vstack([(spread[:, part].T @ matrix) @ spread for part in parts])
        right = spread.T @ right
    try:
        # The transpose is in LAPACK's order, and so is factorised in place.
        if symmetric:
            found = linalg.cho_solve(
                linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False),
                right,
                check_finite=False,
            )
        else:
            found = linalg.lu_solve(
                linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False),
                right,
                trans=1,
                check_finite=False,
            )
    except linalg.LinAlgError:
        raise InputError(
            "the wires crowd each other too closely for thin conductors; "
            "remove those that run inside others, or use fewer segments"
        ) from None
    unit, driven = np.hsplit(found if spread is None else spread @ found, [belongs.shape[1]])
    # Each network's level is the one at which it leaks all that it is fed.
    level = np.linalg.solve(belongs.T @ unit, member.T @ fed - belongs.T @ driven)
    leakage = driven + unit @ level
    return State(leakage, member @ level + circuit.rise(fed - circuit.mean.T @ leakage))
