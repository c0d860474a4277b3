"""Paths in the complex λ plane on which a Fourier integral over layered soil converges fast.

The integral is ∫₀^∞ f(λ) cos λx dλ, where f decays like e^(−λ·height). The singularities of f
lie in the fourth quadrant, no nearer to the real axis than the branch points −jγ. Each
exponential of the cosine is taken along a ray on which it decays instead of oscillating.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from earthreturn.model.arrays import Array

# Every error is pushed to e⁻³⁴ = 2e-15 of the integrand's size.
_EXPONENT = 34.0
# Nearer than this to the real axis (in radians), a branch point is cheaper to pass above.
_NARROWEST_SECTOR = 0.25
# The map λ = λ₀·exp(t − e⁻ᵗ) has fallen to 1e-14·λ₀ here, and is logarithmic from t = 3 on.
_FIRST_T, _LINEAR_T = -3.4, 3.0
# Nodes handled at once: small enough to stay in the cache.
_BLOCK = 8192
_NODES, _WEIGHTS = legendre.leggauss(20)


@dataclass(frozen=True)
class Path:
    """Nodes λ[row, node] for some rows, with the weights of e^(+jλx)/2 and of e^(−jλx)/2.

    Each weight includes its exponential, so their sum integrates f(λ) cos λx.
    """

    rows: Array
    nodes: Array
    plus: Array | float
    minus: Array | float


def paths(
    gamma2: Array, x: Array, height: Array, smallest: Array, power: int = 0
) -> Iterator[Path]:
    """The pieces of the path of each row; a row's integral is the sum over its pieces.

    `gamma2` is [row, layer], and `smallest` is the least λ at which f has any structure.
    f may grow like λ^`power` before it decays.
    """
    lower = np.minimum((np.pi - np.angle(gamma2).max(axis=1)) / 2, np.pi / 2)
    wave = lower < _NARROWEST_SECTOR
    exponent = _EXPONENT + 1.5 * power
    wavenumber = np.sqrt(np.maximum(-gamma2.real, 0).max(axis=1))
    for row in np.flatnonzero(wave).tolist():
        yield from _detour(row, gamma2[row], x[row], height[row], smallest[row], exponent)

    # Either exponential may cross the real axis as far as e^(−λ·height) outweighs its growth,
    # which holds only while λ ~ γ costs no digits.
    near = np.sqrt(np.abs(gamma2).max(axis=1)) * x < 2
    cross = np.where(near, np.arctan2(height, x), 0.0)
    both = np.minimum(lower, cross)
    single = (both + cross) * (1 / (both + np.pi / 2) + 1 / (lower + cross)) > 1
    for chosen, low, high, signs in (
        (single, -both, cross, (1, -1)),
        (~single, -both, np.full_like(x, np.pi / 2), (1,)),
        (~single, -lower, cross, (-1,)),
    ):
        rows = np.flatnonzero(chosen & ~wave)
        angle, width = (low[rows] + high[rows]) / 2, high[rows] - low[rows]
        along = np.min([sign * np.sin(angle) for sign in signs], axis=0)
        reach = exponent / (height[rows] * np.cos(angle) + x[rows] * along)
        origin = np.minimum(smallest[rows], reach / exponent) * np.exp(-_LINEAR_T)
        reach += 1.5 * wavenumber[rows]  # Below the wavenumber, λ buys no decay.
        span = np.log(reach / origin) - _FIRST_T
        # The trapezoid rule converges as exp(−π·width/step) in a strip of that width.
        counts = np.ceil(span * exponent / (np.pi * width)).astype(int)
        for block in _blocks(counts):
            count = counts[block].max()
            step = span[block, None] / count
            t = _FIRST_T + step * np.arange(count + 1)
            squeeze = np.exp(-t)
            nodes = np.exp(t - squeeze) * (origin[block] * np.exp(1j * angle[block]))[:, None]
            yield _path(rows[block], nodes, nodes * (step * (1 + squeeze)), x[rows[block]], signs)


def _blocks(counts: Array) -> Iterator[Array]:
    """Groups of rows that need about the same number of nodes."""
    order = np.argsort(-counts)
    start = 0
    while start < len(order):
        size = max(1, _BLOCK // counts[order[start]])
        yield order[start : start + size]
        start += size


def _path(rows: Array, nodes: Array, weights: Array, x: Array, signs: tuple[int, ...]) -> Path:
    phase = np.exp(nodes * (1j * signs[0] * x[:, None]))
    half = weights / 2
    if len(signs) == 2:
        return Path(rows, nodes, half * phase, half / phase)
    return Path(rows, nodes, *((half * phase, 0.0) if signs[0] > 0 else (0.0, half * phase)))


def _detour(
    row: int, gamma2: Array, x: float, height: float, smallest: float, exponent: float
) -> Iterator[Path]:
    """Gauss panels that pass above the branch points and guided waves of low-loss soil."""
    beyond = 1.5 * np.sqrt(np.max(-gamma2.real))
    # At this height cos λx has grown by e³ at most.
    lift = min(beyond / 4, 3 / (x + height))
    corner, end = lift * (1 + 1j), beyond + 1j * lift
    halvings = max(1, int(np.log2(8 * lift / smallest)))
    rise = np.r_[0, corner * 2.0 ** np.arange(-halvings, 0)]
    level = np.linspace(corner, end, int(beyond / (2 * lift)) + 2)
    pieces: list[tuple[Array, tuple[int, ...]]] = [(np.r_[rise, level], (1, -1))]
    for sign, angle in ((1, np.pi / 4), (-1, -np.pi / 8)):
        reach = (exponent + 3) / (height * np.cos(angle) + x * abs(np.sin(angle)))
        steps = max(1, int(np.ceil(np.log(1 + reach / (2 * lift)) / np.log(1.6))))
        pieces.append(
            (end + np.exp(1j * angle) * 2 * lift * (1.6 ** np.arange(steps + 1) - 1), (sign,))
        )
    panels = _BLOCK // len(_NODES)
    for corners, signs in pieces:
        for first in range(0, len(corners) - 1, panels):
            ends = corners[first : first + panels + 1]
            half = np.diff(ends)[:, None] / 2
            nodes = (ends[:-1, None] + half * (1 + _NODES)).reshape(1, -1)
            weights = (half * _WEIGHTS).reshape(1, -1)
            yield _path(np.array([row]), nodes, weights, np.array([x]), signs)
