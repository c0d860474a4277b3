"""What drawings have and metal has not: doubled lines, and small gaps at joints."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.graphs import groups
from earthreturn.io.drawings.spec import Trace
from earthreturn.networks.geometry.joints import (
    SLACK,
    at_places,
    closest,
    gap_between,
    nearby_pairs,
    overlaps_of,
)
from earthreturn.networks.geometry.tubes import Tubes, norm

# A gap of up to this many times the joining distance is reported as left open.
_REPORTED = 10.0
# In m. Points that are closer than this are one.
_SAME_POINT = 1e-5
# The reach of a knot is kept to about one part in this many.
_CELLS_IN_REACH = 10


@dataclass(frozen=True)
class _PathRuns:
    """The straight runs of all paths, with the path of each and its joining distance in m."""

    tubes: Tubes
    path: IndexArray
    join: RealArray

    @classmethod
    def of(cls, traces: list[Trace]) -> "_PathRuns":
        path = np.repeat(np.arange(len(traces)), [len(x.points) - 1 for x in traces])
        start = np.vstack([x.points[:-1] for x in traces])
        end = np.vstack([x.points[1:] for x in traces])
        radius, join = np.transpose([(x.radius, x.source.join) for x in traces])
        return cls(Tubes((start + end) / 2, end - start, radius[path]), path, join[path])


def _where(point: RealArray) -> str:
    return f"[{point[0]:.3f}, {point[1]:.3f}]"


def _distinct(trace: Trace) -> Trace:
    """The path without the points that repeat the one before."""
    moved = norm(np.diff(trace.points, axis=0)) > _SAME_POINT
    return replace(trace, points=trace.points[np.r_[True, moved][: len(trace.points)]])


def _doubled(runs: _PathRuns) -> dict[int, list[tuple[float, float]]]:
    """The stretches (0 to 1) of each run that lie along a longer one."""
    tubes = runs.tubes
    first, second = nearby_pairs(tubes, runs.join.max()).T
    stays = tubes.length[first] >= tubes.length[second]
    i, j = np.where(stays, first, second), np.where(stays, second, first)
    # As tubes of this radius, two runs touch wherever they are within the joining distance.
    radius = np.maximum(np.maximum(runs.join[i], runs.join[j]) / 2, tubes.radius[i])
    found = overlaps_of(replace(tubes[i], radius=radius), replace(tubes[j], radius=radius))
    stretches = defaultdict(list)
    for k in np.flatnonzero(found.touching):
        stretches[int(j[k])].append((found.on_second[0, k], found.on_second[1, k]))
    return stretches


def _without_doubles(traces: list[Trace]) -> tuple[list[Trace], str | None]:
    runs = _PathRuns.of(traces)
    doubled, tubes = _doubled(runs), runs.tubes
    if not doubled:
        return traces, None
    chains: list[list[list[RealArray]]] = [[] for _ in traces]
    removed = float(tubes.length.sum())
    for run, path in enumerate(runs.path):
        start = 0.0
        for low, high in [*sorted(doubled.get(run, [])), (1.0, 1.0)]:
            is_whole = run not in doubled
            if is_whole or (low - start) * tubes.length[run] > 2 * tubes.radius[run]:
                first, last = at_places(tubes[run : run + 1], np.array([start, low]))
                if not chains[path] or norm(chains[path][-1][-1] - first) > _SAME_POINT:
                    chains[path].append([first])
                chains[path][-1].append(last)
                removed -= (low - start) * tubes.length[run]
            start = max(start, high)
    kept = [
        replace(trace, points=np.array(x))
        for trace, own in zip(traces, chains, strict=True)
        for x in own
    ]
    place = _where(tubes.middle[min(doubled)])
    return (
        kept,
        f"Removed {removed:.4g} m of doubled lines in {len(doubled)} places, as at {place}.",
    )


def _knots(places: RealArray, reach: float) -> IndexArray:
    """A number for each place, which those that are linked by steps within `reach` share."""
    # The chords of a small circle make thousands of places, and their pairs would fill the memory.
    # So one place stands for all those in its cell.
    cell = max(reach / _CELLS_IN_REACH, _SAME_POINT)
    _, first, own = np.unique(places // cell, axis=0, return_index=True, return_inverse=True)
    close_by = KDTree(places[first]).query_pairs(reach, output_type="ndarray")
    return groups(len(first), close_by)[own.ravel()]


def _joints(traces: list[Trace]) -> tuple[list[Trace], list[str]]:
    """A short wire across each small gap, and what was joined and left apart."""
    runs = _PathRuns.of(traces)
    tubes = runs.tubes
    i, j = nearby_pairs(tubes, _REPORTED * runs.join.max()).T
    s, t, offset = closest(tubes[i], tubes[j])
    distance, touching = norm(offset), gap_between(tubes[i], tubes[j], offset) <= SLACK
    join = np.maximum(runs.join[i], runs.join[j])
    near = touching | (distance <= _REPORTED * join)
    i, j, s, t, distance, touching, join = (x[near] for x in (i, j, s, t, distance, touching, join))
    if not len(i):
        return [], []
    ends = np.stack([at_places(tubes[i], s), at_places(tubes[j], t)], axis=1)

    # Runs that already meet close by need no further joint, so each knot of them is taken alone.
    knot = _knots(ends.mean(axis=1), _REPORTED * join.max())
    joined = DisjointSet()
    bridges: list[Trace] = []
    left_open = []
    for k in np.lexsort([distance, ~touching]):
        pair = (knot[k], i[k]), (knot[k], j[k])
        for member in pair:
            joined.add(member)
        if joined.merge(*pair) and not touching[k]:
            if distance[k] <= join[k]:
                trace = traces[runs.path[i[k]]]
                radius = float(min(tubes.radius[i[k]], tubes.radius[j[k]]))
                bridges.append(Trace(ends[k], radius, f"joint {len(bridges) + 1}", trace.source))
            else:
                left_open.append(k)

    remarks = []
    if bridges:
        widest = max(bridges, key=lambda x: float(norm(x.points[1] - x.points[0]))).points
        remarks.append(
            f"Joined {len(bridges)} gaps; the widest is {norm(widest[1] - widest[0]):.3g} m, "
            f"at {_where(widest[0])}."
        )
    if left_open:
        k = left_open[0]
        remarks.append(
            f"Left {len(left_open)} gaps open that are wider than `join`; the narrowest is "
            f"{distance[k]:.3g} m, at {_where(ends[k, 0])}."
        )
    return bridges, remarks


def tidied(traces: list[Trace]) -> tuple[list[Trace], list[str]]:
    """The paths with each stretch once, and with their gaps closed; and what was done to them."""
    distinct = [trace for trace in map(_distinct, traces) if len(trace.points) > 1]
    remarks = []
    if len(distinct) < len(traces):
        remarks.append(f"Ignored {len(traces) - len(distinct)} lines of no length.")
    if not distinct:
        return [], remarks
    single, removed = _without_doubles(distinct)
    bridges, joined = _joints(single)
    return single + bridges, [*remarks, *filter(None, [removed]), *joined]
