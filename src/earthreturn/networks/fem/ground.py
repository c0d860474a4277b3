"""The ground as layers and upright prisms: its resistivity, and where that changes."""

from itertools import pairwise

import numpy as np
import shapely

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.model.case import Case
from earthreturn.model.network.volumes import Volume, volume_names
from earthreturn.model.soil import Layer, Soil
from earthreturn.networks.geometry.tubes import Tubes, norm

# The domain ends at this many times the ground's longest scale. That lowers a potential by less
# than the inverse of this.
FAR = 5000.0
# A cylinder is a polygon of the same area. Its ripple dies out within about a side, so the first
# count serves if no wire comes within this share of the radius from the surface.
_FEW_SIDES, _MANY_SIDES, _CLEAR_OF_RIPPLE = 20, 64, 0.5
# A wire's surface is sampled at this many places around it.
_AROUND = 8
# A wire runs toward a face, and not along it, if the sine of their angle is above this.
STEEP = 0.05
# In m; the least thickness of a layer.
_THINNEST = 1e-6


def outward_normals(tubes: Tubes) -> RealArray:
    """Unit vectors [place, tube, xyz] at even steps around each tube."""
    axis = np.where(tubes.length[:, None] > 0, tubes.span, [1.0, 0.0, 0.0])
    is_steep = np.abs(axis[:, 2:]) > 0.9 * norm(axis)[:, None]
    across = np.cross(axis, np.where(is_steep, [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]))
    beside = np.cross(axis, across)
    angle = 2 * np.pi * (np.arange(_AROUND)[:, None, None] + 0.5) / _AROUND
    across, beside = across / norm(across)[:, None], beside / norm(beside)[:, None]
    return np.cos(angle) * across + np.sin(angle) * beside


def _polygon_of_cylinder(centre: RealArray, radius: float, lines: shapely.Geometry) -> RealArray:
    gap = shapely.distance(shapely.Point(centre).buffer(radius, 32).exterior, lines)
    count = _FEW_SIDES if gap > _CLEAR_OF_RIPPLE * radius else _MANY_SIDES
    angle = 2 * np.pi / count
    # A quarter of a step keeps the corners off the axes, along which wires usually run.
    corners = (
        radius * np.sqrt(angle / np.sin(angle)) * np.exp(1j * angle * (np.arange(count) + 0.25))
    )
    return centre + np.c_[corners.real, corners.imag]


def _lies_within_metal(volume: Volume, origin: RealArray, tubes: Tubes) -> bool:
    """Whether one wire takes up all of a volume."""
    if volume.bottom is None or volume.beyond is not None:
        return False
    corners = np.array(volume.outline or [volume.centre]) - origin[:2]
    gaps = [
        tubes.distance(np.r_[x, depth]) for x in corners for depth in (volume.top, volume.bottom)
    ]
    return bool((np.max(gaps, axis=0) + (volume.diameter or 0) / 2 <= tubes.radius).any())


