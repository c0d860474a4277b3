"""The equations A(s)·x = B on a small basis V, which grows from their residuals.

With x = V·y they become VᵀAV·y = VᵀB. A is symmetric, so the error of the response Bᵀx is
rᵀA⁻¹r, where r = B − A·x: it falls with the square of the residual.
"""

import numpy as np
from scipy import sparse

from earthreturn.fem.system import Equations, Solver
from earthreturn.model.arrays import Array, ComplexArray, RealArray
from earthreturn.model.conventions import impedance_scale, matrix_scale

# Bounds |A⁻¹| by the factorised matrix's inverse. Eddy currents give A's coefficients a phase of
# 90°, and some displacement current adds to it. Up to 120°, the factor is 1/cos(120°/2).
_SAFETY = 2.0
# Each Krylov vector cuts the error at the end of a window by about this factor.
_STEP_GAIN = 2.4
# A resistance is followed down to this share of its impedance; rounding stops the basis there.
_LEAST_RESISTANCE = 1e-4
# A direction whose squared length is below this share of the longest's is rounding error.
_DEPENDENT = 1e-14
# A correction that the masses feel less than this belongs to the rims, and has no sequel.
_LEAST_FELT = 0.02
# Room for this many vectors at first, so that a small basis is never copied.
_FIRST_ROOM = 128


def _times(matrix: Array | sparse.csr_array | sparse.csc_array, x: Array) -> Array:
    """A product that spares a real matrix its complex copy."""
    if matrix.dtype == complex or x.dtype != complex:
        return matrix @ x
    return (matrix @ np.ascontiguousarray(x).view(float)).view(complex)


def _orthonormal_rows(vectors: Array, basis: Array) -> Array:
    """Orthonormal rows for what `vectors` [unknown, vector] add to `basis` [vector, unknown]."""
    new = vectors.T / np.linalg.norm(vectors, axis=0)[:, None]
    # The second pass of Gram–Schmidt removes what rounding left in the first.
    for _ in range(2):
        new = new - (new.conj() @ basis.T).conj() @ basis
        squares, turn = np.linalg.eigh(new @ new.conj().T)
        kept = squares > _DEPENDENT * squares[-1]
        new = (turn[:, kept] / np.sqrt(squares[kept])).conj().T @ new
    return new


def _relative_error(energy: Array, response: ComplexArray) -> float:
    """The largest relative error of response[port, port], by |rᵢᵀA⁻¹rⱼ| ≤ ‖rᵢ‖·‖rⱼ‖.

    The diagonal of `energy` holds ‖r‖² for each port, or for its real and imaginary parts.
    """
    norms = np.sqrt(np.abs(np.diagonal(energy)).reshape(len(response), -1).sum(axis=1))
    # Z is s times the response, so its resistance is the imaginary part here.
    scale = np.maximum(impedance_scale(1j * response), _LEAST_RESISTANCE * matrix_scale(response))
    return float((np.outer(norms, norms) / scale).max())


