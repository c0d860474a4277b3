"""Matrices that are kept triangle by triangle: their products, and a solver for their sum.

Small dense blocks multiply faster than the sparse matrix that they add up to, and need no assembly.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from earthreturn.cables.fem.assembly import gather
from earthreturn.cables.fem.blocks import product
from earthreturn.core.arrays import Array, IndexArray, RealArray

# Takes right-hand sides [unknown, column] to solutions.
Solver = Callable[[Array], Array]


def factorised(matrix: sparse.csc_array) -> Solver:
    """A solver for a symmetric matrix. Pivoting would spoil the ordering, so there is none."""
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=2, options=options).solve


def schur_complement(matrix: sparse.csr_array, kept: IndexArray) -> Array:
    """A symmetric matrix with all but the `kept` unknowns eliminated."""
    rest = np.setdiff1d(np.arange(matrix.shape[0]), kept)
    coupling = matrix[rest][:, kept].toarray()
    solve = factorised(sparse.csc_array(matrix[rest][:, rest]))
    return matrix[kept][:, kept].toarray() - coupling.T @ solve(coupling)


class Numbering:
    """Which of `size` unknowns belongs to each [triangle, function]; −1 if it is held at zero."""

    def __init__(self, unknowns: IndexArray, size: int) -> None:
        self.unknowns = unknowns
        self.size = size
        self._held = np.nonzero(unknowns < 0)

    def on_triangles(self, x: Array) -> Array:
        """x[unknown, column] as [triangle, function, column]."""
        values = np.take(x, self.unknowns, axis=0)
        values[self._held] = 0
        return values

    def summing(self, weights: RealArray) -> sparse.csr_array:
        """The matrix that adds [triangle·function] up by unknown, with each triangle's weight."""
        triangle, function = np.nonzero((self.unknowns >= 0) & (weights[:, None] != 0))
        places = (self.unknowns[triangle, function], triangle * self.unknowns.shape[1] + function)
        return sparse.csr_array((weights[triangle], places), (self.size, self.unknowns.size))


def summed(summing: sparse.csr_array, values: Array) -> Array:
    """values[triangle, function, column] as [unknown, column], by `Numbering.summing`."""
    return product(summing, values.reshape(-1, values.shape[-1]))


class Skeleton:
    """The unknowns that triangles share. The others are the last `bubbles` functions of each.

    `rows` lists the shared unknowns, which `numbering` counts from zero again.
    """

    def __init__(self, whole: Numbering, bubbles: int) -> None:
        self.shared = whole.unknowns.shape[1] - bubbles
        self.bubbles = whole.unknowns[:, self.shared :]
        is_shared = np.ones(whole.size, bool)
        is_shared[self.bubbles] = False
        self.rows = np.flatnonzero(is_shared)
        unknowns = whole.unknowns[:, : self.shared]
        renumbered = np.where(unknowns < 0, -1, np.cumsum(is_shared)[unknowns] - 1)
        self.numbering = Numbering(renumbered, len(self.rows))
        self.summing = self.numbering.summing(np.ones(len(unknowns)))


class Condensed:
    """A solver for a `matrix` on the skeleton plus symmetric blocks [triangle, i, j], in `runs`.

    This is static condensation (Wilson 1974). With s for a triangle's shared functions and b for
    its bubbles, x_b = A_bb⁻¹·(r_b − A_bs·x_s). That leaves the sum of A_ss − A_sb·A_bb⁻¹·A_bs to
    factorise, on half as many unknowns.
    """

    def __init__(self, skeleton: Skeleton, runs: Iterable[Array], matrix: sparse.csr_array) -> None:
        self._skeleton = skeleton
        s, b = slice(skeleton.shared), slice(skeleton.shared, None)
        (count, bubbles), done = skeleton.bubbles.shape, 0
        for blocks in runs:
            if not done:
                self._inverse = np.empty((count, bubbles, bubbles), blocks.dtype)
                self._following = np.empty((count, bubbles, skeleton.shared), blocks.dtype)
                left = np.empty((count, skeleton.shared, skeleton.shared), blocks.dtype)
            run, done = slice(done, done + len(blocks)), done + len(blocks)
            self._inverse[run] = np.linalg.inv(blocks[:, b, b])
            self._following[run] = self._inverse[run] @ blocks[:, b, s]
            left[run] = blocks[:, s, s] - blocks[:, s, b] @ self._following[run]
        matrix = matrix + gather(left, skeleton.numbering.unknowns, len(skeleton.rows))
        del blocks, left  # The factors of a large mesh need the room.
        self._solve = factorised(matrix.T)  # It is symmetric, so its rows serve as columns.

    def __call__(self, right: Array) -> Array:
        skeleton = self._skeleton
        on_bubbles = np.take(right, skeleton.bubbles, axis=0)
        passed_on = summed(skeleton.summing, self._following.transpose(0, 2, 1) @ on_bubbles)
        shared = self._solve(np.take(right, skeleton.rows, axis=0) - passed_on)
        followed = self._following @ skeleton.numbering.on_triangles(shared)
        x = np.empty(right.shape, shared.dtype)
        x[skeleton.rows] = shared
        x[skeleton.bubbles] = self._inverse @ on_bubbles - followed
        return x
