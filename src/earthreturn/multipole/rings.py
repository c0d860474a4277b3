"""How the rings of a cable answer each harmonic of a field from outside."""

import numpy as np

from earthreturn.model.arrays import Array
from earthreturn.model.cables import Design
from earthreturn.model.conventions import MU_0
from earthreturn.multipole.bessel import Harmonics


def rim_stiffness(design: Design, s: complex, order: int) -> Array:
    """r·(∂A/∂r)/(μr·A) at the cable's surface, for n = 0 … order; 0 for n = 0."""
    n = np.arange(1, order + 1)
    mu_r = np.array([ring.mu_r for ring in design.rings])
    radii = np.array([design.inner_radii, [ring.radius for ring in design.rings]])
    m = np.sqrt(s * MU_0 * mu_r * design.conductivities)
    metal = Harmonics.at(np.where(m * radii == 0, 1, m * radii), order)
    stiffness = np.zeros(order)
    for ring, (inner, outer) in enumerate(radii.T):
        if m[ring]:
            rising, falling = metal.i_slope[:, ring, 1:], metal.k_slope[:, ring, 1:]
            logs = (metal.log_k - metal.log_i)[:, ring, 1:]
            fading = np.exp(logs[1] - logs[0]) if inner else 0
        else:
            rising, falling, fading = (
                np.array([n, n]),
                -np.array([n, n]),
                (inner / outer) ** (2 * n),
            )
        inside = mu_r[ring] * stiffness
        echo = fading * (rising[0] - inside) / (inside - falling[0])
        stiffness = (rising[1] + echo * falling[1]) / (mu_r[ring] * (1 + echo))
    return np.r_[0, stiffness]
