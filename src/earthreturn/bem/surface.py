"""The potential of a solved network at many points, and its refinement near one place."""

from functools import cached_property

import numpy as np

from earthreturn.bem.compressed import CompressedField, cheapest_pieces
from earthreturn.bem.coupling import coupling
from earthreturn.bem.green import Green
from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import IndexArray, RealArray, Values, sum_by
from earthreturn.model.soil import Soil

# Up to this many pairs of a point and a segment, a plain sum is faster than the compressed one;
# and up to the second, it is faster than to set that one up.
_PLAIN, _PLAIN_ONCE = 40_000, 3_000_000
# Around a place this many segments are cut finer, and this many act on them as tubes.
_REFINED, _AS_TUBES = 40, 120
# No piece is cut below this many radii, where tubes that meet overlap.
_SHORTEST = 8.0


class Potential:
    """V of segments and sources, at points within a box that has these `corners` [2, xyz].

    `leakage` is in A by segment, and `sources` [source, xyz] have the `currents` in A.
    """

    def __init__(
        self,
        soil: Soil,
        tubes: Tubes,
        leakage: Values,
        sources: RealArray,
        currents: RealArray,
        corners: RealArray,
        tolerance: float,
    ) -> None:
        self.tubes, self.leakage, self.tolerance = tubes, leakage, tolerance
        self._sources, self._currents, self._corners = Tubes.points(sources), currents, corners
        held = np.vstack(
            [corners, sources, tubes.middle - tubes.span / 2, tubes.middle + tubes.span / 2]
        )
        margin = 2 * float(tubes.radius.max(initial=0))
        diagonal = float(np.hypot(*np.ptp(held, axis=0)[:2]))
        self.green = Green(soil, diagonal + margin, float(held[:, 2].max()) + margin)

    @cached_property
    def _compressed(self) -> CompressedField:
        pieces = cheapest_pieces(self.tubes, self.green.soil)
        return CompressedField(self.green.soil, pieces, self.leakage, self._corners, self.tolerance)

    def _is_plain(self, count: int) -> bool:
        pairs = count * len(self.tubes)
        if "_compressed" in vars(self):
            return pairs <= _PLAIN
        # Boxes reach through all depths, and so do not suit points far below the metal.
        is_deep = self._corners[1, 2] > 2 * (self.tubes.middle[:, 2] + self.tubes.length).max(
            initial=0
        )
        return pairs <= _PLAIN_ONCE or is_deep

    def at(self, points: RealArray) -> RealArray:
        """V = Σ G·I at points [point, xyz], over the segments and the sources."""
        found = (
            coupling(self.green, Tubes.points(points), self._sources, self.tolerance)
            @ self._currents
        )
        if not self._is_plain(len(points)):
            return found + self._compressed.at(points)
        for block in np.array_split(
            np.arange(len(points)), 1 + len(points) * len(self.tubes) // _PLAIN_ONCE
        ):
            found[block] += self.of(self.tubes, self.leakage, points[block])
        return found

    def of(self, tubes: Tubes, leakage: RealArray, points: RealArray) -> RealArray:
        """V at points from some tubes alone, with their leakage in A."""
        return coupling(self.green, Tubes.points(points), tubes, self.tolerance) @ leakage


def _graded(tubes: Tubes, place: RealArray, share: float) -> tuple[Tubes, IndexArray]:
    """The tubes halved down to a share of their distance from a place; and their owners."""
    owner = np.arange(len(tubes))
    allowed = tubes.length * share
    while True:
        # A place on a tube's axis, such as the top of a post, counts as lying on its surface.
        distance = np.maximum(norm(tubes.nearest(place)[1]), tubes.radius)
        long = tubes.length > np.minimum(share * distance, 1.01 * allowed[owner])
        long &= tubes.length > 2 * _SHORTEST * np.minimum(tubes.radius, distance / _SHORTEST**2)
        if not long.any():
            return tubes, owner
        halves = tubes[long]
        middles = [
            tubes.middle[~long],
            *(halves.middle + side * halves.span for side in (-0.25, 0.25)),
        ]
        order = np.r_[np.flatnonzero(~long), np.tile(np.flatnonzero(long), 2)]
        spans = tubes.span[order] / np.where(long[order], 2, 1)[:, None]
        tubes, owner = Tubes(np.vstack(middles), spans, tubes.radius[order]), owner[order]


def local_leakage(
    potential: Potential, coating: RealArray, place: RealArray, share: float
) -> tuple[Tubes, RealArray]:
    """Short pieces of the metal near a place, and the leakage in A that each adds to its segment's.

    A segment meets the metal's potential only on average, which a person standing over it would
    notice. The pieces are no longer than a `share` of their distance and of their segment, and
    remove what is left on each. `coating[segment]` is in Ω·m.
    """
    tubes, green, tolerance = potential.tubes, potential.green, potential.tolerance
    by_distance = np.argsort(norm(tubes.nearest(place)[1]))
    refined, around = by_distance[:_REFINED], by_distance[:_AS_TUBES]
    pieces, owner = _graded(tubes[refined], place, share)
    neighbours, leakage = tubes[around], potential.leakage[around]
    from_afar = potential.at(pieces.middle) - potential.of(neighbours, leakage, pieces.middle)
    unrefined = around[_REFINED:]
    from_around = coupling(green, pieces, tubes[unrefined], tolerance) @ leakage[_REFINED:]
    # The refined segments act as their own pieces, each with an even share of the leakage.
    matrix = coupling(green, pieces, pieces, tolerance)
    even = leakage[owner] * pieces.length / tubes.length[refined][owner]
    on_pieces = from_afar + from_around + matrix @ even
    on_segments = sum_by(owner, on_pieces * pieces.length) / tubes.length[refined]

    matrix[np.diag_indices_from(matrix)] += coating[refined][owner] / pieces.length
    return pieces, np.linalg.solve(matrix, on_segments[owner] - on_pieces)
