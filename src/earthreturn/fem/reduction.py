"""Many frequencies from few factorisations.

The frequencies are grouped into windows. Each is factorised once, at its middle, and projected
on a basis that grows from the residuals at its ends until they are small.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from earthreturn.fem.system import System
from earthreturn.model.conventions import Array, matrix_scale

# Frequency ratios of a window at which factorising and enriching cost about the same.
DIFFUSION_WINDOW, WAVE_WINDOW = 60.0, 2.0
# Past this many enrichments it is cheaper to halve the window.
_MOST_STEPS = 24
# The residual's energy at the middle of a window is within this factor of the error at its ends.
_SAFETY = 4.0


class Equations:
    """A(s) for a list of frequencies, with each rim's stiffness as [frequency, mode]."""

    def __init__(self, system: System, s: Array, rims: Sequence[Array] = ()) -> None:
        self.system, self.s = system, s
        self.coefficients = system.coefficients(s)
        self.rims = rims

    def factorise(self, index: int) -> Callable[[Array], Array]:
        """A solver for A at one frequency."""
        system, size = self.system, self.system.size
        matrix = sum(c * m for c, m in zip(self.coefficients[index], system.matrices, strict=True))
        if system.rims:
            rows = np.concatenate([np.repeat(r.unknowns, len(r.unknowns)) for r in system.rims])
            columns = np.concatenate([np.tile(r.unknowns, len(r.unknowns)) for r in system.rims])
            blocks = [
                ((rim.amplitudes * stiffness[index]) @ rim.amplitudes.T).ravel()
                for rim, stiffness in zip(system.rims, self.rims, strict=True)
            ]
            matrix = matrix + sparse.csr_array(
                (np.concatenate(blocks), (rows, columns)), (size,) * 2
            )
        # The matrix is symmetric, so its rows serve as columns. It needs no pivoting while it is
        # diffusive; the residuals show whether that held.
        return splu(
            matrix.T,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=4,
            options={"SymmetricMode": True},
        ).solve

    def residual(self, index: int, x: Array) -> Array:
        """B − A·x at one frequency."""
        system = self.system
        left = system.ports.astype(complex)
        for coefficient, matrix in zip(self.coefficients[index], system.matrices, strict=True):
            left -= coefficient * _product(matrix, x)
        for rim, stiffness in zip(system.rims, self.rims, strict=True):
            modes = rim.amplitudes.T @ x[rim.unknowns]
            left[rim.unknowns] -= rim.amplitudes @ (stiffness[index, :, None] * modes)
        return left


def _product(matrix: sparse.csr_array, x: Array) -> Array:
    if matrix.dtype == complex:
        return matrix @ x
    # Real and imaginary parts side by side, which spares a complex copy of the matrix.
    return (matrix @ np.ascontiguousarray(x).view(float)).view(complex)


