"""The translation matrix: how outgoing harmonics reach each cable, directly and by reflection.

Around a cable, A = Σ [a_n I_n(γr)/I_n(γR) + b_n K_n(γr)/K_n(γR)] e^(jnθ), with θ measured from
x toward depth. `direct` and `reflected` give a = G·b as G[receiver, m, source, n], for m and n
from −N to N. G has no unit. Centres are x + j·depth in m, and `bessel` holds the Bessel functions
of γR as [cable, n].
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.bessel import Harmonics, k_ratios, log_k
from earthreturn.cables.integral.contour import Path, paths
from earthreturn.cables.integral.layered import Stack, TransmissionLine
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray

# Reflected harmonics below e⁻²⁶ = 5e-12 are left out.
_FADED = 26.0
# At a contact they hardly fade, and none are left out.
_LEAST_RATIO = 1.01
# Lengths in m that agree to so many decimals differ only by rounding.
_SAME_DECIMALS = 12


def direct(
    centres: ComplexArray, media: IndexArray, gamma: ComplexArray, bessel: Harmonics
) -> ComplexArray:
    """The coupling within each of the cables' `media`, with its γ, by Graf's addition theorem:

        G[i, m, j, n] = (−1)ᵐ K_(n−m)(γd) e^(j(n−m)α) I_m(γR_i) / K_n(γR_j),

    where d·e^(jα) leads from the source j to the receiver i. The factors may overflow where their
    product does not, so their logarithms are added.
    """
    count = len(centres)
    n = np.arange(-bessel.order, bessel.order + 1)
    m = n[:, None]
    receiver, source = np.nonzero((media[:, None] == media) & ~np.eye(count, dtype=bool))
    offset = centres[receiver] - centres[source]
    z = gamma[source] * np.abs(offset)

    exponent = log_k(z, k_ratios(z, 2 * bessel.order))[:, np.abs(n - m)]
    exponent += 1j * np.angle(offset)[:, None, None] * (n - m)
    exponent += bessel.log_i[receiver][:, np.abs(m)] - bessel.log_k[source][:, None, np.abs(n)]

    coupling = np.zeros((count, len(n), count, len(n)), complex)
    coupling[receiver, :, source] = (-1.0) ** m * np.exp(exponent)
    return coupling


def reflected(
    centres: ComplexArray,
    radii: RealArray,
    stack: Stack,
    media: IndexArray,
    gamma2: ComplexArray,
    bessel: Harmonics,
) -> ComplexArray:
    """The coupling by plane waves that return from above and below, or pass into another medium:

        G[i, m, j, n] = I_m(γR_i)/K_n(γR_j) · Σ_routes ∫ q_i^(±m) (−q_j)^(±n) F e^(jλx) dλ/2,
        F = r e^(−u_j·ℓ_j − u_i·ℓ_i) / (u_j (1 − r_top r_bottom e^(−2u_j·t))).

    λ runs over the real line, u² = λ² + γ² and q = j(λ + u)/γ in each cable's own medium, and
    x = x_i − x_j. A route has the factor r, and the lengths ℓ from each cable to a face of its
    medium; the source's has the thickness t. Harmonic n leaves upward as (−q)ⁿ and downward as
    (−q)⁻ⁿ. A wave going down holds harmonic m as qᵐ, and one going up as q⁻ᵐ. `gamma2` is γ² in
    1/m² for each medium, from the air down.
    """
    gamma = np.sqrt(gamma2)[media]
    above, below = centres.imag - stack.top[media], stack.bottom[media] - centres.imag
    in_other_media = np.where(media[:, None] != media, np.abs(centres[:, None] - centres), np.inf)
    nearest = np.minimum(2 * np.minimum(above, below), in_other_media.min(axis=1))
    order = min(bessel.order, _highest_reflected(nearest, radii, gamma))
    cables = _Cables(media, gamma, above, below, bessel, order)

    # Each pair once, with its source in the upper medium.
    first, second = np.triu_indices(len(centres))
    is_turned = media[second] > media[first]
    receiver, source = np.where(is_turned, [second, first], [first, second])
    x = (centres[receiver] - centres[source]).real
    shortest = np.minimum(above[receiver] + above[source], below[receiver] + below[source])
    across = media[receiver] != media[source]
    shortest[across] = (centres[receiver] - centres[source]).imag[across]
    in_soil = np.tile(gamma2[1:], (len(x), 1))
    # The distance to the image in the surface sets the longest wave that matters.
    to_image = np.abs(x) + np.abs(centres[receiver].imag) + np.abs(centres[source].imag)
    least = stack.smallest_scale(in_soil, to_image)
    least[media[source] == 0] = np.minimum(least, np.sqrt(abs(gamma2[0])))[media[source] == 0]

    blocks = np.zeros((len(x), 2 * order + 1, 2 * order + 1), complex)
    # In a formation many pairs are alike, and only one of each is integrated.
    sizes = np.c_[centres.imag, radii]
    shapes = np.c_[x, sizes[source], sizes[receiver]].round(_SAME_DECIMALS)
    _, distinct, same_as = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    kinds = (media[source] * len(gamma2) + media[receiver])[distinct]
    for alike in (distinct[kinds == kind] for kind in np.unique(kinds)):
        lengths = (np.abs(x[alike]), shortest[alike], least[alike])
        for path in paths(in_soil[alike], *lengths, power=2 * order):
            rows = alike[path.rows]
            line = stack.transmission_line(path.nodes, in_soil[rows], in_air=gamma2[0])
            blocks[rows] += _along_path(path, line, cables, receiver[rows], source[rows], x[rows])

    blocks = blocks[distinct[same_as.ravel()]]
    coupling = _with_reciprocals(blocks, receiver, source, cables, stack.mu_r[media])
    faded = (bessel.order - order, bessel.order - order)
    return np.pad(coupling, [(0, 0), faded, (0, 0), faded])


@dataclass(frozen=True)
class _Cables:
    """Each cable's medium and γ, how far its top and bottom are in m, and the harmonics kept."""

    media: IndexArray
    gamma: ComplexArray
    above: RealArray
    below: RealArray
    bessel: Harmonics
    order: int

    @property
    def harmonics(self) -> IndexArray:
        return np.arange(-self.order, self.order + 1)


