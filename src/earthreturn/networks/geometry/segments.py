"""Runs cut into segments: as the user asks, or graded toward ends and sources and then refined."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from earthreturn.core.arrays import IndexArray, Mask, RealArray
from earthreturn.networks.geometry.runs import Runs
from earthreturn.networks.geometry.tubes import Tubes

# No segment is cut below this share of its radius, where the ring kernel's quadrature ends.
_SHORTEST = 1 / 1000
# Nor below this many radii of the thinner where runs touch: it would lie within the other tube.
_SHORTEST_AT_JOINT = 1.0
# A lead that is thinner than this share of an electrode hardly disturbs it, and is no such joint.
_SLENDER = 0.2
# Toward an end or a joint the leakage changes like a logarithm; lengths fall by this factor.
_END_RATIO = 4.0
# An even cut within this share of a segment from a station is left out, as it makes a sliver.
_CROWDED = 0.1
# Two ends within this many radii touch; it is just over two, for rounding.
_TOUCHING_RADII = 2.01
# Rounding in a depth, and in a point that was computed from a middle and a span, in m.
_SAME_DEPTH, _SAME_POINT = 1e-9, 1e-7
# A singular end costs a few percent of its segment's share of the leakage, so that share may be
# this many times the tolerance.
_END_ALLOWANCE = 30
# More singular ends than this share the current so widely that the estimate alone may grade them.
_FEW_ENDS = 2_000
# A carpet of more probes than this must not fill the memory, and gets about so many segments.
_CARPET, _CARPET_SEGMENTS = 30, 1000
# No probe calls for segments shorter than this many radii; `probes` corrects the field there.
_SHORTEST_AT_PROBE = 40


@dataclass(frozen=True)
class Segmentation:
    """Segments of runs from `low` to `high` (0 to 1), between the nodes `ends[segment]`, in order.

    The nodes numbered below `stations` are ends, joints and crossings of interfaces.
    """

    runs: Runs
    run: IndexArray
    low: RealArray
    high: RealArray
    ends: IndexArray
    stations: int

    @property
    def tubes(self) -> Tubes:
        """Where the segments lie."""
        return self.runs.tubes[self.run].part(self.low, self.high)

    @property
    def distance(self) -> RealArray:
        """The distance in m of each segment's middle from its wire's first point."""
        start, end = self.runs.distances[self.run].T
        return start + (end - start) * (self.low + self.high) / 2

    def shortest(self) -> RealArray:
        """The least length in m to which each segment may be cut."""
        radius = self.runs.tubes.radius[self.run]
        # The nodes between stations are numbered last, and touch nothing.
        touched = np.r_[self.runs.touched, 0][np.minimum(self.ends, self.stations)].max(axis=1)
        at_a_joint = touched > _SLENDER * radius
        least = np.where(
            at_a_joint, _SHORTEST_AT_JOINT * np.minimum(touched, radius), _SHORTEST * radius
        )
        if self.runs.least_length is None:
            return least
        return np.maximum(least, self.runs.least_length(self.tubes))

    def _toward_stations(self) -> RealArray:
        """The share of its length at which to cut each segment: nearer a station, if it has one."""
        first_end, second_end = (self.ends < self.stations).T
        uneven = (first_end != second_end) & (self.tubes.length > _END_RATIO * self.shortest())
        share = np.full(len(self.run), 0.5)
        share[uneven & first_end] = 1 / _END_RATIO
        share[uneven & second_end] = 1 - 1 / _END_RATIO
        return share

    def cut(self, chosen: Mask, at: RealArray | None = None) -> "Segmentation":
        """Cut the chosen segments in two, at a share of their length or else toward a station."""
        share = self._toward_stations() if at is None else at
        places = (self.low + share * (self.high - self.low))[chosen]
        new_nodes = self.ends.max() + 1 + np.arange(len(places))

        parent = np.repeat(np.arange(len(chosen)), np.where(chosen, 2, 1))
        low, high, ends = self.low[parent], self.high[parent], self.ends[parent]
        first_half = np.searchsorted(parent, np.flatnonzero(chosen))
        high[first_half] = places
        ends[first_half, 1] = new_nodes
        low[first_half + 1] = places
        ends[first_half + 1, 0] = new_nodes
        return Segmentation(self.runs, self.run[parent], low, high, ends, self.stations)


def _even_cuts(stations: RealArray, count: int) -> RealArray:
    """The places (0 to 1) that divide a run into `count`, but for those beside a station."""
    even = np.arange(1, count) / count
    following = np.searchsorted(stations, even)
    clearance = np.minimum(stations[following] - even, even - stations[following - 1])
    return even[clearance > _CROWDED / count]


def between_stations(runs: Runs, counts: IndexArray) -> Segmentation:
    """One segment from each station to the next, and cuts that divide each run into `counts`."""
    next_node = max(nodes.max() for nodes in runs.nodes) + 1
    lows, highs, ends = [], [], []
    for run, (places, nodes) in enumerate(zip(runs.stations, runs.nodes, strict=True)):
        if counts[run] > 1:
            cuts = _even_cuts(places, counts[run])
            places = np.r_[places, cuts]
            nodes = np.r_[nodes, next_node + np.arange(len(cuts))]
            next_node += len(cuts)
            order = np.argsort(places)
            places, nodes = places[order], nodes[order]
        kept = np.ones(len(places) - 1, bool)
        for low, high in runs.covered[run]:
            kept &= (places[1:] <= low) | (places[:-1] >= high)
        lows.append(places[:-1][kept])
        highs.append(places[1:][kept])
        ends.append(np.column_stack([nodes[:-1], nodes[1:]])[kept])

    # Covered stretches may leave nodes unused, so the rest are numbered afresh.
    used, numbered = np.unique(np.concatenate(ends), return_inverse=True)
    # The nodes of the even cuts come last, and touch nothing.
    touched = np.r_[runs.touched, 0][np.minimum(used, len(runs.touched))]
    return Segmentation(
        runs=replace(
            runs,
            injected=np.searchsorted(used, runs.injected),
            linked=np.searchsorted(used, runs.linked),
            touched=touched,
        ),
        run=np.repeat(np.arange(len(lows)), [len(part) for part in lows]),
        low=np.concatenate(lows),
        high=np.concatenate(highs),
        ends=numbered.reshape(-1, 2),
        stations=len(used),
    )


def _singular_places(tubes: Tubes, levels: RealArray) -> RealArray:
    """The points [point, xyz] at which the leakage is singular: loose ends and interfaces."""
    places = np.stack([tubes.start, tubes.end], axis=1).reshape(-1, 3)
    touching = _TOUCHING_RADII * np.repeat(tubes.radius, 2)
    # An end is loose by its place, since a bond may join it to metal far away.
    loose = KDTree(places).query_ball_point(places, touching, return_length=True) == 1
    steep = np.repeat(np.abs(tubes.span[:, 2]) > _SAME_DEPTH, 2)
    # A rod that ends at the surface goes on smoothly into its own image.
    meets_its_image = steep & (places[:, 2] < _SAME_DEPTH)
    crosses_an_interface = steep & (np.abs(places[:, 2, None] - levels) < _SAME_DEPTH).any(axis=1)
    return places[(loose & ~meets_its_image) | crosses_an_interface]


def graded_to_ends(
    segments: Segmentation, free: Mask, levels: RealArray, tolerance: float
) -> Segmentation:
    """Shorten the free runs' segments toward loose ends, and the interfaces at these depths."""
    singular = _singular_places(segments.tubes, levels)
    if not 0 < len(singular) <= _FEW_ENDS:
        return segments
    tree = KDTree(singular)
    shortest = _END_ALLOWANCE * tolerance * segments.tubes.length.sum() / len(singular)
    while True:
        tubes = segments.tubes
        starts_there = tree.query(tubes.start)[0] < _SAME_POINT
        ends_there = tree.query(tubes.end)[0] < _SAME_POINT
        long = tubes.length > 2 * np.maximum(shortest, 2 * tubes.radius)
        long &= tubes.length > 2 * segments.shortest()
        chosen = free[segments.run] & (starts_there | ends_there) & long
        if not chosen.any():
            return segments
        segments = segments.cut(chosen)


