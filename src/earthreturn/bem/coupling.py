"""The mean potential on each target from a unit current spread evenly along each source."""

import numpy as np

from earthreturn.bem.green import Green, Term, between_points
from earthreturn.bem.lines import Tubes, mean_inverse, norm
from earthreturn.model.arrays import Array
from earthreturn.model.conventions import Progress, quiet

# Pairs handled at once, which keeps the work in the cache.
_BLOCK = 40_000
# Within this many radii a tube is not yet a line.
_TUBE_REACH = 40.0
# Gauss rules for the smooth images, each with the longest tube it serves, over their distance.
_SMOOTH_RULES = ((0.7, 3), (2.0, 6))


def _gauss(terms: list[Term], upper: Tubes, lower: Tubes, count: int, singular: bool) -> Array:
    (here, weights1), (there, weights2) = upper.nodes(count), lower.nodes(count)
    mean = np.empty(len(upper))
    for start in range(0, len(mean), step := _BLOCK // count**2):
        rows = slice(start, start + step)
        # The pairs go last, so that NumPy's inner loops are long.
        first, second = (np.ascontiguousarray(p[rows].transpose(2, 1, 0)) for p in (here, there))
        first, second = np.moveaxis(first, 0, -1)[:, None], np.moveaxis(second, 0, -1)
        mean[rows] = weights1 @ (weights2 @ between_points(terms, first, second, singular))
    return mean


def _image(term: Term, upper: Tubes, lower: Tubes, depth: float = 0.0) -> Array:
    image = lower.mirrored(-term.upper * term.lower, -term.upper * (term.shift + depth))
    return mean_inverse(upper, image) if lower.span.any() else mean_inverse(image, upper)


def _near(green: Green, terms: list[Term], upper: Tubes, lower: Tubes) -> Array:
    """Closed forms for the singular images, and for the others too if a tube is long."""
    mean = np.sum([term.strength * _image(term, upper, lower) for term in terms], axis=0)
    if len(green.depths):
        gap = np.maximum(norm(upper.middle - lower.middle) - (upper.length + lower.length) / 2, 0)
        ratio = np.maximum(upper.length, lower.length) / np.hypot(gap, green.depths[0])
        left = np.ones(len(gap), bool)
        for longest, count in _SMOOTH_RULES:
            rows = left & (ratio <= longest)
            mean[rows] += _gauss(terms, upper[rows], lower[rows], count, singular=False)
            left &= ~rows
        upper, lower = upper[left], lower[left]
        for term in terms:
            if term.weights is not None and len(upper):
                mean[left] += term.weights @ [_image(term, upper, lower, d) for d in green.depths]
    return np.asarray(mean)


def coupling(
    green: Green, targets: Tubes, sources: Tubes, tolerance: float, progress: Progress = quiet
) -> Array:
    """The matrix [target, source] in Ω."""
    # One Gauss point errs by (h/R)²/12 and two by (h/R)⁴/90, on a small part of each row's sum.
    one_point, two_points = 0.25 / np.sqrt(tolerance), max(1.5, 0.3 / tolerance**0.25)
    symmetric = targets is sources
    matrix, done = np.empty((len(targets), len(sources))), 0
    layers = [green.soil.layer_at(tubes.middle[:, 2]) for tubes in (targets, sources)]
    h1, h2 = targets.length, sources.length
    for here in np.unique(layers[0]):
        for there in np.unique(layers[1][layers[1] >= here] if symmetric else layers[1]):
            terms, order = (
                green.terms(min(here, there), max(here, there)),
                1 if here <= there else -1,
            )
            all_rows, all_columns = (
                np.flatnonzero(layers[0] == here),
                np.flatnonzero(layers[1] == there),
            )
            half = symmetric and here == there
            closer: list[Array] = []
            for rows in np.array_split(
                all_rows, min(len(all_rows), 1 + len(all_rows) * len(all_columns) // _BLOCK)
            ):
                columns = all_columns[all_columns >= rows[0]] if half else all_columns
                first, second = (
                    targets.middle[rows, None],
                    np.asfortranarray(sources.middle[columns]),
                )
                block = between_points(
                    terms, *((first, second) if here <= there else (second, first))
                )
                matrix[rows[:, None], columns] = block
                if symmetric:
                    matrix[columns[:, None], rows] = block.T
                distance = np.sqrt(sum((first[..., k] - second[:, k]) ** 2 for k in range(3)))
                distance -= _TUBE_REACH * np.maximum(
                    targets.radius[rows, None], sources.radius[columns]
                )
                size = np.sqrt(h1[rows, None] ** 2 + h2[columns] ** 2)
                i, j = np.nonzero((distance < one_point * size) & (size > 0))
                found = np.array([rows[i], columns[j], distance[i, j] < two_points * size[i, j]])
                closer.append(found[:, found[0] <= found[1]] if half else found)
                if sum(part.shape[1] for part in closer) > _BLOCK or rows[-1] == all_rows[-1]:
                    i, j, near = np.hstack(closer)
                    pair, near, closer = (targets[i], sources[j])[::order], near > 0, []
                    values = np.empty(len(i))
                    values[near] = (
                        _near(green, terms, pair[0][near], pair[1][near]) if near.any() else 0
                    )
                    values[~near] = _gauss(terms, pair[0][~near], pair[1][~near], 2, singular=True)
                    matrix[i, j] = values
                    if symmetric:
                        matrix[j, i] = values
                done += block.size * (1 + symmetric)
                progress(min(1, done / matrix.size))
    return matrix
