"""The earth's part of the shunt admittance between filaments: exact, and by published formulas.

With κ = σ + sε, the potential obeys −∇·(κ∇V) + κγ²V = 0, where γ² is zero in the air. The earth's
term P is the potential for a unit current that leaves a filament, in Ω·m. In uniform soil, with
n = κ₀/κ₁, u₁² = λ² + γ², and H, d and D as for the impedance,

    2πκ₁·P = K₀(γd) − K₀(γD) + 2∫₀^∞ F·e^(−u₁H) cos λx dλ,   F = 1/(u₁ + nλ).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.contour import paths
from earthreturn.cables.integral.earth import distinct_pairs
from earthreturn.cables.integral.formulas import check_uniform
from earthreturn.cables.integral.layered import Stack
from earthreturn.cables.integral.table import table
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Layer, Soil

# F from u₀, u₁ and n.
Fraction = Callable[[ComplexArray, ComplexArray, ComplexArray], ComplexArray]


@dataclass(frozen=True)
class _FilamentPairs:
    """Filaments in uniform soil, with s in 1/s and the lengths in m, each as [pair]."""

    soil: Layer
    s: ComplexArray
    x: RealArray
    height: RealArray
    offset: RealArray

    @property
    def n(self) -> ComplexArray:
        """The air's admittivity over the soil's."""
        return self.s * EPS_0 / self.soil.admittivity(self.s)

    def direct_and_image(self, gamma2: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """K₀(γd) and K₀(γD)."""
        gamma = np.sqrt(gamma2)
        direct = bessel_k(0, gamma * np.hypot(self.x, self.offset))
        return direct, bessel_k(0, gamma * np.hypot(self.x, self.height))

    def with_fraction(self, fraction: Fraction, shift: RealArray | float = 0.0) -> ComplexArray:
        """2πκ₁·P with this F, and with waves in the air. `shift` is added to both media's γ²."""
        in_air = self.s**2 * MU_0 * EPS_0 + shift
        in_soil = self.soil.gamma_squared(self.s) + shift
        direct, image = self.direct_and_image(in_soil)
        total = direct - image
        n = self.n
        smallest = np.minimum(np.abs(n * np.sqrt(in_soil)), 1 / (self.x + self.height))
        smallest = np.minimum(smallest, np.abs(self.s) * np.sqrt(MU_0 * EPS_0))
        for path in paths(np.c_[in_air, in_soil], self.x, self.height, smallest):
            rows = path.rows[:, None]
            u0 = np.sqrt(path.nodes**2 + in_air[rows])
            u1 = np.sqrt(path.nodes**2 + in_soil[rows])
            kernel = fraction(u0, u1, n[rows]) * np.exp(-u1 * self.height[rows])
            total[path.rows] += 2 * (kernel * (path.plus + path.minus)).sum(axis=1)
        return total


def _xue(pairs: _FilamentPairs) -> ComplexArray:
    """Xue et al. (2018): F = (u₀/u₁)/(u₀ + n·u₁), with u₀² = λ² − ω²μ₀ε₀."""
    return pairs.with_fraction(lambda u0, u1, n: u0 / u1 / (u0 + n * u1))


def _papadopoulos(pairs: _FilamentPairs) -> ComplexArray:
    """Papadopoulos et al. (2010): F = 1/(u₀ + n·u₁), with ω²μ₀ε₁ added to γ² and to every u²."""
    omega = np.abs(pairs.s)
    permittivity = pairs.soil.admittivity(1j * omega).imag / omega
    return pairs.with_fraction(lambda u0, u1, n: 1 / (u0 + n * u1), omega**2 * MU_0 * permittivity)


def _de_conti(pairs: _FilamentPairs) -> ComplexArray:
    """De Conti et al. (2023): 2πκ₁·P = K₀(γd) + K₀(γD)·(1 − n)/(1 + n)."""
    direct, image = pairs.direct_and_image(pairs.soil.gamma_squared(pairs.s))
    return direct + image * (1 - pairs.n) / (1 + pairs.n)


FORMULAS = {"xue": _xue, "papadopoulos": _papadopoulos, "de-conti": _de_conti}


def earth_terms(
    cables: Assembly, soil: Soil, s: ComplexArray, formula: str = "exact"
) -> ComplexArray:
    """P[frequency, i, j] in Ω·m between the cables' surfaces, for Re s ≥ 0 and Im s ≥ 0."""
    pairs, index = distinct_pairs(cables)
    values: ComplexArray
    if formula == "exact":
        values = table(soil, Stack.electric(soil, s), s, *pairs) / (s[:, None] * EPS_0)
    else:
        flat, x, shallow, deep = (a.ravel() for a in np.broadcast_arrays(s[:, None], *pairs))
        check_uniform(formula, soil, float(shallow.min()))
        layer = soil.layers[0]
        values = FORMULAS[formula](_FilamentPairs(layer, flat, x, shallow + deep, deep - shallow))
        values /= layer.admittivity(flat)
    return values.reshape(len(s), -1)[:, index] / (2 * np.pi)
