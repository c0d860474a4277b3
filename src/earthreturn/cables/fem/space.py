"""The equations' matrices on a set of shape functions, kept triangle by triangle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from earthreturn.cables.fem.assembly import SurfaceModes, dirichlet_to_neumann_matrix, gather
from earthreturn.cables.fem.blocks import Blocks
from earthreturn.cables.fem.static_condensation import (
    Condensed,
    Numbering,
    Skeleton,
    Solver,
    summed,
)
from earthreturn.core.arrays import Array, IndexArray, RealArray


@dataclass(frozen=True)
class Space:
    """Matrix 0 is the `stiffness`, and each other is the `mass` times a row of `weights`.

    Both are [triangle, i, j], and the last `bubbles` functions of a triangle are its own.
    `ports` is B[unknown, port], and `amplitudes` holds all the `surfaces`' modes as [unknown,
    mode].
    """

    stiffness: Blocks
    mass: Blocks
    weights: RealArray
    numbering: Numbering
    bubbles: int
    surfaces: list[SurfaceModes]
    ports: sparse.csc_array
    amplitudes: sparse.csc_array

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.numbering.size

    def part(self, functions: IndexArray) -> "Space":
        """The space of some of each triangle's functions, given in ascending order."""
        unknowns = self.numbering.unknowns[:, functions]
        # The last entry serves the −1 of an unknown that is held at zero.
        is_kept = np.zeros(self.size + 1, bool)
        is_kept[unknowns[unknowns >= 0]] = True
        renumbered = np.where(is_kept, np.cumsum(is_kept) - 1, -1)
        rows = np.flatnonzero(is_kept)
        first_bubble = self.numbering.unknowns.shape[1] - self.bubbles
        return replace(
            self,
            stiffness=self.stiffness.part(functions, functions),
            mass=self.mass.part(functions, functions),
            numbering=Numbering(renumbered[unknowns], len(rows)),
            bubbles=int(np.count_nonzero(functions >= first_bubble)),
            surfaces=[surface.renumbered(renumbered) for surface in self.surfaces],
            ports=self.ports[rows],
            amplitudes=self.amplitudes[rows],
        )

    def assembled(self) -> list[sparse.csr_array]:
        """Each matrix as a sparse one."""
        unknowns = self.numbering.unknowns
        matrices, mass = [gather(self.stiffness.whole(), unknowns, self.size)], self.mass.whole()
        for weight in self.weights:
            rows = np.flatnonzero(weight)
            blocks = mass[rows] * weight[rows, None, None]
            matrices.append(gather(blocks, unknowns[rows], self.size))
        return matrices

    @cached_property
    def summing(self) -> list[sparse.csr_array]:
        """For each matrix, what adds its triangles' products up."""
        everywhere = np.ones(len(self.numbering.unknowns))
        return [self.numbering.summing(weight) for weight in (everywhere, *self.weights)]

    def times(self, x: Array) -> list[Array]:
        """Each matrix times x[unknown, column]."""
        local = self.numbering.on_triangles(x)
        return [summed(self.summing[0], self.stiffness @ local), *self._masses_times(local)]

    def masses_times(self, x: Array) -> list[Array]:
        """The same without matrix 0."""
        return self._masses_times(self.numbering.on_triangles(x))

    def _masses_times(self, local: Array) -> list[Array]:
        induced = self.mass @ local
        return [summed(summing, induced) for summing in self.summing[1:]]

    @cached_property
    def _skeleton(self) -> Skeleton:
        return Skeleton(self.numbering, self.bubbles)

    def _blocks(self, coefficients: Array) -> Iterator[Array]:
        """Each triangle's share of A, a run of them at a time. The stiffness's coefficient is 1."""
        factors = coefficients[1:] @ self.weights
        runs = zip(self.stiffness.chunks(), self.mass.chunks(), strict=True)
        for (run, stiffness), (_, mass) in runs:
            yield mass * factors[run, None, None] + stiffness

    def solver(self, coefficients: Array, modes: Array) -> Solver:
        """A solver for A, from the terms' coefficients and the Dirichlet-to-Neumann maps."""
        # A cable's unknowns come before all bubbles, so the skeleton gives them the same numbers.
        surfaces = dirichlet_to_neumann_matrix(self.surfaces, modes, len(self._skeleton.rows))
        return Condensed(self._skeleton, self._blocks(coefficients), surfaces)
