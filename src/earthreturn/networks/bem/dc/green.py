"""The potential of a point current in layered soil, by the method of images.

Between two layers the potential is a sum of at most five terms ∫ C(λ)·e^(−λζ)·J₀(λr) dλ, where ζ is
linear in the two depths. A constant C gives an image, as ∫ e^(−λζ)·J₀(λr) dλ = 1/√(r² + ζ²).

C(∞) makes one image, which is singular. The rest of C is fitted by exponentials, each an image
further off, and their smooth sum is tabulated. The fit spans every scale up to the contrast times
the depth, so unlike a cut image series it holds at any contrast.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import RectBivariateSpline

from earthreturn.core.arrays import RealArray
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.reflections import EquivalentLine

# Fitted images are spaced by this ratio, which fits C to about 1e-7.
_IMAGE_RATIO = 1.2
# Directions weaker than this are left out of the fit, which keeps its weights small.
_FIT_CUTOFF = 1e-9
# Steps in ln R of the table as computed, and as filled in by a spline for linear lookup.
_COARSE_STEP, _FINE_STEP = 0.12, 0.008
# Coarse steps past the table's end: a quartic spline needs five points, and a lookup a neighbour.
_COARSE_MARGIN, _FINE_MARGIN = 4.5, 0.5
# The table reaches past the largest ζ by the nearest image's depth over this, for rounding.
_OVERSHOOT = 50
# The images reach this many times the depth times the contrast, the longest scale in C.
_FARTHEST_IMAGE = 100
# C is sampled from λd = 0.01 at the farthest image, where it is flat, to λd = 30 at the nearest,
# where it has reached its limit.
_FLAT_BELOW, _DECAYED_ABOVE = 0.01, 30
# Several samples for each unknown keep the fit from swinging between them.
_SAMPLES_PER_IMAGE = 5
# In m². It keeps 1/R finite where two points coincide; such entries are replaced by integrals.
_TINY_SQUARE = 1e-30


class _ImageTable:
    """The smooth images Σ w/√(r² + (ζ + d)²) in V/A, for `weights` w in Ω·m at `depths` d in m.

    What is stored is the sum times the distance to the nearest image, which levels off far away.
    Its axes are u = ln √(1 + (r/L)²) and v = ln((ζ + d₀)/L), where L is the least ζ + d₀.
    It serves r up to `reach`, and ζ from `lowest` to `highest`.
    """

    def __init__(
        self, depths: RealArray, weights: RealArray, reach: float, lowest: float, highest: float
    ) -> None:
        self.near = depths[0]
        self.lowest = lowest
        self.unit = self.near + lowest
        last_u = np.log(np.hypot(1, reach / self.unit))
        last_v = np.log((highest + self.near) / self.unit)

        u = np.arange(0, last_u + _COARSE_MARGIN * _COARSE_STEP, _COARSE_STEP)
        v = np.arange(0, last_v + _COARSE_MARGIN * _COARSE_STEP, _COARSE_STEP)
        square = self.unit**2 * np.expm1(2 * u)[:, None]
        below = self.unit * np.exp(v)
        images = 1 / np.sqrt(square[..., None] + (below[:, None] + depths - self.near) ** 2)
        levelled = images @ weights * np.sqrt(square + below**2)

        fine_u = np.arange(0, last_u + _FINE_MARGIN * _COARSE_STEP, _FINE_STEP)
        fine_v = np.arange(0, last_v + _FINE_MARGIN * _COARSE_STEP, _FINE_STEP)
        self.values = RectBivariateSpline(u, v, levelled, kx=4, ky=4)(fine_u, fine_v)

    def __call__(self, square: RealArray, zeta: RealArray) -> RealArray:
        """The sum at r² = `square` and ζ, by bilinear interpolation."""
        below = np.maximum(zeta, self.lowest) + self.near
        # Counted in steps, the whole part of u and v is the cell, and the rest the place in it.
        u = np.log1p(square / self.unit**2) * (0.5 / _FINE_STEP)
        v = np.log(below / self.unit) / _FINE_STEP
        i, j = u.astype(np.intp), v.astype(np.intp)
        u -= i
        v -= j
        # One flat index is faster to look up than two.
        flat = self.values.ravel()
        columns = self.values.shape[1]
        index = i * columns + j
        low = flat.take(index)
        low += v * (flat.take(index + 1) - low)
        high = flat.take(index + columns)
        high += v * (flat.take(index + (columns + 1)) - high)
        return (low + u * (high - low)) / np.sqrt(square + below**2)


@dataclass(frozen=True)
class Term:
    """Images at ζ = upper·z₁ + lower·z₂ + shift + depth, with z₁ in the upper layer.

    `upper` and `lower` are ±1. The singular image has depth 0 and the `strength` C(∞) in Ω·m. The
    smooth ones lie at `Green.depths`, with `weights` [image] in Ω·m, and the `table` sums them.
    """

    upper: int
    lower: int
    shift: float
    strength: float
    weights: RealArray | None = None
    table: _ImageTable | None = None

    def zeta(self, z1: RealArray, z2: RealArray) -> RealArray:
        """The vertical distance to the singular image."""
        return self.upper * z1 + self.lower * z2 + self.shift


@dataclass(frozen=True)
class _SpectralTerm:
    """A `Term` before its fit, with C(λ) in Ω·m at the sampled wavenumbers and last at infinity."""

    upper: int
    lower: int
    shift: float
    coefficient: RealArray


class Green:
    """The terms for each pair of layers, for points within `reach` of each other horizontally.

    `depths` are those of the smooth images in m; homogeneous soil has none. `misfit` is the largest
    relative error of the fits so far.
    """

    def __init__(self, soil: Soil, reach: float, deepest: float) -> None:
        self.soil = soil
        self.reach = reach
        self.tops = soil.tops
        self.misfit = 0.0
        self._bottoms = np.r_[self.tops[1:], max(deepest, self.tops[-1])]
        self._rho = np.array([layer.resistivity for layer in soil.layers])
        self._terms: dict[tuple[int, int], list[Term]] = {}

        thickness = np.diff(self.tops)
        self.depths: RealArray = np.zeros(0)
        samples: RealArray = np.zeros(0)
        if len(thickness):
            self.depths, samples = self._images_and_samples(thickness)
            self._decays = np.exp(-np.outer(samples, self.depths))
            self._fit = np.linalg.pinv(self._decays, _FIT_CUTOFF)
        wavenumbers = np.r_[samples, np.inf]

        # The air is medium 0, and conducts nothing. No wave returns through it or the last layer.
        round_trip = np.zeros((1 + len(self.tops), len(wavenumbers)))
        round_trip[1:-1] = np.exp(-2 * np.outer(thickness, wavenumbers))
        self._line = EquivalentLine(np.r_[0, 1 / self._rho][:, None], round_trip)

    def _images_and_samples(self, thickness: RealArray) -> tuple[RealArray, RealArray]:
        """The depths d of the smooth images in m, and the λ in 1/m at which they are fitted."""
        nearest = 2 * thickness.min()
        farthest = _FARTHEST_IMAGE * self.tops[-1] * self._rho.max() / self._rho.min()
        powers = np.arange(np.log(farthest / nearest) / np.log(_IMAGE_RATIO))
        depths = nearest * _IMAGE_RATIO**powers
        samples = np.geomspace(
            _FLAT_BELOW / farthest, _DECAYED_ABOVE / nearest, _SAMPLES_PER_IMAGE * len(depths)
        )
        return depths, np.r_[0, samples]

    def terms(self, upper: int, lower: int) -> list[Term]:
        """The terms between two layers, upper ≤ lower."""
        if (upper, lower) not in self._terms:
            self._terms[upper, lower] = [
                self._fitted(spectral, upper, lower)
                for spectral in self._spectral_terms(upper, lower)
            ]
        return self._terms[upper, lower]

    def _spectral_terms(self, upper: int, lower: int) -> list[_SpectralTerm]:
        """The direct term, and those reflected above the upper point, below the lower, or both."""
        above, below = self._line.above[1 + upper], self._line.below[1 + lower]
        top, bottom = self.tops[upper], self._bottoms[lower]
        unbounded = self._rho[upper] / (4 * np.pi)
        through = self._line.amplitudes(1 + upper)[lower - upper] / (2 * np.pi)

        # Within one layer ζ = z₂ − z₁ may be negative, so its reflections make a term of their own.
        direct = np.full_like(through, unbounded) if upper == lower else through
        terms = [_SpectralTerm(-1, 1, 0.0, direct), _SpectralTerm(1, 1, -2 * top, through * above)]
        has_a_bottom = lower < len(self.tops) - 1
        if has_a_bottom:
            both = through * above * below
            terms.append(_SpectralTerm(-1, -1, 2 * bottom, through * below))
            terms.append(_SpectralTerm(1, -1, 2 * (bottom - top), both))
            if upper == lower:
                terms.append(_SpectralTerm(-1, 1, 2 * (bottom - top), both))
        return terms

    def _fitted(self, spectral: _SpectralTerm, upper: int, lower: int) -> Term:
        """A term as images, by least squares on C(λ) = C(∞) + Σ w·e^(−λd)."""
        limit = spectral.coefficient[-1]
        term = Term(spectral.upper, spectral.lower, spectral.shift, limit)
        rest = spectral.coefficient[:-1] - limit
        if not rest.any():
            return term

        weights = self._fit @ rest
        misfit = np.abs(self._decays @ weights - rest).max() / np.abs(spectral.coefficient).max()
        self.misfit = max(self.misfit, float(misfit))

        # ζ is linear in the depths, so its extremes are at the layers' faces.
        z1 = np.array([self.tops[upper], self._bottoms[upper]])
        z2 = np.array([self.tops[lower], self._bottoms[lower]])
        zeta = term.zeta(z1[:, None], z2)
        lowest = max(float(zeta.min()), 0.0)
        highest = zeta.max() + self.depths[0] / _OVERSHOOT
        table = _ImageTable(self.depths, weights, self.reach, lowest, highest)
        return replace(term, weights=weights, table=table)


def between_points(
    terms: list[Term], first: RealArray, second: RealArray, singular: bool = True
) -> RealArray:
    """g = Σ C(∞)/√(r² + ζ²) + Σ w/√(r² + (ζ + d)²), in V/A, between points [..., xyz] in m.

    The `first` points lie in the upper layer. Without `singular`, the first sum is left out.
    """
    square = (first[..., 0] - second[..., 0]) ** 2 + (first[..., 1] - second[..., 1]) ** 2
    total = np.zeros(square.shape)
    for term in terms:
        zeta = term.zeta(first[..., 2], second[..., 2])
        if singular:
            total += term.strength / np.sqrt(square + (zeta**2 + _TINY_SQUARE))
        if term.table is not None:
            total += term.table(square, zeta)
    return total
