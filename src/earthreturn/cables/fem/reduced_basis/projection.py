"""Galerkin projection of A(s)·x = B on a small basis V, which grows from their residuals.

With x = V·y they become VᵀAV·y = VᵀB. A is symmetric, so the error of the response Bᵀx is
rᵀA⁻¹r, where r = B − A·x: it falls with the square of the residual.
"""

import numpy as np

from earthreturn.cables.fem.blocks import product
from earthreturn.cables.fem.equations import Equations
from earthreturn.core.arrays import Array, ComplexArray

# A direction whose squared length is below this share of the longest's is rounding error.
_DEPENDENT = 1e-14
# Room for this many vectors at first, so that a small basis is never copied.
_FIRST_ROOM = 64


def orthonormal_rows(vectors: Array, basis: Array, least: float = 0.0) -> Array:
    """Orthonormal rows for what `vectors` [unknown, vector] add to `basis` [vector, unknown].

    A direction that is shorter than the share `least` of its vector is left out.
    """
    new = vectors.T / np.linalg.norm(vectors, axis=0)[:, None]
    # The second pass of Gram–Schmidt removes what rounding left in the first.
    for _ in range(2):
        new = new - (new.conj() @ basis.T).conj() @ basis
        squares, turn = np.linalg.eigh(new @ new.conj().T)
        kept = squares > max(_DEPENDENT * squares.max(initial=0), least**2)
        new = (turn[:, kept] / np.sqrt(squares[kept])).conj().T @ new
    return new


class Projection:
    """The equations on an orthonormal basis of `size` vectors, which are real or complex.

    `fitted_at` lists the frequencies, by index, whose residuals have enriched it.
    """

    def __init__(self, equations: Equations, real: bool) -> None:
        self.equations = equations
        self.real = real
        self.size = 0
        self.fitted_at: list[int] = []
        space = equations.space
        kind = float if real else complex
        self._store: Array = np.empty((_FIRST_ROOM, space.size), kind)
        # VᵀMV for each of the system's matrices, VᵀB, and the amplitudes of the surfaces' modes in
        # V.
        self._matrices: Array = np.empty((equations.coefficients.shape[1], 0, 0), kind)
        self._ports: Array = np.empty((0, space.ports.count), kind)
        self._amplitudes: Array = np.empty((0, equations.modes.shape[1]), kind)

    @property
    def _basis(self) -> Array:
        """Vᵀ, as [vector, unknown]."""
        return self._store[: self.size]

    @property
    def basis(self) -> Array:
        """V, as [unknown, vector]."""
        return np.ascontiguousarray(self._basis.T)

    def _append(self, rows: Array) -> None:
        size = self.size + len(rows)
        if size > len(self._store):
            larger = np.empty((2 * size, rows.shape[1]), rows.dtype)
            larger[: self.size] = self._basis
            self._store = larger
        self._store[self.size : size] = rows
        self.size = size

    def extend(self, vectors: Array) -> None:
        """Add the columns of `vectors` [unknown, vector] to the basis."""
        space = self.equations.space
        old = self.size
        new = orthonormal_rows(vectors, self._basis)
        self._append(new)
        columns = np.ascontiguousarray(new.T)
        matrices = np.empty((len(self._matrices), self.size, self.size), new.dtype)
        matrices[:, :old, :old] = self._matrices
        for term, found in enumerate(space.times(columns)):
            matrices[term, :, old:] = self._basis @ found
            matrices[term, old:, :old] = matrices[term, :old, old:].T
        self._matrices = matrices
        self._ports = np.vstack([self._ports, (space.ports.loads.T @ columns).T])
        self._amplitudes = np.vstack([self._amplitudes, (space.ports.amplitudes.T @ columns).T])

    def solve(self, index: int) -> tuple[ComplexArray, ComplexArray]:
        """y[vector, port] of VᵀAV·y = VᵀB at one frequency, and Bᵀx between the case's ports."""
        flat = self._matrices.reshape(len(self._matrices), -1)
        matrix = (self.equations.coefficients[index] @ flat).reshape(self.size, -1)
        matrix += product(
            self._amplitudes, self.equations.modes[index, :, None] * self._amplitudes.T
        )
        coordinates: ComplexArray = np.linalg.solve(matrix, self._ports)
        return coordinates, self.equations.space.ports.unmixed(self._ports.T @ coordinates)

    def residual(self, index: int, coordinates: ComplexArray, loads: Array) -> ComplexArray:
        """B·loads − A·V·y at one frequency, as [unknown, column]."""
        equations = self.equations
        space = equations.space
        modes = equations.modes[index, :, None] * product(self._amplitudes.T, coordinates)
        residual = product(space.ports.loads, loads) - product(space.ports.amplitudes, modes)
        x = product(self._basis.T, coordinates)
        for coefficient, found in zip(equations.coefficients[index], space.times(x), strict=True):
            residual -= coefficient * found
        return residual
