"""The few terms that fit a matrix, out of many candidates (orthogonal least squares).

Each step takes the candidate that removes most of what is left, with all the earlier ones fitted
anew (Chen, Billings and Luo 1989). Every problem is linear, so no iteration can fail to settle, and
no pole can be unstable. A small ridge penalty on each coefficient (Hoerl and Kennard 1970) keeps
the residues small.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, Mask, RealArray
from earthreturn.lines.wideband.rational import Rational, Terms
from earthreturn.lines.wideband.search import ForwardRegression

_MOST_TERMS = 220
# The search ends when this many more terms have not removed a tenth of the squared error.
_PATIENCE, _PROGRESS = 15, 0.9
# The search goes on to this share of the error allowed. Dropping terms then leaves fewer in all.
_OVERSHOOT = 0.6


@dataclass(frozen=True)
class Target:
    """`values` [frequency, i, j] at s, which must be met within 1/`weights` where `judged`.

    Entries of one kind [i, j] have the same weights. A coefficient as large as its entry's `sizes`
    [i, j] costs as much as one frequency that is just met. A frequency with a delay in
    `alone`, and not NaN, concerns only the terms of that delay.
    """

    s: ComplexArray
    values: ComplexArray
    weights: RealArray
    judged: Mask
    kinds: IndexArray
    sizes: RealArray
    alone: RealArray

    def extended(
        self, omega: RealArray, value: Array | float, weights: RealArray, alone: float = np.nan
    ) -> "Target":
        """The same with more angular frequencies, which draw the fit to a value, unjudged."""
        every = np.ones((len(omega), *self.kinds.shape))
        return replace(
            self,
            s=np.r_[self.s, 1j * omega],
            values=np.vstack([self.values, every * value]),
            weights=np.vstack([self.weights, every * weights]),
            judged=np.r_[self.judged, np.zeros(len(omega), bool)],
            alone=np.r_[self.alone, np.full(len(omega), alone)],
        )

    def by_kind(self, terms: Terms) -> Iterator[tuple[Mask, RealArray, RealArray, float]]:
        """For each kind: its entries [i, j], φ [row, term, 2], the values [row, entry], and the
        penalty on a coefficient. The rows are the weighted real parts, then the imaginary ones."""
        concerned = np.isnan(self.alone)[:, None] | (self.alone[:, None] == terms.delays)
        functions = terms.functions(self.s) * concerned[..., None]
        for kind in np.unique(self.kinds):
            entries = self.kinds == kind
            weights = self.weights[:, entries][:, :1]
            left, right = weights[..., None] * functions, weights * self.values[:, entries]
            penalty = 1 / float(self.sizes[entries][0])
            yield (
                entries,
                np.vstack([left.real, left.imag]),
                np.vstack([right.real, right.imag]),
                penalty,
            )


def _triangle(matrix: RealArray) -> RealArray:
    """The R of its QR factors."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _triangular(functions: RealArray, values: RealArray, penalty: float) -> RealArray:
    """[R | Qᵀ·values] of the least-squares problem, with a row for each coefficient's penalty."""
    count = 2 * functions.shape[1]
    penalties = np.pad(penalty * np.eye(count), [(0, 0), (0, values.shape[1])])
    rows = np.vstack([np.hstack([functions.reshape(len(values), count), values]), penalties])
    return _triangle(rows)[:count]


def _solved(triangular: RealArray) -> RealArray:
    """The coefficients [2·term + function, entry]."""
    count = len(triangular)
    return solve_triangular(triangular[:, :count], triangular[:, count:])


class LeastSquares:
    """The `best` coefficients of given terms.

    For each kind of entry, `factors` holds the entries and the triangle R for which a change c of
    one entry's coefficients costs |R·c|².
    """

    def __init__(self, target: Target, terms: Terms) -> None:
        coefficients = np.zeros((2 * len(terms.poles), *target.kinds.shape))
        self.factors: list[tuple[Mask, RealArray]] = []
        for entries, functions, values, penalty in target.by_kind(terms):
            triangular = _triangular(functions, values, penalty)
            self.factors.append((entries, triangular[:, : len(triangular)]))
            coefficients[:, entries] = _solved(triangular)
        self.best = Rational(terms, coefficients.reshape(-1, 2, *target.kinds.shape))


def _misfit(residual: RealArray, judged: Mask) -> float:
    """The largest norm of a judged frequency's weighted error, from the rows of `by_kind`."""
    squares = (residual[: 2 * len(judged)] ** 2).sum(axis=1).reshape(2, -1).sum(axis=0)
    return float(np.sqrt(squares[judged].max()))


def _costs(terms: Terms) -> RealArray:
    """A pair takes two states, so it must gain more than a real pole."""
    return np.where(terms.poles.imag == 0, 1.0, 1.5)


def _forward_selection(target: Target, candidates: Terms, chosen: list[int]) -> list[int]:
    """The chosen candidates, and as many more as each kind of entry needs."""
    chosen = list(chosen)
    for _, functions, values, penalty in target.by_kind(candidates):
        search = ForwardRegression(functions, values, penalty, _MOST_TERMS)
        search.take(chosen)
        left = []
        while _misfit(search.residual, target.judged) > _OVERSHOOT and len(chosen) < _MOST_TERMS:
            left.append((search.residual**2).sum())
            if len(left) > _PATIENCE and left[-1] > _PROGRESS * left[-1 - _PATIENCE]:
                break
            gains = search.gains() / _costs(candidates)
            gains[chosen] = -1
            chosen.append(int(gains.argmax()))
            search.take(chosen[-1:])
    return chosen


def _loss_if_dropped(triangular: RealArray) -> RealArray:
    """The squared error that dropping each term adds: cᵀ·P⁻¹·c, with P its block of (RᵀR)⁻¹."""
    count = len(triangular)
    inverse = solve_triangular(triangular[:, :count], np.eye(count)).reshape(-1, 2, count)
    directions = np.linalg.qr(inverse.transpose(0, 2, 1))[0]
    return ((directions.transpose(0, 2, 1) @ triangular[:, count:]) ** 2).sum(axis=(1, 2))


def _without(triangular: RealArray, term: int) -> RealArray:
    """The same problem with one term less."""
    fewer = np.delete(triangular, [2 * term, 2 * term + 1], axis=1)
    fewer[2 * term :, 2 * term :] = 0
    lower = _triangle(triangular[2 * term :, 2 * term + 2 :])
    fewer[2 * term : 2 * term + len(lower), 2 * term :] = lower
    return fewer[:-2]


def _backward_elimination(target: Target, terms: Terms) -> Terms:
    """The terms less those that later ones made idle, for as long as the target is still met."""
    problems = [problem[1:] for problem in target.by_kind(terms)]
    triangulars = [_triangular(*problem) for problem in problems]
    kept = np.arange(len(terms.poles))
    while len(kept) > 1:
        worth = np.sum([_loss_if_dropped(x) for x in triangulars], axis=0) / _costs(terms)[kept]
        idle = int(worth.argmin())
        fewer, triangulars = np.delete(kept, idle), [_without(x, idle) for x in triangulars]
        for (functions, values, _), triangular in zip(problems, triangulars, strict=True):
            fitted = functions[:, fewer].reshape(len(values), -1) @ _solved(triangular)
            if _misfit(values - fitted, target.judged) > 1:
                return terms.only(kept)
        kept = fewer
    return terms.only(kept)


def select(target: Target, candidates: Terms, first: list[int]) -> Terms:
    """Few terms that meet the target if any can, beginning with the `first` candidates."""
    return _backward_elimination(
        target, candidates.only(np.sort(_forward_selection(target, candidates, first)))
    )
