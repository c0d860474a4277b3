"""The mean potential on each target from a unit current spread evenly along each source.

G[i, j] = 1/(hᵢ·hⱼ) ∬ g(x, x′) ds ds′, with g the potential of a point current (`green`) and h the
tubes' lengths. Every pair first gets g between its middles. Closer pairs are done again with two
Gauss points on each tube, and the nearest in closed form (`geometry.tubes`).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import IndexArray, Mask, RealArray
from earthreturn.core.conventions import Progress, quiet
from earthreturn.networks.bem.dc.distance_table import (
    FINEST_TOLERANCE,
    DistanceTable,
    distinct_depths,
    entries_for,
)
from earthreturn.networks.bem.dc.green import Green, Term, between_points
from earthreturn.networks.bem.dc.pair_cache import distinct_pairs
from earthreturn.networks.geometry.tubes import TUBE_REACH, Tubes, mean_inverse, norm, plan_diagonal

# Pairs handled at once, which keeps the work in the cache.
_BLOCK = 40_000
# Gauss rules for the smooth images, each with the longest tube it serves, over their distance.
_SMOOTH_RULES = ((0.7, 3), (2.0, 6))
# One Gauss point errs by (h/R)²/12 and two by (h/R)⁴/90, on a small part of each row's sum. So
# they serve beyond R/h = these factors over the tolerance's square root and fourth root.
_ONE_POINT_FACTOR, _TWO_POINT_FACTOR = 0.25, 0.3
# Within this R/h two tubes may touch, and two points serve at no tolerance.
_ALWAYS_NEAR = 1.5
# A table by depth is made if it has no more than this many entries for each pair that it serves.
_ENTRIES_A_PAIR = 6
# It starts at this share of the least distance at which one point serves.
_NEAREST_SHARE = 0.01


def _pairs_innermost(points: RealArray) -> RealArray:
    """Points [pair, node, xyz] as [node, pair, xyz], stored to make NumPy's inner loops long."""
    return np.moveaxis(np.ascontiguousarray(points.transpose(2, 1, 0)), 0, -1)


def _gauss(
    terms: list[Term], upper: Tubes, lower: Tubes, count: int, with_singular: bool
) -> RealArray:
    """Σₘ Σₙ wₘ·wₙ·g(xₘ, xₙ) in Ω for each pair, with `count` Gauss points on each tube."""
    upper_nodes, upper_weights = upper.nodes(count)
    lower_nodes, lower_weights = lower.nodes(count)
    mean = np.empty(len(upper))
    step = _BLOCK // count**2
    for start in range(0, len(mean), step):
        rows = slice(start, start + step)
        first = _pairs_innermost(upper_nodes[rows])
        second = _pairs_innermost(lower_nodes[rows])
        potentials = between_points(terms, first[:, None], second, with_singular)
        mean[rows] = upper_weights @ (lower_weights @ potentials)
    return mean


def _image(term: Term, upper: Tubes, lower: Tubes, depth: float = 0.0) -> RealArray:
    """The mean of 1/R in 1/m from each upper tube to its partner's image, `depth` further off."""
    # `term.upper` and `term.lower` are signs. The image lies where the term's distance ζ is zero.
    image = lower.mirrored(-term.upper * term.lower, -term.upper * (term.shift + depth))
    # `mean_inverse` takes points only as its second argument.
    if lower.are_points:
        return mean_inverse(image, upper)
    return mean_inverse(upper, image)


def _near(green: Green, terms: list[Term], upper: Tubes, lower: Tubes) -> RealArray:
    """G in Ω for each pair: singular images in closed form, and the others if a tube is long."""
    mean: RealArray = np.sum([term.strength * _image(term, upper, lower) for term in terms], axis=0)
    if not len(green.depths):
        return mean

    gap = np.maximum(norm(upper.middle - lower.middle) - (upper.length + lower.length) / 2, 0)
    # The first of the depths is that of the nearest smooth image.
    ratio = np.maximum(upper.length, lower.length) / np.hypot(gap, green.depths[0])
    left = np.ones(len(gap), bool)
    for longest, count in _SMOOTH_RULES:
        rows = left & (ratio <= longest)
        if rows.any():
            mean[rows] += _gauss(terms, upper[rows], lower[rows], count, with_singular=False)
        left &= ~rows
    if not left.any():
        return mean

    long_upper, long_lower = upper[left], lower[left]
    for term in terms:
        if term.weights is not None:
            images = [_image(term, long_upper, long_lower, depth) for depth in green.depths]
            mean[left] += term.weights @ np.array(images)
    return mean


