"""Round cables in the soil or the air, by multiple scattering (Twersky 1952).

Around each cable, A is a sum of harmonics that arrive, a, and that leave, b (`coupling`). The soil
gives a = G·b, and each cable gives b = T·a + drive·i, where T is its T-matrix (Waterman 1965) and i
= μ₀I/2π are its currents.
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
    """A cable in the soil: b = T·a + drive·i, and its voltages U = pickup·a + own·i."""

    t_matrix: ComplexArray
    drive: ComplexArray
    pickup: ComplexArray
    own: ComplexArray

    @classmethod
    def of(cls, disc: Disc, of_i: ComplexArray, of_k: ComplexArray) -> "_Scatterer":
        """Match the soil's harmonics, with their r·f′/f [n], to the disc's u and v.

        At the surface A = a + b = u + v, and r·∂A/∂r = |m|·(u − v). For m = 0 they are u and −v.
        """
        m, size = np.abs(disc.m[0]), disc.size
        derivatives = np.array([of_i[m], of_k[m]])
        relative = derivatives / np.maximum(m, 1)
        u_of_a, u_of_b = np.where(m == 0, 1, (1 + relative) / 2)
        v_of_a, v_of_b = np.where(m == 0, -derivatives, (1 - relative) / 2)
        matrix = disc.matrix[0]
        t_of_disc, radiating = matrix[:size, :size], matrix[:size, size:]
        receiving, own = matrix[size:, :size], matrix[size:, size:]

        sources = np.hstack([t_of_disc * u_of_a - np.diag(v_of_a), radiating])
        leaving = np.linalg.solve(np.diag(v_of_b) - t_of_disc * u_of_b, sources)
        t_matrix, drive = leaving[:, :size], leaving[:, size:]
        pickup = receiving * u_of_a + (receiving * u_of_b) @ t_matrix
        return cls(t_matrix, drive, pickup, own + (receiving * u_of_b) @ drive)


def _scattered(coupling: ComplexArray, cables: list[_Scatterer]) -> ComplexArray:
    """U/i as [path, path], from G[receiver, m, source, n]: b = (1 − T·G)⁻¹·drive·i."""
    count, size = coupling.shape[:2]
    t_matrices = np.array([cable.t_matrix for cable in cables])
    returned = (t_matrices @ coupling.reshape(count, size, -1)).reshape(count * size, -1)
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
        self._bessel = Harmonics.at(gamma * radii, order)
        self._coupling = direct(centres, media, gamma, self._bessel)
        self._coupling += reflected(centres, radii, stack, media, gamma2, self._bessel)

    def around(self, discs: Sequence[Disc]) -> ComplexArray:
        """U/i as [path, path], with these discs in the circles. They may have fewer harmonics."""
        bessel, highest = self._bessel, discs[0].size // 2
        by_kind: dict[tuple[int, complex], _Scatterer] = {}
        cables = []
        for disc, of_i, of_k in zip(
            discs, bessel.i_log_derivative, bessel.k_log_derivative, strict=True
        ):
            kind = (id(disc), of_k[0])
            if kind not in by_kind:
                by_kind[kind] = _Scatterer.of(disc, of_i, of_k)
            cables.append(by_kind[kind])
        kept = slice(bessel.order - highest, bessel.order + highest + 1)
        return _scattered(self._coupling[:, kept, :, kept], cables)