@dataclass(frozen=True)
class _RayPath:
    """One way from a source to a receiver, with its factor r [pair, node]."""

    factor: Array | float
    leaves_upward: bool
    arrives_from_above: bool

    def oriented(self, block: ComplexArray) -> ComplexArray:
        """This route's block [pair, m, n], from that of one that leaves up and comes from above."""
        if not self.arrives_from_above:
            block = np.flip(block, axis=1)
        if not self.leaves_upward:
            block = np.flip(block, axis=2)
        return block


def _highest_reflected(distance: RealArray, radii: RealArray, gamma: ComplexArray) -> int:
    """Harmonic n of an image at the distance d fades as (R/(d − R))ⁿ, once n is past |γR|."""
    fading = np.log((distance / radii - 1).clip(_LEAST_RATIO))
    return int((_FADED / fading + 2 * np.abs(gamma) * radii).max()) + 1


def _along_path(
    path: Path,
    line: TransmissionLine,
    cables: _Cables,
    receiver: IndexArray,
    source: IndexArray,
    x: RealArray,
) -> ComplexArray:
    """One piece of the integral of `reflected`, as [pair, m, n], for pairs in the same media."""
    upper, lower, bessel = cables.media[source[0]], cables.media[receiver[0]], cables.bessel
    u_source, u_receiver = line.u[upper], line.u[lower]
    q_source = 1j * (path.nodes + u_source) / cables.gamma[source[0]]
    q_receiver = 1j * (path.nodes + u_receiver) / cables.gamma[receiver[0]]
    # `i_ratio[n]` is Iₙ₊₁/Iₙ, and `k_ratio[n]` is Kₙ₊₁/Kₙ.
    arriving = _powers(q_receiver, bessel.i_ratio[receiver, : cables.order])
    leaving = _powers(-q_source, 1 / bessel.k_ratio[source, : cables.order]).transpose(0, 2, 1)
    # The powers hold I_m/I₀ and K₀/K_n. The rest, I₀/K₀, joins the exponent against overflow.
    log_scale = (bessel.log_i[receiver, 0] - bessel.log_k[source, 0])[:, None]

    top = line.reflections(upper, downward=False)[upper]
    bottoms = line.reflections(upper, downward=True)
    common = 1 / (u_source * (1 - top * bottoms[upper] * line.crossing[upper] ** 2))

    # The path was laid for |x|, so its two exponentials change places where x is negative.
    rightward = x[:, None] >= 0
    at_positive = np.where(rightward, path.plus, path.minus)
    at_negative = np.where(rightward, path.minus, path.plus)
    n = cables.harmonics
    parity = (-1.0) ** (n + n[:, None])

    total = np.zeros((len(x), len(n), len(n)), complex)
    for route in _routes(line, upper, lower, top, bottoms):
        from_source = (cables.above if route.leaves_upward else cables.below)[source, None]
        to_receiver = (cables.above if route.arrives_from_above else cables.below)[receiver, None]
        # An endless medium has no face on that side.
        if np.isinf(from_source[0] + to_receiver[0]):
            continue
        fall = np.exp(log_scale - u_source * from_source - u_receiver * to_receiver)
        kernel = common * route.factor * fall
        if at_positive.any():
            block = (arriving * (kernel * at_positive)[:, None]) @ leaving
            total += route.oriented(block)
        if at_negative.any():
            block = (arriving * (kernel * at_negative)[:, None]) @ leaving
            # At −λ, q becomes −1/q: both orders change sign, and (−1)^(m+n) comes out.
            total += parity * np.flip(route.oriented(block), axis=(1, 2))
    return total


