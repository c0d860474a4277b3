"""Tubes as seen from above, and which of them lie near a point."""

import numpy as np
import shapely

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.geometry.tubes import Tubes


class Plan:
    """`shapes` holds Shapely's line for each tube, or its point if it is upright."""

    def __init__(self, tubes: Tubes) -> None:
        ends = np.stack([tubes.start, tubes.end], axis=1)[..., :2]
        is_upright = (ends[:, 0] == ends[:, 1]).all(axis=1)
        self.shapes = np.where(is_upright, shapely.points(ends[:, 0]), shapely.linestrings(ends))
        self.tree = shapely.STRtree(self.shapes)

    def within(self, points: RealArray, distance: RealArray) -> tuple[IndexArray, IndexArray]:
        """Pairs of a point [point, (x, y)] and a tube that may lie within its distance in m.

        They hold all that do, and are in the order of the points.
        """
        low, high = points - distance[:, None], points + distance[:, None]
        point, tube = self.tree.query(shapely.box(*low.T, *high.T))
        return point, tube

    def nearest(self, points: RealArray) -> IndexArray:
        """The tube that is nearest in plan to each point [point, (x, y)]."""
        return self.tree.nearest(shapely.points(points))
