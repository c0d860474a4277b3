"""The geometry of a case about an origin among its cables, and what fills each place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthreturn.cables.fem.mesh import Subdomain
from earthreturn.cables.fem.meshing.crossings import crossings, is_cut
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, Mask, RealArray
from earthreturn.model.case import Case
from earthreturn.model.terrain import as_complex, cross, nearest_on_segment

# Points nearer than this, in m, are one point: map coordinates carry no more digits.
SAME = 1e-8
# How far beside a boundary its material is looked up, in m: well clear of that rounding.
BESIDE = 2e-7
# Two points that were each rounded, and a crossing found from them, may differ by this.
_COINCIDENT = 3 * SAME
# At a turn of less than this, in radians, the field is all but smooth.
_SHARP = 0.5


def _rounded(points: Array) -> Array:
    return np.round(points, 8)


def _inside(outline: ComplexArray, points: ComplexArray) -> Mask:
    """Whether a level ray from each point crosses the outline an odd number of times."""
    inside = np.zeros(len(points), bool)
    for start, end in zip(outline, np.roll(outline, 1), strict=True):
        spans = (start.imag > points.imag) != (end.imag > points.imag)
        inside ^= spans & (cross(end - start, points - start) * (end - start).imag > 0)
    return inside


@dataclass(frozen=True)
class Holes:
    """The round holes of a mesh. `bores` is nonzero for a pipe. Each has at least `arcs`.

    If `images` gives each one's mirror image, only the half at x ≥ 0 is meshed.
    """

    centres: ComplexArray
    radii: RealArray
    bores: RealArray
    arcs: RealArray
    images: IndexArray | None = None

    @classmethod
    def solid(
        cls, centres: ComplexArray, radii: RealArray, arcs: RealArray, images: IndexArray | None
    ) -> "Holes":
        """Holes of which none is a pipe."""
        return cls(centres, radii, np.zeros(len(radii)), arcs, images)


@dataclass(frozen=True)
class Scene:
    """Circles, level lines and other straight boundaries, as x + j·depth less `origin`.

    `tops` are the depths of the layers under the first, and `levels` adds the surface's two ends.
    The circles are given as by `Holes`. `segments[segment, end]` cross nowhere.
    `field_points` are points at which the field will be wanted.
    """

    origin: float
    centres: ComplexArray
    radii: RealArray
    bores: RealArray
    arcs: RealArray
    images: IndexArray | None
    tops: RealArray
    levels: RealArray
    surface: ComplexArray
    outlines: tuple[ComplexArray, ...]
    segments: ComplexArray
    parts: tuple[Subdomain, ...]
    field_points: ComplexArray

    @classmethod
    def of(cls, case: Case, discs: Holes, field_points: ComplexArray | None = None) -> "Scene":
        """Shift the case so that its axis, or else its middle cable, is at x = 0."""
        layout = case.layout
        soil = case.layered_soil
        origin = float(np.sort(layout.centres.real)[len(layout.centres) // 2])
        centres: Array = discs.centres - origin
        if discs.images is not None:
            origin = float(discs.centres.real.min() + discs.centres.real.max()) / 2
            centres = (centres - centres[discs.images].conj()) / 2
        surface: ComplexArray = np.zeros(1, complex)
        if case.surface:
            surface = _rounded(as_complex(case.surface) - origin)
        outlines = tuple(_rounded(polygon.corners - origin) for polygon in case.polygons)
        lines = [surface, *(np.r_[outline, outline[0]] for outline in outlines)]
        parts = [Subdomain("air")]
        parts += [
            Subdomain(f"layer {n + 1}", layer.mu_r, layer) for n, layer in enumerate(soil.layers)
        ]
        for n, polygon in enumerate(case.polygons):
            parts.append(
                Subdomain(polygon.name or f"polygon {n + 1}", polygon.mu_r, polygon.material)
            )
        return cls(
            origin=origin,
            centres=centres,
            radii=discs.radii,
            bores=discs.bores,
            arcs=discs.arcs,
            images=discs.images,
            tops=_rounded(soil.tops[1:]),
            levels=np.unique(_rounded(np.r_[soil.tops[1:], surface[[0, -1]].imag])),
            surface=surface,
            outlines=outlines,
            segments=split_at_crossings(np.concatenate([np.c_[p[:-1], p[1:]] for p in lines])),
            parts=tuple(parts),
            field_points=np.empty(0, complex) if field_points is None else field_points - origin,
        )

    @property
    def is_half(self) -> bool:
        """Whether only x ≥ 0 is meshed."""
        return self.images is not None

    @property
    def on_axis(self) -> list[int]:
        """The circles that the edge of a half mesh cuts in two."""
        return np.flatnonzero(self.is_half & (self.centres.real == 0)).tolist()

    def region(self, points: ComplexArray) -> IndexArray:
        """The index in `parts` of the ground at each point, as if there were no cables."""
        depth = np.interp(points.real, self.surface.real, self.surface.imag)
        region = np.where(points.imag < depth, 0, 1 + np.searchsorted(self.tops, points.imag))
        for index, outline in enumerate(self.outlines, start=len(self.tops) + 2):
            region[_inside(outline, points)] = index
        return region

    def junctions(self) -> ComplexArray:
        """The ends of the straight boundaries, and the points at which they cross a level."""
        start, end = self.segments.T[:, :, None]
        spans = (start.imag - self.levels) * (end.imag - self.levels) < 0
        share = (self.levels - start.imag) / np.where(spans, (end - start).imag, 1)
        return np.unique(
            np.r_[self.segments.ravel(), _rounded(start + share * (end - start))[spans]]
        )

    @cached_property
    def crossings(self) -> dict[int, ComplexArray]:
        """For each circle that lies across a boundary and in no pipe, where they cross."""
        found = {}
        for index, (centre, radius) in enumerate(zip(self.centres, self.radii, strict=True)):
            level = self.levels[
                self._real_levels(centre - radius) | self._real_levels(centre + radius)
            ]
            across = centre.real + np.array([-2, 2]) * radius + 1j * level[:, None]
            lines = np.r_[across, self.segments]
            if not self.is_in_a_pipe(index) and is_cut(lines, centre, radius).any():
                found[index] = crossings(lines, centre, radius)
        return found

    def is_in_a_pipe(self, circle: int) -> bool:
        """Whether a circle lies in the bore of another, where no boundary of the ground reaches."""
        holds = np.abs(self.centres - self.centres[circle]) < self.bores
        return bool((holds & (self.radii > self.radii[circle])).any())

    def sharp_corners(self) -> ComplexArray:
        """The points at which the surface or a polygon's outline turns sharply."""
        lines = [np.r_[self.surface[0] - 1, self.surface, self.surface[-1] + 1]]
        lines += [np.r_[outline[-1], outline, outline[0]] for outline in self.outlines]
        corners = []
        for line in lines:
            sides = np.diff(line)
            turn = np.abs(np.angle(sides[1:] * sides[:-1].conj()))
            corners.append(line[1:-1][turn > _SHARP])
        return np.unique(np.concatenate(corners))

    def clearance(self, points: ComplexArray) -> RealArray:
        """How far each point is from each cable, as [point, cable]; negative within it."""
        distance = np.abs(points[:, None] - self.centres)
        within_bore = np.where(self.bores > 0, self.bores - distance, -np.inf)
        return np.maximum(distance - self.radii, within_bore)

    def distance_to_lines(
        self, points: ComplexArray, centre: complex, signed: bool = True
    ) -> RealArray:
        """How far each point is from the straight boundaries; if `signed`, positive on the side of
        `centre`."""
        below = points.imag[:, None] - self.levels
        distance = below * np.sign(centre.imag - self.levels) if signed else np.abs(below)
        distance = distance[:, self._real_levels(centre)].min(axis=1, initial=np.inf)
        if len(self.segments):
            offset = points[:, None] - nearest_on_segment(points[:, None], *self.segments.T)
            facing = np.sign((offset * np.conj(centre - points[:, None] + offset)).real)
            # Only a point that has just crossed a line counts as beyond it.
            crossed = (facing < 0) & (np.abs(offset) < 1e-3 * np.abs(points - centre)[:, None])
            apart = np.where(crossed & signed, -np.abs(offset), np.abs(offset))
            distance = np.minimum(distance, apart.min(axis=1))
        return distance

    def _real_levels(self, centre: complex) -> Mask:
        """The levels, less that of a far end of the surface, which need not be a boundary here."""
        left, right = self.surface[[0, -1]]
        boundaries = list(self.tops)
        if centre.real <= left.real:
            boundaries.append(left.imag)
        if centre.real >= right.real:
            boundaries.append(right.imag)
        return np.isin(self.levels, boundaries)


