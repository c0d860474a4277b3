"""The algorithms of Uribe-Campos (2013). Each is a way to find the finite form's integral

    Q = ∫₀^φ cos 2θ · e^(−z cos θ) dθ,   z = γD.

The series, the closed form and the switch between them are derived in docs/formulas.md.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import quad_vec
from scipy.special import dawsn

from earthreturn.integral.formulas.pair import RANGE_ERROR, Pairs
from earthreturn.integral.homogeneous import bessel_k, closed_terms
from earthreturn.model.arrays import Array

# Q and its error, from z, φ and the error that Q may have.
Rule = Callable[[Array, Array, Array], tuple[Array, Array]]
# What each rule aims at, relative to the terms beside Q.
_TOLERANCE = 1e-6
# Enough terms for any z at which rounding leaves a digit.
_MOST_TERMS = 80
_MOST_HALVINGS = 18
_EPSILON = np.finfo(float).eps


def _series(z: Array, phi: Array, _: Array) -> tuple[Array, Array]:
    cos, sin = np.cos(phi), np.sin(phi)
    # Moments ∫₀^φ cosⁿθ dθ for n and n + 1, by their recurrence.
    moment, following, edge = phi, sin, cos * sin
    power, total, size = np.ones_like(z), np.zeros_like(z), np.zeros(len(z))
    for n in range(_MOST_TERMS):
        later = (edge + (n + 1) * moment) / (n + 2)
        total += (term := power * (2 * later - moment))
        size += np.abs(term)
        power, moment, following, edge = power * -z / (n + 1), following, later, edge * cos
        if np.all(np.abs(power) * moment <= _EPSILON * size):
            break
    return total, 2 * _EPSILON * size + np.abs(power) * moment


def _closed(z: Array, phi: Array, _: Array) -> tuple[Array, Array]:
    # With v² = 1 − cos θ, Q = ∫ g·e^(−z(1 − v²)) dv. For large z only the end at φ counts, and g
    # is replaced by its tangent there, which leaves Dawson's function.
    t, v, root = np.cos(phi), np.sqrt(2) * np.sin(phi / 2), np.sqrt(z)
    g = 2 * (2 * t**2 - 1) / np.sqrt(1 + t)
    slope = g / (2 * (1 + t)) - 8 * t / np.sqrt(1 + t)
    plain = dawsn(root * v) / root
    decay = np.exp(-z * t)
    value = decay * (g * plain + slope * ((v - plain) / (2 * z) - v**2 * plain))
    # The next term, and the end at θ = 0, which a wave does not damp.
    return value, 8 * np.abs(decay * plain / z**2) + 2 * v**4 * np.abs(np.exp(-z) / root)


def _trapezoid(z: Array, phi: Array, allowed: Array) -> tuple[Array, Array]:
    value, error = np.zeros_like(z), np.zeros(len(z))
    for row in range(len(z)):

        def integrand(theta: Array, z: complex = z[row]) -> Array:
            return np.cos(2 * theta) * np.exp(-z * np.cos(theta))

        step = phi[row]
        total = integrand(np.array([0, step])).sum() * step / 2
        for halving in range(_MOST_HALVINGS):
            step /= 2
            change = step * integrand(step * np.arange(1, 2 << halving, 2)).sum() - total / 2
            total += change
            if halving >= 3 and abs(change) <= 3 * allowed[row] and step * abs(z[row]) < 1:
                break
        value[row], error[row] = total, abs(change)
    return value, error


def _gauss_kronrod(z: Array, phi: Array, allowed: Array) -> tuple[Array, Array]:
    value, error = np.zeros_like(z), np.zeros(len(z))
    for row in np.flatnonzero((phi > 0) & (allowed > 0)):

        def integrand(theta: float, z: complex = z[row]) -> complex:
            return np.cos(2 * theta) * np.exp(-z * np.cos(theta))

        # A cut where the integrand has died keeps the rule from stepping over its narrow peak.
        cut = np.arccos(min(1, np.cos(phi[row]) + 30 / z[row].real))
        value[row], error[row] = quad_vec(
            integrand, 0, phi[row], allowed[row], 0, points=[cut], limit=2000, quadrature="gk15"
        )
    return value, error


def _switch(low: Rule, high: Rule, limit: float) -> Rule:
    """The series while its terms, of size e^|z|, exceed Q by less than e^limit."""

    def rule(z: Array, phi: Array, allowed: Array) -> tuple[Array, Array]:
        value, error = np.empty_like(z), np.empty(len(z))
        early = np.abs(z) + z.real * np.cos(phi) < limit
        for rows, chosen in ((early, low), (~early, high)):
            value[rows], error[rows] = chosen(z[rows], phi[rows], allowed[rows])
        return value, error

    return rule


def _formula(rule: Rule) -> Callable[[Pairs], tuple[Array, Array]]:
    def evaluate(pairs: Pairs) -> tuple[Array, Array]:
        z, phi = pairs.image, pairs.angle
        rest = pairs.bessel_terms() + 2 * closed_terms(z, np.cos(phi), bessel_k(0, z))
        weight = pairs.x * pairs.height * 2 / (pairs.x**2 + pairs.height**2)
        # Far apart, Q cancels most of the rest and leaves 2e^(−γH)/z².
        scale = np.minimum(np.abs(rest), 2 * np.abs(np.exp(-z * np.cos(phi)) / z**2))
        integral, error = rule(z, phi, _TOLERANCE * scale / np.maximum(weight, 1e-9))
        value = rest + weight * integral
        return value, weight * error > RANGE_ERROR * np.minimum(np.abs(value), np.abs(rest) + scale)

    return evaluate


# Rounding then costs the series what the trapezoid rule is allowed: ε·e^limit = tolerance.
_SWITCH = float(np.log(_TOLERANCE / _EPSILON))
# The closed form is only good to 8/|z|², so the series is kept until it is as poor as that.
_LATE_SWITCH = float(np.log(1e-4 / _EPSILON))

series = _formula(_series)
series_closed = _formula(_switch(_series, _closed, _LATE_SWITCH))
hybrid = _formula(_switch(_series, _trapezoid, _SWITCH))
trapezoid = _formula(_trapezoid)
gauss_kronrod = _formula(_gauss_kronrod)
