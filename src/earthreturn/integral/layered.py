"""The field of a line current in any stack of layers, by its Fourier transform in x.

Media are numbered from the top: 0 is the air, and n is soil layer n − 1.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.integral.contour import paths
from earthreturn.integral.homogeneous import bessel_k
from earthreturn.model.arrays import Array
from earthreturn.model.soil import Soil


@dataclass(frozen=True)
class Stack:
    """The air and the soil layers: the permeability, top and bottom of each medium."""

    mu_r: Array
    top: Array
    bottom: Array

    @classmethod
    def of(cls, soil: Soil) -> "Stack":
        """Put the air on top of the soil."""
        mu_r = np.array([1.0] + [layer.mu_r for layer in soil.layers])
        return cls(mu_r, np.r_[-np.inf, soil.tops], np.r_[soil.tops, np.inf])

    def smallest_scale(self, gamma2: Array, distance: Array) -> Array:
        """The least λ at which the transform has any structure, for each row."""
        scale = np.minimum(np.sqrt(np.abs(gamma2).min(axis=1)), 1 / (distance + 2 * self.top[-1]))
        return scale * self.mu_r.min() / self.mu_r.max()


class Waves:
    """Plane waves e^(∓u·depth) in each medium, for nodes λ[row, node] and γ²[row, layer]."""

    def __init__(self, stack: Stack, nodes: Array, gamma2: Array) -> None:
        self.stack = stack
        square = nodes * nodes
        self.u = [nodes, *(np.sqrt(square + layer[:, None]) for layer in gamma2.T)]
        self._admittance = [
            u if mu == 1 else u / mu for u, mu in zip(self.u, stack.mu_r, strict=True)
        ]
        # The fall across each medium; nothing comes back from the two that are endless.
        self.crossing: list[Array | float] = [
            np.exp(u * (top - bottom)) if np.isfinite(bottom - top) else 0.0
            for u, top, bottom in zip(self.u, stack.top, stack.bottom, strict=True)
        ]

    def reflections(self, medium: int, downward: bool) -> dict[int, Array | float]:
        """The reflection at the far side of each medium from `medium` on, all beyond included."""
        last, step = (len(self.u) - 1, 1) if downward else (0, -1)
        found: dict[int, Array | float] = {last: 0.0}
        for here in range(last - step, medium - step, -step):
            own, beyond = self._admittance[here], self._admittance[here + step]
            if here + step != last:
                echo = found[here + step] * self.crossing[here + step] ** 2
                own, beyond = own * (1 + echo), beyond * (1 - echo)
            found[here] = (own - beyond) / (own + beyond)
        return found

    def _echo(self, medium: int, reflection: Array | float, distance: Array) -> Array | float:
        if isinstance(reflection, float):
            return 0.0
        return reflection * np.exp(self.u[medium] * (-2 * distance))

    def green(self, upper: int, lower: int, depth1: Array, depth2: Array) -> Array:
        """The transform of 2A/μ₀ at depth2 in `lower`, for a unit current at depth1 in `upper`.

        Within one soil layer the direct wave is left out: its integral is K₀.
        """
        stack, u = self.stack, self.u
        above, below = self.reflections(upper, False)[upper], self.reflections(upper, True)
        loop = above * below[upper] * self.crossing[upper] ** 2
        first = self._echo(upper, above, depth1 - stack.top[upper])
        second = self._echo(lower, below[lower], stack.bottom[lower] - depth2)
        if upper == lower:
            echoes = first + second + first * second + (loop if upper else 1.0)
            wave = np.exp(u[upper] * (depth1 - depth2)) * echoes
        else:
            wave = (
                (1 + first)
                * (1 + second)
                * np.exp(
                    u[upper] * (depth1 - stack.bottom[upper])
                    + u[lower] * (stack.top[lower] - depth2)
                )
            )
            for here in range(upper + 1, lower + 1):
                wave *= (1 + below[here - 1]) / (1 + below[here] * self.crossing[here] ** 2)
                if here < lower:
                    wave *= self.crossing[here]
        return wave / (self._admittance[upper] * (1 - loop))


def filaments(soil: Soil, s: Array, x: Array, depth1: Array, depth2: Array) -> Array:
    """Z / (sμ₀/2π) for flat arrays of filament pairs, anywhere in the soil or the air."""
    stack = Stack.of(soil)
    depth1, depth2 = np.minimum(depth1, depth2), np.maximum(depth1, depth2)
    media = np.stack([soil.layer_at(depth1), soil.layer_at(depth2)], axis=1) + 1
    result = np.zeros(len(s), complex)
    for upper, lower in np.unique(media, axis=0):
        rows = np.flatnonzero((media[:, 0] == upper) & (media[:, 1] == lower))
        gamma2, across = soil.gamma_squared(s[rows]), x[rows]
        high, low = depth1[rows], depth2[rows]
        height, total = low - high, np.zeros(len(rows), complex)
        if upper == lower > 0:
            distance = np.sqrt(gamma2[:, upper - 1]) * np.hypot(across, height)
            total += stack.mu_r[upper] * bessel_k(0, distance)
            height = np.minimum(
                high + low - 2 * stack.top[upper], 2 * stack.bottom[upper] - high - low
            )
        smallest = stack.smallest_scale(gamma2, across + np.abs(high) + np.abs(low))
        for path in paths(gamma2, across, height, smallest):
            waves = Waves(stack, path.nodes, gamma2[path.rows])
            green = waves.green(upper, lower, high[path.rows, None], low[path.rows, None])
            total[path.rows] += np.einsum("rn,rn->r", green, path.plus + path.minus)
        result[rows] = total
    return result
