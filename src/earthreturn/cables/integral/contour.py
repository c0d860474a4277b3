"""Paths in the complex λ plane on which a Fourier integral over layered soil converges fast.

The integral is ∫₀^∞ f(λ) cos λx dλ, where f decays like e^(−λ·height). The singularities of f
lie in the fourth quadrant, no nearer to the real axis than the branch points −jγ. Each
exponential of the cosine is taken along a ray on which it decays instead of oscillating, by a
double-exponential rule (Takahasi and Mori 1974).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.polynomial import legendre

from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray

# Every error is pushed to e⁻³⁴ = 2e-15 of the integrand's size.
_EXPONENT = 34.0
# Each power of λ in f delays its decay, and adds this much to the exponent.
_EXPONENT_PER_POWER = 1.5
# Nearer than this to the real axis (in radians), a branch point is cheaper to pass above.
_NARROWEST_SECTOR = 0.25
# A shared ray has the nodes that its narrowest sector needs, so narrower ones go on their own.
_NARROWEST_SHARED = 0.55
# Below this |γ|x, the growth of e^(±jλx) at λ ~ γ costs no digits.
_NEAR = 2.0
# At this multiple of the largest wavenumber, a path is clear of branch points and guided waves.
_PAST_THE_WAVES = 1.5
# The map λ = λ₀·exp(t − e⁻ᵗ) has fallen to 1e-14·λ₀ here.
_FIRST_T = -3.4
# The map is logarithmic from here on, which is where the structure of f must lie.
_LINEAR_T = 3.0
# Nodes handled at once: small enough to stay in the cache.
_BLOCK = 8192

# A detour stays so low that cos λx grows by e³ at most.
_DETOUR_GROWTH = 3
# Each panel of a detour's tail is this much longer than the last, as the singularities recede.
_PANEL_RATIO = 1.6
# The tails' angles in radians. The falling one is shallower, as the singularities lie below.
_RISING_TAIL = np.pi / 4
_FALLING_TAIL = -np.pi / 8
# A detour's panels are about twice as long as a singularity is far, which 20 nodes resolve.
_NODES, _WEIGHTS = legendre.leggauss(20)


@dataclass(frozen=True)
class Path:
    """Nodes λ[row, node] in 1/m for some rows, with the weights of e^(+jλx)/2 and of e^(−jλx)/2.

    Each weight includes its exponential, so their sum integrates f(λ) cos λx.
    """

    rows: IndexArray
    nodes: ComplexArray
    plus: ComplexArray | float
    minus: ComplexArray | float


class _Carries(Enum):
    """Which of the exponentials e^(±jλx) a piece of a path integrates."""

    PLUS = auto()
    MINUS = auto()
    BOTH = auto()


@dataclass(frozen=True)
class _Integrands:
    """What a path must know of each row's integrand. Lengths are in m, and the rest in 1/m."""

    x: RealArray
    height: RealArray
    smallest: RealArray
    wavenumber: RealArray
    exponent: float


def _clear_angle(gamma2: ComplexArray) -> RealArray:
    """The angle from the real axis down to the nearest branch point, for γ²[row, layer]."""
    return np.minimum((np.pi - np.angle(gamma2).max(axis=1)) / 2, np.pi / 2)


def _wavenumber(gamma2: ComplexArray) -> RealArray:
    """The λ in 1/m up to which any layer carries waves."""
    return np.sqrt(np.maximum(-gamma2.real, 0).max(axis=1))


def can_share_rays(gamma2: ComplexArray) -> Mask:
    """Whether each row's soil is lossy enough for `shared_rays`."""
    return _clear_angle(gamma2) >= _NARROWEST_SHARED


