"""The mean of 1/R between straight tubes, in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from earthreturn.core.arrays import IndexArray, Mask, RealArray

# Within this many radii a tube is not yet a line.
TUBE_REACH = 40.0
# Below this sine the feet of the common perpendicular are too far off to compute with.
_PARALLEL = 3e-5
# Within this many radii, a tube's rings must be averaged over; beyond, their mean square serves.
_RING_REACH = 8.0
# Past this many lengths the closed forms cancel, and two Gauss points are exact to 1e-9.
_GAUSS_BEYOND = 60.0
# Gauss points for the angle between two rings; crowded as below, a dozen resolve the logarithm.
_RING_POINTS = 12
# A double integral is its antiderivative at the four pairs of ends, signed by their product.
_CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))

_gauss_rule = cache(legendre.leggauss)


def _ring_rule() -> tuple[RealArray, RealArray]:
    """sin(φ/2) and weights for a mean over the angle φ between points of two rings.

    With φ = π·x⁴, the points crowd toward the logarithmic singularity at 0.
    """
    nodes, weights = _gauss_rule(_RING_POINTS)
    x = (1 + nodes) / 2
    return np.sin(np.pi / 2 * x**4), 2 * weights * x**3


_RING_SINES, _RING_WEIGHTS = _ring_rule()


def dot(a: RealArray, b: RealArray) -> RealArray:
    """The scalar product along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: RealArray) -> RealArray:
    """The length along the last axis."""
    return np.sqrt(dot(a, a))


def plan_diagonal(points: RealArray) -> float:
    """The diagonal in m of the rectangle that holds points [point, xyz] in plan."""
    return float(np.hypot(*np.ptp(points[:, :2], axis=0)))


@dataclass(frozen=True)
class Tubes:
    """Straight tubes by their middles and end-to-end vectors [tube, xyz]. A point has none."""

    middle: RealArray
    span: RealArray
    radius: RealArray

    @classmethod
    def points(cls, at: RealArray) -> "Tubes":
        """Points, as tubes of no length or radius."""
        return cls(at, np.zeros_like(at), np.zeros(len(at)))

    @classmethod
    def between(cls, start: RealArray, end: RealArray, radius: RealArray) -> "Tubes":
        """The tubes with these ends [tube, xyz]."""
        return cls((start + end) / 2, end - start, radius)

    @classmethod
    def joined(cls, groups: Sequence["Tubes"]) -> "Tubes":
        """All of several, one after another."""
        return cls(
            np.vstack([group.middle for group in groups]),
            np.vstack([group.span for group in groups]),
            np.concatenate([group.radius for group in groups]),
        )

    def __getitem__(self, rows: IndexArray | Mask | slice) -> "Tubes":
        if isinstance(rows, slice):
            return Tubes(self.middle[rows], self.span[rows], self.radius[rows])
        # `take` copies whole rows, which is several times as fast as indexing.
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Tubes(*(x.take(indices, axis=0) for x in (self.middle, self.span, self.radius)))

    def __len__(self) -> int:
        return len(self.radius)

    @cached_property
    def length(self) -> RealArray:
        """The length of each tube."""
        return norm(self.span)

    @property
    def start(self) -> RealArray:
        """The first end of each, as [tube, xyz]."""
        return self.middle - self.span / 2

    @property
    def end(self) -> RealArray:
        """The other end."""
        return self.middle + self.span / 2

    @property
    def top(self) -> RealArray:
        """The least depth of each axis."""
        return self.middle[..., 2] - np.abs(self.span[..., 2]) / 2

    @property
    def bottom(self) -> RealArray:
        """The greatest depth of each axis."""
        return self.middle[..., 2] + np.abs(self.span[..., 2]) / 2

    @property
    def are_points(self) -> bool:
        """Whether none of them has a length."""
        return not self.span.any()

    def part(self, low: RealArray | float, high: RealArray | float) -> "Tubes":
        """The subsegment of each from one place (0 to 1) to another."""
        middle = self.middle + self.span * np.reshape((low + high - 1) / 2, (-1, 1))
        return Tubes(middle, self.span * np.reshape(high - low, (-1, 1)), self.radius)

    def halved(self, chosen: Mask) -> tuple["Tubes", IndexArray]:
        """The tubes with the chosen ones cut in two, and the tube that each came from."""
        parent = np.repeat(np.arange(len(self)), np.where(chosen, 2, 1))
        low = np.where(np.diff(parent, prepend=-1) > 0, 0, 0.5)
        return self[parent].part(low, low + np.where(chosen[parent], 0.5, 1)), parent

    def mirrored(self, sign: int, shift: RealArray | float) -> "Tubes":
        """The images at depth sign·depth + shift."""
        middle = self.middle * [1, 1, sign]
        middle[:, 2] += shift
        return Tubes(middle, self.span * [1, 1, sign], self.radius)

    def nodes(self, count: int) -> tuple[RealArray, RealArray]:
        """Gauss points [tube, node, xyz] and weights that sum to one; a point needs just one."""
        t, weights = _gauss_rule(1 if self.are_points else count)
        return self.middle[:, None] + self.span[:, None] * t[:, None] / 2, weights / 2

    def nearest(self, points: RealArray) -> tuple[RealArray, RealArray]:
        """How far along each axis (0 to 1) a point is nearest, and its offset from there."""
        along = np.clip(dot(points - self.middle, self.span) / dot(self.span, self.span), -0.5, 0.5)
        return along + 0.5, points - self.middle - along[..., None] * self.span

    def distance(self, points: RealArray) -> RealArray:
        """From each axis to its point, in m."""
        return norm(self.nearest(points)[1])


