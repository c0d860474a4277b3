"""Addition theorems: harmonics about one centre, expanded about another, where nothing conducts.

With w = x + j·depth from the centre of a circle of radius a, harmonic m varies as e^(jmθ):

    incoming   (w/a)^m for m ≥ 0,   and its conjugate for −m;
    outgoing   (a/w̄)^m for m > 0,   and its conjugate for −m;   −ln(|w|/R) for m = 0.

R is the radius of the disc that holds all the circles. Each function takes two arrays of harmonics
that broadcast together, and gives how much of harmonic `to` there is in a unit of harmonic `of`.
All three follow from the binomial series.
"""

import numpy as np
from scipy.special import gammaln

from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray

# A centre that coincides with the disc's is moved by this share of its radius, to keep the logs.
_CENTRED = 1e-200


def _log_binomial(top: IndexArray, bottom: IndexArray) -> RealArray:
    """ln C(top, bottom), or −∞ where that is zero."""
    valid = (bottom >= 0) & (bottom <= top)
    top, bottom = np.where(valid, top, 0), np.where(valid, bottom, 0)
    return np.where(
        valid, gammaln(top + 1) - gammaln(bottom + 1) - gammaln(top - bottom + 1), -np.inf
    )


def inward(
    to: IndexArray, of: IndexArray, centre: complex, radius: float, disc: float
) -> ComplexArray:
    """The disc's incoming harmonic `of`, as incoming harmonics of a circle within it:

    (w/R)^m = Σ_n C(m, n) · (c/R)^(m−n) · (a/R)^n · ((w − c)/a)^n.
    """
    m, n = np.abs(of), np.abs(to)
    log_size = _log_binomial(m, n) + n * np.log(radius / disc)
    log_size = log_size + np.maximum(m - n, 0) * np.log(max(abs(centre) / disc, _CENTRED))
    return np.where(to * of >= 0, np.exp(log_size + 1j * (of - to) * np.angle(centre)), 0)


def outward(
    to: IndexArray, of: IndexArray, centre: complex, radius: float, disc: float
) -> ComplexArray:
    """A circle's outgoing harmonic `of`, as outgoing harmonics of the disc around it.

    By reciprocity this is `inward` transposed, with each harmonic weighted by its energy.
    """
    return inward(of, to, centre, radius, disc).conj() * _energy(of) / _energy(to)


def _energy(m: IndexArray) -> IndexArray:
    """2|m|, or 1 for the logarithm: the flux that a unit of outgoing harmonic sends out."""
    return np.where(m == 0, 1, 2 * np.abs(m))


def across(
    to: IndexArray,
    of: IndexArray,
    offset: Array | complex,
    radii: tuple[float, RealArray | float],
    disc: float,
) -> ComplexArray:
    """One circle's outgoing harmonic `of`, as incoming harmonics of another that lies clear of it.

    `offset` d runs from the source to the receiver, and `radii` are the receiver's a and the
    source's b. Outgoing harmonic n > 0 arrives as harmonics −l, for l ≥ 0:

        (b/(w̄ + d̄))^n = Σ_l C(n + l − 1, l) · (−1)^l · (b/d̄)^n · (a/d̄)^l · (w̄/a)^l.

    The logarithm arrives as ln(R/|d|), and as (−a/|d|)^l/2l in both harmonics ±l.
    """
    arriving, leaving, distance = np.abs(to), np.abs(of), np.abs(offset)
    from_logarithm = -np.log(2 * np.maximum(arriving, 1))
    log_size = np.where(of == 0, from_logarithm, _log_binomial(arriving + leaving - 1, arriving))
    log_size = log_size + arriving * np.log(radii[0] / distance)
    log_size = log_size + leaving * np.log(radii[1] / distance)
    value = np.exp(log_size + 1j * (np.pi * arriving + (of - to) * np.angle(offset)))
    value = np.where(to * of <= 0, value, 0)
    return np.where((to == 0) & (of == 0), np.log(disc / distance), value)
