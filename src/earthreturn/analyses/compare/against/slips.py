"""Differences that look like a slip: a unit, the other time convention, or another order."""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import matrix_scale

# How many times ours the file's values are, and what that suggests.
_FACTORS = {
    1e3: "a factor of 1000, as if per km",
    1609.344: "a factor of 1609, as if per mile",
    304.8: "a factor of 305, as if per 1000 ft",
    1.609344: "a factor of 1.609, as if per mile in place of per km",
    5.28: "a factor of 5.28, as if per mile in place of per 1000 ft",
    0.3048: "a factor of 0.305, as if per foot in place of per metre",
    1e6: "a factor of a million, as if in µ or m per km",
    1e9: "a factor of 1e9, as if in n",
    1e12: "a factor of 1e12, as if in p",
}
_INVERSES = {
    1e-3: "a factor of 1000, as if per metre in place of per km",
    1 / 1609.344: "a factor of 1609, as if per metre in place of per mile",
    1 / 1.609344: "a factor of 1.609, as if per km in place of per mile",
    1 / 0.3048: "a factor of 3.28, as if per km in place of per 1000 ft",
    1e-6: "a factor of a million",
}
# A ratio is taken for such a factor if their logarithms are this near.
_NEAR = 0.2
# Up to this many rows every order is tried, at so many of the frequencies.
_MOST_PERMUTED, _SAMPLES = 6, 4
# Swaps are tried for up to this many rows.
_MOST_SWAPPED = 40


def gaps(theirs: ComplexArray, ours: ComplexArray) -> RealArray:
    """The relative difference of each entry, in the parts that are given."""
    apart = np.hypot(np.nan_to_num(theirs.real - ours.real), np.nan_to_num(theirs.imag - ours.imag))
    return apart / matrix_scale(ours).clip(1e-300)


def _factor(theirs: RealArray, ours: RealArray) -> float:
    """The known factor, with its sign, that the traces of one part suggest; else 1."""
    with np.errstate(all="ignore"):
        ratios = np.einsum("fii->f", theirs) / np.einsum("fii->f", ours)
    ratios = ratios[np.isfinite(ratios) & (ratios != 0)]
    if not len(ratios):
        return 1.0
    ratio = float(np.median(ratios))
    nearest = min([1.0, *_FACTORS, *_INVERSES], key=lambda x: abs(np.log(abs(ratio) / x)))
    return float(np.sign(ratio)) * (nearest if abs(np.log(abs(ratio) / nearest)) < _NEAR else 1.0)


def _best_order(theirs: ComplexArray, ours: ComplexArray, labels: Sequence[str]) -> IndexArray:
    """Which of our rows each of the file's seems to be. Of equal orders, the plainest wins."""
    samples = np.linspace(0, len(ours) - 1, _SAMPLES).astype(int)
    theirs, ours, count = theirs[samples], ours[samples], len(labels)

    def cost(order: Sequence[int]) -> float:
        rows = np.array(order)
        moved = np.count_nonzero(rows != np.arange(count))
        misfit = np.square(gaps(theirs, ours[:, rows[:, None], rows])).sum()
        return float((misfit + 1e-12) * (1 + 0.01 * moved))

    # Some programs list all the cores, and then all the sheaths.
    kinds = [label.rpartition(".")[2] for label in labels]
    by_kind = sorted(range(count), key=lambda row: kinds.index(kinds[row]))
    best: Sequence[int] = min(list(range(count)), by_kind, key=cost)
    if count <= _MOST_PERMUTED:
        any_order = min(permutations(range(count)), key=cost)
        return np.array(any_order if cost(any_order) < cost(best) / 2 else best)
    if count > _MOST_SWAPPED:
        return np.array(best)
    while True:
        swapped = []
        for i, j in combinations(range(count), 2):
            swapped.append(list(best))
            swapped[-1][i], swapped[-1][j] = best[j], best[i]
        better = min(swapped, key=cost)
        if cost(better) >= cost(best):
            break
        best = better
    return np.array(best)


def undone(
    theirs: ComplexArray, ours: ComplexArray, labels: Sequence[str]
) -> tuple[ComplexArray, list[str]]:
    """Their matrices with the slips undone that would bring them nearest to ours, and each slip."""
    names = _FACTORS | _INVERSES
    of_real, of_imaginary = _factor(theirs.real, ours.real), _factor(theirs.imag, ours.imag)
    # The loss in an insulation is too unsure to show a unit.
    if np.abs(ours.real).sum() < 0.01 * np.abs(ours.imag).sum() and abs(of_imaginary) != 1:
        of_real = abs(of_imaginary)
    slips = []
    if abs(of_real) == abs(of_imaginary) != 1:
        slips.append(names[abs(of_real)])
    else:
        for part, factor in (("real", of_real), ("imaginary", of_imaginary)):
            if abs(factor) != 1:
                slips.append(f"{names[abs(factor)].partition(',')[0]} in the {part} parts")
    if of_imaginary < 0:
        slips.append("the other time convention, e^(-jwt), which makes it the conjugate")
    scaled = theirs.copy()
    scaled.real /= abs(of_real)
    scaled.imag /= of_imaginary

    order = _best_order(scaled, ours, labels)
    if (order != np.arange(len(order))).any():
        slips.append(f"swapped conductors, in the order {', '.join(labels[k] for k in order)}")
    back = np.argsort(order)
    return scaled[:, back[:, None], back], slips
