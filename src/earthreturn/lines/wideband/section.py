"""What is fitted: the characteristic admittance Yc and the propagation H of a section.

With √(YZ) acting on currents, H = exp(−l·√(YZ)) and Yc = √(YZ)⁻¹·Y.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.lines.waves import modes, propagation

_DEGREE = 7
# A conductor whose Y at the lowest frequency is this many times the least leaks to the earth.
_LEAKY = 1e3
# Data that are not passive may make a wave grow. This many nepers show that, and do not overflow.
_MOST_GAIN = 10.0


@dataclass(frozen=True)
class Samples:
    """Yc in S and H as [frequency, i, j], at angular frequencies `omega`, with their scales.

    Each scale is [frequency, conductor]. `admittance` is the mean size of Yc's modes, and `room`
    the least size of those of 1 − H, on which the terminals' admittance and the losses depend.
    """

    omega: RealArray
    yc: ComplexArray
    h: ComplexArray
    admittance: RealArray
    least_admittance: RealArray
    room: RealArray

    @property
    def yc_weights(self) -> RealArray:
        """What turns an error in Yc [frequency, i, j] into a relative one."""
        return 1 / np.sqrt(self.admittance[:, :, None] * self.admittance[:, None])

    @property
    def h_weights(self) -> RealArray:
        """What makes H [frequency, i, j] act on waves of like power; 1 between like conductors."""
        return np.sqrt(self.admittance[:, None] / self.admittance[:, :, None])

    @property
    def room_weights(self) -> RealArray:
        """What turns an error in H [frequency, i, j] into one relative to the room."""
        return self.h_weights / np.sqrt(self.room[:, :, None] * self.room[:, None])


class LineSection:
    """A uniform section of `length` m, from z and y [frequency, i, j] at ascending `omega` in 1/s.

    With no conductance, Yc and 1 − H would vanish at DC, and the resistance would be 0/0. So each
    capacitance gets a conductance, which equals its susceptance at the angular frequency `leak`.
    """

    def __init__(
        self, omega: RealArray, z: ComplexArray, y: ComplexArray, length: float, leak: float
    ) -> None:
        self.omega, self.length, self.leak = omega, length, leak
        own = np.abs(np.diagonal(y[0]))
        self.is_leaky: Mask = own > _LEAKY * own.min()
        if np.diagonal(y[0]).real.min() > np.abs(np.diagonal(y[0]).imag).max():
            self.is_leaky[:] = True
        # Y grows as ω where it is a capacitance, and hardly at all where metal leaks.
        both = np.stack([z, y / omega[:, None, None]], axis=1)
        self._spline = make_interp_spline(np.log(omega), both, _DEGREE)

    def spread(self, per_decade: float) -> RealArray:
        """Angular frequencies in even ratios, over all the data."""
        low, top = float(self.omega[0]), float(self.omega[-1])
        return np.geomspace(low, top, int(per_decade * np.log10(top / low)))

    def up_to(self, top: float) -> "LineSection":
        """The same without the data above an angular frequency."""
        shorter = copy(self)
        shorter.omega = np.r_[self.omega[self.omega < top], min(top, self.omega[-1])]
        return shorter

    @property
    def kinds(self) -> IndexArray:
        """A label [i, j] that is the same for the entries that share their weights."""
        return 2 * self.is_leaky[:, None] + self.is_leaky.astype(int)

    def matrices(self, omega: RealArray, leaking: bool = True) -> tuple[ComplexArray, ComplexArray]:
        """z in Ω/m and y in S/m, as [frequency, i, j]. Above the data, R, L, G and C stay."""
        known = np.minimum(omega, self.omega[-1])
        z, y_over_omega = self._spline(np.log(known)).transpose(1, 0, 2, 3)
        y = y_over_omega * known[:, None, None]
        z, y = (x.real + 1j * x.imag * (omega / known)[:, None, None] for x in (z, y))
        if leaking:
            y = y + self.leak * y_over_omega * np.outer(~self.is_leaky, ~self.is_leaky) / 1j
        return z, y

    def propagation(self, omega: RealArray) -> ComplexArray:
        """γ·l as [frequency, mode], with each mode followed from one frequency to the next."""
        return self.length * propagation(omega, *self.matrices(omega))

    def at(self, omega: RealArray, leaking: bool = True) -> Samples:
        """Yc and H at these angular frequencies."""
        z, y = self.matrices(omega, leaking)
        gamma, currents = modes(y, z)
        inverse = np.linalg.inv(currents)
        yc = currents / gamma[:, None] @ inverse @ y
        yc = (yc + yc.transpose(0, 2, 1)) / 2
        gamma_l = gamma * self.length
        gamma_l.real = np.maximum(gamma_l.real, -_MOST_GAIN)
        lost = currents * -np.expm1(-gamma_l)[:, None] @ inverse

        # At a resonance the terminals feel an error in H over the loss of one passage. To ask for
        # all of that would take many poles, so its square root is the compromise.
        by_mode = np.minimum(np.abs(gamma_l), np.sqrt(2 * np.abs(gamma_l.real)))
        largest, least, room = np.empty((3, *gamma.shape))
        room[:, ~self.is_leaky] = by_mode.min(axis=1, keepdims=True)
        for alike in (self.is_leaky, ~self.is_leaky):
            largest[:, alike], least[:, alike] = np.hsplit(_extreme_modes(yc, alike), 2)
        room[:, self.is_leaky] = _extreme_modes(lost, self.is_leaky)[:, 1:]
        return Samples(
            omega,
            yc,
            np.eye(len(self.is_leaky)) - lost,
            np.sqrt(largest * least),
            least,
            room.clip(max=1),
        )


def _extreme_modes(matrix: ComplexArray, rows: Mask) -> RealArray:
    """The largest and least singular value of some rows and their columns, as [frequency, 2]."""
    if not rows.any():
        return np.ones((len(matrix), 2))
    return np.linalg.svd(matrix[:, rows][:, :, rows], compute_uv=False)[:, [0, -1]]