def shared_rays(
    gamma2: ComplexArray, x: RealArray, height: RealArray, smallest: float, power: int = 0
) -> Iterator[Path]:
    """Two rays whose one row of nodes serves every row of γ², and every x with its height.

    The weights are [x, node]. Each ray keeps to its own side of the real axis, where its
    exponential decays for any x.
    """
    exponent = _EXPONENT + _EXPONENT_PER_POWER * power
    sectors = {_Carries.PLUS: np.pi / 2, _Carries.MINUS: -_clear_angle(gamma2).min()}
    for carries, sector in sectors.items():
        angle = np.array([sector / 2])
        reach = exponent / _decay_rate(x, height, angle, carries).min(keepdims=True)
        origin = np.minimum(smallest, reach / exponent) * np.exp(-_LINEAR_T)
        reach += _PAST_THE_WAVES * _wavenumber(gamma2).max()
        span = np.log(reach / origin) - _FIRST_T
        count = int(np.ceil(span[0] * exponent / (np.pi * abs(sector))))
        yield _path(np.arange(len(x)), *_trapezoid(origin, angle, span, count), x, carries)


def _trapezoid(
    origin: RealArray, angle: RealArray, span: RealArray, count: int
) -> tuple[ComplexArray, ComplexArray]:
    """Nodes and weights [row, node] for ∫ dλ, in equal steps of t on λ = λ₀·exp(t − e⁻ᵗ)."""
    step = span[:, None] / count
    t = _FIRST_T + step * np.arange(count + 1)
    squeeze = np.exp(-t)
    nodes = np.exp(t - squeeze) * (origin * np.exp(1j * angle))[:, None]
    return nodes, nodes * (step * (1 + squeeze))


def paths(
    gamma2: ComplexArray, x: RealArray, height: RealArray, smallest: RealArray, power: int = 0
) -> Iterator[Path]:
    """The pieces of the path of each row; a row's integral is the sum over its pieces.

    `gamma2` is [row, layer] in 1/m², and `x` and `height` are [row] in m. `smallest` is the least
    λ at which f has any structure. f may grow like λ^`power` before it decays.
    """
    exponent = _EXPONENT + _EXPONENT_PER_POWER * power
    integrands = _Integrands(x, height, smallest, _wavenumber(gamma2), exponent)

    clear = _clear_angle(gamma2)
    low_loss = clear < _NARROWEST_SECTOR
    for row in np.flatnonzero(low_loss).tolist():
        yield from _detour(integrands, row)

    # Either exponential may cross the real axis as far as e^(−λ·height) outweighs its growth.
    near = np.sqrt(np.abs(gamma2).max(axis=1)) * x < _NEAR
    across = np.where(near, np.arctan2(height, x), 0.0)
    # So e^(+jλx) may take the angles from −dip to π/2, and e^(−jλx) those from −clear to across.
    dip = np.minimum(clear, across)
    upright = np.full_like(x, np.pi / 2)
    # A ray's nodes go as 1/width. One ray serves both exponentials where it costs less than two.
    plus_width, minus_width = dip + np.pi / 2, clear + across
    one_ray = (dip + across) * (plus_width + minus_width) > plus_width * minus_width
    shared = np.flatnonzero(one_ray & ~low_loss)
    split = np.flatnonzero(~one_ray & ~low_loss)
    yield from _rays(integrands, shared, -dip[shared], across[shared], _Carries.BOTH)
    yield from _rays(integrands, split, -dip[split], upright[split], _Carries.PLUS)
    yield from _rays(integrands, split, -clear[split], across[split], _Carries.MINUS)


def _rays(
    integrands: _Integrands, rows: IndexArray, low: RealArray, high: RealArray, carries: _Carries
) -> Iterator[Path]:
    """A ray for each row, midway between two angles in radians."""
    if len(rows) == 0:
        return
    x = integrands.x[rows]
    exponent = integrands.exponent
    angle = (low + high) / 2
    width = high - low

    reach = exponent / _decay_rate(x, integrands.height[rows], angle, carries)
    origin = np.minimum(integrands.smallest[rows], reach / exponent) * np.exp(-_LINEAR_T)
    reach += _PAST_THE_WAVES * integrands.wavenumber[rows]  # Below it, λ buys no decay.
    span = np.log(reach / origin) - _FIRST_T
    # The trapezoid rule converges as exp(−π·width/step) in a strip of that width.
    counts = np.ceil(span * exponent / (np.pi * width)).astype(int)

    for block in _blocks(counts):
        nodes, weights = _trapezoid(origin[block], angle[block], span[block], counts[block].max())
        yield _path(rows[block], nodes, weights, x[block], carries)


