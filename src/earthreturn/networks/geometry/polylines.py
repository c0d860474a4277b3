"""The straight runs of a polyline, however many points it was typed with."""

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.model.network.wires import Wire
from earthreturn.networks.geometry.tubes import norm

# A point is on the line if it is off by less than both of these shares: of the run's length,
# which changes no result, and of the wire's radius, which keeps whatever touches it there joined.
_OF_LENGTH, _OF_RADIUS = 1e-5, 0.25


def corners_of(wire: Wire) -> IndexArray:
    """The indices of the points at which a wire turns, by the method of Douglas and Peucker (1973).

    A wire with its own `segments` keeps every point, since they are counted for each run.
    """
    points = np.array(wire.points)
    if wire.segments is not None or len(points) == 2:
        return np.arange(len(points))
    is_corner = np.zeros(len(points), bool)
    is_corner[[0, -1]] = True
    waiting = [(0, len(points) - 1)]
    while waiting:
        first, last = waiting.pop()
        turn = _sharpest_turn(points[first : last + 1] - points[first], wire.radius)
        if turn is not None:
            is_corner[first + turn] = True
            waiting += [(first, first + turn), (first + turn, last)]
    return np.flatnonzero(is_corner)


def _sharpest_turn(points: RealArray, radius: float) -> int | None:
    """Where points [point, xyz] that start at the origin leave their chord; None if they do not."""
    if len(points) == 2:
        return None
    length = float(norm(points[-1]))
    if length == 0:
        return int(norm(points).argmax())
    along = points @ points[-1] / length
    off = norm(points - np.outer(along, points[-1] / length))
    if off.max() > min(_OF_LENGTH * length, _OF_RADIUS * radius):
        return 1 + int(off[1:-1].argmax())
    doubles_back = np.flatnonzero(np.diff(along) < 0)
    if len(doubles_back):
        return max(1, int(doubles_back[0]))
    return None


def distances_along(wire: Wire) -> RealArray:
    """The distance of each point from the first, along the polyline, in m."""
    return np.r_[0, np.cumsum(norm(np.diff(wire.points, axis=0)))]