def _ends_and_crossings(segments: ComplexArray) -> ComplexArray:
    """The segments' ends and the points at which two cross, each once."""
    starts = segments[:, 0]
    sides = segments[:, 1] - segments[:, 0]
    points = np.unique(segments)
    for index, (start, side) in enumerate(zip(starts, sides, strict=True)):
        turn = cross(side, sides[:index])
        slanted = np.flatnonzero(np.abs(turn) > 1e-12 * np.abs(side * sides[:index]))
        # Where the lines meet, as shares of this segment and of each earlier one.
        along = cross(starts[slanted] - start, sides[slanted]) / turn[slanted]
        other = cross(starts[slanted] - start, side) / turn[slanted]
        on_both = (np.abs(along - 0.5) < 0.5) & (np.abs(other - 0.5) < 0.5)
        for point in start + side * along[on_both]:
            if np.abs(points - point).min() > _COINCIDENT:
                points = np.r_[points, point]
    return points


def split_at_crossings(segments: ComplexArray) -> ComplexArray:
    """The same lines [segment, end], cut wherever they meet, with no piece twice."""
    segments = segments[segments[:, 0] != segments[:, 1]]
    if not len(segments):
        return segments
    points = _ends_and_crossings(segments)
    pieces = []
    for start, end in segments:
        on = points[np.abs(nearest_on_segment(points, start, end) - points) < _COINCIDENT]
        on = on[np.argsort(np.abs(on - start))]
        pieces.append(np.c_[on[:-1], on[1:]])
    ordered = np.sort(np.concatenate(pieces), axis=1)
    return np.array(sorted(set(map(tuple, ordered))))
