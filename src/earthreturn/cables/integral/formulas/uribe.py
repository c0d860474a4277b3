"""The algorithm of Uribe, Naredo, Moreno and Guardado (2001)."""

import numpy as np

from earthreturn.cables.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.errors import InputError

# The paper's truncation: u runs to λ/ξ, and at least to 2.
_LAMBDA = 6.0
_LEAST_RANGE = 2.0
# Its N. With 64 steps in each sub-range, Simpson's rule errs far less than the truncation.
_SAMPLES = np.linspace(0, 1, 65)
# The paper's range ends at η = 100. This many zeros is η = 50,000.
_MOST_ZEROS = 100_000
# The tail is only estimated, so it warns a little before the range's error.
_TAIL_ERROR = 0.8 * RANGE_ERROR
# Past this angle of γ in radians, a branch point lies beside u = 1, which equal steps miss.
_WAVE_ANGLE = 1.4


def _sub_ranges(xi: float, eta: float, phase: complex, mu_r: float) -> RealArray:
    """The ends of the sub-ranges: the zeros of the three oscillating factors (18 to 20)."""
    last = max(_LAMBDA / xi, _LEAST_RANGE)
    regular: RealArray = np.empty(0)
    if eta > 0:
        regular = np.arange(np.pi / 2, xi * eta * last, np.pi) / (xi * eta)
    # ξ·G(u) = kπ/2, inverted. The paper has phase = j; a complex frequency turns it.
    g = np.arange(np.pi / 2, xi * np.sqrt(phase).imag, np.pi / 2) / xi
    irregular = np.sqrt(np.maximum((phase.imag / (2 * g)) ** 2 - g**2 - phase.real, 0))
    # The one addition to the paper: a cut at each decade of u. At small ξ its first sub-range is
    # up to 6/ξ long, and N would have to be that large to follow the first factor.
    decades = 10.0 ** np.arange(np.floor(-np.log10(mu_r)), np.log10(last))
    return np.unique(np.r_[0, regular, irregular[irregular < last], decades, last])


def _integral(xi: float, eta: float, phase: complex, mu_r: float) -> tuple[complex, float]:
    """J of one pair by Simpson's rule in each sub-range, and the size of the tail that is cut."""
    ends = _sub_ranges(xi, eta, phase, mu_r)
    lengths = np.diff(ends)
    u = ends[:-1, None] + lengths[:, None] * _SAMPLES
    root = np.sqrt(u**2 + phase)
    envelope = 2 * np.exp(-xi * root) / (mu_r * u + root)
    from scipy.integrate import simpson  # It takes as long to load as NumPy.

    integral = simpson(envelope * np.cos(xi * eta * u), dx=_SAMPLES[1]) @ lengths
    return integral, abs(envelope[-1, -1]) / (xi * np.hypot(1, eta))


def _check_zeros(pairs: Pairs) -> None:
    """Refuse pairs whose cosine has too many zeros before the truncation."""
    last = np.maximum(_LAMBDA / pairs.height, _LEAST_RANGE * np.abs(pairs.gamma))  # In 1/m.
    feasible = (pairs.height > 0) & (last * pairs.x < np.pi * _MOST_ZEROS)
    if not feasible.all():
        raise InputError(
            "the formula 'uribe' cannot treat filaments this far apart for their depth; use 'exact'"
        )


def uribe(pairs: Pairs) -> tuple[ComplexArray, Mask]:
    """Equation 9, with the appendix's first factor where the earth is permeable:

        μr·[K₀(γd) − K₀(γD) + J],   J = ∫₀^∞ 2e^(−ξ√(u² + p)) cos ξηu / (μr·u + √(u² + p)) du,

    where ξ = |γ|H, η = x/H, and the phase p is (γ/|γ|)².
    """
    _check_zeros(pairs)
    size = np.abs(pairs.gamma)
    xi = size * pairs.height
    eta = pairs.x / pairs.height
    phase = (pairs.gamma / size) ** 2
    integral = np.empty(len(size), complex)
    tail = np.empty(len(size))
    for row in range(len(size)):
        integral[row], tail[row] = _integral(xi[row], eta[row], phase[row], pairs.mu_r)
    value = pairs.bessel_terms() + integral
    truncated = tail > _TAIL_ERROR * np.abs(value)
    wave = np.angle(pairs.gamma) > _WAVE_ANGLE
    return pairs.mu_r * value, truncated | wave
