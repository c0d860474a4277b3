"""Runs cut into segments: as the user asks, or graded toward ends and sources and then refined."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from earthreturn.bem.layout import Runs
from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import Array, Mask, RealArray

# No segment is cut below this share of its radius, where the ring kernel's quadrature ends.
_SHORTEST = 1 / 1000
# Nor below this many radii of the thinner where runs touch: their tubes overlap there.
_SHORTEST_AT_JOINT = 8.0
# A lead that is thinner than this share of an electrode hardly disturbs it, and is no such joint.
_SLENDER = 0.2
# Toward an end or a joint the leakage changes like a logarithm; lengths fall by this factor.
_END_RATIO = 4.0


@dataclass(frozen=True)
class Segments:
    """Pieces of runs from `low` to `high` (0 to 1), between the nodes `ends[segment]`, in order.

    The nodes numbered below `stations` are ends, joints and crossings of interfaces.
    """

    runs: Runs
    run: Array
    low: Array
    high: Array
    ends: Array
    stations: int

    @property
    def tubes(self) -> Tubes:
        """Where the segments lie."""
        whole = self.runs.tubes[self.run]
        middle = whole.middle + whole.span * ((self.low + self.high - 1) / 2)[:, None]
        return Tubes(middle, whole.span * (self.high - self.low)[:, None], whole.radius)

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
        return np.where(
            at_a_joint, _SHORTEST_AT_JOINT * np.minimum(touched, radius), _SHORTEST * radius
        )

    def cut(self, chosen: Array, at: float | None = None) -> "Segments":
        """Cut the chosen segments in two, at a share of their length or else toward a station."""
        first_end, second_end = (self.ends < self.stations).T
        uneven = (first_end != second_end) & (self.tubes.length > _END_RATIO * self.shortest())
        share = at or np.where(uneven, np.where(first_end, 1 / _END_RATIO, 1 - 1 / _END_RATIO), 0.5)
        source = np.repeat(np.arange(len(chosen)), 1 + chosen)
        first = np.searchsorted(source, np.flatnonzero(chosen))
        low, high, ends = self.low[source], self.high[source], self.ends[source]
        high[first] = low[first + 1] = (self.low + share * (self.high - self.low))[chosen]
        ends[first, 1] = ends[first + 1, 0] = self.ends.max() + 1 + np.arange(len(first))
        return Segments(self.runs, self.run[source], low, high, ends, self.stations)


def between_stations(runs: Runs, counts: Array) -> Segments:
    """One segment from each station to the next, and cuts that divide each run into `counts`."""
    parts, fresh = [], max(nodes.max() for nodes in runs.nodes) + 1
    for run, (stations, nodes) in enumerate(zip(runs.stations, runs.nodes, strict=True)):
        if counts[run] > 1:
            even = np.arange(1, counts[run]) / counts[run]
            index = np.searchsorted(stations, even)
            even = even[
                np.minimum(stations[index] - even, even - stations[index - 1]) > 0.1 / counts[run]
            ]
            order = np.argsort(places := np.r_[stations, even])
            stations, nodes = places[order], np.r_[nodes, fresh + np.arange(len(even))][order]
            fresh += len(even)
        kept = np.ones(len(stations) - 1, bool)
        for low, high in runs.covered[run]:
            kept &= (stations[1:] <= low) | (stations[:-1] >= high)
        parts.append(
            np.array([run + 0 * nodes[1:], stations[:-1], stations[1:], nodes[:-1], nodes[1:]])[
                :, kept
            ]
        )
    run_of, low, high, *ends = np.hstack(parts)
    used, numbered = np.unique(np.transpose(ends).astype(int), return_inverse=True)
    touched = np.r_[runs.touched, 0][np.minimum(used, len(runs.touched))]
    runs = replace(runs, injected=np.searchsorted(used, runs.injected), touched=touched)
    return Segments(runs, run_of.astype(int), low, high, numbered.reshape(-1, 2), len(used))


def _singular_places(tubes: Tubes, levels: RealArray) -> RealArray:
    """The points [point, xyz] at which the leakage is singular: loose ends and interfaces."""
    places = np.stack([tubes.middle - tubes.span / 2, tubes.middle + tubes.span / 2], axis=1)
    places, radius = places.reshape(-1, 3), np.repeat(tubes.radius, 2)
    # An end is loose by its place, since a bond may join it to metal far away.
    loose = KDTree(places).query_ball_point(places, 2.01 * radius, return_length=True) == 1
    steep = np.repeat(np.abs(tubes.span[:, 2]) > 1e-9, 2)
    # A rod that ends at the surface goes on smoothly into its own image.
    meets_its_image = steep & (places[:, 2] < 1e-9)
    crosses_an_interface = steep & (np.abs(places[:, 2, None] - levels) < 1e-9).any(axis=1)
    return places[(loose & ~meets_its_image) | crosses_an_interface]


def graded_to_ends(segments: Segments, free: Mask, levels: RealArray, tolerance: float) -> Segments:
    """Shorten the free runs' segments toward loose ends, and the interfaces at these depths."""
    singular = _singular_places(segments.tubes, levels)
    if not len(singular):
        return segments
    tree = KDTree(singular)
    # Each such end costs a few percent of its segment's share of the leakage.
    shortest = 30 * tolerance * segments.tubes.length.sum() / len(singular)
    while True:
        tubes = segments.tubes
        starts_there = tree.query(tubes.middle - tubes.span / 2)[0] < 1e-7
        ends_there = tree.query(tubes.middle + tubes.span / 2)[0] < 1e-7
        long = tubes.length > 2 * np.maximum(shortest, 2 * tubes.radius)
        chosen = free[segments.run] & (starts_there | ends_there) & long
        if not chosen.any():
            return segments
        segments = segments.cut(chosen)


def graded_to_points(segments: Segments, free: Mask, points: RealArray) -> Segments:
    """Shorten the free runs' segments to twice their distance from the points [point, xyz]."""
    if not len(points):
        return segments
    tree = KDTree(points)
    # A carpet of probes must not fill the memory.
    shortest = segments.tubes.length.sum() / 1000 if len(points) > 30 else 0
    while True:
        tubes = segments.tubes
        distance = norm(tubes.nearest(points[tree.query(tubes.middle)[1]])[1])
        allowed = np.maximum(np.maximum(2 * distance, 40 * tubes.radius), shortest)
        chosen = free[segments.run] & (tubes.length > allowed)
        if not chosen.any():
            return segments
        segments = segments.cut(chosen)


def pair_up(segments: Segments, paired: Array) -> Array:
    """Each segment's group: two neighbours on a run that is `paired`, or else itself alone."""
    place = np.arange(len(segments.run)) - np.searchsorted(segments.run, segments.run)
    return np.cumsum((place % 2 == 0) | ~paired[segments.run]) - 1