def _routes(
    line: TransmissionLine,
    upper: int,
    lower: int,
    top: ComplexArray | float,
    bottoms: dict[int, ComplexArray | float],
) -> list[_RayPath]:
    """The four routes from a source in `upper` to a receiver in `lower`.

    A factor holds each whole crossing of a medium, e^(−ut), so the lengths are the end legs alone.
    """
    if upper == lower:
        both = top * bottoms[upper] * line.crossing[upper]
        return [
            _RayPath(top, leaves_upward=True, arrives_from_above=True),
            _RayPath(bottoms[upper], leaves_upward=False, arrives_from_above=False),
            _RayPath(both, leaves_upward=False, arrives_from_above=True),
            _RayPath(both, leaves_upward=True, arrives_from_above=False),
        ]
    through = line.passage(upper, lower, bottoms)
    by_top, by_bottom = top * line.crossing[upper], bottoms[lower] * line.crossing[lower]
    return [
        _RayPath(through, leaves_upward=False, arrives_from_above=True),
        _RayPath(through * by_top, leaves_upward=True, arrives_from_above=True),
        _RayPath(through * by_bottom, leaves_upward=False, arrives_from_above=False),
        _RayPath(through * by_top * by_bottom, leaves_upward=True, arrives_from_above=False),
    ]


def _powers(base: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    """baseⁿ times the product of the first |n| ratios, as [pair, n, node] for n = −N … N."""
    positive = np.cumprod(ratios[:, :, None] * base[:, None], axis=1)
    negative = np.cumprod(ratios[:, :, None] * (1 / base)[:, None], axis=1)
    zeroth = np.ones_like(base)[:, None]
    return np.concatenate([np.flip(negative, axis=1), zeroth, positive], axis=1)


def _with_reciprocals(
    blocks: ComplexArray,
    receiver: IndexArray,
    source: IndexArray,
    cables: _Cables,
    mu_r: ComplexArray,
) -> ComplexArray:
    """The whole G, from its blocks [pair, m, n] for each pair once. By reciprocity,

    G[j, m, i, n] / P[j, m] = G[i, −n, j, −m] / P[i, n],   P[i, n] = μ_i I_n(γR_i) K_n(γR_i).
    """
    count = len(cables.above)
    n = cables.harmonics
    product = mu_r[:, None] * np.exp(cables.bessel.log_i + cables.bessel.log_k)[:, np.abs(n)]
    swapped = np.flip(blocks, axis=(1, 2)).transpose(0, 2, 1)
    coupling = np.empty((count, len(n), count, len(n)), complex)
    coupling[source, :, receiver] = swapped * product[source, :, None] / product[receiver, None, :]
    coupling[receiver, :, source] = blocks
    return coupling
