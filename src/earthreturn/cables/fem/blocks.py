"""A matrix for each triangle, kept in little memory.

A straight triangle's matrix is a sum of a few that all share, so only its weights are kept. Those
of a small mesh are written out once, since products with them are then faster.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Array, IndexArray

# Up to so many entries stay written out, in about 30 MB. More are written out so many at a time.
_MOST_KEPT, _AT_A_TIME = 2_000_000, 100_000


def product(matrix: Array | sparse.csr_array | sparse.csc_array, x: Array) -> Array:
    """matrix @ x, which spares a real matrix its complex copy."""
    if matrix.dtype == complex or x.dtype != complex:
        return matrix @ x
    return (matrix @ np.ascontiguousarray(x).view(float)).view(complex)


@dataclass(frozen=True)
class Blocks:
    """[triangle, i, j]: Σₖ weights[triangle, k]·shared[k], but `own` for the `curved` triangles."""

    weights: Array
    shared: Array
    curved: IndexArray
    own: Array

    def changed(self, change: Callable[[Array], Array]) -> "Blocks":
        """The same after a linear change of matrices [..., i, j]."""
        return replace(self, shared=change(self.shared), own=change(self.own))

    def part(self, rows: IndexArray, columns: IndexArray) -> "Blocks":
        """Some rows and columns of each."""
        return self.changed(
            lambda matrices: np.ascontiguousarray(matrices[:, rows[:, None], columns])
        )

    def chunks(self) -> Iterator[tuple[slice, Array]]:
        """Runs of triangles, each with its matrices written out."""
        step = max(1, _AT_A_TIME // self.shared[0].size)
        if len(self.weights) * self.shared[0].size <= _MOST_KEPT:
            yield slice(None), self._all
            return
        for start in range(0, len(self.weights), step):
            yield slice(start, start + step), self._written_out(start, start + step)

    def _written_out(self, start: int, end: int) -> Array:
        matrices = np.tensordot(self.weights[start:end], self.shared, 1)
        within = (start <= self.curved) & (self.curved < end)
        matrices[self.curved[within] - start] = self.own[within]
        return matrices

    @cached_property
    def _all(self) -> Array:
        return self.whole()

    def whole(self) -> Array:
        """All the matrices, written out."""
        return self._written_out(0, len(self.weights))

    def __matmul__(self, local: Array) -> Array:
        """Each matrix times local[triangle, j, column]."""
        parts = [product(matrices, local[run]) for run, matrices in self.chunks()]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
