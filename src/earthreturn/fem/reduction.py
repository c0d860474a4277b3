"""Many frequencies from few factorisations.

The frequencies are taken in windows, from the top down. Each window is factorised once, and a
small basis grows from the residuals at its ends until they meet the target. Where the field
diffuses, one real basis serves all the windows, and the matrix that is factorised is the real
one with the magnitudes of A's coefficients: it is positive definite, and bounds the error.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from earthreturn.fem.system import System
from earthreturn.model.arrays import Array
from earthreturn.model.conventions import impedance_scale, matrix_scale

Solver = Callable[[Array], Array]
# Frequency ratios of a window at which factorising and enriching cost about the same.
_DIFFUSION_WINDOW, _WAVE_WINDOW = 220.0, 2.0
# With no more frequencies than this to a window, each is cheaper on its own.
_FEW = 3.0
# Past this many enrichments it is cheaper to halve the window.
_MOST_STEPS = 30
# Bounds |A⁻¹| by the factorised matrix's inverse, for coefficients with phases from 0 to 120°.
_SAFETY = 2.0
# A frequency within this ratio of one that has passed is covered by its check.
_ADJACENT = 1.3
# Each Krylov vector cuts the error at the end of a window by about this factor.
_STEP_GAIN = 2.4
# A resistance is followed down to this share of its impedance; rounding stops the basis there.
_LEAST_RESISTANCE = 1e-4


class Equations:
    """A(s) for ascending frequencies, given each rim's stiffness as [frequency, mode]."""

    def __init__(self, system: System, s: Array, rims: Sequence[Array] = ()) -> None:
        self.system, self.s = system, s
        self.coefficients = system.coefficients(s)
        self.modes = np.hstack([np.empty((len(s), 0)), *rims])

    def factorise(self, index: int, real: bool) -> Solver:
        """A solver for A at one frequency, or for its real counterpart."""
        part = np.abs if real else np.asarray
        matrix = self.system.combine(part(self.coefficients[index]), part(self.modes[index]))
        # Pivoting would spoil the ordering. The residuals show whether it was needed.
        options = {"SymmetricMode": True, "Equil": False}
        return splu(matrix, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=2, options=options).solve


def _times(matrix: Array | sparse.csr_array, x: Array) -> Array:
    """A product that spares a real matrix its complex copy."""
    if matrix.dtype == complex or x.dtype != complex:
        return matrix @ x
    return (matrix @ np.ascontiguousarray(x).view(float)).view(complex)


