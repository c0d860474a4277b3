"""Round cables in the soil or the air, by multiple scattering.

Around each cable, A is a sum of harmonics that arrive, a, and that leave, b (`coupling`). The soil
gives a = G·b, and each cable's T-matrix gives b from a and from its currents.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from earthreturn.cables.integral.bessel import Harmonics
from earthreturn.cables.integral.layered import Stack
from earthreturn.cables.multipole.coupling import direct, reflected
from earthreturn.cables.multipole.scattering import Disc, Scatterers
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.model.soil import Soil

# The dense system stays under 600 MB.
MOST_UNKNOWNS = 6_500
# The air gets this share of the soil's least γ, so that the same harmonics serve in it. That
# changes Z by about the same share.
_FAINT = 1e-13


def _in_soil(disc: Disc, of_i: ComplexArray, of_k: ComplexArray) -> Disc:
    """The disc on the soil's harmonics a and b, whose r·f′/f [n] are given, in place of u and v.

    At the surface A = a + b = u + v, and r·∂A/∂r = |m|·(u − v). For m = 0 they are u and −v.
    """
    m, cable = np.abs(disc.m[0]), disc.matrix[0]
    derivatives = np.array([of_i[m], of_k[m]])
    relative = derivatives / np.maximum(m, 1)
    u_of_a, u_of_b = np.where(m == 0, 1, (1 + relative) / 2)
    v_of_a, v_of_b = np.where(m == 0, -derivatives, (1 - relative) / 2)

    # The disc's outputs [v, U], from the new inputs [a, i] and from b.
    from_inputs = cable * np.r_[u_of_a, np.ones(disc.paths)]
    from_b = cable[:, : disc.size] * u_of_b
    # Its v must also be v_of_a·a + v_of_b·b, which gives b.
    v, voltages = slice(disc.size), slice(disc.size, None)
    sources = from_inputs[v] - v_of_a[:, None] * np.eye(disc.size, len(cable))
    b = np.linalg.solve(np.diag(v_of_b) - from_b[v], sources)
    return replace(disc, matrix=np.vstack([b, from_inputs[voltages] + from_b[voltages] @ b])[None])


class Exterior:
    """The soil around circles at one complex frequency s, on the harmonics up to `order`.

    `mu_r` is that of the medium around each circle.
    """

    def __init__(
        self,
        centres: ComplexArray,
        radii: RealArray,
        soil: Soil,
        stack: Stack,
        s: complex,
        order: int,
    ) -> None:
        media = soil.layer_at(centres.imag) + 1
        in_soil = soil.gamma_squared(np.array(s))
        in_air = 0j
        if (media == 0).any():
            extent = np.abs(centres - centres.real.mean()).max()
            in_air = 1j * (_FAINT * min(np.sqrt(np.abs(in_soil).min()), 1 / extent)) ** 2
        gamma2 = np.r_[in_air, in_soil]
        gamma = np.sqrt(gamma2)[media]
        self.mu_r: Array = stack.mu_r[media]
        self._bessel = Harmonics.at(gamma * radii, order)
        self._coupling = direct(centres, media, gamma, self._bessel)
        self._coupling += reflected(centres, radii, stack, media, gamma2, self._bessel)

    def around(self, discs: Sequence[Disc]) -> ComplexArray:
        """U/i as [path, path], with these discs in the circles. They may have fewer harmonics."""
        bessel, highest = self._bessel, discs[0].size // 2
        by_kind: dict[tuple[int, complex], Disc] = {}
        cables = []
        for index, disc in enumerate(discs):
            of_i, of_k = bessel.i_log_derivative[index], bessel.k_log_derivative[index]
            kind = (id(disc), of_k[0])
            if kind not in by_kind:
                by_kind[kind] = _in_soil(disc, of_i, of_k)
            cables.append(by_kind[kind])
        kept = slice(bessel.order - highest, bessel.order + highest + 1)
        translation = self._coupling[:, kept, :, kept].reshape(len(discs) * discs[0].size, -1)
        return Scatterers(cables).coupled(translation)
