"""How each cable's outgoing harmonics arrive at every cable, directly and by the interfaces.

Around a cable, A = Σ [a_n I_n(γr)/I_n(γR) + b_n K_n(γr)/K_n(γR)] e^(jnθ), with θ measured from
x toward depth. Both functions here give a = G·b as G[receiver, m, source, n], n = −N … N.
"""

import numpy as np

from earthreturn.integral.contour import paths
from earthreturn.integral.layered import Stack, Waves
from earthreturn.model.arrays import Array
from earthreturn.multipole.bessel import Harmonics, k_ratios, log_k

# Reflected harmonics below e⁻²⁶ = 5e-12 are left out.
_FADED = 26.0


def direct(centres: Array, gamma: complex, rim: Harmonics) -> Array:
    """The coupling through endless soil, by Graf's addition theorem."""
    count, order = len(centres), rim.log_i.shape[1] - 1
    n = np.arange(-order, order + 1)
    shift = n - n[:, None]
    to, source = np.nonzero(~np.eye(count, dtype=bool))
    offset = centres[to] - centres[source]
    z = gamma * np.abs(offset)
    exponent = log_k(z, k_ratios(z, 2 * order))[:, np.abs(shift)]
    exponent += 1j * np.angle(offset)[:, None, None] * shift
    exponent += rim.log_i[to][:, np.abs(n), None] - rim.log_k[source][:, None, np.abs(n)]
    coupling = np.zeros((count, len(n), count, len(n)), complex)
    coupling[to, :, source] = (-1.0) ** n[:, None] * np.exp(exponent)
    return coupling


def _powers(base: Array, ratios: Array) -> Array:
    """baseⁿ times the product of the first |n| ratios, as [row, n, node]."""
    up, down = (np.cumprod(ratios[:, :, None] * b[:, None], axis=1) for b in (base, 1 / base))
    return np.concatenate([down[:, ::-1], np.ones_like(base)[:, None], up], axis=1)


def reflected(
    centres: Array, radii: Array, stack: Stack, medium: int, gamma2: Array, rim: Harmonics
) -> Array:
    """The coupling by plane waves that return from above and below.

    With q = j(λ + u)/γ, harmonic n leaves upward as (−q)ⁿ and downward as (−q)⁻ⁿ. A wave going
    down holds harmonic m as qᵐ, and one going up as q⁻ᵐ. At −λ, q becomes −1/q.
    """
    count, full = len(centres), rim.log_i.shape[1] - 1
    above, below = centres.imag - stack.top[medium], stack.bottom[medium] - centres.imag
    # Harmonic n of an image fades as (R/2h)ⁿ, once n is past |γR|.
    fading = np.log(2 * np.minimum(above, below) / radii)
    order = min(
        full, int((_FADED / fading + 2 * np.abs(gamma2[medium - 1]) ** 0.5 * radii).max()) + 1
    )
    n = np.arange(-order, order + 1)
    parity = (-1.0) ** (n + n[:, None])
    to, source = np.triu_indices(count)
    x = (centres[to] - centres[source]).real
    height = np.minimum(above[to] + above[source], below[to] + below[source])
    layers = np.tile(gamma2, (len(x), 1))
    smallest = stack.smallest_scale(layers, np.abs(x) + (centres[to] + centres[source]).imag)
    total = np.zeros((len(x), len(n), len(n)), complex)
    for path in paths(layers, np.abs(x), height, smallest, 2 * order):
        i, j, waves = to[path.rows], source[path.rows], Waves(stack, path.nodes, layers[path.rows])
        u, crossing = waves.u[medium], waves.crossing[medium]
        top, bottom = (waves.reflections(medium, down)[medium] for down in (False, True))
        # Each route: its reflection, its length, and whether it arrives and leaves flipped.
        routes = [(top, above[i] + above[j], 1, 1)]
        if np.isfinite(stack.bottom[medium]):
            both = top * bottom * crossing
            routes += [
                (bottom, below[i] + below[j], -1, -1),
                (both, above[i] + below[j], 1, -1),
                (both, below[i] + above[j], -1, 1),
            ]
        q = 1j * (path.nodes + u) / np.sqrt(gamma2[medium - 1])
        arriving = _powers(q, rim.i_ratio[i, :order])
        leaving = _powers(-q, 1 / rim.k_ratio[j, :order]).transpose(0, 2, 1)
        scale = (rim.log_i[i, 0] - rim.log_k[j, 0])[:, None]
        common = 1 / (u * (1 - top * bottom * crossing**2))
        rightward = x[path.rows, None] >= 0
        forward, backward = (
            np.where(rightward, *pair)
            for pair in ((path.plus, path.minus), (path.minus, path.plus))
        )
        for reflection, length, arrives, leaves in routes:
            kernel = common * reflection * np.exp(scale - u * length[:, None])
            for weight, sign, factor in ((forward, 1, 1), (backward, -1, parity)):
                if weight.any():
                    part = (arriving * (kernel * weight)[:, None]) @ leaving
                    total[path.rows] += factor * part[:, :: sign * arrives, :: sign * leaves]

    coupling = np.empty((count, len(n), count, len(n)), complex)
    # Reciprocity gives the other direction: G over the product I·K at the receiver is symmetric.
    product = np.exp(rim.log_i + rim.log_k)[:, np.abs(n)]
    swapped = total[:, ::-1, ::-1].transpose(0, 2, 1)
    coupling[source, :, to] = swapped * product[source, :, None] / product[to, None, :]
    coupling[to, :, source] = total
    return np.pad(coupling, [(0, 0), (full - order,) * 2] * 2)