def uneven_shares(segments: Segmentation, levels: RealArray) -> RealArray:
    """The share at which to cut each segment so that a pair shows its leakage's change: a quarter
    from its start, or from its end if that is singular."""
    tubes = segments.tubes
    singular = KDTree(_singular_places(tubes, levels))
    ends_there = singular.query(tubes.end)[0] < _SAME_POINT
    return np.where(ends_there, 1 - 1 / _END_RATIO, 1 / _END_RATIO)


def graded(
    segments: Segmentation,
    free: Mask,
    points: RealArray,
    short_enough: Callable[[Segmentation], RealArray],
) -> Segmentation:
    """Cut the free runs' segments to twice their distance from points, or until `short_enough`."""
    if not len(points):
        return segments
    tree = KDTree(points)
    while True:
        tubes = segments.tubes
        distance = tubes.distance(points[tree.query(tubes.middle)[1]])
        long = tubes.length > np.maximum(2 * distance, short_enough(segments))
        if not (long & free[segments.run]).any():
            return segments
        segments = segments.cut(long & free[segments.run])


def graded_to_points(segments: Segmentation, free: Mask, points: RealArray) -> Segmentation:
    """Grade the free runs' segments toward probes or sources [point, xyz]."""
    of_a_carpet = segments.tubes.length.sum() / _CARPET_SEGMENTS if len(points) > _CARPET else 0
    shortest = np.maximum(_SHORTEST_AT_PROBE * segments.runs.tubes.radius, of_a_carpet)
    return graded(segments, free, points, lambda cut: shortest[cut.run])


def pair_up(segments: Segmentation, paired: Mask) -> IndexArray:
    """Each segment's group: two neighbours on a run that is `paired`, or else itself alone."""
    place = np.arange(len(segments.run)) - np.searchsorted(segments.run, segments.run)
    starts_a_group = (place % 2 == 0) | ~paired[segments.run]
    return np.cumsum(starts_a_group) - 1
