"""Turning a drawing's heights into depths."""

from itertools import pairwise

import numpy as np

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.drawings.spec import DrawingAccount

# In m. Heights within this of zero are zero.
_FLAT = 1e-6
# A run is upright if it leans by less than this, and rises by at least this in m.
_LEAN, _LEAST_RISE = 0.02, 0.05
# In m. A taller line is more likely to have had one end snapped to a point of a survey.
_TALLEST = 60.0


def _spans(points: RealArray) -> tuple[RealArray, RealArray]:
    """How far each run goes in plan, and in height."""
    steps = np.diff(points, axis=0)
    return np.hypot(steps[:, 0], steps[:, 1]), np.abs(steps[:, 2])


def upright_runs(points: RealArray) -> Mask:
    """Which runs of a path [point, xyz] are rods or risers."""
    across, rise = _spans(points)
    return (across <= _LEAN * rise) & (rise >= _LEAST_RISE) & (rise <= _TALLEST)


def parted(points: RealArray) -> list[RealArray]:
    """The path in parts, each of which is upright throughout or nowhere."""
    turns = 1 + np.flatnonzero(np.diff(upright_runs(points)))
    ends = [0, *turns, len(points) - 1]
    return [points[first : last + 1] for first, last in pairwise(ends)]


def nearest_on(runs: RealArray, place: RealArray) -> RealArray:
    """The point (x, y, z) of the `runs` [run, end, xyz] that is nearest in plan to a place."""
    start, step = runs[:, 0], runs[:, 1] - runs[:, 0]
    along = ((place - start) * step)[:, :2].sum(axis=1)
    squared = (step[:, :2] ** 2).sum(axis=1)
    share = np.divide(along, squared, out=np.zeros(len(runs)), where=squared > 0)
    points = start + np.clip(share, 0, 1)[:, None] * step
    return np.asarray(points[np.hypot(*(points - place)[:, :2].T).argmin()])


def runs_of(paths: list[RealArray]) -> RealArray:
    """[run, end, xyz] of all the paths."""
    runs = [np.stack([points[:-1], points[1:]], axis=1) for points in paths]
    return np.concatenate([np.empty((0, 2, 3)), *runs])


def _at(points: RealArray, depths: RealArray | float) -> RealArray:
    return np.c_[points[:, :2], np.broadcast_to(depths, len(points))]


def _as_drawn(
    paths: list[RealArray], level: list[RealArray], account: DrawingAccount
) -> list[RealArray]:
    heights = np.concatenate([points[:, 2] for points in paths])
    if heights.max() > _FLAT:
        raise InputError(f"has points above z = 0, up to {heights.max():g} m; give a depth")
    if heights.min() > -_FLAT:
        raise InputError("is flat, at z = 0; give the wires' depth")
    level_runs = runs_of(level)
    if len(level_runs) and level_runs[..., 2].min() > -_FLAT:
        account.add_reservation(
            "the wires of {} lie on the surface",
            "only its upright lines go below z = 0. Give `depth`, even if it is 0",
        )
    return [_at(points, np.abs(points[:, 2])) for points in paths]


def _hung(points: RealArray, level_runs: RealArray, depth: float) -> RealArray:
    """The depths along an upright path. It keeps its length, and its place on the nearest wire."""
    level = points[:, 2].max()
    if len(level_runs):
        level = min(level, nearest_on(level_runs, points[0])[2])
    return np.asarray(depth + level - points[:, 2])


def _note_flattening(level: list[RealArray], account: DrawingAccount) -> None:
    heights = np.concatenate([points[:, 2] for points in level])
    if np.ptp(heights) > _FLAT:
        account.clauses.append(
            f"its heights, from {heights.min():g} to {heights.max():g} m, give way to `depth`"
        )
    spans = [_spans(points) for points in level]
    steep = sum((rise > np.maximum(across, _LEAST_RISE)).any() for across, rise in spans)
    if steep:
        account.add_reservation(
            "steep lines of {} were laid flat",
            f"`depth` holds for {steep} lines that rise more than they run. If they are slanting "
            "rods, leave out `depth` and draw the surface at z = 0",
        )


def with_depths(paths: list[RealArray], account: DrawingAccount) -> list[RealArray]:
    """The `parted` paths, with (x, y, depth) in place of (x, y, z)."""
    depth = account.spec.depth
    is_upright = [upright_runs(points).any() for points in paths]
    level = [points for points, upright in zip(paths, is_upright, strict=True) if not upright]
    if depth is None:
        return _as_drawn(paths, level, account)
    if level:
        _note_flattening(level, account)
    level_runs = runs_of(level)
    depths = [
        _hung(points, level_runs, depth) if upright else np.full(len(points), depth)
        for points, upright in zip(paths, is_upright, strict=True)
    ]
    risers = sum(x.min() < -_FLAT for x in depths)
    if risers:
        account.clauses.append(f"cut {risers} upright lines at the surface")
    if risers and max(x.max() for x in depths) < depth + _LEAST_RISE:
        account.add_reservation(
            "rods of {} may have been left out",
            "all its upright lines rise from the wires, and z counts upward. Draw rods downward",
        )
    return [_at(points, np.maximum(x, 0)) for points, x in zip(paths, depths, strict=True)]
