"""How each cable's outgoing harmonics arrive at every cable, directly and by the interfaces.

Around a cable, A = Σ [a_n I_n(γr)/I_n(γR) + b_n K_n(γr)/K_n(γR)] e^(jnθ), with θ measured from
x toward depth. `direct` and `reflected` give a = G·b as G[receiver, m, source, n], for m and n
from −N to N. G has no unit. Centres are x + j·depth in m, and `rim` holds the Bessel functions of
γR as [cable, n].
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.integral.bessel import Harmonics, k_ratios, log_k
from earthreturn.integral.contour import Path, paths
from earthreturn.integral.layered import Stack, Waves
from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray

# Reflected harmonics below e⁻²⁶ = 5e-12 are left out.
_FADED = 26.0


def direct(centres: ComplexArray, gamma: complex, rim: Harmonics) -> ComplexArray:
    """The coupling through endless soil, by Graf's addition theorem:

        G[i, m, j, n] = (−1)ᵐ K_(n−m)(γd) e^(j(n−m)α) I_m(γR_i) / K_n(γR_j),

    where d·e^(jα) leads from the source j to the receiver i. The factors may overflow where their
    product does not, so their logarithms are added.
    """
    count = len(centres)
    n = np.arange(-rim.order, rim.order + 1)
    m = n[:, None]
    receiver, source = np.nonzero(~np.eye(count, dtype=bool))
    offset = centres[receiver] - centres[source]
    z = gamma * np.abs(offset)

    exponent = log_k(z, k_ratios(z, 2 * rim.order))[:, np.abs(n - m)]
    exponent += 1j * np.angle(offset)[:, None, None] * (n - m)
    exponent += rim.log_i[receiver][:, np.abs(m)] - rim.log_k[source][:, None, np.abs(n)]

    coupling = np.zeros((count, len(n), count, len(n)), complex)
    coupling[receiver, :, source] = (-1.0) ** m * np.exp(exponent)
    return coupling


def reflected(
    centres: ComplexArray,
    radii: RealArray,
    stack: Stack,
    medium: int,
    gamma2: ComplexArray,
    rim: Harmonics,
) -> ComplexArray:
    """The coupling by plane waves that return from above and below:

        G[i, m, j, n] = I_m(γR_i)/K_n(γR_j) · Σ_routes ∫ q^(±m) (−q)^(±n) F e^(jλx) dλ/2,
        F = r e^(−uℓ) / (u (1 − r_top r_bottom e^(−2ut))).

    λ runs over the real line, u² = λ² + γ², q = j(λ + u)/γ and x = x_i − x_j. A route has the
    reflection r and the length ℓ, in the cables' `medium` of thickness t. Harmonic n leaves upward
    as (−q)ⁿ and downward as (−q)⁻ⁿ. A wave going down holds harmonic m as qᵐ, and one going up as
    q⁻ᵐ. `gamma2` is γ²[layer] in 1/m².
    """
    above = centres.imag - stack.top[medium]
    below = stack.bottom[medium] - centres.imag
    # Medium 0 is the air, and `gamma2` lists the soil's layers only.
    gamma = np.sqrt(gamma2[medium - 1])
    order = min(rim.order, _highest_reflected(np.minimum(above, below), radii, gamma))
    cables = _Cables(medium, gamma, above, below, rim, order)

    receiver, source = np.triu_indices(len(centres))
    x = (centres[receiver] - centres[source]).real
    shortest_route = np.minimum(above[receiver] + above[source], below[receiver] + below[source])
    gamma2_by_pair = np.tile(gamma2, (len(x), 1))
    # The distance to the image in the surface sets the longest wave that matters.
    to_image = np.abs(x) + (centres[receiver] + centres[source]).imag
    least_wavenumber = stack.smallest_scale(gamma2_by_pair, to_image)

    blocks = np.zeros((len(x), 2 * order + 1, 2 * order + 1), complex)
    for path in paths(gamma2_by_pair, np.abs(x), shortest_route, least_wavenumber, power=2 * order):
        rows = path.rows
        waves = stack.waves(path.nodes, gamma2_by_pair[rows])
        blocks[rows] += _along_path(path, waves, cables, receiver[rows], source[rows], x[rows])

    coupling = _with_reciprocals(blocks, receiver, source, cables)
    faded = (rim.order - order, rim.order - order)
    return np.pad(coupling, [(0, 0), faded, (0, 0), faded])


@dataclass(frozen=True)
class _Cables:
    """The cables in their medium: how far its top and bottom are, in m, and the harmonics kept."""

    medium: int
    gamma: complex
    above: RealArray
    below: RealArray
    rim: Harmonics
    order: int

    @property
    def harmonics(self) -> IndexArray:
        return np.arange(-self.order, self.order + 1)


@dataclass(frozen=True)
class _Route:
    """One way from a source to a receiver: its reflection [pair, node] and length [pair] in m."""

    reflection: ComplexArray | float
    length: RealArray
    leaves_upward: bool
    arrives_from_above: bool

    def oriented(self, block: ComplexArray) -> ComplexArray:
        """This route's block [pair, m, n], from that of one that leaves up and comes from above."""
        if not self.arrives_from_above:
            block = np.flip(block, axis=1)
        if not self.leaves_upward:
            block = np.flip(block, axis=2)
        return block


