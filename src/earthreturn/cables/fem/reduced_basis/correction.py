"""What the highest order adds to the response, found from a solve at the order below.

A solution x on the lower functions leaves a residual r = B − A·x on the top ones. Solving S·δ = r
on those alone adds rᵀ·S⁻¹·r to the response Bᵀx (the hierarchical estimate of Bank and Smith 1993).
The top functions are each side's highest and all the bubbles. S couples them as A does, so a long
thin triangle, whose two long sides must move together, is corrected as well as any other.
"""

import numpy as np

from earthreturn.cables.fem.blocks import product
from earthreturn.cables.fem.element import by_degree
from earthreturn.cables.fem.equations import Equations
from earthreturn.core.arrays import Array, ComplexArray, IndexArray

# The solver makes several copies of its right-hand sides, so it gets about this many at once.
_BATCH = 128


class Correction:
    """Equations of one order, parted into those on the `lower` functions and on the top ones."""

    def __init__(self, equations: Equations, order: int) -> None:
        whole = equations.space
        lower, top = by_degree(order)
        self.lower = equations.on(whole.part(lower))
        self._top = equations.on(whole.part(top))
        self._stiffness = whole.stiffness.part(top, lower)
        self._mass = whole.mass.part(top, lower)
        surfaces = self._top.space.ports.surfaces
        self._on_surfaces = np.unique(np.concatenate([surface.unknowns for surface in surfaces]))

    def _patterns(self, basis: Array) -> Array:
        """Q[top unknown, pattern]: each matrix times the basis, then a unit on each cable's arc."""
        top = self._top.space
        local = self.lower.space.numbering.on_triangles(basis)
        units = np.zeros((top.size, len(self._on_surfaces)))
        units[self._on_surfaces, np.arange(len(self._on_surfaces))] = 1
        return np.hstack([*top.added_up(self._stiffness @ local, self._mass @ local), units])

    def _weights(self, window: IndexArray, basis: Array, coordinates: ComplexArray) -> ComplexArray:
        """c[frequency, pattern, port], such that the residual is Q·c."""
        lower, top = self.lower, self._top.space.ports
        amplitudes = (lower.space.ports.amplitudes.T @ basis) @ coordinates
        modes = lower.modes[window, :, None] * amplitudes
        on_surfaces = top.amplitudes[self._on_surfaces].toarray() @ modes
        terms = [factor[:, None, None] * coordinates for factor in lower.coefficients[window].T]
        return np.hstack([*terms, on_surfaces - top.loads[self._on_surfaces].toarray()])

    def change(self, window: IndexArray, basis: Array, coordinates: ComplexArray) -> ComplexArray:
        """rᵀ·S⁻¹·r between the case's ports, for x = basis[unknown, vector] @ coordinates.

        S is taken at the window's lowest frequency, where it is least: its masses hardly count.
        """
        solve = self._top.factorise(window[0], real=basis.dtype != complex)
        patterns = self._patterns(basis)
        weights = self._weights(window, basis, coordinates)
        unmixed = self._top.space.ports.unmixed
        if len(window) == 1:
            residual = patterns @ weights[0]
            return unmixed(residual.T @ solve(residual))[None]
        batches = np.array_split(patterns, 1 + patterns.shape[1] // _BATCH, axis=1)
        energies = np.hstack([patterns.T @ solve(batch) for batch in batches])
        return unmixed(weights.mT @ product(energies, weights))
