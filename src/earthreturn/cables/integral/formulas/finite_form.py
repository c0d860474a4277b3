"""The algorithms of Uribe-Campos (2013). Each is a way to find the finite form's integral

    Q = ∫₀^φ cos 2θ · e^(−z cos θ) dθ,   z = γD.

docs/reference/formulas.md derives the series, the closed form and the switch between them.
Every array is [pair], and has no unit.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import dawsn

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.cables.integral.homogeneous import closed_terms
from earthreturn.core.arrays import ComplexArray, Mask, RealArray

# Q and its error, from z, φ and the error that Q may have.
Rule = Callable[[ComplexArray, RealArray, RealArray], tuple[ComplexArray, RealArray]]
# What each rule aims at, relative to the terms beside Q.
_TOLERANCE = 1e-6
# Enough terms for any z at which rounding leaves a digit.
_MOST_TERMS = 80
# Fewer than 16 steps can agree by chance.
_FEWEST_HALVINGS = 4
# These two end the work on a wave of very many periods, which then gets a warning.
_MOST_HALVINGS = 18
_MOST_INTERVALS = 2000
# Where it has fallen by e⁻³⁰ = 1e-13, the integrand has died.
_DECAY = 30
# Q has no weight at x = 0 or H = 0. This floor keeps its allowed error finite.
_LEAST_WEIGHT = 1e-9
_EPSILON = float(np.finfo(float).eps)
# Rounding then costs the series what the trapezoid rule is allowed: ε·e^limit = tolerance.
_SWITCH = float(np.log(_TOLERANCE / _EPSILON))
# The closed form is only good to 8/|z|², so the series is kept until it is as poor as that.
_LATE_SWITCH = float(np.log(1e-4 / _EPSILON))


def _integrand(theta: RealArray | float, z: complex) -> ComplexArray:
    return np.cos(2 * theta) * np.exp(-z * np.cos(theta))


def _series(z: ComplexArray, phi: RealArray, _: RealArray) -> tuple[ComplexArray, RealArray]:
    """Q = Σ (−z)ⁿ/n! · (2m_(n+2) − m_n), with the moments m_n = ∫₀^φ cosⁿθ dθ.

    They follow from m_(n+2) = [cosⁿ⁺¹φ sin φ + (n + 1) m_n] / (n + 2). The error is the rounding
    of the terms, and the first one that is left out.
    """
    cos, sin = np.cos(phi), np.sin(phi)
    moment = phi  # m_n
    next_moment = sin  # m_(n+1)
    edge = cos * sin  # cosⁿ⁺¹φ sin φ
    power = np.ones_like(z)  # (−z)ⁿ/n!
    total = np.zeros_like(z)
    size = np.zeros(len(z))
    for n in range(_MOST_TERMS):
        later_moment = (edge + (n + 1) * moment) / (n + 2)
        term = power * (2 * later_moment - moment)
        total += term
        size += np.abs(term)
        power = power * -z / (n + 1)
        edge = edge * cos
        moment, next_moment = next_moment, later_moment
        if np.all(np.abs(power) * moment <= _EPSILON * size):
            break
    return total, 2 * _EPSILON * size + np.abs(power) * moment


def _closed(z: ComplexArray, phi: RealArray, _: RealArray) -> tuple[ComplexArray, RealArray]:
    """Q = ∫ g·e^(−z(1 − v²)) dv, with v² = 1 − cos θ and g = 2 cos 2θ / √(1 + cos θ).

    For large z only the end at φ counts, and g is replaced by its tangent in v² there, which
    leaves Dawson's function.
    """
    cos = np.cos(phi)
    v = np.sqrt(2) * np.sin(phi / 2)
    root = np.sqrt(z)
    g = 2 * (2 * cos**2 - 1) / np.sqrt(1 + cos)
    slope = g / (2 * (1 + cos)) - 8 * cos / np.sqrt(1 + cos)
    # The integrals of the tangent's two terms, over the exponential's value at φ.
    constant = dawsn(root * v) / root
    linear = (v - constant) / (2 * z) - v**2 * constant
    decay = np.exp(-z * cos)
    value = decay * (g * constant + slope * linear)

    next_term = 8 * np.abs(decay * constant / z**2)
    # A wave does not damp the end at θ = 0.
    other_end = 2 * v**4 * np.abs(np.exp(-z) / root)
    return value, next_term + other_end


def _trapezoid(z: complex, phi: float, allowed: float) -> tuple[complex, float]:
    """Q of one pair by the trapezoid rule, whose step is halved until the sum settles."""
    step = phi
    total = _integrand(np.array([0, step]), z).sum() * step / 2
    for halvings in range(1, _MOST_HALVINGS + 1):
        step /= 2
        midpoints = step * np.arange(1, 2**halvings, 2)
        change = step * _integrand(midpoints, z).sum() - total / 2
        total += change
        resolved = halvings >= _FEWEST_HALVINGS and step * abs(z) < 1
        # The error goes as step², so a third of the change is left.
        if resolved and abs(change) <= 3 * allowed:
            break
    return complex(total), float(abs(change))


def _gauss_kronrod(z: complex, phi: float, allowed: float) -> tuple[complex, float]:
    """Q of one pair by the adaptive 15-point Gauss–Kronrod rule."""
    from scipy.integrate import quad_vec  # It takes as long to load as NumPy.

    if not (phi > 0 and allowed > 0):
        return 0j, 0.0
    # A cut where the integrand has died keeps the rule from stepping over its narrow peak.
    cut = np.arccos(min(1, np.cos(phi) + _DECAY / z.real))
    return quad_vec(
        lambda theta: _integrand(theta, z),
        0,
        phi,
        epsabs=allowed,
        epsrel=0,
        points=[cut],
        limit=_MOST_INTERVALS,
        quadrature="gk15",
    )


def _pair_by_pair(quadrature: Callable[[complex, float, float], tuple[complex, float]]) -> Rule:
    """The rule that applies a quadrature to each pair in turn."""

    def rule(z: ComplexArray, phi: RealArray, allowed: RealArray) -> tuple[ComplexArray, RealArray]:
        value = np.empty_like(z)
        error = np.empty(len(z))
        for row in range(len(z)):
            value[row], error[row] = quadrature(z[row], phi[row], allowed[row])
        return value, error

    return rule


def _series_then(other: Rule, limit: float) -> Rule:
    """The series while its terms, of size e^|z|, exceed Q by less than e^limit; then `other`."""

    def rule(z: ComplexArray, phi: RealArray, allowed: RealArray) -> tuple[ComplexArray, RealArray]:
        value = np.empty_like(z)
        error = np.empty(len(z))
        early = np.abs(z) + z.real * np.cos(phi) < limit
        late = ~early
        value[early], error[early] = _series(z[early], phi[early], allowed[early])
        value[late], error[late] = other(z[late], phi[late], allowed[late])
        return value, error

    return rule


def _formula(rule: Rule) -> Callable[[Pairs], tuple[ComplexArray, Mask]]:
    """The finite form of `homogeneous`, Z / (sμ₀/2π) = rest + sin 2φ · Q, with Q by this rule."""

    def evaluate(pairs: Pairs) -> tuple[ComplexArray, Mask]:
        z = pairs.image
        phi = pairs.angle
        rest = pairs.bessel_terms() + 2 * closed_terms(z, np.cos(phi), bessel_k(0, z))
        weight = pairs.x * pairs.height * 2 / (pairs.x**2 + pairs.height**2)
        # Far apart, Q cancels most of the rest and leaves 2e^(−γH)/z².
        scale = np.minimum(np.abs(rest), 2 * np.abs(np.exp(-z * np.cos(phi)) / z**2))
        integral, error = rule(z, phi, _TOLERANCE * scale / np.maximum(weight, _LEAST_WEIGHT))
        value = rest + weight * integral
        # A value that is far too large must not excuse its own error.
        size = np.minimum(np.abs(value), np.abs(rest) + scale)
        return value, weight * error > RANGE_ERROR * size

    return evaluate


series = _formula(_series)
series_closed = _formula(_series_then(_closed, _LATE_SWITCH))
hybrid = _formula(_series_then(_pair_by_pair(_trapezoid), _SWITCH))
trapezoid = _formula(_pair_by_pair(_trapezoid))
gauss_kronrod = _formula(_pair_by_pair(_gauss_kronrod))