class Subsoil:
    """A case's ground, in m from an `origin` (x, y, 0) on its site.

    `points` [point, xyz] are the metal's and the sources'. The site has a `centre` (x, y) and a
    `size`, and the domain reaches the distance `far`. `plans` are the volumes' shapes from above.
    Volumes that lie within a wire are left out, and named in `replaced`.
    """

    def __init__(self, case: Case, origin: RealArray, tubes: Tubes) -> None:
        self.soil = case.layered_soil
        named = dict(zip(volume_names(case.volumes), case.volumes, strict=True))
        self.replaced = [x for x in named if _lies_within_metal(named[x], origin, tubes)]
        self.names = [name for name in named if name not in self.replaced]
        self.volumes = [named[name] for name in self.names]
        self._origin = origin[:2]
        points = np.vstack([tubes.start, tubes.end])
        self.centre = (points[:, :2].min(axis=0) + points[:, :2].max(axis=0)) / 2
        self.size = float(np.hypot(np.hypot(*np.ptp(points[:, :2], axis=0)), points[:, 2].max()))
        self.tops = np.array([volume.top for volume in self.volumes])
        self.bottoms = np.array([volume.bottom or np.inf for volume in self.volumes])
        levels = np.r_[self.soil.tops, self.tops, self.bottoms]
        self.levels = np.unique(levels[(levels > 0) & np.isfinite(levels)])
        resistivities = [x.resistivity for x in (*self.soil, *self.volumes)]
        self.contrast = max(resistivities) / min(resistivities)
        # A whole power of two gives soils that differ a little the same mesh and error.
        self.reach = 2.0 ** np.ceil(np.log2(self._longest_scale()) - 0.5)
        self.far = FAR * self.reach
        ends = np.stack([tubes.start[:, :2], tubes.end[:, :2]], axis=1)
        lines = shapely.union_all([*shapely.points(ends[:, 0]), *shapely.linestrings(ends)])
        self.plans = [self._plan(volume, lines) for volume in self.volumes]
        shapely.prepare(self.plans)

    def _longest_scale(self) -> float:
        """The site's size, the volumes' distance, or how far a sheet on rock carries current."""
        scales = [self.size, *self.levels]
        endless = [x for x in self.volumes if x.beyond is not None]
        deepest = max(x.resistivity for x in [self.soil[-1], *(x for x in endless if not x.bottom)])
        pairs = zip(self.soil.layers, np.diff(self.soil.tops), strict=False)
        conductance = sum(thickness / layer.resistivity for layer, thickness in pairs)
        conductance += sum((x.bottom - x.top) / x.resistivity for x in endless if x.bottom)
        for volume in self.volumes:
            corners = np.array(volume.outline or volume.beyond or [volume.centre]) - self._origin
            gap = float(np.hypot(*(corners - self.centre).T).max())
            scales.append(gap + (volume.diameter or 0))
        return float(max(*scales, conductance * deepest))

    def _plan(self, volume: Volume, lines: shapely.Geometry) -> shapely.Polygon:
        if volume.outline is not None:
            return shapely.Polygon(np.array(volume.outline) - self._origin)
        if volume.centre is not None and volume.diameter is not None:
            centre = np.array(volume.centre) - self._origin
            return shapely.Polygon(_polygon_of_cylinder(centre, volume.diameter / 2, lines))
        first, second = np.array(volume.beyond) - self._origin
        ahead = 2 * self.far * (second - first) / np.hypot(*(second - first))
        right = np.array([ahead[1], -ahead[0]])
        # The corner on the site keeps the line's digits there.
        corners = [
            first - ahead,
            first,
            first + ahead,
            first + ahead + right,
            first - ahead + right,
        ]
        return shapely.Polygon(corners)

    def resistivity(self, points: RealArray) -> RealArray:
        """In Ω·m at points [point, xyz]."""
        x, y, depth = points.T
        found = np.array([layer.resistivity for layer in self.soil])[self.soil.layer_at(depth)]
        for n, volume in enumerate(self.volumes):
            is_level = (self.tops[n] <= depth) & (depth < self.bottoms[n])
            found[is_level & shapely.contains_xy(self.plans[n], x, y)] = volume.resistivity
        return found

    def columns(self, origin: RealArray, bounds: RealArray) -> list[tuple[Soil, shapely.Geometry]]:
        """Each part of a rectangle that has one column of soil, in m from another origin (x, y)."""
        shift = origin - self._origin
        parts = [shapely.box(*(bounds + shift).ravel())]
        for plan in self.plans:
            parts = [x for part in parts for x in (part & plan, part - plan) if x.area > 0]
        inside = [shapely.get_coordinates(part.representative_point())[0] for part in parts]
        return [
            (self.column(place), shapely.transform(part, lambda points: points - shift))
            for place, part in zip(inside, parts, strict=True)
        ]

    def column(self, place: RealArray) -> Soil:
        """The soils below a place (x, y), as layers."""
        tops = np.r_[0, self.levels]
        thicknesses = [*np.diff(tops).clip(_THINNEST).tolist(), None]
        depths = (tops + np.r_[self.levels, tops[-1] + 1]) / 2
        resistivities = self.resistivity(np.c_[np.tile(place, (len(tops), 1)), depths])
        return Soil([Layer(*pair) for pair in zip(resistivities, thicknesses, strict=True)])

    def around(self, tubes: Tubes) -> RealArray:
        """The resistivity in Ω·m that each tube leaks into: that of its mean conductivity."""
        reach = np.maximum(tubes.radius, 1e-9 * self.size)[:, None]
        points = tubes.middle + reach * outward_normals(tubes)
        points[..., 2] = np.abs(points[..., 2])
        return 1 / np.mean([1 / self.resistivity(x) for x in points], axis=0)

    def gaps(self, points: RealArray) -> RealArray:
        """The distance in m [point, face] to each interface, and then to each volume's surface."""
        depth, places = points[:, 2], shapely.points(points[:, :2])
        found = [np.abs(depth - top) for top in self.soil.tops[1:]]
        for plan, top, bottom in zip(self.plans, self.tops, self.bottoms, strict=True):
            to_the_side = shapely.distance(places, plan.exterior)
            # The ground's surface is no change of soil.
            beyond_ends = np.maximum(top - depth if top else -np.inf, depth - bottom)
            is_within = shapely.contains_xy(plan, *points[:, :2].T)
            outside = np.hypot(np.where(is_within, 0, to_the_side), beyond_ends.clip(0))
            is_inside = is_within & (beyond_ends < 0)
            found.append(np.where(is_inside, np.minimum(to_the_side, -beyond_ends), outside))
        return np.reshape(found, (-1, len(points))).T

    @property
    def reflections(self) -> RealArray:
        """The strength of an image in each face of `gaps`; for a volume, its upper bound."""
        ratios = [below.resistivity / above.resistivity for above, below in pairwise(self.soil)]
        contrasts = np.r_[ratios, np.full(len(self.volumes), self.contrast)]
        return np.abs(contrasts - 1) / (contrasts + 1)

    def in_a_face(self, tubes: Tubes) -> Mask:
        """Whether each tube lies along each face of `gaps`, nearer to it than its radius."""
        start, end = self.gaps(tubes.start), self.gaps(tubes.end)
        is_near = np.max([start, self.gaps(tubes.middle), end], axis=0) < tubes.radius[:, None]
        return is_near & (np.abs(start - end) <= STEEP * tubes.length[:, None])

    def crossings(self, tubes: Tubes) -> list[tuple[int, float]]:
        """Where tubes pass through a volume's surface, as the tube and the place from 0 to 1."""
        found = []
        for plan, top, bottom in zip(self.plans, self.tops, self.bottoms, strict=True):
            for index in np.flatnonzero((tubes.bottom >= top) & (tubes.top <= bottom)).tolist():
                start, span = tubes.start[index], tubes.span[index]
                places = [(level - start[2]) / span[2] for level in (top, bottom) if span[2]]
                places = [x for x in places if 0 < x < 1]
                places = [x for x in places if shapely.intersects_xy(plan, *(start + x * span)[:2])]
                if span[:2].any():
                    line = shapely.LineString([start[:2], (start + span)[:2]])
                    met = shapely.get_coordinates(line.intersection(plan.exterior))
                    along = (met - start[:2]) @ span[:2] / (span[:2] @ span[:2])
                    places += [x for x in along if top <= start[2] + x * span[2] <= bottom]
                found += [(index, float(x)) for x in places if 0 < x < 1]
        return found