class Projection:
    """The equations on an orthonormal basis of `size` vectors, which are real or complex.

    `checked` is the index of the lowest frequency of the last window that it served.
    """

    def __init__(self, equations: Equations, real: bool) -> None:
        self.equations = equations
        self.real = real
        self.size = 0
        self.checked = 0
        system = equations.system
        kind = float if real else complex
        self._store: Array = np.empty((_FIRST_ROOM, system.size), kind)
        # VᵀMV for each of the system's matrices, VᵀB, and the amplitudes of the rims' modes in V.
        self._matrices: Array = np.empty((len(system.matrices), 0, 0), kind)
        self._ports: Array = np.empty((0, system.ports.shape[1]), kind)
        self._amplitudes: Array = np.empty((0, equations.modes.shape[1]), kind)

    @property
    def _basis(self) -> Array:
        """Vᵀ, as [vector, unknown]."""
        return self._store[: self.size]

    def _append(self, rows: Array) -> None:
        size = self.size + len(rows)
        if size > len(self._store):
            larger = np.empty((2 * size, rows.shape[1]), rows.dtype)
            larger[: self.size] = self._basis
            self._store = larger
        self._store[self.size : size] = rows
        self.size = size

    def start(self, anchor_inverse: Solver, anchor: int) -> None:
        """Begin with the fields of the ports, or of the mixtures of them that currents excite."""
        ports = self.equations.system.ports
        vectors = anchor_inverse(ports.toarray())
        if self.equations.closure is not None:
            loads, _ = self.equations.closure(anchor, (ports.T @ vectors).astype(complex))
            vectors = _times(vectors, loads)
            if self.real:
                vectors = vectors.view(float)
        self.extend(vectors)

    def extend(self, vectors: Array) -> None:
        """Add the columns of `vectors` [unknown, vector] to the basis."""
        system = self.equations.system
        old = self.size
        new = _orthonormal_rows(vectors, self._basis)
        self._append(new)
        columns = np.ascontiguousarray(new.T)
        matrices = np.empty((len(self._matrices), self.size, self.size), new.dtype)
        matrices[:, :old, :old] = self._matrices
        for term, matrix in enumerate(system.matrices):
            matrices[term, :, old:] = self._basis @ _times(matrix, columns)
            matrices[term, old:, :old] = matrices[term, :old, old:].T
        self._matrices = matrices
        self._ports = np.vstack([self._ports, (system.ports.T @ columns).T])
        self._amplitudes = np.vstack([self._amplitudes, (system.amplitudes.T @ columns).T])

    def solve(self, index: int) -> tuple[ComplexArray, ComplexArray]:
        """y[vector, port] of VᵀAV·y = VᵀB at one frequency, and the response Bᵀx [port, port]."""
        flat = self._matrices.reshape(len(self._matrices), -1)
        matrix = (self.equations.coefficients[index] @ flat).reshape(self.size, -1)
        matrix += _times(
            self._amplitudes, self.equations.modes[index, :, None] * self._amplitudes.T
        )
        coordinates: ComplexArray = np.linalg.solve(matrix, self._ports)
        return coordinates, self._ports.T @ coordinates

    def residual(self, index: int, coordinates: ComplexArray, loads: Array) -> ComplexArray:
        """B·loads − A·V·y at one frequency, as [unknown, column]."""
        equations = self.equations
        system = equations.system
        modes = equations.modes[index, :, None] * _times(self._amplitudes.T, coordinates)
        residual = _times(system.ports, loads) - _times(system.amplitudes, modes)
        x = _times(self._basis.T, coordinates)
        for coefficient, matrix in zip(equations.coefficients[index], system.matrices, strict=True):
            residual -= coefficient * _times(matrix, x)
        return residual

    def improve(self, index: int, anchor_inverse: Solver, anchor: int, target: float) -> float:
        """Bound the relative error at one frequency, and enrich the basis if it is too large.

        `anchor_inverse` applies the factorisation made at the frequency `anchor`. For a real
        basis, that is not of A = Σ cₖ·Mₖ itself, but of the positive definite Σ |cₖ|·Mₖ.
        """
        coordinates, response = self.solve(index)
        loads: Array = np.eye(len(response))
        if self.equations.closure is not None:
            # Only the mixtures of ports that the cables' currents excite need to be right.
            loads, response = self.equations.closure(index, response)
            coordinates = coordinates @ loads
        residual: Array = self.residual(index, coordinates, loads)
        if self.real:
            # The real and imaginary parts become columns of their own.
            residual = residual.view(float)
        correction = anchor_inverse(residual)
        # Below the anchor, A is smaller than the factorised matrix by up to the frequencies' ratio.
        s = self.equations.s
        bound = _SAFETY * max(1, abs(s[anchor] / s[index]))
        energy = bound * (residual.conj().T @ correction)
        error = _relative_error(energy, response)
        if error > target:
            _, sizes, directions = np.linalg.svd(energy)
            # How far each combination of ports is from the target, as a ratio and in steps.
            excess = np.maximum(sizes / sizes[0] * error / target, 1e-9)
            steps = np.log(excess) / np.log(_STEP_GAIN)
            # Those within one step of the target are added too, or the next frequency needs them.
            needed = steps > -1
            vectors = correction @ directions[needed].conj().T
            if self.real:
                vectors = self._run_ahead(vectors, steps[needed], anchor_inverse, anchor)
            self.extend(vectors)
        return error

    def _run_ahead(
        self, vectors: RealArray, steps: RealArray, anchor_inverse: Solver, anchor: int
    ) -> RealArray:
        """Add the Krylov vectors that further residuals would give, at a third of their cost.

        Each column gets its own number of `steps`. With M the mass terms of the factorised A, and
        T = 2·A⁻¹M − 1, they follow Chebyshev's recurrence, which keeps them independent:
        v₁ = T·v₀, and vₖ₊₁ = 2T·vₖ − vₖ₋₁. The eigenvalues of A⁻¹M lie in [0, 1], so those of T
        lie in [−1, 1].
        """
        # Matrix 0 is the stiffness, and the others are masses.
        weights = np.abs(self.equations.coefficients[anchor, 1:])
        masses = list(zip(weights, self.equations.system.matrices[1:], strict=True))
        if not masses:
            return vectors
        found = [vectors]
        before = np.zeros_like(vectors)
        for step in range(1, int(np.ceil(steps[0]))):
            unfinished = steps > step
            if not unfinished.any():
                break
            vectors = vectors[:, unfinished]
            induced = np.sum([weight * (mass @ vectors) for weight, mass in masses], axis=0)
            eddy = anchor_inverse(induced)
            following = 2 * eddy - vectors
            if step > 1:
                following = 2 * following - before[:, unfinished]
            felt = np.linalg.norm(eddy, axis=0) > _LEAST_FELT * np.linalg.norm(vectors, axis=0)
            before = vectors[:, felt]
            vectors = following[:, felt]
            steps = steps[unfinished][felt]
            found.append(vectors)
        return np.hstack(found)
