"""The field of a line current in any stack of layers, by its Fourier transform in x.

The transform solves −(A′/μ)′ + u²A/μ = δ in depth, with u² = λ² + γ² and with A and A′/μ
continuous. In one layer of soil it gives the integrals of Pollaczek (1926) and Carson (1926).

Media are numbered from the top: 0 is the air, and n is soil layer n − 1.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.contour import paths
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.soil import Soil

_AIR = 0


@dataclass(frozen=True)
class Stack:
    """The air and the soil layers: each medium's permeability, and its top and bottom in m.

    `mu_r` is [medium], or [medium, row] where each row of a calculation has its own.
    """

    mu_r: Array
    top: RealArray
    bottom: RealArray

    @classmethod
    def of(cls, soil: Soil) -> Self:
        """Put the air on top of the soil."""
        mu_r = np.array([1.0] + [layer.mu_r for layer in soil.layers])
        return cls(mu_r, np.r_[-np.inf, soil.tops], np.r_[soil.tops, np.inf])

    @classmethod
    def electric(cls, soil: Soil, s: ComplexArray) -> Self:
        """The stack in which the electric potential acts as A does: μr is sε₀/(σ + sε)."""
        in_soil = [s * EPS_0 / layer.admittivity(s) for layer in soil.layers]
        return replace(cls.of(soil), mu_r=np.array([np.ones_like(s), *in_soil]))

    def of_rows(self, rows: IndexArray) -> Self:
        """The same for some of the rows."""
        return self if self.mu_r.ndim == 1 else replace(self, mu_r=self.mu_r[:, rows])

    def smallest_scale(self, gamma2: ComplexArray, distance: RealArray) -> RealArray:
        """The least λ in 1/m at which the transform has any structure, for each row."""
        by_skin_depth = np.sqrt(np.abs(gamma2).min(axis=1))
        by_deepest_image = 1 / (distance + 2 * self.top[-1])
        contrast = np.abs(self.mu_r).max(axis=0) / np.abs(self.mu_r).min(axis=0)
        return np.minimum(by_skin_depth, by_deepest_image) / contrast

    def shortest_way(
        self, upper: int, shallow: RealArray, deep: RealArray, reflected: bool
    ) -> RealArray:
        """The least depth in m that a wave crosses between filaments, with which f(λ) decays."""
        if not reflected:
            return deep - shallow
        by_top = shallow + deep - 2 * self.top[upper]
        return np.minimum(by_top, 2 * self.bottom[upper] - shallow - deep)

    def transmission_line(
        self, nodes: ComplexArray, gamma2: ComplexArray, in_air: Array | complex = 0
    ) -> "TransmissionLine":
        """The TE line at nodes λ[row, node], for γ²[row, layer] in the soil and γ² `in_air`."""
        square = nodes * nodes
        u = [
            np.sqrt(square + in_air) if np.any(in_air) else nodes,
            *(np.sqrt(square + layer[:, None]) for layer in gamma2.T),
        ]
        admittance = []
        for own, mu_r in zip(u, self.mu_r, strict=True):
            admittance.append(own if np.all(mu_r == 1) else own / mu_r[..., None])
        return TransmissionLine(self, u, admittance)


class TransmissionLine:
    """The layers as a transmission line along the depth, for TE or TM waves e^(∓u·depth).

    Each medium is a section with its own characteristic `admittance` Y (Michalski and Mosig 1997).
    These and `crossing`, the fall e^(−u·thickness), hold an array [row, node] for each medium.
    Nothing comes back from an endless medium, and a plain 0.0 then stands for the array.
    """

    def __init__(self, stack: Stack, u: list[ComplexArray], admittance: list[ComplexArray]) -> None:
        self.stack = stack
        self.u = u
        self._admittance = admittance
        self._reflections: dict[tuple[int, bool], dict[int, ComplexArray | float]] = {}
        self.crossing: list[ComplexArray | float] = [
            np.exp(own * -thickness) if np.isfinite(thickness) else 0.0
            for own, thickness in zip(u, stack.bottom - stack.top, strict=True)
        ]

    def reflections(self, medium: int, downward: bool) -> dict[int, ComplexArray | float]:
        """The generalised reflection coefficient at the far side of each medium from `medium` on:

            r = [Y(1 + e) − Y′(1 − e)] / [Y(1 + e) + Y′(1 − e)],   e = r′·e^(−2u′t′),

        where t is the thickness, and a prime marks the next medium.
        """
        if (medium, downward) in self._reflections:
            return self._reflections[medium, downward]
        endless = len(self.u) - 1 if downward else _AIR
        step = -1 if downward else 1
        inward = range(endless, medium + step, step)
        found: dict[int, ComplexArray | float] = {endless: 0.0}
        for beyond, here in pairwise(inward):
            own = self._admittance[here]
            other = self._admittance[beyond]
            if beyond != endless:
                reflected = found[beyond] * self.crossing[beyond] ** 2
                own = own * (1 + reflected)
                other = other * (1 - reflected)
            found[here] = (own - other) / (own + other)
        self._reflections[medium, downward] = found
        return found

    def green(
        self, upper: int, lower: int, depth1: RealArray, depth2: RealArray, direct: bool = False
    ) -> ComplexArray:
        """The transmission-line Green's function.

        It is the transform of 2A/μ₀ at depth2 in `lower`, for a unit current at depth1 in `upper`:

            (1 + e₁)(1 + e₂)·T / (Y·(1 − L)),   in m, as [row, node].

        e₁ is the reflected wave at depth1 from above, and e₂ that at depth2 from below. T carries a
        wave from depth1 down to depth2, and L is a round trip in `upper`. The depths are [row, 1].
        Within one medium the `direct` wave T/Y is left out unless asked for: its integral is K₀.
        """
        above = self.reflections(upper, downward=False)[upper]
        below = self.reflections(upper, downward=True)
        round_trip = above * below[upper] * self.crossing[upper] ** 2
        reflected1 = self._reflected_wave(upper, above, depth1 - self.stack.top[upper])
        reflected2 = self._reflected_wave(lower, below[lower], self.stack.bottom[lower] - depth2)
        if upper == lower:
            reflected = reflected1 + reflected2 + reflected1 * reflected2
            # Leaving out the direct wave takes 1 − L from the numerator.
            rest = 1.0 if direct else round_trip
            wave = reflected + rest
            if (depth1 != depth2).any():
                wave = wave * np.exp(self.u[upper] * (depth1 - depth2))
        else:
            transmission = self._transmission(upper, lower, depth1, depth2, below)
            wave = (1 + reflected1) * (1 + reflected2) * transmission
        return wave / (self._admittance[upper] * (1 - round_trip))

    def _reflected_wave(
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
        return np.exp(leaving + arriving) * self.passage(upper, lower, below)

    def passage(self, upper: int, lower: int, below: dict[int, ComplexArray | float]) -> Array:
        """The downward wave at the top of `lower` over that at the bottom of `upper`."""
        wave = np.ones_like(self.u[upper])
        for here in range(upper + 1, lower + 1):
            wave = wave * (1 + below[here - 1]) / (1 + below[here] * self.crossing[here] ** 2)
            if here < lower:
                wave *= self.crossing[here]
        return wave


def filaments(
    soil: Soil,
    stack: Stack,
    s: ComplexArray,
    x: RealArray,
    depth1: RealArray,
    depth2: RealArray,
    waves_in_air: bool = False,
) -> ComplexArray:
    """Z / (sμ₀/2π) of filament pairs, anywhere in the soil or the air.

    Every array is [pair], with s in 1/s and the lengths in m. With the soil's electric `stack`, it
    is 2π·sε₀ times the potential of a unit current that leaves a filament. With `waves_in_air`,
    the air keeps its displacement current.
    """
    shallow = np.minimum(depth1, depth2)
    deep = np.maximum(depth1, depth2)
    media = np.stack([soil.layer_at(shallow), soil.layer_at(deep)], axis=1) + 1
    result = np.zeros(len(s), complex)
    for upper, lower in np.unique(media, axis=0):
        rows = np.flatnonzero((media[:, 0] == upper) & (media[:, 1] == lower))
        gamma2 = soil.gamma_squared(s[rows])
        if waves_in_air:
            gamma2 = np.c_[s[rows] ** 2 * MU_0 * EPS_0, gamma2]
        result[rows] = _between(
            stack.of_rows(rows), upper, lower, gamma2, x[rows], shallow[rows], deep[rows]
        )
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
    """∫₀^∞ green(λ) cos λx dλ for pairs in the same two media, plus μr·K₀(γd) in one medium.

    `gamma2` is [pair, layer]. If it has a further column in front, that is the air's.
    """
    first_medium = len(stack.top) - gamma2.shape[1]
    has_k0 = upper == lower and upper >= first_medium
    total = np.zeros(len(x), complex)
    if has_k0:
        gamma = np.sqrt(gamma2[:, upper - first_medium])
        total += stack.mu_r[upper] * bessel_k(0, gamma * np.hypot(x, deep - shallow))
    height = stack.shortest_way(upper, shallow, deep, has_k0)
    smallest = stack.smallest_scale(gamma2, x + np.abs(shallow) + np.abs(deep))
    for path in paths(gamma2, x, height, smallest):
        own = gamma2[path.rows]
        in_air = own[:, :1] if first_medium == _AIR else 0
        line = stack.of_rows(path.rows).transmission_line(
            path.nodes, own[:, 1 - first_medium :], in_air
        )
        depths = (shallow[path.rows, None], deep[path.rows, None])
        green = line.green(upper, lower, *depths, direct=not has_k0)
        total[path.rows] += np.einsum("rn,rn->r", green, path.plus + path.minus)
    return total
