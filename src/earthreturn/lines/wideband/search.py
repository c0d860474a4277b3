"""Orthogonal forward regression (Chen, Billings and Luo 1989), with a ridge penalty."""

import numpy as np

from earthreturn.core.arrays import RealArray

# Mixtures of entries that are this far below the error allowed need no fitting.
_NEGLIGIBLE = 0.02
# The sums are kept up by subtraction, and are formed anew once one has fallen to this share.
_FALLEN = 1e-8


class ForwardRegression:
    """Functions [row, term, 2] and values [row, entry], less their parts along the terms taken.

    The rows are already divided by the error allowed, and at `most` so many terms are taken. The
    `penalty` is the error that a coefficient of 1 counts as.

    A coefficient's penalty is a row of its own, which is added when its term is taken. To remove a
    term from every candidate is slow, so that waits, and only the sums that `gains` needs follow.
    """

    def __init__(self, functions: RealArray, values: RealArray, penalty: float, most: int) -> None:
        self._penalty, self._rows = penalty, len(values)
        # [2·term + function, row], so that each function's rows lie together in memory.
        self._functions = np.zeros((2 * functions.shape[1], self._rows + 2 * most))
        self._functions[:, : self._rows] = functions.reshape(self._rows, -1).T
        mixtures, sizes, _ = np.linalg.svd(values, full_matrices=False)
        # The largest is always kept.
        needed = sizes > min(_NEGLIGIBLE, sizes[0] / 2)
        self.residual = np.pad((mixtures * sizes)[:, needed], [(0, 2 * most), (0, 0)])
        self._waiting = np.empty((len(self.residual), 0))
        self._catch_up()

    def _catch_up(self) -> None:
        """Remove the waiting directions from every candidate, and form the sums."""
        functions, waiting = self._functions, self._waiting
        functions -= (functions @ waiting) @ waiting.T
        self._waiting = waiting[:, :0]
        self._squares = np.einsum("fr,fr->f", functions, functions) + self._penalty**2
        self._overlaps = np.einsum("tr,tr->t", functions[0::2], functions[1::2])
        self._along = functions @ self.residual
        self._reliable = _FALLEN * self._squares

    def take(self, terms: list[int]) -> None:
        """Fit these terms too."""
        taken = (2 * np.array(terms, int)[:, None] + [0, 1]).ravel()
        own = self._functions[taken].T
        own[self._rows : self._rows + len(taken)] = self._penalty * np.eye(len(taken))
        self._rows += len(taken)
        # Twice, since once leaves rounding errors along the directions that were removed.
        for _ in range(2):
            own = np.linalg.qr(own - self._waiting @ (self._waiting.T @ own))[0]
        self._waiting = np.hstack([self._waiting, own])
        self._functions[taken] = 0
        of_functions, of_values = self._functions @ own, own.T @ self.residual
        self.residual -= own @ of_values

        self._along -= of_functions @ of_values
        self._along[taken] = 0
        self._squares -= (of_functions**2).sum(axis=1)
        self._overlaps -= (of_functions[0::2] * of_functions[1::2]).sum(axis=1)
        if (self._squares < self._reliable).any():
            self._catch_up()

    def gains(self) -> RealArray:
        """The squared error that each candidate would remove: by its first function, and then by
        the part of its second that the first does not hold."""
        first, second = self._squares[0::2], self._squares[1::2]
        share = self._overlaps / first
        beyond_first = self._along[1::2] - share[:, None] * self._along[0::2]
        # Rounding may leave nothing of the second, and must not pass for a gain.
        rest = np.maximum(second - share**2 * first, self._reliable[1::2])
        return (self._along[0::2] ** 2).sum(axis=1) / first + (beyond_first**2).sum(axis=1) / rest
