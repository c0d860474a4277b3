"""Round cables in the soil or the air, each with the echoes of the others and of the interfaces.

Around each cable, A is a sum of harmonics that arrive, a, and that leave, b (`coupling`). The soil
gives a = G·b, and each cable gives b = echo·a + drive·i, where i = μ₀I/2π are its currents.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from earthreturn.cables.integral.bessel import Harmonics
from earthreturn.cables.integral.layered import Stack
from earthreturn.cables.multipole.coupling import direct, reflected
from earthreturn.cables.multipole.scattering import Disc
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.model.soil import Soil

# The dense system stays under 600 MB.
MOST_UNKNOWNS = 6_500
# The air gets this share of the soil's least γ, so that the same harmonics serve in it. That
# changes Z by about the same share.
_FAINT = 1e-13


@dataclass(frozen=True)
class _Scatterer:
    """A cable in the soil: b = echo·a + drive·i, and its voltages U = pickup·a + own·i."""

    echo: ComplexArray
    drive: ComplexArray
    pickup: ComplexArray
    own: ComplexArray

    @classmethod
    def of(cls, disc: Disc, i_slope: ComplexArray, k_slope: ComplexArray) -> "_Scatterer":
        """Match the soil's harmonics, with the slopes r·f′/f [n], to the disc's u and v.

        At the rim A = a + b = u + v, with the slope |m|·(u − v). For m = 0, A = u with slope −v.
        """
        m, size = np.abs(disc.m[0]), disc.size
        slopes = np.array([i_slope[m], k_slope[m]])
        relative = slopes / np.maximum(m, 1)
        u_of_a, u_of_b = np.where(m == 0, 1, (1 + relative) / 2)
        v_of_a, v_of_b = np.where(m == 0, -slopes, (1 - relative) / 2)
        matrix = disc.matrix[0]
        reflecting, radiating = matrix[:size, :size], matrix[:size, size:]
        receiving, own = matrix[size:, :size], matrix[size:, size:]

        sources = np.hstack([reflecting * u_of_a - np.diag(v_of_a), radiating])
        leaving = np.linalg.solve(np.diag(v_of_b) - reflecting * u_of_b, sources)
        echo, drive = leaving[:, :size], leaving[:, size:]
        pickup = receiving * u_of_a + (receiving * u_of_b) @ echo
        return cls(echo, drive, pickup, own + (receiving * u_of_b) @ drive)


def _scattered(coupling: ComplexArray, cables: list[_Scatterer]) -> ComplexArray:
    """U/i as [path, path], from G[receiver, m, source, n]: b = (1 − echo·G)⁻¹·drive·i."""
    count, size = coupling.shape[:2]
    echoes = np.array([cable.echo for cable in cables])
    returned = (echoes @ coupling.reshape(count, size, -1)).reshape(count * size, -1)
    drive = block_diag(*(cable.drive for cable in cables))
    leaving = np.linalg.solve(np.eye(count * size) - returned, drive)
    arriving = coupling.reshape(count * size, -1) @ leaving
    pickup = block_diag(*(cable.pickup for cable in cables))
    return pickup @ arriving + block_diag(*(cable.own for cable in cables))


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
        self._rim = Harmonics.at(gamma * radii, order)
        self._coupling = direct(centres, media, gamma, self._rim)
        self._coupling += reflected(centres, radii, stack, media, gamma2, self._rim)

    def around(self, discs: Sequence[Disc]) -> ComplexArray:
        """U/i as [path, path], with these discs in the circles. They may have fewer harmonics."""
        rim, highest = self._rim, discs[0].size // 2
        by_kind: dict[tuple[int, complex], _Scatterer] = {}
        cables = []
        for disc, i_slope, k_slope in zip(discs, rim.i_slope, rim.k_slope, strict=True):
            kind = (id(disc), k_slope[0])
            if kind not in by_kind:
                by_kind[kind] = _Scatterer.of(disc, i_slope, k_slope)
            cables.append(by_kind[kind])
        kept = slice(rim.order - highest, rim.order + highest + 1)
        return _scattered(self._coupling[:, kept, :, kept], cables)
