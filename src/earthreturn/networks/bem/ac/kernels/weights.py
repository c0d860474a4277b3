"""The mean of a kernel over pairs of tubes, as weights on the rows of its table.

Each pair is halved until a Gauss rule serves its pieces. Pieces that are far apart use the whole
kernel. Near ones use its smooth part, and get their singular images in closed form. None of this
depends on the frequency, so each frequency then costs one sparse product.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, Mask, RealArray
from earthreturn.networks.bem.ac.kernels.spectra import BELOW, DIRECT, IMAGES, KINK, medium_at
from earthreturn.networks.bem.ac.kernels.tables import Tables, faces
from earthreturn.networks.geometry.tubes import Tubes, mean_inverse, norm

# A piece is no longer than this many times its distance from a singularity.
_LONGEST = 1.5
# Within this many radii a tube is not yet a line.
_TUBE_REACH = 40.0
# A Gauss rule feels a wave as a singularity this many radians away.
_WAVE_RADIANS = 2.0
# Pairs that are halved at once, and weights that are formed at once.
_PAIRS, _WEIGHTS = 50_000, 500_000

# Some pairs, and the weights [pair, row] that add to theirs. A pair may be in several blocks.
Blocks = Iterable[tuple[IndexArray, sparse.csr_array]]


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
        offset = np.r_[np.where(cut, -0.25, 0), np.where(cut, 0.25, 0)][:, None]
        span = twice.tubes.span
        tubes = Tubes(
            twice.tubes.middle + offset * span, span * (1 - 2 * np.abs(offset)), twice.tubes.radius
        )
        return _Side(tubes, twice.medium, twice.smooth, twice.on_a_node)


@dataclass(frozen=True)
class _SubsegmentPairs:
    """Pairs of pieces, each with the `pair` that it belongs to and its `share` of that one."""

    first: _Side
    second: _Side
    pair: IndexArray
    share: RealArray

    def __getitem__(self, rows: IndexArray) -> "_SubsegmentPairs":
        return _SubsegmentPairs(
            self.first[rows], self.second[rows], self.pair[rows], self.share[rows]
        )

    def halved(self) -> "_SubsegmentPairs":
        """With the longer of each pair cut in two."""
        is_longer = self.first.tubes.length >= self.second.tubes.length
        halves = self.first.halves(is_longer), self.second.halves(~is_longer)
        return _SubsegmentPairs(*halves, np.tile(self.pair, 2), np.tile(self.share / 2, 2))


def _inverse(first: Tubes, second: Tubes) -> RealArray:
    """The mean of 1/R in 1/m."""
    if second.are_points:
        return 1 / norm(first.middle - second.middle)
    return mean_inverse(first, second)


def _mean_distance(first: Tubes, second: Tubes) -> RealArray:
    """The mean of R in m. Unlike rules on the two sides keep their points off the kink."""
    (here, here_weights), (there, there_weights) = first.nodes(2), second.nodes(3)
    return norm(here[:, :, None] - there[:, None]) @ there_weights @ here_weights


class _Rule:
    """The weights of pieces. A Gauss rule may err by the relative `error`."""

    def __init__(self, tables: Tables, error: float) -> None:
        self.tables, self.error = tables, error

    def clearance(self, pieces: _SubsegmentPairs) -> tuple[Mask, RealArray]:
        """Which pieces are near each other, and how far from them their kernel is singular."""
        first, second = pieces.first.tubes, pieces.second.tubes
        gap = (norm(first.middle - second.middle) - (first.length + second.length) / 2).clip(0)
        beyond = self.tables.whole_beyond
        near = gap < np.maximum(beyond[pieces.first.medium], beyond[pieces.second.medium])
        near |= gap < _TUBE_REACH * np.maximum(first.radius, second.radius)
        smooth = np.minimum(pieces.first.smooth, pieces.second.smooth)
        near |= (gap < smooth) & (_LONGEST * gap < np.maximum(first.length, second.length))
        distance = np.where(near, np.hypot(gap, smooth), gap)
        return near, np.minimum(distance, _WAVE_RADIANS / self.tables.scales.wavenumber)

    def kinds(self, pieces: _SubsegmentPairs, distance: RealArray) -> IndexArray:
        """[piece, 4]: the Gauss points on each side, and the nodes in depth that each one takes."""
        scales, step = self.tables.scales, self.tables.depths.steps.max()
        # A straight line between two nodes serves where the kernel changes slowly with depth.
        is_slow = step * np.maximum(1 / distance, scales.gamma.max()) < np.sqrt(self.error)
        columns = []
        for side in (pieces.first, pieces.second):
            # Each point gains twice the logarithm of the sum of Bernstein's semi-axes.
            gain = 2 * np.arcsinh(2 * distance / side.tubes.length.clip(1e-100))
            columns.append(np.ceil(-np.log(self.error) / gain).astype(int))
        for side in (pieces.first, pieces.second):
            columns.append(np.where(side.on_a_node, 1, np.where(is_slow, 2, scales.width)))
        return np.transpose(columns)

    def by_gauss(
        self, pieces: _SubsegmentPairs, near: Mask, kind: list[int]
    ) -> tuple[Array, RealArray]:
        """The rows and their weights [piece, ...], for pieces of one kind."""
        tables, first, second = self.tables, pieces.first, pieces.second
        here, here_weights = first.tubes.nodes(kind[0])
        there, there_weights = second.tubes.nodes(kind[1])
        # The axes are [piece, point, point, depth, depth, distance].
        offset = here[:, :, None, :2] - there[:, None, :, :2]
        start, radial = tables.distances.stencil(np.hypot(offset[..., 0], offset[..., 1]))
        a, of_a = tables.depths.stencil(here[..., 2], first.medium, kind[2])
        b, of_b = tables.depths.stencil(there[..., 2], second.medium, kind[3])
        of_a *= here_weights[:, None] * pieces.share[:, None, None]
        of_b *= there_weights[:, None]

        rows = tables.row(a[:, :, None, :, None], b[:, None, :, None, :], start[..., None, None])
        rows += np.where(near, tables.first_smooth, 0)[:, None, None, None, None]
        in_depth = of_a[:, :, None, :, None] * of_b[:, None, :, None, :]
        weights = in_depth[..., None] * radial[:, :, :, None, None]
        return rows.astype(np.int32)[..., None] + np.arange(
            radial.shape[-1], dtype=np.int32
        ), weights

    def images(self, pieces: _SubsegmentPairs) -> tuple[Array, RealArray]:
        """The same [piece, image] for the strengths: each is the mean of 1/R to an image."""
        first, second, tables = pieces.first, pieces.second, self.tables
        weights = np.zeros((len(pieces.pair), len(IMAGES)))
        weights[:, DIRECT] = _inverse(first.tubes, second.tubes)
        weights[:, KINK] = _mean_distance(first.tubes, second.tubes)
        for image, face in faces(tables.soil).items():
            has_a_face = (second.medium < len(face) - 1) | (image != BELOW)
            rows = (first.medium == second.medium) & has_a_face
            if rows.any():
                mirrored = second.tubes[rows].mirrored(-1, 2 * face[second.medium[rows]])
                weights[rows, image] = _inverse(first.tubes[rows], mirrored)
        numbers = [tables.strength_row(first.medium, second.medium, image) for image in IMAGES]
        return np.transpose(numbers), weights * pieces.share[:, None]

    def parts(self, pieces: _SubsegmentPairs) -> Iterator[tuple[IndexArray, Array, RealArray]]:
        """The pair of each piece, with the piece's rows and weights, until all are served."""
        waiting = [pieces]
        while waiting:
            pieces = waiting.pop()
            near, distance = self.clearance(pieces)
            length = np.maximum(pieces.first.tubes.length, pieces.second.tubes.length)
            long = length > _LONGEST * distance
            if long.any():
                blocks = np.array_split(np.flatnonzero(long), 1 + 2 * long.sum() // _PAIRS)
                waiting += [pieces[block].halved() for block in blocks]
            served = np.flatnonzero(~long)
            if near[served].any():
                close = pieces[served[near[served]]]
                yield close.pair, *self.images(close)
            kinds = self.kinds(pieces, distance)[served]
            codes = kinds @ (16 ** np.arange(4))
            for code in np.flatnonzero(np.bincount(codes)):
                alike = served[codes == code]
                kind = kinds[np.argmax(codes == code)].tolist()
                size = len(alike) * np.prod(kind) * self.tables.scales.width
                for block in np.array_split(alike, min(len(alike), 1 + size // _WEIGHTS)):
                    yield pieces.pair[block], *self.by_gauss(pieces[block], near[block], kind)


def _summed(
    pair: IndexArray, rows: Array, weights: RealArray, shape: tuple[int, int]
) -> sparse.csr_array:
    """[pair, row]: the weights of all pieces of each pair, with each row once."""
    count = len(pair)
    starts = (weights.size // count * np.arange(count + 1)).astype(np.int32)
    of_pieces = sparse.csr_array((weights.ravel(), rows.ravel(), starts), (count, shape[1]))
    owners = sparse.csr_array((np.ones(count), (pair, np.arange(count))), (shape[0], count))
    return owners @ of_pieces


def weights_of(
    tables: Tables, first: Tubes, second: Tubes, i: IndexArray, j: IndexArray, error: float
) -> Blocks:
    """Those of the pairs (first[i], second[j]). Each of the two is all tubes or all points."""
    rule, here, there = _Rule(tables, error), _Side.of(tables, first), _Side.of(tables, second)
    for start in range(0, len(i), _PAIRS):
        block = np.arange(start, min(start + _PAIRS, len(i)))
        pieces = _SubsegmentPairs(here[i[block]], there[j[block]], block, np.ones(len(block)))
        for pair, rows, weights in rule.parts(pieces):
            pairs, owner = np.unique(pair, return_inverse=True)
            yield pairs, _summed(owner, rows, weights, (len(pairs), tables.rows))


def applied(
    blocks: Blocks,
    count: int,
    table: ComplexArray,
) -> ComplexArray:
    """The means [pair, kernel] of so many pairs, from their blocks of weights."""
    parts = table.view(float)
    means = np.zeros((count, parts.shape[1]))
    for pairs, weights in blocks:
        means[pairs] += weights @ parts
    return means.view(complex)
