"""Waves on a uniform line: its modes, its terminal admittance, and its step response.

z in Ω/m and y in S/m are the line's matrices, as [frequency, i, j]. The modes are those of Wedepohl
(1963).
"""

from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from earthreturn.core.arrays import ComplexArray, RealArray

# The transform's period is twice the duration, and what wraps around is damped to this share.
_WRAP = 1e-5


def scattering_matrix(nodal: ComplexArray, reference: float) -> ComplexArray:
    """S = (1 + RY)⁻¹(1 − RY), for the admittances Y[frequency, port, port] and R in Ω."""
    identity = np.eye(nodal.shape[1], dtype=complex)
    return np.linalg.solve(identity + reference * nodal, identity - reference * nodal)


def modes(z: ComplexArray, y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """γ[frequency, mode] in 1/m and the voltages T[frequency, i, mode] of ZY = T·γ²·T⁻¹."""
    squares, vectors = np.linalg.eig(z @ y)
    # The branch cut lies along the negative imaginary axis, away from any passive line's γ².
    return np.sqrt(-1j * squares) * np.sqrt(1j), vectors


def propagation(frequencies: RealArray, z: ComplexArray, y: ComplexArray) -> ComplexArray:
    """γ[frequency, mode] in 1/m. Each mode is followed by its shape, from the fastest down."""
    gamma, vectors = modes(z, y)
    order = np.argsort(frequencies)
    for before, now in pairwise(order):
        overlap = np.linalg.solve(vectors[before], vectors[now])
        # This product is 1 for a mode's own successor, whatever the vectors' scales.
        _, follows = linear_sum_assignment(np.abs(overlap * np.linalg.inv(overlap).T - 1))
        gamma[now] = gamma[now, follows]
        vectors[now] = vectors[now][:, follows]
    return gamma[:, np.argsort(gamma[order[-1]].imag)]


def terminal_admittance(z: ComplexArray, y: ComplexArray, length: float) -> ComplexArray:
    """The nodal matrix in S of a section: the sending end's terminals, then the receiving end's.

    Its blocks are Z⁻¹T·γ coth γℓ·T⁻¹ within an end and −Z⁻¹T·γ csch γℓ·T⁻¹ across. Both are
    written in e^(−γℓ), which cannot overflow.
    """
    gamma, vectors = modes(z, y)
    inverse = np.linalg.inv(vectors)
    decay = np.exp(-gamma * length)
    scale = gamma / -np.expm1(-2 * gamma * length)
    modal_own = scale * (1 + decay**2)
    modal_across = scale * (-2 * decay)
    own = np.linalg.solve(z, vectors * modal_own[:, None] @ inverse)
    across = np.linalg.solve(z, vectors * modal_across[:, None] @ inverse)
    return np.block([[own, across], [across, own]])


def laplace_frequencies(duration: float, samples: int) -> ComplexArray:
    """The complex frequencies s in 1/s from which `to_time` gives that many samples.

    With the period P = 2·duration, s_k = c + 2πj(k + ½)/P, and e^(−cP) is what wraps around.
    """
    return (-np.log(_WRAP) + 2j * np.pi * (np.arange(samples) + 0.5)) / (2 * duration)


def to_time(transform: ComplexArray, duration: float) -> RealArray:
    """Values [time, ...] at even times from 0, by the numerical Laplace transform of Wilcox (1978):

        f(t) = Re Σ w_k F(s_k) e^(s_k·t) / duration,

    where F[k, ...] is the transform at the `laplace_frequencies`, and w is a window.
    """
    samples = len(transform)
    times = np.arange(samples) * duration / samples
    # Hann's window stops the ringing at a front, and spreads the front over four samples.
    window = np.cos(np.pi / 2 * (np.arange(samples) + 0.5) / samples) ** 2
    series = np.fft.ifft(transform.T * window, 2 * samples, norm="forward")[..., :samples]
    # The FFT supplies e^((s_k − s₀)t).
    growth = np.exp(laplace_frequencies(duration, 1) * times)
    return (series * growth).real.T / duration


def driven_voltages(nodal: ComplexArray, resistances: RealArray, driven: int) -> ComplexArray:
    """V[frequency, terminal] for 1 V behind one terminal's resistance; the others go to earth."""
    # V + R·I = E at each terminal, over 1 + R so that both R = 0 and R = ∞ are allowed.
    on_voltage = 1 / (1 + resistances)
    on_current = 1 - on_voltage
    matrix = np.diag(on_voltage) + on_current[:, None] * nodal
    source = np.zeros((len(resistances), 1))
    source[driven] = on_voltage[driven]
    return np.linalg.solve(matrix, source)[..., 0]
