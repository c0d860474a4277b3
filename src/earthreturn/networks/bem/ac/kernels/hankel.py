"""Sommerfeld's integral (1/2π)∫ K(λ)·J₀(λr)·λ dλ, on one path for all distances r.

The air's branch point and any guided waves lie on the real axis or just under it, so the path runs
above them. Beyond them J₀ is split into the two Hankel functions, and each follows a ray on which
it decays. The kernel itself then need not decay, as it does not between points at one depth.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import hankel1, hankel2, jv

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.networks.bem.ac.kernels.spectra import Media

# A medium carries waves if the phase of its κ exceeds this, in radians. The branch points of the
# others lie more than 35° under the real axis, and so leave room for the lower ray.
_WAVE_PHASE = 0.35
# Guided waves are slower than a medium's own, but by less than this factor.
_SLOWEST = 2.0
# Each ray's angle in radians, and the step of the trapezoidal rule that gives ten digits on it.
_UPPER_RAY, _LOWER_RAY = (0.7, 0.18), (-0.3, 0.08)
# A ray ends where the Hankel function has fallen by e to this power.
_DECAY = 26.0
# The path leaves the origin in this many panels, each this many times as long as the last.
_PANELS, _PANEL_RATIO = 16, 3.0
_NODES, _WEIGHTS = legendre.leggauss(8)


def wavenumber(media: Media) -> float:
    """The largest |γ| in 1/m of the media that carry waves. The air always does."""
    return float(np.abs(media.gamma[np.angle(media.admittivity) > _WAVE_PHASE]).max())


def _head(height: float, length: float) -> tuple[ComplexArray, ComplexArray]:
    """Nodes and weights from the origin up to a height, and then level to `length` + j·height."""
    rising = (1 + 1j) * height * np.r_[0, _PANEL_RATIO ** np.arange(-_PANELS, 1.0)]
    level = 1j * height + np.linspace(height, length, 1 + int(np.ceil(length / height)))
    edges = np.r_[rising, level[1:]]
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _ray(
    ray: tuple[float, float], scale: float, nearest: float
) -> tuple[ComplexArray, ComplexArray]:
    """Nodes and weights along a ray, by the double-exponential rule (Takahasi and Mori 1974).

    The nodes lie at scale·e^(x − e^(−x)), for evenly spaced x.
    """
    angle, step = ray
    x = np.arange(-3.2, np.log(_DECAY / (abs(np.sin(angle)) * nearest * scale)), step)
    nodes = scale * np.exp(x - np.exp(-x) + 1j * angle)
    return nodes, step * nodes * (1 + np.exp(-x))


def transform(media: Media, distances: RealArray) -> tuple[ComplexArray, ComplexArray]:
    """The wavenumbers λ, and the matrix [λ, distance] that takes K(λ) to rising distances in m."""
    # J₀ grows by no more than e at this height.
    height = 1 / distances[-1]
    length = max(_SLOWEST * wavenumber(media), 2 * height)
    parts = [(*_head(height, length), jv, 1.0)]
    for ray, bessel in ((_UPPER_RAY, hankel1), (_LOWER_RAY, hankel2)):
        nodes, weights = _ray(ray, height, distances[0])
        parts.append((length + 1j * height + nodes, weights, bessel, 0.5))

    matrices = []
    for nodes, weights, bessel, share in parts:
        arguments = np.outer(nodes, distances)
        alive = np.abs(arguments.imag) < _DECAY
        values = np.zeros_like(arguments)
        values[alive] = bessel(0, arguments[alive])
        matrices.append(values * (share * weights * nodes / (2 * np.pi))[:, None])
    return np.concatenate([part[0] for part in parts]), np.vstack(matrices)