def _from_point(points: RealArray, tubes: Tubes) -> RealArray:
    """The mean of 1/R in 1/m from each point [pair, xyz] to its tube's axis, of length h.

    It is [asinh((x + h/2)/d) − asinh((x − h/2)/d)] / h, for a point x along the axis from its
    middle and d off it. A point inside the tube counts as lying on its surface.
    """
    length = tubes.length
    offset = points - tubes.middle
    along = dot(offset, tubes.span) / length
    across = np.maximum(norm(offset - tubes.span * (along / length)[:, None]), tubes.radius)
    from_start = np.arcsinh((along + length / 2) / across)
    from_end = np.arcsinh((along - length / 2) / across)
    return (from_start - from_end) / length


def _parallel_integral(
    offset: RealArray, direction: RealArray, h1: RealArray, h2: RealArray, floor: RealArray
) -> RealArray:
    """∬ ds dt / R in m for parallel axes d apart, whose middles differ by `offset` [pair, xyz].

    The antiderivative is √(u² + d²) − u·asinh(u/d), with u = s − t.
    """
    along = dot(offset, direction)[:, None]
    gap = np.maximum(norm(offset - along * direction)[:, None], floor)
    total = np.zeros(floor.shape)
    for a, b in _CORNERS:
        u = along + (a * h1 - b * h2) / 2
        total += a * b * (np.sqrt(u**2 + gap**2) - u * np.arcsinh(u / gap))
    return total


def _skew_antiderivative(
    s: RealArray, t: RealArray, gap: RealArray, sin: RealArray, cos: RealArray
) -> RealArray:
    """F with ∂²F/∂s∂t = 1/R, where R² = s² + t² − 2st·cos θ + d², for axes `gap` = d apart.

    F = s·asinh((t − s·cos θ)/√(s²sin²θ + d²)) + t·asinh((s − t·cos θ)/√(t²sin²θ + d²))
        − d/sin θ · atan((d²cos θ + st·sin²θ)/(d·R·sin θ))
    """
    from_s = np.sqrt((s * sin) ** 2 + gap**2)
    from_t = np.sqrt((t * sin) ** 2 + gap**2)
    distance = np.sqrt((t - s * cos) ** 2 + from_s**2)
    return (
        s * np.arcsinh((t - s * cos) / from_s)
        + t * np.arcsinh((s - t * cos) / from_t)
        - gap / sin * np.arctan((gap**2 * cos + s * t * sin**2) / (gap * distance * sin))
    )


def _skew_integral(
    offset: RealArray, e1: RealArray, e2: RealArray, h1: RealArray, h2: RealArray, floor: RealArray
) -> RealArray:
    """∬ ds dt / R in m for axes along the unit vectors e1 and e2 [pair, xyz], at an angle."""
    normal = np.cross(e1, e2)
    sin = norm(normal)[:, None]
    cos = dot(e1, e2)[:, None]
    gap = np.maximum(np.abs(dot(offset, normal))[:, None] / sin, floor)
    # The middles' places along each axis, from the feet of the common perpendicular.
    s0 = dot(np.cross(offset, e2), normal)[:, None] / sin**2
    t0 = dot(np.cross(offset, e1), normal)[:, None] / sin**2
    total = np.zeros(floor.shape)
    for a, b in _CORNERS:
        total += a * b * _skew_antiderivative(s0 + a * h1 / 2, t0 + b * h2 / 2, gap, sin, cos)
    return total


def _between(first: Tubes, second: Tubes, floor: RealArray) -> RealArray:
    """The mean of 1/R as [pair, k], for axes taken to pass no nearer than floor[pair, k] in m."""
    h1, h2 = first.length[:, None], second.length[:, None]
    e1, e2 = first.span / h1, second.span / h2
    offset = first.middle - second.middle
    parallel = norm(np.cross(e1, e2)) < _PARALLEL
    skew = ~parallel
    total = np.empty(floor.shape)
    if parallel.any():
        total[parallel] = _parallel_integral(
            offset[parallel], e1[parallel], h1[parallel], h2[parallel], floor[parallel]
        )
    if skew.any():
        total[skew] = _skew_integral(
            offset[skew], e1[skew], e2[skew], h1[skew], h2[skew], floor[skew]
        )
    return total / (h1 * h2)


def mean_inverse(targets: Tubes, sources: Tubes) -> RealArray:
    """The mean of 1/R in 1/m over each target and its source.

    The targets are all tubes or all points. Two rings of radii a₁ and a₂ about one axis are apart
    by the chord √((a₁ − a₂)² + 4a₁a₂·sin²(φ/2)), whose mean square is a₁² + a₂².
    """
    if targets.are_points:
        return _from_point(targets.middle, sources)
    a1, a2 = targets.radius, sources.radius
    h1, h2 = targets.length, sources.length
    gap = norm(targets.middle - sources.middle) - (h1 + h2) / 2
    close = gap < _RING_REACH * (a1 + a2) / 2
    far = gap > _GAUSS_BEYOND * np.maximum(np.maximum(h1, h2), a1 + a2)
    rest = ~(close | far)
    mean = np.empty(len(gap))

    if close.any():
        chord = np.sqrt((a1 - a2)[close, None] ** 2 + 4 * (a1 * a2)[close, None] * _RING_SINES**2)
        mean[close] = _between(targets[close], sources[close], chord) @ _RING_WEIGHTS
    if rest.any():
        rms_chord = np.hypot(a1, a2)[rest, None]
        mean[rest] = _between(targets[rest], sources[rest], rms_chord)[:, 0]
    if far.any():
        here, _ = targets[far].nodes(2)
        there, _ = sources[far].nodes(2)
        mean[far] = (1 / norm(here[:, :, None] - there[:, None])).mean(axis=(1, 2))
    return mean
