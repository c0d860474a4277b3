"""The potential of a point current in layered soil, as images.

Between two layers the Hankel transform is a sum of at most five terms C(λ)·e^(−λζ), where ζ is
linear in the two depths. C(∞) makes one image, which is singular. The rest of C is fitted by
exponentials, each an image further off, and their smooth sum is tabulated. The fit spans every
scale up to the contrast times the depth, so unlike a cut image series it holds at any contrast.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from earthreturn.model.arrays import Array
from earthreturn.model.soil import Soil

# Fitted images are spaced by this ratio, which fits C to about 1e-7.
_IMAGE_RATIO = 1.2
# Directions weaker than this are left out of the fit, which keeps its weights small.
_FIT_CUTOFF = 1e-9
# Steps in ln R of the table as computed, and as filled in by a spline for linear lookup.
_COARSE_STEP, _FINE_STEP = 0.12, 0.008


class _Table:
    """Σ w/√(r² + (ζ + d)²) times the distance to the nearest image, which levels off far away."""

    def __init__(
        self, depths: Array, weights: Array, reach: float, lowest: float, highest: float
    ) -> None:
        self.near, self.lowest = depths[0], lowest
        self.unit = self.near + lowest
        ends = [np.log(np.hypot(1, reach / self.unit)), np.log((highest + self.near) / self.unit)]
        coarse, fine = (
            [np.arange(0, end + margin * _COARSE_STEP, step) for end in ends]
            for step, margin in ((_COARSE_STEP, 4.5), (_FINE_STEP, 0.5))
        )
        square = self.unit**2 * np.expm1(2 * coarse[0])[:, None]
        below = self.unit * np.exp(coarse[1])
        images = 1 / np.sqrt(square[..., None] + (below[:, None] + depths - self.near) ** 2)
        levelled = images @ weights * np.sqrt(square + below**2)
        self.values = RectBivariateSpline(*coarse, levelled, kx=4, ky=4)(*fine)

    def __call__(self, square: Array, zeta: Array) -> Array:
        below = np.maximum(zeta, self.lowest) + self.near
        u = np.log1p(square / self.unit**2) * (0.5 / _FINE_STEP)
        v = np.log(below / self.unit) / _FINE_STEP
        i, j, columns = u.astype(np.intp), v.astype(np.intp), self.values.shape[1]
        u, v, flat, index = u - i, v - j, self.values.ravel(), i * columns + j
        low, high = flat.take(index), flat.take(index + columns)
        low += v * (flat.take(index + 1) - low)
        high += v * (flat.take(index + (columns + 1)) - high)
        return (low + u * (high - low)) / np.sqrt(square + below**2)


@dataclass(frozen=True)
class Term:
    """Images at ζ = upper·z₁ + lower·z₂ + shift + depth, with z₁ in the upper layer; Ω·m."""

    upper: int
    lower: int
    shift: float
    strength: float
    weights: Array | None = None
    table: _Table | None = None

    def zeta(self, z1: Array, z2: Array) -> Array:
        """The vertical distance to the singular image."""
        return self.upper * z1 + self.lower * z2 + self.shift


class Green:
    """The terms for each pair of layers, for points within `reach` of each other horizontally."""

    def __init__(self, soil: Soil, reach: float, deepest: float) -> None:
        self.soil, self.reach = soil, reach
        self.tops = soil.tops
        self._bottoms = np.r_[self.tops[1:], max(deepest, self.tops[-1])]
        self._rho = np.array([layer.resistivity for layer in soil.layers])
        self._terms: dict[tuple[int, int], list[Term]] = {}
        thickness = np.diff(self.tops)
        self.depths = np.zeros(0)
        # The last wavenumber stands for infinity.
        wavenumbers = np.array([np.inf])
        if len(thickness):
            first, last = (
                2 * thickness.min(),
                100 * self.tops[-1] * self._rho.max() / self._rho.min(),
            )
            self.depths = first * _IMAGE_RATIO ** np.arange(
                np.log(last / first) / np.log(_IMAGE_RATIO)
            )
            samples = np.r_[0, np.geomspace(0.01 / last, 30 / first, 5 * len(self.depths))]
            self._decays = np.exp(-np.outer(samples, self.depths))
            self._fit = np.linalg.pinv(self._decays, _FIT_CUTOFF)
            wavenumbers = np.r_[samples, np.inf]
        # The fall there and back across each layer, and the reflections at its top and bottom.
        self._echo = np.vstack(
            [np.exp(-2 * np.outer(thickness, wavenumbers)), 0 * wavenumbers[:, None].T.clip(max=1)]
        )
        self._above, self._below = np.ones_like(self._echo), np.zeros_like(self._echo)
        for layer in range(1, len(self.tops)):
            self._above[layer] = self._reflection(layer, layer - 1, self._above)
        for layer in range(len(self.tops) - 2, -1, -1):
            self._below[layer] = self._reflection(layer, layer + 1, self._below)
        self.misfit = 0.0

    def _reflection(self, here: int, beyond: int, further: Array) -> Array:
        step = (self._rho[beyond] - self._rho[here]) / (self._rho[beyond] + self._rho[here])
        echo = further[beyond] * self._echo[beyond]
        return (step + echo) / (1 + step * echo)

    def terms(self, upper: int, lower: int) -> list[Term]:
        """The terms between two layers, upper ≤ lower."""
        if (upper, lower) not in self._terms:
            self._terms[upper, lower] = self._make_terms(upper, lower)
        return self._terms[upper, lower]

    def _make_terms(self, upper: int, lower: int) -> list[Term]:
        above, below, echo = self._above[upper], self._below, self._echo
        top, bottom, unit = self.tops[upper], self._bottoms[lower], self._rho[upper] / (4 * np.pi)
        through = unit / (1 - above * below[upper] * echo[upper])
        for layer in range(upper + 1, lower + 1):
            through = through * (1 + below[layer - 1]) / (1 + below[layer] * echo[layer])
        parts = [
            (-1, 1, 0.0, through if upper < lower else 0 * through + unit),
            (1, 1, -2 * top, through * above),
        ]
        if lower < len(self.tops) - 1:
            both = through * above * below[lower]
            parts += [
                (-1, -1, 2 * bottom, through * below[lower]),
                (1, -1, 2 * (bottom - top), both),
            ]
            parts += [(-1, 1, 2 * (bottom - top), both)] * int(upper == lower)
        terms = []
        for first, second, shift, coefficient in parts:
            term, rest = (
                Term(first, second, shift, coefficient[-1]),
                coefficient[:-1] - coefficient[-1],
            )
            if rest.any():
                weights = self._fit @ rest
                misfit = np.abs(self._decays @ weights - rest).max() / np.abs(coefficient).max()
                self.misfit = max(self.misfit, float(misfit))
                z1, z2 = ([self.tops[layer], self._bottoms[layer]] for layer in (upper, lower))
                zeta = term.zeta(np.array(z1)[:, None], np.array(z2))
                table = _Table(
                    self.depths,
                    weights,
                    self.reach,
                    max(zeta.min(), 0),
                    zeta.max() + self.depths[0] / 50,
                )
                term = Term(first, second, shift, coefficient[-1], weights, table)
            terms.append(term)
        return terms


def between_points(terms: list[Term], first: Array, second: Array, singular: bool = True) -> Array:
    """The potential in V/A between points [..., xyz], with or without the singular images."""
    square = (first[..., 0] - second[..., 0]) ** 2 + (first[..., 1] - second[..., 1]) ** 2
    total = np.zeros(square.shape)
    for term in terms:
        zeta = term.zeta(first[..., 2], second[..., 2])
        if singular:
            total += term.strength / np.sqrt(square + (zeta**2 + 1e-30))
        if term.table:
            total += term.table(square, zeta)
    return total