class _Projection:
    """The equations on a small orthonormal basis."""

    def __init__(self, equations: Equations, real: bool) -> None:
        self.equations, self.real, system = equations, real, equations.system
        kind, terms = float if real else complex, len(system.matrices)
        self.size = self.checked = 0
        self._store = np.empty((128, system.size), kind)
        self._matrices = np.empty((terms, 0, 0), kind)
        self._ports = np.empty((0, system.ports.shape[1]), kind)
        self._modes = np.empty((0, equations.modes.shape[1]), kind)

    def extend(self, vectors: Array) -> None:
        """Add the columns of `vectors` to the basis."""
        system, old = self.equations.system, self.size
        basis, new = self._store[:old], vectors.T / np.linalg.norm(vectors, axis=0)[:, None]
        for _ in range(2):
            new = new - (new.conj() @ basis.T).conj() @ basis
            squares, turn = np.linalg.eigh(new @ new.conj().T)
            kept = squares > 1e-14 * squares[-1]
            new = (turn[:, kept] / np.sqrt(squares[kept])).conj().T @ new
        self.size = size = old + len(new)
        if size > len(self._store):
            self._store, full = np.empty((2 * size, system.size), new.dtype), self._store
            self._store[:old] = full[:old]
        self._store[old:size] = new
        columns = np.ascontiguousarray(new.T)
        matrices = np.empty((len(self._matrices), size, size), new.dtype)
        matrices[:, :old, :old] = self._matrices
        for term, matrix in enumerate(system.matrices):
            matrices[term, :, old:] = self._store[:size] @ _times(matrix, columns)
            matrices[term, old:, :old] = matrices[term, :old, old:].T
        self._matrices = matrices
        self._ports = np.vstack([self._ports, (system.ports.T @ columns).T])
        self._modes = np.vstack([self._modes, (system.amplitudes.T @ columns).T])

    def solve(self, index: int) -> tuple[Array, Array]:
        """The solution's coordinates in the basis, and Bᵀx."""
        flat = self._matrices.reshape(len(self._matrices), -1)
        matrix = (self.equations.coefficients[index] @ flat).reshape(self.size, -1)
        matrix += _times(self._modes, self.equations.modes[index, :, None] * self._modes.T)
        coordinates = np.linalg.solve(matrix, self._ports)
        return coordinates, self._ports.T @ coordinates

    def residual(self, index: int, coordinates: Array) -> Array:
        """B − A·x at one frequency."""
        equations, system = self.equations, self.equations.system
        modes = equations.modes[index, :, None] * _times(self._modes.T, coordinates)
        left = system.ports.toarray() - _times(system.amplitudes, modes)
        x = _times(self._store[: self.size].T, coordinates)
        for coefficient, matrix in zip(equations.coefficients[index], system.matrices, strict=True):
            left -= coefficient * _times(matrix, x)
        return left

    def improve(self, index: int, solve: Solver, anchor: int, target: float) -> float:
        """Bound the relative error at one frequency, and enrich the basis if it is too large."""
        coordinates, response = self.solve(index)
        residual = self.residual(index, coordinates)
        if self.real:
            residual = residual.view(float)
        correction, s = solve(residual), self.equations.s
        energy = _SAFETY * max(1, abs(s[anchor] / s[index])) * (residual.conj().T @ correction)
        own = np.sqrt(np.abs(np.diagonal(energy)).reshape(len(response), -1).sum(axis=1))
        # Z is s times the response, so its resistance is the imaginary part here.
        scale = np.maximum(
            impedance_scale(1j * response), _LEAST_RESISTANCE * matrix_scale(response)
        )
        error = float((np.outer(own, own) / scale).max())
        if error > target:
            _, sizes, directions = np.linalg.svd(energy)
            # How far each combination of ports is from the target, in steps.
            steps = np.log(np.maximum(sizes / sizes[0] * error / target, 1e-9)) / np.log(_STEP_GAIN)
            needed = steps > -1
            vectors = correction @ directions[needed].conj().T
            self.extend(
                self._run_ahead(vectors, steps[needed], solve, anchor) if self.real else vectors
            )
        return error

    def _run_ahead(self, vectors: Array, steps: Array, solve: Solver, anchor: int) -> Array:
        """Add the Krylov vectors that further residuals would give, at a third of their cost.

        They follow Chebyshev's recurrence, which keeps them independent.
        """
        terms = zip(
            np.abs(self.equations.coefficients[anchor]), self.equations.system.matrices, strict=True
        )
        masses = list(terms)[1:]
        found, before, factor = [vectors], 0 * vectors, 1
        for step in range(1, int(np.ceil(steps[0]))):
            vectors, before, steps = (
                vectors[:, steps > step],
                before[:, steps > step],
                steps[steps > step],
            )
            if not len(steps) or not masses:
                break
            eddy = solve(np.sum([weight * (mass @ vectors) for weight, mass in masses], axis=0))
            # A correction that the masses hardly feel belongs to the rims, and has no sequel.
            felt = np.linalg.norm(eddy, axis=0) > 0.02 * np.linalg.norm(vectors, axis=0)
            vectors, before = (factor * (2 * eddy - vectors) - before)[:, felt], vectors[:, felt]
            found.append(vectors)
            steps, factor = steps[felt], 2
        return np.hstack(found)


def _windows(frequencies: Array, ratio: float) -> list[Array]:
    """Indices of ascending frequencies, in groups of equal span."""
    position = np.log(frequencies / frequencies[0]) / np.log(ratio)
    width = position[-1] / max(1, np.ceil(position[-1])) * (1 + 1e-9) or 1.0
    windows = np.split(np.arange(len(position)), 1 + np.flatnonzero(np.diff(position // width)))
    return (
        windows if len(position) > _FEW * len(windows) else list(np.arange(len(position))[:, None])
    )


def _converge(projection: _Projection, window: Array, target: float) -> float:
    """Enrich the basis for a window, and return the error that is left."""
    equations = projection.equations
    # The window above helps with the top of this one, so all but the first anchor low.
    anchor = window[len(window) // (4 if projection.size else 2)]
    solve = equations.factorise(anchor, projection.real)
    # Diffusion is worst at the ends of a window; a wave can resonate anywhere in it.
    probes = sorted({0, len(window) - 1} if projection.real else range(len(window)))
    if not projection.size:
        projection.extend(solve(equations.system.ports.toarray()))
    elif 1 < abs(equations.s[projection.checked] / equations.s[window[-1]]) < _ADJACENT:
        probes.pop()
    projection.checked = window[0]
    worst, steps = 0.0, 0 if len(window) > 1 or projection.real else _MOST_STEPS - 2
    for probe in probes:
        while (error := projection.improve(window[probe], solve, anchor, target)) > target:
            if (steps := steps + 1) > _MOST_STEPS:
                return error
        worst = max(worst, error)
    return worst


def sweep(equations: Equations, target: float, waves: bool) -> Iterator[tuple[Array, Array, float]]:
    """For each window: its indices, Bᵀx as [frequency, port, port], and the error of reducing."""
    waiting = _windows(np.abs(equations.s), _WAVE_WINDOW if waves else _DIFFUSION_WINDOW)
    shared = _Projection(equations, real=True)
    while waiting:
        window = waiting.pop()
        projection = _Projection(equations, real=False) if waves or len(window) == 1 else shared
        error = _converge(projection, window, target)
        if error > target and len(window) > 1:
            waiting += np.array_split(window, 2)
        else:
            yield window, np.array([projection.solve(index)[1] for index in window]), error