def _closeness(
    distance: RealArray, radius: RealArray, size: RealArray, tolerance: float
) -> tuple[Mask, Mask]:
    """Which pairs one Gauss point does not serve, and which not even two.

    They are given by the distance of their middles, their larger radius, and √(h₁² + h₂²).
    """
    clearance = distance - TUBE_REACH * radius
    # Between two points, which have no size, the one-point rule is exact.
    close = (clearance < _ONE_POINT_FACTOR / np.sqrt(tolerance) * size) & (size > 0)
    return close, clearance < max(_ALWAYS_NEAR, _TWO_POINT_FACTOR / tolerance**0.25) * size


def _integrated(
    green: Green, terms: list[Term], upper: Tubes, lower: Tubes, near: Mask
) -> RealArray:
    """G in Ω of close pairs: in closed form if they are `near`, and else with two Gauss points.

    Pairs of the same shape are integrated once.
    """
    distinct, like = distinct_pairs(upper, lower)
    upper, lower, near = upper[distinct], lower[distinct], near[distinct]
    values = np.empty(len(near))
    if near.any():
        values[near] = _near(green, terms, upper[near], lower[near])
    values[~near] = _gauss(terms, upper[~near], lower[~near], 2, with_singular=True)
    return values[like]


def of_pairs(
    green: Green,
    targets: Tubes,
    sources: Tubes,
    rows: IndexArray,
    columns: IndexArray,
    tolerance: float,
) -> RealArray:
    """The entries [row, column] of G in Ω, by the same rules as the whole matrix."""
    count = len(green.tops)
    kinds = count * green.soil.layer_at(targets.middle[rows, 2])
    kinds += green.soil.layer_at(sources.middle[columns, 2])
    values = np.empty(len(rows))
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        here, there = divmod(kind, count)
        terms = green.terms(min(here, there), max(here, there))
        alike = np.flatnonzero(kinds == kind)
        for block in np.array_split(alike, 1 + len(alike) // _BLOCK):
            upper, lower = targets[rows[block]], sources[columns[block]]
            if here > there:
                upper, lower = lower, upper
            radius = np.maximum(upper.radius, lower.radius)
            size = np.hypot(upper.length, lower.length)
            close, near = _closeness(norm(upper.middle - lower.middle), radius, size, tolerance)
            values[block[~close]] = between_points(
                terms, upper.middle[~close], lower.middle[~close]
            )
            values[block[close]] = _integrated(
                green, terms, upper[close], lower[close], near[close]
            )
    return values


@dataclass(frozen=True)
class _ClosePairs:
    """Entries [row, column] that one point does not serve. Two do not serve the `near` ones."""

    row: IndexArray
    column: IndexArray
    near: Mask

    @classmethod
    def joined(cls, parts: list["_ClosePairs"]) -> "_ClosePairs":
        return cls(
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.near for part in parts]),
        )

    def upper_triangle(self) -> "_ClosePairs":
        kept = self.row <= self.column
        return _ClosePairs(self.row[kept], self.column[kept], self.near[kept])


def _as_slice(indices: IndexArray) -> slice | IndexArray:
    """Ascending indices as a slice if they are one, which is written several times as fast."""
    is_consecutive = indices[-1] - indices[0] == len(indices) - 1
    return slice(indices[0], indices[-1] + 1) if is_consecutive else indices


