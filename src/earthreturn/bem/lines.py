"""The mean of 1/R between straight tubes, in closed form."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from earthreturn.model.arrays import Array

# Below this sine the feet of the common perpendicular are too far off to compute with.
_PARALLEL = 3e-5
# Within this many radii, a tube's rings must be averaged over; beyond, their mean square serves.
_RING_REACH = 8.0
# Past this many lengths the closed forms cancel, and two Gauss points are exact to 1e-9.
_GAUSS_BEYOND = 60.0
# Angles between points of two rings, crowded toward the logarithmic singularity at 0.
_gauss_rule = cache(legendre.leggauss)
_t, _w = _gauss_rule(12)
_RING_SINES, _RING_WEIGHTS = np.sin(np.pi / 2 * ((1 + _t) / 2) ** 4), 2 * _w * ((1 + _t) / 2) ** 3


def dot(a: Array, b: Array) -> Array:
    """The scalar product along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Array) -> Array:
    """The length along the last axis."""
    return np.sqrt(dot(a, a))


@dataclass(frozen=True)
class Tubes:
    """Straight tubes by their middles and end-to-end vectors [tube, xyz]. A point has none."""

    middle: Array
    span: Array
    radius: Array

    @classmethod
    def points(cls, at: Array) -> "Tubes":
        """Points, as tubes of no length or radius."""
        return cls(at, np.zeros_like(at), np.zeros(len(at)))

    def __getitem__(self, rows: Array | slice) -> "Tubes":
        return Tubes(self.middle[rows], self.span[rows], self.radius[rows])

    def __len__(self) -> int:
        return len(self.radius)

    @cached_property
    def length(self) -> Array:
        """The length of each tube."""
        return norm(self.span)

    def mirrored(self, sign: int, shift: Array | float) -> "Tubes":
        """The images at depth sign·depth + shift."""
        middle = self.middle * [1, 1, sign]
        middle[:, 2] += shift
        return Tubes(middle, self.span * [1, 1, sign], self.radius)

    def nodes(self, count: int) -> tuple[Array, Array]:
        """Gauss points [tube, node, xyz] and weights that sum to one; a point needs just one."""
        t, weights = _gauss_rule(count if self.span.any() else 1)
        return self.middle[:, None] + self.span[:, None] * t[:, None] / 2, weights / 2

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """How far along each axis (0 to 1) a point is nearest, and its offset from there."""
        along = np.clip(dot(points - self.middle, self.span) / dot(self.span, self.span), -0.5, 0.5)
        return along + 0.5, points - self.middle - along[..., None] * self.span


def _from_point(points: Array, tubes: Tubes) -> Array:
    length, offset = tubes.length, points - tubes.middle
    along = dot(offset, tubes.span) / length
    across = np.maximum(norm(offset - tubes.span * (along / length)[:, None]), tubes.radius)
    return (
        np.arcsinh((along + length / 2) / across) - np.arcsinh((along - length / 2) / across)
    ) / length


def _between(first: Tubes, second: Tubes, floor: Array) -> Array:
    """For axes that are taken to pass no nearer than floor[pair, k], as [pair, k]."""
    h1, h2 = first.length[:, None], second.length[:, None]
    e1, e2, offset = first.span / h1, second.span / h2, first.middle - second.middle
    normal = np.cross(e1, e2)
    sin, cos = norm(normal)[:, None], dot(e1, e2)[:, None]
    total = np.zeros(floor.shape)
    corners = ((1, 1), (1, -1), (-1, 1), (-1, -1))

    rows = sin[:, 0] < _PARALLEL
    along = dot(offset[rows], e1[rows])[:, None]
    gap = np.maximum(norm(offset[rows] - along * e1[rows])[:, None], floor[rows])
    for a, b in corners:
        u = along + (a * h1[rows] - b * h2[rows]) / 2
        total[rows] -= a * b * (u * np.arcsinh(u / gap) - np.sqrt(u**2 + gap**2))

    rows = ~rows
    sin, cos, offset, normal = sin[rows], cos[rows], offset[rows], normal[rows]
    gap = np.maximum(np.abs(dot(offset, normal))[:, None] / sin, floor[rows])
    # The middles' places along each axis, from the feet of the common perpendicular.
    s0, t0 = (dot(np.cross(offset, e[rows]), normal)[:, None] / sin**2 for e in (e2, e1))
    for a, b in corners:
        s, t = s0 + a * h1[rows] / 2, t0 + b * h2[rows] / 2
        from_s, from_t = np.sqrt((s * sin) ** 2 + gap**2), np.sqrt((t * sin) ** 2 + gap**2)
        distance = np.sqrt((t - s * cos) ** 2 + from_s**2)
        total[rows] += (a * b) * (
            s * np.arcsinh((t - s * cos) / from_s)
            + t * np.arcsinh((s - t * cos) / from_t)
            - gap / sin * np.arctan((gap**2 * cos + s * t * sin**2) / (gap * distance * sin))
        )
    return total / (h1 * h2)


def mean_inverse(targets: Tubes, sources: Tubes) -> Array:
    """The mean of 1/R over each target and its source. The targets are all tubes or all points."""
    if not targets.span.any():
        return _from_point(targets.middle, sources)
    a1, a2, h1, h2 = targets.radius, sources.radius, targets.length, sources.length
    gap = norm(targets.middle - sources.middle) - (h1 + h2) / 2
    mean = np.empty(len(gap))
    close = gap < _RING_REACH * (a1 + a2) / 2
    far = gap > _GAUSS_BEYOND * np.maximum(np.maximum(h1, h2), a1 + a2)
    rest = ~(close | far)
    chord = np.sqrt((a1 - a2)[close, None] ** 2 + 4 * (a1 * a2)[close, None] * _RING_SINES**2)
    mean[close] = _between(targets[close], sources[close], chord) @ _RING_WEIGHTS
    mean[rest] = _between(targets[rest], sources[rest], np.hypot(a1, a2)[rest, None])[:, 0]
    here, there = targets[far].nodes(2)[0], sources[far].nodes(2)[0]
    mean[far] = (1 / norm(here[:, :, None] - there[:, None])).mean(axis=(1, 2))
    return mean