class _Projection:
    """The equations on a small orthonormal basis, whose vectors are the rows of `basis`."""

    def __init__(self, equations: Equations) -> None:
        self.equations, system = equations, equations.system
        self._store = np.empty((8 * system.ports.shape[1], system.size), complex)
        self.basis = self._store[:0]
        self._matrices = np.empty((len(system.matrices), 0, 0), complex)
        self._ports = np.empty((0, system.ports.shape[1]), complex)
        self._modes = np.empty((0, sum(len(rim.orders) for rim in system.rims)), complex)
        self._rims = np.hstack([np.empty((len(equations.s), 0)), *equations.rims])

    def extend(self, vectors: Array) -> None:
        """Add the columns of `vectors` to the basis."""
        system, old = self.equations.system, len(self.basis)
        new = vectors.T / np.linalg.norm(vectors, axis=0)[:, None]
        for _ in range(2):
            new = new - (new.conj() @ self.basis.T).conj() @ self.basis
            squares, turn = np.linalg.eigh(new @ new.conj().T)
            kept = squares > 1e-14 * squares[-1]
            new = (turn[:, kept] / np.sqrt(squares[kept])).conj().T @ new
        size = old + len(new)
        if size > len(self._store):
            self._store = np.concatenate([self.basis, np.empty((size, system.size), complex)])
        self._store[old:size] = new
        self.basis = self._store[:size]

        self._matrices = np.pad(self._matrices, ((0, 0), (0, len(new)), (0, len(new))))
        for small, matrix in zip(self._matrices, system.matrices, strict=True):
            small[:, old:] = self.basis @ _product(matrix, new.T)
            small[old:, :old] = small[:old, old:].T
        self._ports = np.r_[self._ports, new @ system.ports]
        modes = [new[:, rim.unknowns] @ rim.amplitudes for rim in system.rims]
        self._modes = np.r_[self._modes, np.hstack([np.empty((len(new), 0)), *modes])]

    def solve(self, index: int) -> tuple[Array, Array]:
        """The solution's coordinates in the basis, and Bᵀx."""
        matrix = np.tensordot(self.equations.coefficients[index], self._matrices, 1)
        matrix += (self._modes * self._rims[index]) @ self._modes.T
        coordinates = np.linalg.solve(matrix, self._ports)
        return coordinates, self._ports.T @ coordinates


def _windows(frequencies: Array, ratio: float) -> list[Array]:
    """Indices of ascending frequencies, in groups of equal span."""
    position = np.log(frequencies / frequencies[0]) / np.log(ratio)
    width = position[-1] / max(1, np.ceil(position[-1])) * (1 + 1e-9) or 1.0
    return np.split(np.arange(len(position)), 1 + np.flatnonzero(np.diff(position // width)))


def _solve_window(
    equations: Equations, window: Array, target: float, waves: bool
) -> tuple[Array, float] | None:
    """Bᵀx at each frequency and its relative error; None if the window is too wide."""
    size = np.log(np.abs(equations.s[window]))
    solve = equations.factorise(window[np.argmin(np.abs(size - (size[0] + size[-1]) / 2))])
    projection = _Projection(equations)
    projection.extend(solve(equations.system.ports.astype(complex)))
    # A wave can resonate anywhere in the window; diffusion is worst at its ends.
    probes = np.unique(np.r_[window[0], window[-1], window[:: 1 if waves else len(window)]])
    passed: list[float] = []
    steps = 0
    for turn in range((_MOST_STEPS + 1) * len(probes)):
        probe = probes[-1 - turn % len(probes)]
        coordinates, response = projection.solve(probe)
        residual = equations.residual(probe, projection.basis.T @ coordinates)
        correction = solve(residual)
        energy = _SAFETY * residual.conj().T @ correction
        own = np.sqrt(np.abs(np.diagonal(energy)))
        scale = matrix_scale(response)
        error = float((np.outer(own, own) / scale).max())
        passed = [*passed, error] if error <= target else []
        if len(passed) == len(probes) or (len(window) == 1 and steps == 2):
            return np.array([projection.solve(index)[1] for index in window]), max(
                *passed, error, 0
            )
        if not passed:
            if (steps := steps + 1) > _MOST_STEPS:
                break
            # Only the combinations of ports that still matter.
            _, sizes, directions = np.linalg.svd(energy)
            needed = max(1, np.count_nonzero(sizes > target * scale.min() / 2))
            projection.extend(correction @ directions[:needed].conj().T)
    return None


def sweep(equations: Equations, target: float, waves: bool) -> Iterator[tuple[Array, Array, float]]:
    """For each window: its indices, Bᵀx as [frequency, port, port], and the error of reducing."""
    waiting = _windows(np.abs(equations.s), WAVE_WINDOW if waves else DIFFUSION_WINDOW)
    while waiting:
        window = waiting.pop()
        found = None if len(window) == 2 else _solve_window(equations, window, target, waves)
        if found is None:
            waiting += np.array_split(window, 2)
        else:
            yield window, *found
