"""The distribution of some outputs under uncertain inputs, from few solves.

The solves follow a scrambled Sobol sequence, whose length doubles. A polyharmonic spline through
them stands in for the solver on a far longer sequence, which gives the quantiles and Sobol's
indices. Each new half of the solves tests the spline of the earlier half, and so the band. An
output that is too rough for a spline takes its quantiles from the solves themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc, sobol_indices

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.uncertainty.inputs import UncertainInputs

# Each end of a band is to be known to this share of its width.
END_ERROR = 0.02
FEWEST_SAMPLES, MOST_SAMPLES = 64, 4096
_ENDS = (0.025, 0.975)
# The length of the long sequence. For a normal output, its own error is 0.5 % of the band or less.
_POPULATION = 2**15
# The part of it that serves for Sobol's indices, and wherever each sample must be checked.
_SHORT_POPULATION = 2**13
# A band is taken as at least this share of its value wide, since a narrower one is rounding error.
_NARROWEST = 1e-7
# With fewer solves than this, a quarter of them has no sample beyond a band's end.
_ENOUGH_ALONE = 256
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Spread:
    """What the inputs do to each output.

    Attributes
    ----------
    draws : each output's values on the long sequence or in the solves, without invalid cases.
    low, high : the ends of each output's 95 % band.
    error : the estimated error of those ends, as a share of the band's width.
    variances : the variance that each input causes on its own, as [output, input].
    variance : the whole variance of each output.
    unexplained : the part of that variance which the spline may miss.
    """

    draws: list[RealArray]
    low: RealArray
    high: RealArray
    error: RealArray
    variances: RealArray
    variance: RealArray
    unexplained: RealArray


class _Spline:
    """Outputs against deviates. One that keeps its sign is followed in its logarithm."""

    def __init__(self, deviates: RealArray, outputs: RealArray) -> None:
        self._sign = np.sign(outputs[0]) * (outputs * outputs[0] > 0).all(axis=0)
        followed = np.where(self._sign, np.log(np.abs(outputs) + _TINY), outputs)
        self._mean = followed.mean(axis=0)
        count, size = deviates.shape
        quadratic_terms = (size + 1) * (size + 2) / 2
        degree = 2 if count > 1.5 * quadratic_terms else 1
        self._spline = RBFInterpolator(
            deviates, followed - self._mean, kernel="cubic", degree=degree
        )

    def __call__(self, deviates: RealArray) -> RealArray:
        followed = self._spline(deviates) + self._mean
        return np.where(self._sign, self._sign * np.exp(followed * np.abs(self._sign)), followed)


def _variances(
    spline: _Spline, inputs: UncertainInputs, first: RealArray, second: RealArray
) -> tuple[RealArray, RealArray]:
    """Those of `Spread`, by the first-order indices of Saltelli et al. (2010) on two sequences."""
    mixed = []
    for columns in inputs.columns.values():
        deviates = first.copy()
        deviates[:, columns] = second[:, columns]
        mixed.append(spline(deviates).T)
    outputs = {"f_A": spline(first).T, "f_B": spline(second).T, "f_AB": np.array(mixed)}
    variance = np.var(np.hstack([outputs["f_A"], outputs["f_B"]]), axis=1)
    # SciPy needs two outputs and two inputs to keep its axes, so each is given twice.
    doubled = {name: np.concatenate([x, x], axis=-2) for name, x in outputs.items()}
    doubled["f_AB"] = np.concatenate([doubled["f_AB"]] * 2)
    indices = sobol_indices(func=doubled, n=len(first)).first_order[: len(variance), : len(mixed)]
    return indices.clip(0, 1) * variance[:, None], variance


def _ends(outputs: RealArray) -> RealArray:
    """The band [end, output] of some samples, but for those that failed."""
    return np.quantile(outputs[np.isfinite(outputs).all(axis=1)], _ENDS, axis=0)


def _error_of_solves(outputs: RealArray) -> RealArray:
    """That of the solves' own band: twice the standard error, from the bands of four quarters."""
    quarters = np.split(outputs, 4)
    if np.isfinite(outputs[:, 0]).sum() < _ENOUGH_ALONE or np.isnan(quarters).all((1, 2)).any():
        return np.full(outputs.shape[1], np.inf)
    return np.std([_ends(quarter) for quarter in quarters], axis=0, ddof=1).max(axis=0)


def spread_of(
    inputs: UncertainInputs,
    solve: Callable[[RealArray], RealArray],
    are_valid: Callable[[RealArray], Mask],
    most: int,
    seed: int,
) -> Spread | None:
    """Sample until the bands are known, or `most` are solved. None if too few are valid.

    `solve` takes deviates [sample, column] to outputs [sample, output], with NaN for a failure.
    `are_valid` tells the same without solving, and is asked only once a sample has failed.
    """
    size = sum(map(len, inputs.columns.values()))
    sequence = qmc.Sobol(size, seed=seed)
    first, second = np.hsplit(qmc.Sobol(2 * size, seed=seed + 1).random(_POPULATION), 2)
    first, second = inputs.deviates(first), inputs.deviates(second)
    kept, foresees_failures = first, True
    deviates = inputs.deviates(sequence.random(FEWEST_SAMPLES))
    outputs = solve(deviates)
    while True:
        is_solved = np.isfinite(outputs).all(axis=1)
        is_early = np.arange(len(outputs)) < len(outputs) // 2
        early, late = is_solved & is_early, is_solved & ~is_early
        is_last = 2 * len(outputs) > most
        if foresees_failures and not is_solved.all():
            # Where a valid case fails, only the solves themselves know what to leave out.
            foresees_failures = not are_valid(deviates[~is_solved]).any()
            if foresees_failures and kept is first:
                kept = first[:_SHORT_POPULATION][are_valid(first[:_SHORT_POPULATION])]
        if early.sum() > size + 2 and late.any() and len(kept):
            before = _Spline(deviates[early], outputs[early])
            spline = _Spline(deviates[is_solved], outputs[is_solved])
            population = spline(kept)
            missed = np.sqrt(np.mean((before(deviates[late]) - outputs[late]) ** 2, axis=0))
            moved = np.abs(_ends(before(kept)) - _ends(population)).max(axis=0)
            errors = np.array([np.maximum(missed, moved), _error_of_solves(outputs)])
            errors[0] = errors[0] if foresees_failures else np.inf
            is_rough = errors[1] <= errors[0]
            low, high = np.where(is_rough, _ends(outputs), _ends(population))
            width = np.maximum(high - low, _NARROWEST * np.maximum(-low, high) + _TINY)
            error = np.minimum(errors.min(axis=0) / width, 1)
            if error.max() <= END_ERROR or is_last:
                sources = [outputs[is_solved] if rough else population for rough in is_rough]
                draws = [source[:, index] for index, source in enumerate(sources)]
                short = slice(_SHORT_POPULATION)
                variances = _variances(spline, inputs, first[short], second[short])
                return Spread(draws, low, high, error, *variances, missed**2)
        elif is_last or not is_solved.any():
            return None
        more = inputs.deviates(sequence.random(len(deviates)))
        deviates, outputs = np.vstack([deviates, more]), np.vstack([outputs, solve(more)])
