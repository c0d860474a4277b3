"""A solved network's leakage, solved again on finer segments around each of some places.

A segment meets the metal's potential only on average, which a person standing over it would notice.
So the segments near a place are cut into subsegments, whose added leakage removes what is left on
each while all other leakage is held.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from earthreturn.core.arrays import IndexArray, RealArray, Values, sum_by
from earthreturn.networks.bem.dc.coupling import of_pairs
from earthreturn.networks.bem.dc.potential import Potential
from earthreturn.networks.bem.fmm.boxes import spans
from earthreturn.networks.geometry.plan import Plan
from earthreturn.networks.geometry.tubes import Tubes, dot

# A segment is cut for the places within this many of its lengths.
_CUT_WITHIN = 2.0
# No subsegment is cut below this many radii, where tubes that meet overlap.
_SHORTEST = 8.0
# Beyond this many lengths and radii, a tube's mean potential is that at its middle.
_POINT_LENGTHS, _POINT_RADII = 3.0, 10.0


def _graded(tubes: Tubes, places: RealArray, share: float) -> tuple[Tubes, IndexArray]:
    """Subsegments no longer than a share of their distance from their place, and their tubes."""
    owner = np.arange(len(tubes))
    while True:
        # A place on a tube's axis, such as the top of a post, counts as lying on its surface.
        distance = np.maximum(tubes.distance(places[owner]), tubes.radius)
        shortest = _SHORTEST * np.minimum(tubes.radius, distance / _SHORTEST**2)
        long = tubes.length > np.maximum(share * distance, 2 * shortest)
        if not long.any():
            return tubes, owner
        tubes, parent = tubes.halved(long)
        owner = owner[parent]


def _mean_potential(potential: Potential, plan: Plan, subsegments: Tubes) -> Values:
    """The soil's mean potential in V on each of some tubes."""
    green, tubes, tolerance = potential.green, potential.tubes, potential.tolerance
    reach = _POINT_LENGTHS * subsegments.length + _POINT_RADII * subsegments.radius
    i, j = plan.within(subsegments.middle[:, :2], reach)
    on_the_tube = of_pairs(green, subsegments, tubes, i, j, tolerance)
    at_its_middle = of_pairs(green, Tubes.points(subsegments.middle), tubes, i, j, tolerance)
    excess = (on_the_tube - at_its_middle) * potential.leakage[j]
    return potential.at(subsegments.middle) + sum_by(i, excess, len(subsegments))


class LocalLeakage:
    """The leakage that is added around `places` [place, xyz], for each place on its own.

    The subsegments are no longer than a `share` of their distance from the place. `coating` is in
    Ω·m, and `rise` is the metal's potential in V at each segment's end, over that at its start.
    """

    def __init__(
        self,
        potential: Potential,
        plan: Plan,
        coating: RealArray,
        rise: Values,
        places: RealArray,
        share: float,
    ) -> None:
        self._green, self._tolerance = potential.green, potential.tolerance
        tubes = potential.tubes
        near = KDTree(places).query_ball_point(tubes.middle, (_CUT_WITHIN + 0.5) * tubes.length)
        segment = np.repeat(np.arange(len(tubes)), [len(found) for found in near])
        place = np.concatenate(near).astype(int)
        order = np.argsort(place, kind="stable")
        segment, place = segment[order], place[order]

        self._subsegments, owner = _graded(tubes[segment], places[place], share)
        self._counts = np.bincount(place[owner], minlength=len(places))
        self._first = np.cumsum(self._counts) - self._counts
        self._added = np.zeros(len(owner), potential.leakage.dtype)
        if not len(owner):
            return
        subsegments, whole = self._subsegments, tubes[segment[owner]]
        on_subsegments = _mean_potential(potential, plan, subsegments)
        on_segments = sum_by(owner, on_subsegments * subsegments.length / whole.length)
        off_the_middle = dot(subsegments.middle - whole.middle, whole.span) / whole.length**2
        residual = on_segments[owner] + rise[segment[owner]] * off_the_middle - on_subsegments
        self._added = self._solve(coating[segment[owner]] / subsegments.length, residual)

    def _solve(self, across_coating: RealArray, residual: Values) -> Values:
        """(G + the coating's resistance)·added = residual, among the subsegments of each place."""
        place = np.repeat(np.arange(len(self._counts)), self._counts)
        rows = np.arange(len(place))
        j, i = spans(rows, (self._first + self._counts)[place] - rows)
        values = of_pairs(self._green, self._subsegments, self._subsegments, i, j, self._tolerance)
        values[i == j] += across_coating
        upper = sparse.csc_array((values, (i, j)))
        matrix = sparse.csc_array(upper + sparse.triu(upper, 1).T, dtype=residual.dtype)
        return spsolve(matrix, residual, "NATURAL")

    def at(self, points: RealArray, place: IndexArray) -> Values:
        """The potential in V that is added at points [point, xyz], each near its own place."""
        j, i = spans(self._first[place], self._counts[place])
        near = of_pairs(self._green, Tubes.points(points), self._subsegments, i, j, self._tolerance)
        return sum_by(i, near * self._added[j], len(points))
