"""The equations' matrices on a set of shape functions, kept triangle by triangle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from earthreturn.cables.fem.assembly import dirichlet_to_neumann_matrix, gather
from earthreturn.cables.fem.blocks import Blocks
from earthreturn.cables.fem.ports import Ports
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
    """The matrices are the `stiffness` times each row of its weights, and then the `mass` likewise.

    Both are [triangle, i, j], and their weights [matrix, triangle]. The last `bubbles` functions of
    a triangle are its own.
    """

    stiffness: Blocks
    mass: Blocks
    stiffness_weights: RealArray
    mass_weights: RealArray
    numbering: Numbering
    bubbles: int
    ports: Ports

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
        first_bubble = self.numbering.unknowns.shape[1] - self.bubbles
        return replace(
            self,
            stiffness=self.stiffness.part(functions, functions),
            mass=self.mass.part(functions, functions),
            numbering=Numbering(renumbered[unknowns], int(is_kept.sum())),
            bubbles=int(np.count_nonzero(functions >= first_bubble)),
            ports=self.ports.renumbered(renumbered),
        )

    def assembled(self) -> list[sparse.csr_array]:
        """Each matrix as a sparse one."""
        matrices = []
        for blocks, weights in (
            (self.stiffness.whole(), self.stiffness_weights),
            (self.mass.whole(), self.mass_weights),
        ):
            for weight in weights:
                rows = np.flatnonzero(weight)
                weighted = blocks[rows] * weight[rows, None, None]
                matrices.append(gather(weighted, self.numbering.unknowns[rows], self.size))
        return matrices

    @cached_property
    def _stiffness_sums(self) -> list[sparse.csr_array]:
        return list(map(self.numbering.summing, self.stiffness_weights))

    @cached_property
    def _mass_sums(self) -> list[sparse.csr_array]:
        return list(map(self.numbering.summing, self.mass_weights))

    def added_up(self, by_stiffness: Array, by_mass: Array) -> list[Array]:
        """Each matrix's product [unknown, column], from the triangles' [triangle, i, column]."""
        return [
            *(summed(summing, by_stiffness) for summing in self._stiffness_sums),
            *(summed(summing, by_mass) for summing in self._mass_sums),
        ]

    def times(self, x: Array) -> list[Array]:
        """Each matrix times x[unknown, column]."""
        local = self.numbering.on_triangles(x)
        return self.added_up(self.stiffness @ local, self.mass @ local)

    def masses_times(self, x: Array) -> list[Array]:
        """The same for the masses alone."""
        induced = self.mass @ self.numbering.on_triangles(x)
        return [summed(summing, induced) for summing in self._mass_sums]

    @cached_property
    def _skeleton(self) -> Skeleton:
        return Skeleton(self.numbering, self.bubbles)

    def _blocks(self, coefficients: Array) -> Iterator[Array]:
        """Each triangle's share of A, a run of them at a time."""
        first_mass = len(self.stiffness_weights)
        of_stiffness = (coefficients[:first_mass] @ self.stiffness_weights)[:, None, None]
        of_mass = (coefficients[first_mass:] @ self.mass_weights)[:, None, None]
        runs = zip(self.stiffness.chunks(), self.mass.chunks(), strict=True)
        for (run, stiffness), (_, mass) in runs:
            yield stiffness * of_stiffness[run] + mass * of_mass[run]

    def solver(self, coefficients: Array, modes: Array) -> Solver:
        """A solver for A, from the terms' coefficients and the Dirichlet-to-Neumann maps."""
        # A cable's unknowns come before all bubbles, so the skeleton gives them the same numbers.
        surfaces = dirichlet_to_neumann_matrix(self.ports.surfaces, modes, len(self._skeleton.rows))
        return Condensed(self._skeleton, self._blocks(coefficients), surfaces)
