"""The algorithm of Uribe, Naredo, Moreno and Guardado (2001)."""

import numpy as np
from scipy.integrate import simpson

from earthreturn.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError

# The paper's truncation: u runs to λ/ξ, and at least to 2.
_LAMBDA, _LEAST_RANGE = 6.0, 2.0
# Its N. With 64 steps in each sub-range, Simpson's rule errs far less than the truncation.
_SAMPLES = np.linspace(0, 1, 65)
# The paper's range ends at η = 100. This many zeros is η = 50,000.
_MOST_ZEROS = 100_000


def _sub_ranges(xi: float, eta: float, phase: complex, mu_r: float) -> Array:
    """The ends of the sub-ranges: the zeros of the three oscillating factors (18 to 20)."""
    last = max(_LAMBDA / xi, _LEAST_RANGE)
    regular = np.arange(np.pi / 2, xi * eta * last, np.pi) / (xi * eta or 1)
    # ξ·G(u) = kπ/2, inverted. The paper has phase = j; a complex frequency turns it.
    g = np.arange(np.pi / 2, xi * np.sqrt(phase).imag, np.pi / 2) / xi
    irregular = np.sqrt(np.maximum((phase.imag / (2 * g)) ** 2 - g**2 - phase.real, 0))
    # The one addition to the paper: a cut at each decade of u. At small ξ its first sub-range is
    # up to 6/ξ long, and N would have to be that large to follow the first factor.
    decades = 10.0 ** np.arange(np.floor(-np.log10(mu_r)), np.log10(last))
    return np.unique(np.r_[0, regular, irregular[irregular < last], decades, last])


def uribe(pairs: Pairs) -> tuple[Array, Array]:
    """Equation 9, with the appendix's first factor where the earth is permeable."""
    size = np.abs(pairs.gamma)
    if not np.all(
        (pairs.height > 0)
        & (np.maximum(_LAMBDA / pairs.height, 2 * size) * pairs.x < np.pi * _MOST_ZEROS)
    ):
        raise InputError(
            "the formula 'uribe' cannot treat filaments this far apart for their depth; use 'exact'"
        )
    integral, tail = np.empty(len(size), complex), np.empty(len(size))
    rows = zip(size * pairs.height, pairs.x / pairs.height, (pairs.gamma / size) ** 2, strict=True)
    for row, (xi, eta, phase) in enumerate(rows):
        ends = _sub_ranges(xi, eta, phase, pairs.mu_r)
        u = ends[:-1, None] + np.diff(ends)[:, None] * _SAMPLES
        root = np.sqrt(u**2 + phase)
        envelope = 2 * np.exp(-xi * root) / (pairs.mu_r * u + root)
        integral[row] = simpson(envelope * np.cos(xi * eta * u), dx=_SAMPLES[1]) @ np.diff(ends)
        tail[row] = abs(envelope[-1, -1]) / (xi * np.hypot(1, eta))
    value = pairs.bessel_terms() + integral
    # A wave puts a branch point beside u = 1, which equal steps do not follow.
    return pairs.mu_r * value, (tail > 0.8 * RANGE_ERROR * np.abs(value)) | (
        np.angle(pairs.gamma) > 1.4
    )
