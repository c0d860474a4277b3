"""Modified Bessel functions of every order up to some N, as ratios that never overflow."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ive, kve

from earthreturn.model.arrays import Array

# Below |z| = 1 the backward recurrence forgets a rough start within this many orders.
_RUN_IN = 8


def k_ratios(z: Array, order: int) -> Array:
    """K_(n+1)(z) / K_n(z) for n = 0 … order, as [..., n]."""
    ratios = [kve(1, z) / kve(0, z)]
    for n in range(1, order + 1):
        ratios.append(1 / ratios[-1] + 2 * n / z)
    return np.stack(ratios, axis=-1)


def _i_ratios(z: Array, order: int) -> Array:
    top, small = order + _RUN_IN, np.abs(z) < 1
    safe = np.where(small, 1, z)
    ratios = [np.where(small, z / (2 * top + 2), ive(top + 1, safe) / ive(top, safe))]
    for n in range(top, 0, -1):
        ratios.append(1 / (2 * n / z + ratios[-1]))
    return np.stack(ratios[: _RUN_IN - 1 : -1], axis=-1)


def _logarithms(first: Array, ratios: Array) -> Array:
    return np.cumsum(np.concatenate([first[..., None], np.log(ratios[..., :-1])], axis=-1), axis=-1)


def log_k(z: Array, ratios: Array) -> Array:
    """ln K_n(z) as [..., n], from `k_ratios`."""
    return _logarithms(np.log(kve(0, z)) - z, ratios)


@dataclass(frozen=True)
class Harmonics:
    """For I_n(z) and K_n(z), as [..., n]: the next order's ratio, the log, and z·f′/f."""

    i_ratio: Array
    k_ratio: Array
    log_i: Array
    log_k: Array
    i_slope: Array
    k_slope: Array

    @classmethod
    def at(cls, z: Array, order: int) -> "Harmonics":
        """Orders 0 … `order`, for Re z ≥ 0."""
        i, k, n = _i_ratios(z, order), k_ratios(z, order), np.arange(order + 1)
        log_i = _logarithms(np.log(ive(0, z)) + z.real, i)
        return cls(i, k, log_i, log_k(z, k), n + z[..., None] * i, n - z[..., None] * k)
