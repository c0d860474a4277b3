"""How the rings of a cable answer each harmonic of a field from outside."""

import numpy as np

from earthreturn.model.arrays import ComplexArray
from earthreturn.model.cables import Design
from earthreturn.model.conventions import MU_0
from earthreturn.multipole.bessel import Harmonics


def rim_stiffness(design: Design, s: ComplexArray, order: int) -> ComplexArray:
    """r·(∂A/∂r)/(μr·A) at the cable's surface, as [frequency, n] for n = 0 … order; 0 for n = 0.

    In each ring harmonic n is a rising solution, I_n(mr) or rⁿ, plus an echo of the falling one,
    K_n(mr) or r⁻ⁿ, with m² = sμσ. The stiffness S is continuous, so that of the rings within sets
    the echo e. With the slopes p and q, which are r·f′/f of the rising and the falling solution,

        e = fading · (p_in − μr·S_in) / (μr·S_in − q_in),   S_out = (p_out + e·q_out) / (μr(1 + e)).

    `fading` is how much the falling solution shrinks against the rising one across the ring.
    """
    n = np.arange(1, order + 1)
    stiffness = np.zeros((len(s), order), complex)
    for ring, inner, sigma in zip(
        design.rings, design.inner_radii, design.conductivities, strict=True
    ):
        # The slopes are [inner or outer radius, …].
        if sigma:
            m = np.sqrt(s * MU_0 * ring.mu_r * sigma)
            # A solid ring has no echo, so any radius may stand for its inner one.
            radii = np.array([inner or ring.radius, ring.radius])
            bessel = Harmonics.at(radii[:, None] * m, order)
            rising = bessel.i_slope[..., 1:]
            falling = bessel.k_slope[..., 1:]
            log_ratio = (bessel.log_k - bessel.log_i)[..., 1:]
            fading = np.exp(log_ratio[1] - log_ratio[0]) if inner else 0.0
        else:
            rising = np.array([n, n])
            falling = -rising
            fading = (inner / ring.radius) ** (2 * n)
        inner_slope = ring.mu_r * stiffness
        echo = fading * (rising[0] - inner_slope) / (inner_slope - falling[0])
        stiffness = (rising[1] + echo * falling[1]) / (ring.mu_r * (1 + echo))
    return np.pad(stiffness, [(0, 0), (1, 0)])