class _MatrixFill:
    """The matrix G as it is filled. Of a symmetric one, half is computed and then mirrored."""

    def __init__(self, green: Green, targets: Tubes, sources: Tubes, tolerance: float) -> None:
        self.green = green
        self.targets = targets
        self.sources = sources
        self.symmetric = targets is sources
        self.matrix = np.empty((len(targets), len(sources)))
        self._target_layer = green.soil.layer_at(targets.middle[:, 2])
        self._source_layer = green.soil.layer_at(sources.middle[:, 2])
        self._tolerance = tolerance
        self._filled = 0
        # Which of its own layer's distinct depths each tube has, where there is a table.
        self._depth_number = np.zeros(len(targets), int)

    def layer_pairs(self) -> Iterator[tuple[int, int]]:
        """Each layer of targets with each layer of sources that must be computed."""
        for here in np.unique(self._target_layer):
            for there in np.unique(self._source_layer):
                if here <= there or not self.symmetric:
                    yield here, there

    def fill(self, here: int, there: int, progress: Progress) -> None:
        """The entries of the targets in the layer `here` and the sources in the layer `there`."""
        terms = self.green.terms(min(here, there), max(here, there))
        targets_above = here <= there
        triangular = self.symmetric and here == there
        all_rows = np.flatnonzero(self._target_layer == here)
        all_columns = np.flatnonzero(self._source_layer == there)
        block_count = min(len(all_rows), 1 + len(all_rows) * len(all_columns) // _BLOCK)

        # A block has few close pairs, so they wait until there are enough to integrate at once.
        waiting: list[_ClosePairs] = []
        table = self._distance_table(terms, all_rows, all_columns)
        for rows in np.array_split(all_rows, block_count):
            columns = all_columns[all_columns >= rows[0]] if triangular else all_columns
            square = self._plan_squares(rows, columns)
            if table is None:
                self._store(rows, columns, self._from_middles(terms, rows, columns, targets_above))
            else:
                depths = self._depth_number[rows, None], self._depth_number[columns]
                self._store(rows, columns, table.at(*depths, square))
            close = self._close_pairs(rows, columns, square)
            waiting.append(close.upper_triangle() if triangular else close)
            is_last = rows[-1] == all_rows[-1]
            if is_last or sum(len(pairs.row) for pairs in waiting) > _BLOCK:
                self._integrate(terms, _ClosePairs.joined(waiting), targets_above)
                waiting = []
            progress(min(1, self._filled / self.matrix.size))

    def _distance_table(
        self, terms: list[Term], rows: IndexArray, columns: IndexArray
    ) -> DistanceTable | None:
        """The table for these tubes of a symmetric matrix, if it is exact enough and saves time."""
        if not self.symmetric or self._tolerance < FINEST_TOLERANCE:
            return None
        tubes = self.targets
        upper, self._depth_number[rows] = distinct_depths(tubes.middle[rows])
        lower, self._depth_number[columns] = distinct_depths(tubes.middle[columns])
        nearest = _NEAREST_SHARE * TUBE_REACH * float(tubes.radius.min())
        farthest = plan_diagonal(tubes.middle)
        entries = len(upper) * len(lower) * entries_for(nearest, farthest)
        if farthest <= nearest or entries > _ENTRIES_A_PAIR * len(rows) * len(columns):
            return None
        return DistanceTable(terms, upper, lower, nearest, farthest)

    def _plan_squares(self, rows: IndexArray, columns: IndexArray) -> RealArray:
        """The squares of the horizontal distances [row, column] between the middles."""
        targets, sources = self.targets.middle, self.sources.middle
        along_x = targets[rows, 0, None] - sources[columns, 0]
        along_y = targets[rows, 1, None] - sources[columns, 1]
        return along_x**2 + along_y**2

    def _from_middles(
        self, terms: list[Term], rows: IndexArray, columns: IndexArray, targets_above: bool
    ) -> RealArray:
        """The one-point rule, G[i, j] = g(middleᵢ, middleⱼ)."""
        # The sources are stored with each coordinate contiguous.
        targets = self.targets.middle[rows, None]
        sources = np.asfortranarray(self.sources.middle[columns])
        if targets_above:
            return between_points(terms, targets, sources)
        return between_points(terms, sources, targets)

    def _store(self, rows: IndexArray, columns: IndexArray, block: RealArray) -> None:
        down, across = _as_slice(rows), _as_slice(columns)
        entries: tuple[slice | IndexArray, ...] = (down, across)
        if not isinstance(down, slice) and not isinstance(across, slice):
            entries = np.ix_(rows, columns)
        self.matrix[entries] = block
        self._filled += block.size
        if self.symmetric:
            self.matrix.T[entries] = block
            self._filled += block.size

    def _close_pairs(self, rows: IndexArray, columns: IndexArray, square: RealArray) -> _ClosePairs:
        """The pairs of a block that are too close, for their size, for the one-point rule."""
        apart = self.targets.middle[rows, 2, None] - self.sources.middle[columns, 2]
        distance = np.sqrt(square + apart**2)
        radius = np.maximum(self.targets.radius[rows, None], self.sources.radius[columns])
        size = np.sqrt(self.targets.length[rows, None] ** 2 + self.sources.length[columns] ** 2)
        close, near = _closeness(distance, radius, size, self._tolerance)
        i, j = np.nonzero(close)
        return _ClosePairs(rows[i], columns[j], near[i, j])

    def _integrate(self, terms: list[Term], pairs: _ClosePairs, targets_above: bool) -> None:
        """Replace the entries of close pairs by their integrals."""
        if targets_above:
            upper, lower = self.targets[pairs.row], self.sources[pairs.column]
        else:
            upper, lower = self.sources[pairs.column], self.targets[pairs.row]
        values = _integrated(self.green, terms, upper, lower, pairs.near)
        self.matrix[pairs.row, pairs.column] = values
        if self.symmetric:
            self.matrix[pairs.column, pairs.row] = values


def coupling(
    green: Green, targets: Tubes, sources: Tubes, tolerance: float, progress: Progress = quiet
) -> RealArray:
    """The matrix G[target, source] in Ω."""
    assembly = _MatrixFill(green, targets, sources, tolerance)
    for here, there in assembly.layer_pairs():
        assembly.fill(here, there, progress)
    return assembly.matrix
