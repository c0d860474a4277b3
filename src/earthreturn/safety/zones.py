"""Where people can stand and touch a network's metal, in plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from earthreturn.bem.lines import Tubes
from earthreturn.model.arrays import RealArray

# Lines are lengthened by this many radii, so that those that touch in the soil cross in plan.
_OVERLAP = 2.5
# In m. Metal that comes this near the surface can be touched, as a post or a pile.
_AT_THE_SURFACE = 0.05
# In m². A smaller loop is a detail of a joint, and encloses nothing.
_LEAST_AREA = 0.01
# In m. With no reach, metal that encloses nothing is touched from this near.
_LEAST_REACH = 0.001
# A search starts from about this many points within an area, and as many along its edge.
_WITHIN, _ALONG = 900, 300


def _in_plan(tubes: Tubes, overlap: float = 0.0) -> RealArray:
    """Shapely's line for each tube, or its point if it is upright."""
    length = np.hypot(*tubes.span[:, :2].T)
    is_upright = length < tubes.radius
    half = (
        tubes.span[:, :2]
        * (0.5 + overlap * tubes.radius / np.maximum(length, tubes.radius))[:, None]
    )
    lines = shapely.linestrings(
        np.stack([tubes.middle[:, :2] - half, tubes.middle[:, :2] + half], axis=1)
    )
    return np.where(is_upright, shapely.points(tubes.middle[:, :2]), lines)


@dataclass(frozen=True)
class Area:
    """A `shape` of Shapely's, and the middles [mesh, (x, y)] of the meshes that lie in it."""

    shape: shapely.Geometry
    middles: RealArray

    @classmethod
    def within(cls, outline: RealArray, metal: Tubes) -> "Area":
        """That of a given outline [corner, (x, y)]."""
        return cls(shapely.Polygon(outline), _middles(_meshes(metal)))

    @classmethod
    def along(cls, metal: Tubes, reach: float) -> "Area":
        """Within reach of some metal, as beside a fence or over a pipe."""
        shape = shapely.buffer(
            shapely.geometrycollections(_in_plan(metal)), max(reach, _LEAST_REACH)
        )
        return cls(shape, np.empty((0, 2)))

    @classmethod
    def enclosed(cls, metal: Tubes, fed_at: RealArray, reach: float) -> "Area":
        """What one network encloses, the places [place, xyz] at which it is fed, and its metal at
        the surface; all with the reach. A network that encloses nothing counts all along."""
        meshes = _meshes(metal)
        if not len(meshes):
            return cls.along(metal, reach)
        inside = shapely.coverage_union_all(meshes)
        shapely.prepare(inside)
        exposed = metal.middle[:, 2] - np.abs(metal.span[:, 2]) / 2 < _AT_THE_SURFACE
        touched = np.r_[_in_plan(metal[exposed]), shapely.points(fed_at[:, :2])]
        outside = touched[~shapely.covers(inside, touched)]
        parts = [inside.buffer(reach), *shapely.buffer(outside, max(reach, _LEAST_REACH))]
        return cls(shapely.union_all(parts), _middles(meshes))

    @classmethod
    def joined(cls, areas: Sequence["Area"]) -> "Area":
        """All of several."""
        return cls(
            shapely.union_all([x.shape for x in areas]), np.vstack([x.middles for x in areas])
        )

    @property
    def spacing(self) -> float:
        """In m, between the `starts`."""
        return max(np.sqrt(self.shape.area / _WITHIN), self.shape.length / _ALONG / 2, 0.1)

    def holds(self, plan: RealArray) -> np.ndarray:
        """Whether each point [..., (x, y)] lies in it."""
        shapely.prepare(self.shape)
        return shapely.intersects_xy(self.shape, plan[..., 0], plan[..., 1])

    def starts(self) -> RealArray:
        """Points [point, (x, y)] spread over it: the meshes' middles, a lattice, and its edge."""
        low, high = np.reshape(self.shape.bounds, (2, 2))
        step = max(self.spacing, np.sqrt(np.prod(high - low) / (20 * _WITHIN)))
        axes = [np.arange(a + step / 2, b, step) for a, b in zip(low, high, strict=True)]
        within = np.vstack([self.middles, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)])
        edge = shapely.simplify(self.shape.boundary, min(0.05, self.spacing / 10))
        along = shapely.get_coordinates(shapely.segmentize(edge, 2 * self.spacing))
        return np.vstack([within[self.holds(within)], along])

    def nearest(self, plan: RealArray) -> RealArray:
        """The points [point, (x, y)], each moved into the area by the shortest way."""
        outside, moved = ~self.holds(plan), plan.copy()
        ways = shapely.shortest_line(self.shape, shapely.points(plan[outside]))
        moved[outside] = shapely.get_coordinates(ways)[::2]
        return moved


def _meshes(metal: Tubes) -> RealArray:
    """The polygons that the metal's loops make in plan."""
    plan = _in_plan(metal, _OVERLAP)
    lines = plan[shapely.get_dimensions(plan) == 1]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    return faces if shapely.area(faces).sum() > _LEAST_AREA else faces[:0]


def _middles(meshes: RealArray) -> RealArray:
    return shapely.get_coordinates(shapely.centroid(meshes))
