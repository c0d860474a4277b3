"""The equations A·I = V of the segments' leakage: factorised if they are few, and else iterated.

A is G, plus each segment's `own` resistance, plus the drop along the metal that the leakage causes.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from earthreturn.core.arrays import RealArray
from earthreturn.core.conventions import Progress
from earthreturn.core.errors import InputError
from earthreturn.networks.bem.dc.coupling import coupling
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.bem.fmm.boxes import Subsegments
from earthreturn.networks.bem.fmm.compressed import (
    Compressed,
    WithDeepTubes,
    cheapest_subsegments,
    shallow_depth,
)
from earthreturn.networks.circuit import Circuit
from earthreturn.networks.geometry.tubes import Tubes

# The dense matrices of this many segments take 3 GB.
MOST_DENSE = 16_000
# The iteration solves for each network in turn. It is the faster from this many segments for each.
_SEGMENTS_A_NETWORK = 1_200
_MOST_NETWORKS = 100
# The near pairs of a compressed matrix take 24 bytes each while it is built.
_MOST_NEAR_PAIRS = 200_000_000
# The iteration ends at this share of the tolerance, in its residual.
_RESIDUAL_SHARE = 1e-3
_MOST_ITERATIONS = 3_000
# Rows of the dense matrix that are worked on at once, which keeps the temporary copies small.
_ROWS_AT_ONCE = 256
CROWDED = (
    "the wires crowd each other too closely for thin conductors; "
    "remove those that run inside others, or use fewer segments"
)


class Dense:
    """A as a whole matrix. `diagonal` is each segment's potential in V for 1 A that it leaks."""

    def __init__(
        self, matrix: RealArray, circuit: Circuit, own: RealArray, symmetric: bool
    ) -> None:
        matrix[np.diag_indices_from(matrix)] += own
        self.diagonal = np.diagonal(matrix).copy()
        self._matrix, self._symmetric = matrix, symmetric
        if circuit.resistive:
            for start in range(0, len(matrix), _ROWS_AT_ONCE):
                rows = slice(start, start + _ROWS_AT_ONCE)
                matrix[rows] += (circuit.mean @ circuit.rise(circuit.mean[rows].T.toarray())).T

    def _in_place(self, matrix: RealArray, right: RealArray) -> RealArray:
        """By Cholesky's factors or else LU, which overwrite the matrix."""
        try:
            # The transpose is in LAPACK's order, and so is factorised without a copy.
            if self._symmetric:
                factors = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
                return linalg.cho_solve(factors, right, check_finite=False)
            factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
            return linalg.lu_solve(factors, right, trans=1, check_finite=False)
        except linalg.LinAlgError:
            raise InputError(CROWDED) from None

    def solve_merged(self, spread: sparse.csr_array, right: RealArray) -> RealArray:
        """S·(SᵀAS)⁻¹·Sᵀ·right, with the leakage held to the columns of S, the `spread`."""
        parts = np.array_split(np.arange(spread.shape[1]), 1 + len(right) // (2 * _ROWS_AT_ONCE))
        merged = np.vstack([(spread[:, part].T @ self._matrix) @ spread for part in parts])
        return spread @ self._in_place(merged, spread.T @ right)

    def solve(self, right: RealArray) -> RealArray:
        """A⁻¹·right. It can be called only once."""
        return self._in_place(self._matrix, right)


class Iterated:
    """The same by conjugate gradients (Hestenes and Stiefel 1952), with Jacobi's preconditioner."""

    def __init__(
        self, coupled: WithDeepTubes, circuit: Circuit, own: RealArray, tolerance: float
    ) -> None:
        self._coupled, self._circuit, self._own, self._tolerance = coupled, circuit, own, tolerance
        self.diagonal = coupled.diagonal + own
        self._last: RealArray | None = None

    def _times(self, leakage: RealArray) -> RealArray:
        mean = self._circuit.mean
        along_the_metal = mean @ self._circuit.rise(mean.T @ leakage)
        return self._coupled @ leakage + self._own * leakage + along_the_metal

    def solve_merged(self, spread: sparse.csr_array, right: RealArray) -> RealArray:
        """S·(SᵀAS)⁻¹·Sᵀ·right. It starts from the last solution, if S leaves the leakage free."""
        size = spread.shape[1]
        matrix = LinearOperator(
            (size, size), lambda x: spread.T @ self._times(spread @ x), dtype=float
        )
        scaling = sparse.diags_array(1 / ((spread * spread).T @ self.diagonal))
        rtol = _RESIDUAL_SHARE * self._tolerance
        found = np.zeros_like(right)
        solved: dict[bytes, RealArray] = {}
        for column, values in enumerate(right.T):
            if values.any() and values.tobytes() not in solved:
                start = None if self._last is None else self._last[:, column]
                x, failed = cg(
                    matrix, spread.T @ values, start, rtol=rtol, maxiter=_MOST_ITERATIONS, M=scaling
                )
                if failed:
                    raise InputError(CROWDED)
                solved[values.tobytes()] = spread @ x
            found[:, column] = solved.get(values.tobytes(), 0)
        self._last = found
        return found

    def solve(self, right: RealArray) -> RealArray:
        """A⁻¹·right."""
        return self.solve_merged(sparse.eye_array(len(right), format="csr"), right)


def _why_dense(targets: Tubes, tubes: Tubes, networks: int, subsegments: Subsegments) -> str | None:
    """What keeps a network from being compressed, in words."""
    if targets is not tubes:
        return "the midpoint scheme"
    if networks > _MOST_NETWORKS:
        return f"more than {_MOST_NETWORKS} networks that are not joined to each other"
    if subsegments.boxes.count_beside() > min(_MOST_NEAR_PAIRS, len(tubes) ** 2 / 4):
        return "much metal that reaches about as deep as it is wide"
    return None


def equations_of(
    green: Green,
    targets: Tubes,
    tubes: Tubes,
    circuit: Circuit,
    own: RealArray,
    tolerance: float,
    progress: Progress,
) -> Dense | Iterated:
    """The equations in whichever form is the faster."""
    count, networks = len(tubes), len(circuit.roots)
    if count > min(MOST_DENSE, _SEGMENTS_A_NETWORK * (1 + networks)):
        is_shallow = tubes.bottom <= shallow_depth(tubes)
        subsegments = cheapest_subsegments(tubes[is_shallow], green.soil)
        obstacle = _why_dense(targets, tubes, networks, subsegments)
        if obstacle is None:
            shallow = Compressed(green.soil, subsegments, tolerance, progress)
            deep = coupling(green, tubes[~is_shallow], tubes, tolerance)
            return Iterated(WithDeepTubes(shallow, is_shallow, deep), circuit, own, tolerance)
        if count > MOST_DENSE:
            raise InputError(
                f"the network needs {count:,} segments; with {obstacle}, "
                f"the limit is {MOST_DENSE:,}"
            )
    matrix = coupling(green, targets, tubes, tolerance, progress)
    return Dense(matrix, circuit, own, symmetric=targets is tubes)
