"""The ports through which cables drive a mesh, and the modes on which their surfaces load it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from earthreturn.cables.fem.assembly import SurfaceModes
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.core.arrays import Array, IndexArray, RealArray

# A mixture of ports whose squared length is below this has cancelled against its mirror image.
_CANCELLED = 1e-12


def _side_by_side(blocks: list[RealArray], rows: list[IndexArray], size: int) -> sparse.csc_array:
    """Blocks in columns of their own, each in its rows of `size`. A row may stand twice."""
    entries = np.concatenate([block.ravel(order="F") for block in blocks])
    columns = [own for own, block in zip(rows, blocks, strict=True) for _ in block.T]
    starts = np.cumsum([0, *map(len, columns)])
    places = np.concatenate([np.empty(0, int), *columns])
    matrix = sparse.csc_array((entries, places, starts), (size, len(columns)))
    matrix.sum_duplicates()
    return matrix


@dataclass(frozen=True)
class Ports:
    """The ports of a field of one parity.

    The case's ports are each surface's harmonics in turn, and then the meshed conductors. A field
    of one parity is driven only by some `mixtures`[case's port, port] of them, which are
    orthonormal. `loads` is B[unknown, port], and `amplitudes` holds all the `surfaces`' modes as
    [unknown, mode].
    """

    surfaces: list[SurfaceModes]
    loads: sparse.csc_array
    mixtures: RealArray
    amplitudes: sparse.csc_array

    @classmethod
    def of(
        cls,
        mesh: CurvedMesh,
        surfaces: Sequence[SurfaceModes],
        number: IndexArray,
        parity: int,
        conductors: int = 0,
    ) -> "Ports":
        """For functions whose unknowns have these numbers. Each conductor's U follows them."""
        surfaces = [surface.renumbered(number) for surface in surfaces]
        if mesh.is_half:
            surfaces = [surface.of_parity(parity) for surface in surfaces]
        size = number.max() + 1 + conductors
        rows = [*(surface.unknowns for surface in surfaces), np.arange(size - conductors, size)]
        loads = _side_by_side([*(x.harmonics for x in surfaces), np.eye(conductors)], rows, size)
        none = np.empty((conductors, 0))
        amplitudes = _side_by_side([*(x.amplitudes for x in surfaces), none], rows, size)
        mixtures = np.eye(loads.shape[1])
        if mesh.is_half:
            squares, directions = np.linalg.eigh((loads.T @ loads).toarray())
            mixtures = directions[:, squares > _CANCELLED]
            loads = sparse.csc_array(loads @ sparse.csc_array(mixtures))
        return cls(surfaces, loads, mixtures, amplitudes)

    @property
    def count(self) -> int:
        """The number of ports. Round cables on the axis have none for an odd field."""
        return self.mixtures.shape[1]

    def renumbered(self, number: IndexArray) -> "Ports":
        """With the unknowns' new numbers, which ascend, and without those whose number is −1."""
        rows = np.flatnonzero(number >= 0)
        return replace(
            self,
            surfaces=[surface.renumbered(number) for surface in self.surfaces],
            loads=self.loads[rows],
            amplitudes=self.amplitudes[rows],
        )

    def unmixed(self, response: Array) -> Array:
        """What a response [..., port, port] adds to that between the case's ports."""
        return self.mixtures @ response @ self.mixtures.T
