"""The field of a line current in any stack of layers, by its Fourier transform in x.

The transform solves −(A′/μ)′ + u²A/μ = δ in depth, with u² = λ² + γ² and with A and A′/μ
continuous. In one layer of soil it gives the integrals of Pollaczek (1926) and Carson (1926).

Media are numbered from the top: 0 is the air, and n is soil layer n − 1.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from earthreturn.integral.contour import paths
from earthreturn.integral.homogeneous import bessel_k
from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.soil import Soil

_AIR = 0


@dataclass(frozen=True)
class Stack:
    """The air and the soil layers: each medium's permeability, and its top and bottom in m."""

    mu_r: RealArray
    top: RealArray
    bottom: RealArray

    @classmethod
    def of(cls, soil: Soil) -> Self:
        """Put the air on top of the soil."""
        mu_r = np.array([1.0] + [layer.mu_r for layer in soil.layers])
        return cls(mu_r, np.r_[-np.inf, soil.tops], np.r_[soil.tops, np.inf])

    def smallest_scale(self, gamma2: ComplexArray, distance: RealArray) -> RealArray:
        """The least λ in 1/m at which the transform has any structure, for each row."""
        by_skin_depth = np.sqrt(np.abs(gamma2).min(axis=1))
        by_deepest_image = 1 / (distance + 2 * self.top[-1])
        return np.minimum(by_skin_depth, by_deepest_image) * self.mu_r.min() / self.mu_r.max()


class Waves:
    """Plane waves e^(∓u·depth) in each medium, for nodes λ[row, node] and γ²[row, layer].

    `u` and `crossing`, the fall e^(−u·thickness), hold an array [row, node] for each medium.
    Nothing comes back from an endless medium, and a plain 0.0 then stands for the array.
    """

    def __init__(self, stack: Stack, nodes: ComplexArray, gamma2: ComplexArray) -> None:
        self.stack = stack
        square = nodes * nodes
        self.u: list[ComplexArray] = [nodes]
        self.u += [np.sqrt(square + layer[:, None]) for layer in gamma2.T]
        self._admittance: list[ComplexArray] = []
        self.crossing: list[ComplexArray | float] = []
        for u, mu_r, thickness in zip(self.u, stack.mu_r, stack.bottom - stack.top, strict=True):
            self._admittance.append(u if mu_r == 1 else u / mu_r)
            self.crossing.append(np.exp(u * -thickness) if np.isfinite(thickness) else 0.0)

    def reflections(self, medium: int, downward: bool) -> dict[int, ComplexArray | float]:
        """The reflection at the far side of each medium from `medium` on, all beyond included:

            r = [Y(1 + e) − Y′(1 − e)] / [Y(1 + e) + Y′(1 − e)],   e = r′·e^(−2u′t′),

        where Y = u/μr, t is the thickness, and a prime marks the next medium.
        """
        endless = len(self.u) - 1 if downward else _AIR
        step = -1 if downward else 1
        inward = range(endless, medium + step, step)
        found: dict[int, ComplexArray | float] = {endless: 0.0}
        for beyond, here in pairwise(inward):
            own = self._admittance[here]
            other = self._admittance[beyond]
            if beyond != endless:
                echo = found[beyond] * self.crossing[beyond] ** 2
                own = own * (1 + echo)
                other = other * (1 - echo)
            found[here] = (own - other) / (own + other)
        return found

    def green(self, upper: int, lower: int, depth1: RealArray, depth2: RealArray) -> ComplexArray:
        """The transform of 2A/μ₀ at depth2 in `lower`, for a unit current at depth1 in `upper`:

            (1 + e₁)(1 + e₂)·T / (Y·(1 − L)),   in m, as [row, node].

        e₁ is the echo at depth1 from above, and e₂ that at depth2 from below. T carries a wave
        from depth1 down to depth2, and L is a round trip in `upper`. The depths are [row, 1].
        Within one soil layer the direct wave T/Y is left out: its integral is K₀.
        """
        above = self.reflections(upper, downward=False)[upper]
        below = self.reflections(upper, downward=True)
        round_trip = above * below[upper] * self.crossing[upper] ** 2
        echo1 = self._echo(upper, above, depth1 - self.stack.top[upper])
        echo2 = self._echo(lower, below[lower], self.stack.bottom[lower] - depth2)
        if upper == lower:
            echoes = echo1 + echo2 + echo1 * echo2
            # Leaving out the direct wave takes 1 − L from the numerator.
            rest = 1.0 if upper == _AIR else round_trip
            wave = np.exp(self.u[upper] * (depth1 - depth2)) * (echoes + rest)
        else:
            transmission = self._transmission(upper, lower, depth1, depth2, below)
            wave = (1 + echo1) * (1 + echo2) * transmission
        return wave / (self._admittance[upper] * (1 - round_trip))

    def _echo(
        self, medium: int, reflection: ComplexArray | float, distance: RealArray
    ) -> ComplexArray | float:
        """r·e^(−2u·distance): what returns from an interface at that distance."""
        if isinstance(reflection, float):
            return 0.0
        return reflection * np.exp(self.u[medium] * (-2 * distance))

    def _transmission(
        self,
        upper: int,
        lower: int,
        depth1: RealArray,
        depth2: RealArray,
        below: dict[int, ComplexArray | float],
    ) -> ComplexArray:
        """The downward wave at depth2 over that at depth1. A is continuous at each interface."""
        leaving = self.u[upper] * (depth1 - self.stack.bottom[upper])
        arriving = self.u[lower] * (self.stack.top[lower] - depth2)
        wave = np.exp(leaving + arriving)
        for here in range(upper + 1, lower + 1):
            wave *= (1 + below[here - 1]) / (1 + below[here] * self.crossing[here] ** 2)
            if here < lower:
                wave *= self.crossing[here]
        return wave