def _decay_rate(x: RealArray, height: RealArray, angle: RealArray, carries: _Carries) -> RealArray:
    """The a in m of |e^(−λ·height ± jλx)| = e^(−a|λ|) on a ray; of both signs, the smaller."""
    by_height = height * np.cos(angle)
    by_x = x * np.sin(angle)
    if carries is _Carries.PLUS:
        return by_height + by_x
    if carries is _Carries.MINUS:
        return by_height - by_x
    return by_height - np.abs(by_x)


def _blocks(counts: IndexArray) -> Iterator[IndexArray]:
    """Groups of rows that need about the same number of nodes."""
    order = np.argsort(-counts)
    start = 0
    while start < len(order):
        size = max(1, _BLOCK // int(counts[order[start]]))
        yield order[start : start + size]
        start += size


def _path(
    rows: IndexArray, nodes: ComplexArray, weights: ComplexArray, x: RealArray, carries: _Carries
) -> Path:
    """A rule for ∫ dλ, with the exponentials that it carries put into its weights."""
    half = weights / 2
    if carries is _Carries.MINUS:
        return Path(rows, nodes, plus=0.0, minus=half * np.exp(nodes * (-1j * x[:, None])))
    phase = np.exp(nodes * (1j * x[:, None]))
    if carries is _Carries.PLUS:
        return Path(rows, nodes, plus=half * phase, minus=0.0)
    return Path(rows, nodes, plus=half * phase, minus=half / phase)


def _detour(integrands: _Integrands, row: int) -> Iterator[Path]:
    """A path that passes above the branch points and guided waves of low-loss soil.

    It rises from 0 at 45°, runs level until it is past them, and parts into a tail for each
    exponential.
    """
    x = integrands.x[row]
    height = integrands.height[row]
    beyond = _PAST_THE_WAVES * integrands.wavenumber[row]
    lift = min(beyond / 4, _DETOUR_GROWTH / (x + height))
    panel = 2 * lift
    corner = lift * (1 + 1j)
    end = beyond + 1j * lift

    # Toward 0 the panels halve, until they are well inside the smallest structure.
    halvings = max(1, int(np.log2(8 * lift / integrands.smallest[row])))
    rise = np.r_[0, corner * 2.0 ** np.arange(-halvings, 0)]
    level = np.linspace(corner, end, int(beyond / panel) + 2)
    yield from _gauss_panels(row, np.r_[rise, level], x, _Carries.BOTH)

    for carries, angle in ((_Carries.PLUS, _RISING_TAIL), (_Carries.MINUS, _FALLING_TAIL)):
        decay_rate = height * np.cos(angle) + x * abs(np.sin(angle))
        reach = (integrands.exponent + _DETOUR_GROWTH) / decay_rate
        count = max(1, int(np.ceil(np.log(1 + reach / panel) / np.log(_PANEL_RATIO))))
        tail = end + np.exp(1j * angle) * panel * (_PANEL_RATIO ** np.arange(count + 1) - 1)
        yield from _gauss_panels(row, tail, x, carries)


def _gauss_panels(row: int, corners: ComplexArray, x: float, carries: _Carries) -> Iterator[Path]:
    """Gauss–Legendre on each side of a polyline in the λ plane, a block of nodes at a time."""
    panels = _BLOCK // len(_NODES)
    for first in range(0, len(corners) - 1, panels):
        ends = corners[first : first + panels + 1]
        half = np.diff(ends)[:, None] / 2
        nodes = (ends[:-1, None] + half * (1 + _NODES)).reshape(1, -1)
        weights = (half * _WEIGHTS).reshape(1, -1)
        yield _path(np.array([row]), nodes, weights, np.array([x]), carries)
