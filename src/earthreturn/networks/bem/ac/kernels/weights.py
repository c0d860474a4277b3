"""The mean of a kernel over pairs of tubes, as weights on the rows of its table.

The method is Gauss-Legendre quadrature with singularity subtraction. Each pair is halved until a
rule serves its subsegments. Those that are far apart use the whole kernel. Near ones use its smooth
part, and get their singular images in closed form. None of this depends on the frequency, so each
frequency then costs one sparse product.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, Mask, RealArray
from earthreturn.networks.bem.ac.kernels.spectra import BELOW, DIRECT, IMAGES, KINK, medium_at
from earthreturn.networks.bem.ac.kernels.tables import Tables, faces
from earthreturn.networks.geometry.tubes import TUBE_REACH, Tubes, mean_inverse, norm

# A subsegment is no longer than this many times its distance from a singularity.
_LONGEST = 1.5
# A Gauss rule feels a wave as a singularity this many radians away.
_WAVE_RADIANS = 2.0
# Pairs that are halved at once, and weights that are formed at once.
_PAIRS, _WEIGHTS = 50_000, 500_000
# No rule has this many Gauss points or nodes in depth.
_ORDERS_BELOW = 16

# Some pairs, and the weights [pair, row] that add to theirs. A pair may be in several blocks.
Blocks = Iterable[tuple[IndexArray, sparse.csr_array]]
# For pairs of subsegments: their owners, and rows of the table with their weights [pair, ...].
_Weights = tuple[IndexArray, Array, RealArray]


@dataclass(frozen=True)
class _Side:
    """One tube of each pair: its medium, how far off its smooth kernels are singular, and whether
    it lies on a node in depth."""

    tubes: Tubes
    medium: IndexArray
    smooth: RealArray
    on_a_node: Mask

    @classmethod
    def of(cls, tables: Tables, tubes: Tubes) -> "_Side":
        medium = medium_at(tables.soil, tubes.middle[:, 2])
        return cls(tubes, medium, tables.scales.smooth(tubes), tables.depths.on_a_node(tubes))

    def __getitem__(self, rows: IndexArray) -> "_Side":
        return _Side(self.tubes[rows], self.medium[rows], self.smooth[rows], self.on_a_node[rows])

    def halves(self, cut: Mask) -> "_Side":
        """Each tube twice: as its two halves if it is `cut`, and else whole."""
        twice = self[np.tile(np.arange(len(cut)), 2)]
        share = np.where(cut, 0.5, 1)
        low, high = np.r_[0 * share, 1 - share], np.r_[share, np.ones(len(cut))]
        return _Side(twice.tubes.part(low, high), twice.medium, twice.smooth, twice.on_a_node)


@dataclass(frozen=True)
class _SubsegmentPairs:
    """Pairs of subsegments, each with the `owner` pair of tubes, and its `share` of that one."""

    first: _Side
    second: _Side
    owner: IndexArray
    share: RealArray

    def __getitem__(self, rows: IndexArray) -> "_SubsegmentPairs":
        return _SubsegmentPairs(
            self.first[rows], self.second[rows], self.owner[rows], self.share[rows]
        )

    def halved(self) -> "_SubsegmentPairs":
        """With the longer of each pair cut in two."""
        is_longer = self.first.tubes.length >= self.second.tubes.length
        halves = self.first.halves(is_longer), self.second.halves(~is_longer)
        return _SubsegmentPairs(*halves, np.tile(self.owner, 2), np.tile(self.share / 2, 2))


def _inverse(first: Tubes, second: Tubes) -> RealArray:
    """The mean of 1/R in 1/m."""
    if second.are_points:
        return 1 / norm(first.middle - second.middle)
    return mean_inverse(first, second)


def _mean_distance(first: Tubes, second: Tubes) -> RealArray:
    """The mean of R in m. Unlike rules on the two sides keep their points off the kink."""
    (here, here_weights), (there, there_weights) = first.nodes(2), second.nodes(3)
    return norm(here[:, :, None] - there[:, None]) @ there_weights @ here_weights


class _Quadrature:
    """The weights of subsegments. A Gauss rule may err by the relative `error`."""

    def __init__(self, tables: Tables, error: float) -> None:
        self.tables, self.error = tables, error

    def clearance(self, pairs: _SubsegmentPairs) -> tuple[Mask, RealArray]:
        """Which subsegments are near each other, and how far from them their kernel is singular."""
        first, second = pairs.first.tubes, pairs.second.tubes
        gap = (norm(first.middle - second.middle) - (first.length + second.length) / 2).clip(0)
        beyond = self.tables.whole_beyond
        near = gap < np.maximum(beyond[pairs.first.medium], beyond[pairs.second.medium])
        near |= gap < TUBE_REACH * np.maximum(first.radius, second.radius)
        smooth = np.minimum(pairs.first.smooth, pairs.second.smooth)
        near |= (gap < smooth) & (_LONGEST * gap < np.maximum(first.length, second.length))
        distance = np.where(near, np.hypot(gap, smooth), gap)
        return near, np.minimum(distance, _WAVE_RADIANS / self.tables.scales.wavenumber)

    def orders(self, pairs: _SubsegmentPairs, distance: RealArray) -> IndexArray:
        """[pair, 4]: the Gauss points on each side, and the nodes in depth that each one takes."""
        scales, step = self.tables.scales, self.tables.depths.steps.max()
        # A straight line between two nodes serves where the kernel changes slowly with depth.
        is_slow = step * np.maximum(1 / distance, scales.gamma.max()) < np.sqrt(self.error)
        points, nodes = [], []
        for side in (pairs.first, pairs.second):
            # Each point gains twice the logarithm of the sum of Bernstein's semi-axes.
            gain = 2 * np.arcsinh(2 * distance / side.tubes.length.clip(1e-100))
            points.append(np.ceil(-np.log(self.error) / gain).astype(int))
            nodes.append(np.where(side.on_a_node, 1, np.where(is_slow, 2, scales.width)))
        return np.transpose(points + nodes)

    def by_gauss(self, pairs: _SubsegmentPairs, near: Mask, order: list[int]) -> _Weights:
        """The weights on the tabulated kernel, for pairs that share one row of `orders`."""
        tables, first, second = self.tables, pairs.first, pairs.second
        first_points, second_points, first_nodes, second_nodes = order
        here, here_weights = first.tubes.nodes(first_points)
        there, there_weights = second.tubes.nodes(second_points)
        # The axes are [pair, point, point, depth, depth, distance].
        offset = here[:, :, None, :2] - there[:, None, :, :2]
        start, radial = tables.distances.stencil(np.hypot(offset[..., 0], offset[..., 1]))
        a, of_a = tables.depths.stencil(here[..., 2], first.medium, first_nodes)
        b, of_b = tables.depths.stencil(there[..., 2], second.medium, second_nodes)
        of_a *= here_weights[:, None] * pairs.share[:, None, None]
        of_b *= there_weights[:, None]

        rows = tables.row(a[:, :, None, :, None], b[:, None, :, None, :], start[..., None, None])
        rows += np.where(near, tables.first_smooth, 0)[:, None, None, None, None]
        in_depth = of_a[:, :, None, :, None] * of_b[:, None, :, None, :]
        weights = in_depth[..., None] * radial[:, :, :, None, None]
        along_the_radius = np.arange(radial.shape[-1], dtype=np.int32)
        return pairs.owner, rows.astype(np.int32)[..., None] + along_the_radius, weights

    def images(self, pairs: _SubsegmentPairs) -> _Weights:
        """The weights on the singular images' strengths: each is the mean of 1/R to an image."""
        first, second, tables = pairs.first, pairs.second, self.tables
        weights = np.zeros((len(pairs.owner), len(IMAGES)))
        weights[:, DIRECT] = _inverse(first.tubes, second.tubes)
        weights[:, KINK] = _mean_distance(first.tubes, second.tubes)
        for image, face in faces(tables.soil).items():
            has_a_face = (second.medium < len(face) - 1) | (image != BELOW)
            rows = (first.medium == second.medium) & has_a_face
            if rows.any():
                mirrored = second.tubes[rows].mirrored(-1, 2 * face[second.medium[rows]])
                weights[rows, image] = _inverse(first.tubes[rows], mirrored)
        numbers = [tables.strength_row(first.medium, second.medium, image) for image in IMAGES]
        return pairs.owner, np.transpose(numbers), weights * pairs.share[:, None]

    def weights(self, whole: _SubsegmentPairs) -> Iterator[_Weights]:
        """All the weights of some pairs, in blocks."""
        waiting = [whole]
        while waiting:
            pairs = waiting.pop()
            near, distance = self.clearance(pairs)
            length = np.maximum(pairs.first.tubes.length, pairs.second.tubes.length)

            # 1. A pair that is too long for its distance from a singularity returns as two.
            long = length > _LONGEST * distance
            if long.any():
                blocks = np.array_split(np.flatnonzero(long), 1 + 2 * long.sum() // _PAIRS)
                waiting += [pairs[block].halved() for block in blocks]
            # 2. Of the rest, the near ones get their singular images in closed form.
            if (near & ~long).any():
                yield self.images(pairs[np.flatnonzero(near & ~long)])
            # 3. Near or far, they get a Gauss rule; those of one order at a time.
            short = np.flatnonzero(~long)
            for order, alike in _by_order(self.orders(pairs, distance)[short]):
                size = len(alike) * int(np.prod(order)) * self.tables.scales.width
                for block in np.array_split(short[alike], min(len(alike), 1 + size // _WEIGHTS)):
                    yield self.by_gauss(pairs[block], near[block], order)


def _by_order(orders: IndexArray) -> Iterator[tuple[list[int], IndexArray]]:
    """Each distinct row of `orders`, and the pairs that have it."""
    # As the digits of one number the rows are grouped without a sort.
    codes = orders @ (_ORDERS_BELOW ** np.arange(4))
    for code in np.flatnonzero(np.bincount(codes)):
        alike = np.flatnonzero(codes == code)
        yield orders[alike[0]].tolist(), alike


def _summed(
    pair: IndexArray, rows: Array, weights: RealArray, shape: tuple[int, int]
) -> sparse.csr_array:
    """[pair, row]: the weights of all subsegments of each pair, with each row once."""
    count = len(pair)
    starts = (weights.size // count * np.arange(count + 1)).astype(np.int32)
    of_subsegments = sparse.csr_array((weights.ravel(), rows.ravel(), starts), (count, shape[1]))
    owners = sparse.csr_array((np.ones(count), (pair, np.arange(count))), (shape[0], count))
    return owners @ of_subsegments


def weights_of(
    tables: Tables, first: Tubes, second: Tubes, i: IndexArray, j: IndexArray, error: float
) -> Blocks:
    """Those of the pairs (first[i], second[j]). Each of the two is all tubes or all points."""
    quadrature, here, there = (
        _Quadrature(tables, error),
        _Side.of(tables, first),
        _Side.of(tables, second),
    )
    for start in range(0, len(i), _PAIRS):
        block = np.arange(start, min(start + _PAIRS, len(i)))
        pairs = _SubsegmentPairs(here[i[block]], there[j[block]], block, np.ones(len(block)))
        for pair, rows, weights in quadrature.weights(pairs):
            served, owner = np.unique(pair, return_inverse=True)
            yield served, _summed(owner, rows, weights, (len(served), tables.rows))


def applied(blocks: Blocks, count: int, table: ComplexArray) -> ComplexArray:
    """The means [pair, kernel] of so many pairs, from their blocks of weights."""
    parts = table.view(float)
    means = np.zeros((count, parts.shape[1]))
    for served, weights in blocks:
        means[served] += weights @ parts
    return means.view(complex)