def _highest_reflected(clearance: RealArray, radii: RealArray, gamma: complex) -> int:
    """Harmonic n of an image at the distance 2h fades as (R/2h)ⁿ, once n is past |γR|."""
    fading = np.log(2 * clearance / radii)
    return int((_FADED / fading + 2 * abs(gamma) * radii).max()) + 1


def _along_path(
    path: Path,
    waves: Waves,
    cables: _Cables,
    receiver: IndexArray,
    source: IndexArray,
    x: RealArray,
) -> ComplexArray:
    """One piece of the integral of `reflected`, as [pair, m, n]."""
    medium, rim = cables.medium, cables.rim
    u = waves.u[medium]
    q = 1j * (path.nodes + u) / cables.gamma
    # `i_ratio[n]` is Iₙ₊₁/Iₙ, and `k_ratio[n]` is Kₙ₊₁/Kₙ.
    arriving = _powers(q, rim.i_ratio[receiver, : cables.order])
    leaving = _powers(-q, 1 / rim.k_ratio[source, : cables.order]).transpose(0, 2, 1)
    # The powers hold I_m/I₀ and K₀/K_n. The rest, I₀/K₀, joins the exponent against overflow.
    log_scale = (rim.log_i[receiver, 0] - rim.log_k[source, 0])[:, None]

    top = waves.reflections(medium, downward=False)[medium]
    bottom = waves.reflections(medium, downward=True)[medium]
    common = 1 / (u * (1 - top * bottom * waves.crossing[medium] ** 2))

    # The path was laid for |x|, so its two exponentials change places where x is negative.
    rightward = x[:, None] >= 0
    at_positive = np.where(rightward, path.plus, path.minus)
    at_negative = np.where(rightward, path.minus, path.plus)
    n = cables.harmonics
    parity = (-1.0) ** (n + n[:, None])

    total = np.zeros((len(x), len(n), len(n)), complex)
    for route in _routes(waves, cables, top, bottom, receiver, source):
        kernel = common * route.reflection * np.exp(log_scale - u * route.length[:, None])
        if at_positive.any():
            block = (arriving * (kernel * at_positive)[:, None]) @ leaving
            total += route.oriented(block)
        if at_negative.any():
            block = (arriving * (kernel * at_negative)[:, None]) @ leaving
            # At −λ, q becomes −1/q: both orders change sign, and (−1)^(m+n) comes out.
            total += parity * np.flip(route.oriented(block), axis=(1, 2))
    return total


def _routes(
    waves: Waves,
    cables: _Cables,
    top: ComplexArray | float,
    bottom: ComplexArray | float,
    receiver: IndexArray,
    source: IndexArray,
) -> list[_Route]:
    """The route by the top and, where the medium has a bottom, those by the bottom and by both."""
    above, below = cables.above, cables.below
    by_top = _Route(
        top, above[source] + above[receiver], leaves_upward=True, arrives_from_above=True
    )
    if np.isinf(waves.stack.bottom[cables.medium]):
        return [by_top]
    # `both` holds the crossing of the medium, e^(−ut), so a length counts only the two end legs.
    both = top * bottom * waves.crossing[cables.medium]
    by_bottom = _Route(
        bottom, below[source] + below[receiver], leaves_upward=False, arrives_from_above=False
    )
    bottom_then_top = _Route(
        both, below[source] + above[receiver], leaves_upward=False, arrives_from_above=True
    )
    top_then_bottom = _Route(
        both, above[source] + below[receiver], leaves_upward=True, arrives_from_above=False
    )
    return [by_top, by_bottom, bottom_then_top, top_then_bottom]


def _powers(base: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    """baseⁿ times the product of the first |n| ratios, as [pair, n, node] for n = −N … N."""
    positive = np.cumprod(ratios[:, :, None] * base[:, None], axis=1)
    negative = np.cumprod(ratios[:, :, None] * (1 / base)[:, None], axis=1)
    zeroth = np.ones_like(base)[:, None]
    return np.concatenate([np.flip(negative, axis=1), zeroth, positive], axis=1)


def _with_reciprocals(
    blocks: ComplexArray, receiver: IndexArray, source: IndexArray, cables: _Cables
) -> ComplexArray:
    """The whole G, from its blocks [pair, m, n] on and above the diagonal. By reciprocity,

    G[j, m, i, n] / P[j, m] = G[i, −n, j, −m] / P[i, n],   P[i, n] = I_n(γR_i) K_n(γR_i).
    """
    count = len(cables.above)
    n = cables.harmonics
    product = np.exp(cables.rim.log_i + cables.rim.log_k)[:, np.abs(n)]
    swapped = np.flip(blocks, axis=(1, 2)).transpose(0, 2, 1)
    coupling = np.empty((count, len(n), count, len(n)), complex)
    coupling[source, :, receiver] = swapped * product[source, :, None] / product[receiver, None, :]
    coupling[receiver, :, source] = blocks
    return coupling
