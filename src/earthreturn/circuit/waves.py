"""Waves on a uniform line: its modes, its terminal admittance, and its step response."""

from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from earthreturn.model.arrays import Array

# The transform's period is twice the duration, and what wraps around is damped to this share.
_WRAP = 1e-5


def _modes(z: Array, y: Array) -> tuple[Array, Array]:
    squares, vectors = np.linalg.eig(z @ y)
    # The branch cut lies along the negative imaginary axis, away from any passive line's γ².
    return np.sqrt(-1j * squares) * np.sqrt(1j), vectors


def propagation(frequencies: Array, z: Array, y: Array) -> Array:
    """γ[frequency, mode] in 1/m. Each mode is followed by its shape, from the fastest down."""
    gamma, vectors = _modes(z, y)
    order = np.argsort(frequencies)
    for before, now in pairwise(order):
        overlap = np.linalg.solve(vectors[before], vectors[now])
        # This product is 1 for a mode's own successor, whatever the vectors' scales.
        _, follows = linear_sum_assignment(np.abs(overlap * np.linalg.inv(overlap).T - 1))
        gamma[now], vectors[now] = gamma[now, follows], vectors[now][:, follows]
    return gamma[:, np.argsort(gamma[order[-1]].imag)]


def terminal_admittance(z: Array, y: Array, length: float) -> Array:
    """The nodal matrix in S of a section: the sending end's terminals, then the receiving end's."""
    gamma, vectors = _modes(z, y)
    decay = np.exp(-gamma * length)
    scale, inverse = gamma / -np.expm1(-2 * gamma * length), np.linalg.inv(vectors)
    own, across = (
        np.linalg.solve(z, vectors * (scale * factor)[:, None] @ inverse)
        for factor in (1 + decay**2, -2 * decay)
    )
    return np.block([[own, across], [across, own]])


def laplace_frequencies(duration: float, samples: int) -> Array:
    """The complex frequencies s in 1/s from which `to_time` gives that many samples."""
    return (-np.log(_WRAP) + 2j * np.pi * (np.arange(samples) + 0.5)) / (2 * duration)


def to_time(transform: Array, duration: float) -> Array:
    """Values [time, ...] at even times from 0, by the damped Fourier series of Wilcox (1978)."""
    samples = len(transform)
    times = np.arange(samples) * duration / samples
    # Hann's window stops the ringing at a front, and spreads the front over four samples.
    window = np.cos(np.pi / 2 * (np.arange(samples) + 0.5) / samples) ** 2
    series = np.fft.ifft(transform.T * window, 2 * samples, norm="forward")[..., :samples]
    growth = np.exp(laplace_frequencies(duration, 1) * times)
    return (series * growth).real.T / duration


def driven_voltages(nodal: Array, resistances: Array, driven: int) -> Array:
    """Terminal voltages for 1 V behind one terminal's resistance; the others go to earth."""
    size = len(resistances)
    # V + R·I = E at each terminal, scaled so that both R = 0 and R = ∞ are allowed.
    on_voltage = 1 / (1 + resistances)
    matrix = np.diag(on_voltage) + (1 - on_voltage)[:, None] * nodal
    return np.linalg.solve(matrix, np.eye(size)[:, [driven]] * on_voltage[driven])[..., 0]
