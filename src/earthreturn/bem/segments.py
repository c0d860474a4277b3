"""Runs cut into segments: as the user asks, or graded toward ends and sources and then refined."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from earthreturn.bem.layout import Runs
from earthreturn.bem.lines import Tubes, norm
from earthreturn.model.arrays import Array

# No segment is cut below this share of its radius, where the ring kernel's quadrature ends.
_SHORTEST = 1 / 1000
# Nor below this many radii where runs meet: their tubes overlap there, and are not thin.
_SHORTEST_AT_JOINT = 8.0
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

    def shortest(self) -> Array:
        """The least length in m to which each segment may be cut."""
        run = np.broadcast_to(self.run[:, None], self.ends.shape)
        some = np.empty(self.ends.max() + 1, int)
        some[self.ends] = run
        joint = np.isin(self.ends, self.ends[some[self.ends] != run]).any(axis=1)
        return np.where(joint, _SHORTEST_AT_JOINT, _SHORTEST) * self.runs.tubes.radius[self.run]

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
    runs = replace(runs, injected=np.searchsorted(used, runs.injected))
    return Segments(runs, run_of.astype(int), low, high, numbered.reshape(-1, 2), len(used))


def graded(
    segments: Segments, free: Array, levels: Array, points: Array, tolerance: float
) -> Segments:
    """Shorten the free runs' segments toward loose ends, interfaces and the given points."""
    tubes = segments.tubes
    total = tubes.length.sum()
    corners = tubes.middle[:, None] + tubes.span[:, None] * [[-0.5], [0.5]]
    # An end by its place, since a bond may join it to metal far away.
    places = corners.reshape(-1, 3)
    loose = (
        KDTree(places).query_ball_point(
            places, 2.01 * np.repeat(tubes.radius, 2), return_length=True
        )
        == 1
    )
    steep = np.repeat(np.abs(tubes.span[:, 2]) > 1e-9, 2)
    crossing = steep & (np.abs(places[:, 2, None] - levels) < 1e-9).any(axis=1)
    singular = places[(loose & ~(steep & (places[:, 2] < 1e-9))) | crossing]
    if len(singular):
        tree = KDTree(singular)
        # Each such end costs a few percent of its segment's share of the leakage.
        shortest = 30 * tolerance * total / len(singular)
        while True:
            tubes = segments.tubes
            start, end = (
                tree.query(tubes.middle + side * tubes.span)[0] < 1e-7 for side in (-0.5, 0.5)
            )
            chosen = (
                free[segments.run]
                & (start | end)
                & (tubes.length > np.maximum(shortest, 2 * tubes.radius) * 2)
            )
            if not chosen.any():
                break
            segments = segments.cut(chosen)
    if len(points):
        tree = KDTree(points)
        # A carpet of probes must not fill the memory.
        shortest = total / 1000 if len(points) > 30 else 0
        while True:
            tubes = segments.tubes
            distance = norm(tubes.nearest(points[tree.query(tubes.middle)[1]])[1])
            chosen = free[segments.run] & (
                tubes.length > np.maximum(np.maximum(2 * distance, 40 * tubes.radius), shortest)
            )
            if not chosen.any():
                break
            segments = segments.cut(chosen)
    return segments


def pair_up(segments: Segments, paired: Array) -> Array:
    """Each segment's group: two neighbours on a run that is `paired`, or else itself alone."""
    place = np.arange(len(segments.run)) - np.searchsorted(segments.run, segments.run)
    return np.cumsum((place % 2 == 0) | ~paired[segments.run]) - 1
