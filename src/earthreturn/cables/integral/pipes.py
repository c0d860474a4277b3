"""Filaments in a round bore: the pipe-type formulas of Brown and Rocamora (1976).

Between the surfaces of the cores i and j, at the places cᵢ and cⱼ in a bore of radius R,

    Z = sμ/2π · [ln(R/d) + Σₙ (eₙ/n) · Re(cᵢ·conj(cⱼ)/R²)ⁿ],

where d is their distance, or the core's radius, and eₙ is how the wall reflects harmonic n. Their
wall is endless. Here it has its real thickness, as in Kane, Ahmad and Auriol (1995).
"""

from collections.abc import Sequence

import numpy as np

from earthreturn.cables.integral.bessel import Harmonics
from earthreturn.core.arrays import Array, ComplexArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Band, Section

# The series ends where its terms have fallen to e⁻²³ = 1e-10.
_FADED = 23.0
# That is reached by a core whose axis is 0.1 % of the bore's radius from the wall.
_MOST_TERMS = 12_000


def _wall_reflection(bands: Sequence[Band], s: ComplexArray, terms: int) -> ComplexArray:
    """eₙ as [frequency, n] for n = 1 … terms, of the bands around the first, in free space.

    The ratio −r·(∂A/∂r)/(μr·A) is continuous, and is followed inward from n outside the cable. In
    each band A is a solution that falls outward, plus a reflected one that rises. Wires are no
    wall: they count as their filling.
    """
    n: Array = np.arange(1, terms + 1)
    ratio: Array = np.tile(n.astype(complex), (len(s), 1))
    for band in reversed(bands[1:]):
        if band.is_closed_metal:
            k = np.sqrt(s * MU_0 * band.mu_r * band.conductivity)
            bessel = Harmonics.at(np.outer([band.inner, band.outer], k), terms)
            rising: Array = bessel.i_log_derivative[..., 1:] / band.mu_r
            falling: Array = -bessel.k_log_derivative[..., 1:] / band.mu_r
            log_contrast = bessel.log_i - bessel.log_k
            there_and_back = np.exp(log_contrast[0] - log_contrast[1])[:, 1:]
        else:
            mu_r = band.filling_mu_r if band.wires else band.mu_r
            rising = falling = np.array([n, n], complex) / complex(mu_r)
            there_and_back = (band.inner / band.outer) ** (2 * n)
        reflected = there_and_back * (falling[1] - ratio) / (rising[1] + ratio)
        ratio = (falling[0] - reflected * rising[0]) / (1 + reflected)
    ratio *= bands[0].mu_r
    return (n - ratio) / (n + ratio)


def bore_impedance(section: Section, s: ComplexArray) -> ComplexArray:
    """Z[frequency, core, core] in Ω/m from the cores' surfaces to the outside of the first band."""
    bore = section.bands[0]
    places = np.array([core.offset for core in section.cores], complex) / bore.outer
    radii = np.array([core.section.radius for core in section.cores]) / bore.outer
    distance = np.abs(places[:, None] - places) + np.diag(radii)
    inductance = np.tile(-np.log(distance) + 0j, (len(s), 1, 1))
    farthest = np.abs(places).max()
    if farthest > 0:
        terms = min(1 + int(_FADED / (-2 * np.log(farthest))), _MOST_TERMS)
        n = np.arange(1, terms + 1)
        products = places[:, None] * places.conj()
        weights = _wall_reflection(section.bands, s, terms) / n
        inductance += np.tensordot(weights, (products ** n[:, None, None]).real, axes=1)
    return s[:, None, None] * MU_0 * bore.mu_r / (2 * np.pi) * inductance