def filaments(
    soil: Soil, s: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> ComplexArray:
    """Z / (sμ₀/2π) of filament pairs, anywhere in the soil or the air.

    Every array is [pair], with s in 1/s and the lengths in m.
    """
    stack = Stack.of(soil)
    shallow = np.minimum(depth1, depth2)
    deep = np.maximum(depth1, depth2)
    media = np.stack([soil.layer_at(shallow), soil.layer_at(deep)], axis=1) + 1
    result = np.zeros(len(s), complex)
    for upper, lower in np.unique(media, axis=0):
        rows = np.flatnonzero((media[:, 0] == upper) & (media[:, 1] == lower))
        gamma2 = soil.gamma_squared(s[rows])
        result[rows] = _between(stack, upper, lower, gamma2, x[rows], shallow[rows], deep[rows])
    return result


def _between(
    stack: Stack,
    upper: int,
    lower: int,
    gamma2: ComplexArray,
    x: RealArray,
    shallow: RealArray,
    deep: RealArray,
) -> ComplexArray:
    """∫₀^∞ green(λ) cos λx dλ for pairs in the same two media, plus μr·K₀(γd) in one soil layer."""
    total = np.zeros(len(x), complex)
    # The integrand decays with the shortest way in depth that one of its waves takes.
    height = deep - shallow
    if upper == lower and upper != _AIR:
        gamma = np.sqrt(gamma2[:, upper - 1])
        total += stack.mu_r[upper] * bessel_k(0, gamma * np.hypot(x, deep - shallow))
        by_top = shallow + deep - 2 * stack.top[upper]
        by_bottom = 2 * stack.bottom[upper] - shallow - deep
        height = np.minimum(by_top, by_bottom)
    smallest = stack.smallest_scale(gamma2, x + np.abs(shallow) + np.abs(deep))
    for path in paths(gamma2, x, height, smallest):
        waves = Waves(stack, path.nodes, gamma2[path.rows])
        green = waves.green(upper, lower, shallow[path.rows, None], deep[path.rows, None])
        total[path.rows] += np.einsum("rn,rn->r", green, path.plus + path.minus)
    return total
