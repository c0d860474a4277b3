"""Modified Bessel functions: K₀ and K₁ quickly, and every order up to some N without overflow.

The series are 10.31.1 and 10.31.2 of the NIST Digital Library of Mathematical Functions. Both
recurrences follow from f_(n−1) − f_(n+1) = (2n/z) f_n, for f_n = I_n(z) or (−1)ⁿK_n(z).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import digamma, factorial, ive, kv, kve

from earthreturn.core.arrays import ComplexArray, RealArray

# Below this |z| a power series is several times as fast as SciPy's routine, and as accurate.
SERIES_BELOW = 1.0
# There, these many powers of q = z²/4 reach rounding error.
_k = np.arange(10)
# K₀(z) = Σ b_k qᵏ − ln(z/2)·Σ a_k qᵏ, with these a and b.
_I0_SERIES = 1 / factorial(_k) ** 2
_K0_SERIES = _I0_SERIES * digamma(_k + 1)
# z·K₁(z) − 1 = (z²/2)·[ln(z/2)·Σ a_k qᵏ − Σ b_k qᵏ], with these a and b.
_I1_SERIES = _I0_SERIES / (_k + 1)
_K1_SERIES = _I1_SERIES * (digamma(_k + 1) + digamma(_k + 2)) / 2
# Past this Re z, K(z) is below 1e-300.
_VANISHES = 690
# Far above |z| the backward recurrence forgets a rough start within this many orders.
_RUN_IN = 8
_UNDERFLOW = 1e-250


def power_series(z: ComplexArray, coefficients: RealArray) -> ComplexArray:
    """Σ coefficients[n]·zⁿ by Horner's rule. Working in place halves NumPy's `polyval` time."""
    total = np.zeros_like(z)
    for coefficient in coefficients[::-1]:
        total *= z
        total.real += coefficient
    return total


def _log_of_half(z: ComplexArray) -> ComplexArray:
    """ln(z/2), from real functions, which are several times as fast as the complex one."""
    return np.log(np.abs(z) / 2) + 1j * np.angle(z)


def _k0_by_series(z: ComplexArray) -> ComplexArray:
    q = z * z / 4
    return power_series(q, _K0_SERIES) - _log_of_half(z) * power_series(q, _I0_SERIES)


def k1_less_its_pole(z: ComplexArray) -> ComplexArray:
    """[z·K₁(z) − 1] / z², for |z| below `SERIES_BELOW`."""
    q = z * z / 4
    return (_log_of_half(z) * power_series(q, _I1_SERIES) - power_series(q, _K1_SERIES)) / 2


def bessel_k(order: int, z: ComplexArray) -> ComplexArray:
    """K(z) for Re z ≥ 0, with an exact 0 where it underflows."""
    value = np.zeros(z.shape, complex)
    left = z.real < _VANISHES
    if order == 0:
        small = np.abs(z) < SERIES_BELOW
        value[small] = _k0_by_series(z[small])
        left &= ~small
    value[left] = kv(order, z[left])
    return value


def k_ratios(z: ComplexArray, order: int) -> ComplexArray:
    """K_(n+1)(z) / K_n(z) for n = 0 … order, as [..., n]. The recurrence is stable upward."""
    ratios = [kve(1, z) / kve(0, z)]
    for n in range(1, order + 1):
        ratios.append(1 / ratios[-1] + 2 * n / z)
    return np.stack(ratios, axis=-1)


def _i_ratios(z: ComplexArray, order: int) -> ComplexArray:
    """I_(n+1)(z) / I_n(z) for n = 0 … order, as [..., n]. Miller's backward recurrence."""
    top = order + _RUN_IN
    last, beyond = ive(top, z), ive(top + 1, z)
    # Far above |z| the functions underflow, and the ratio's limit for high orders stands in.
    underflows = np.abs(beyond) < _UNDERFLOW
    limit = z / (top + 1 + np.sqrt((top + 1) ** 2 + z**2))
    ratios = [np.where(underflows, limit, beyond / np.where(underflows, 1, last))]
    for n in range(top, 0, -1):
        ratios.append(1 / (2 * n / z + ratios[-1]))
    ratios.reverse()
    return np.stack(ratios[: order + 1], axis=-1)


def _logarithms(log_zeroth: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    """ln f_n as [..., n], from ln f₀ and the ratios f_(n+1)/f_n."""
    steps = np.concatenate([log_zeroth[..., None], np.log(ratios[..., :-1])], axis=-1)
    return np.cumsum(steps, axis=-1)


def log_k(z: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    """ln K_n(z) as [..., n], from `k_ratios`."""
    return _logarithms(np.log(kve(0, z)) - z, ratios)


@dataclass(frozen=True)
class Harmonics:
    """For I_n(z) and K_n(z), as [..., n]: the next order's ratio, the log, and z·f′/f."""

    i_ratio: ComplexArray
    k_ratio: ComplexArray
    log_i: ComplexArray
    log_k: ComplexArray
    i_log_derivative: ComplexArray
    k_log_derivative: ComplexArray

    @classmethod
    def at(cls, z: ComplexArray, order: int) -> Self:
        """Orders 0 … `order`, for Re z ≥ 0."""
        n = np.arange(order + 1)
        i_ratio = _i_ratios(z, order)
        k_ratio = k_ratios(z, order)
        return cls(
            i_ratio=i_ratio,
            k_ratio=k_ratio,
            log_i=_logarithms(np.log(ive(0, z)) + z.real, i_ratio),
            log_k=log_k(z, k_ratio),
            i_log_derivative=n + z[..., None] * i_ratio,
            k_log_derivative=n - z[..., None] * k_ratio,
        )

    @property
    def order(self) -> int:
        """The highest n."""
        return self.log_i.shape[-1] - 1
