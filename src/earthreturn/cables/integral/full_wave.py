"""The impedance between filaments whose current goes as e^(−Γl), by the full wave.

In every medium, the air included, u² = λ² − Γ² + γ². V_h and V_e are the voltages for a unit shunt
current on the TE and the TM transmission line along the depth (Michalski and Mosig 1997), with the
admittances u/sμ and κ/u. Then

    Z(Γ) = (1/π) ∫₀^∞ (λ²·V_h − Γ²·V_e)/(λ² − Γ²) · cos λx dλ.

The singularities move with Γ, so the integral stays on the real axis, where every wave is proper.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.earth import distinct_pairs
from earthreturn.cables.integral.layered import Stack, TransmissionLine
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Soil

_NODES, _WEIGHTS = legendre.leggauss(10)
# Each panel's error, as a share of the integral or of sμ₀/2π, whichever is larger.
_PANEL_ERROR = 1e-9
# The integral ends where its waves have fallen by e⁻²⁵ = 1e-11.
_FADED = 25.0
# Past these, a singularity lies on the axis, or the filaments are too far apart for their depth.
_MOST_HALVINGS, _MOST_VALUES = 40, 2_000_000


class NotConverged(ArithmeticError):
    """The integral did not converge at this Γ."""


def _adaptive(integrand: Callable[[RealArray], ComplexArray], edges: RealArray) -> ComplexArray:
    """The integral [pair] of integrand(λ)[pair, node], on panels halved until they settle."""

    def gauss(start: RealArray, width: RealArray) -> ComplexArray:
        nodes = start[:, None] + width[:, None] * (1 + _NODES) / 2
        return integrand(nodes.ravel()).reshape(-1, *nodes.shape) @ _WEIGHTS * width / 2

    start, width = edges[:-1], np.diff(edges)
    whole = gauss(start, width)
    total = np.zeros(len(whole), complex)
    allowed = _PANEL_ERROR * (1 + np.abs(whole).sum(axis=1, keepdims=True))
    for _ in range(_MOST_HALVINGS):
        start, width = np.r_[start, start + width / 2], np.r_[width, width] / 2
        if len(whole) * len(start) * len(_NODES) > _MOST_VALUES:
            break
        halves = gauss(start, width)
        first, second = np.split(halves, 2, axis=1)
        is_settled = np.tile((np.abs(first + second - whole) < allowed).all(axis=0), 2)
        total += halves[:, is_settled].sum(axis=1)
        if is_settled.all():
            return total
        start, width, whole = start[~is_settled], width[~is_settled], halves[:, ~is_settled]
    raise NotConverged


class FullWaveImpedance:
    """The cables' surfaces as filaments, at one frequency s in 1/s."""

    def __init__(self, cables: Assembly, soil: Soil, s: complex) -> None:
        self._s = s
        self._stack = Stack.of(soil)
        self._pairs, self._index = distinct_pairs(cables)
        self._media = soil.layer_at(self._pairs[1:]).T + 1
        in_soil = [layer.admittivity(np.array(s)) for layer in soil.layers]
        self._gamma2 = s * MU_0 * self._stack.mu_r * np.array([s * EPS_0, *in_soil])

    def impedance(self, propagation: complex) -> ComplexArray:
        """Z(Γ)[i, j] in Ω/m, for Γ in 1/m."""
        found = np.zeros(len(self._media), complex)
        for upper, lower in np.unique(self._media, axis=0):
            rows = (self._media == (upper, lower)).all(axis=1)
            found[rows] = self._between(upper, lower, self._pairs[:, rows], propagation**2)
        return self._s * MU_0 / (2 * np.pi) * found[self._index]

    def _between(self, upper: int, lower: int, pairs: RealArray, square: complex) -> ComplexArray:
        """Z(Γ) / (sμ₀/2π) of pairs in the same two media, where `square` is Γ²."""
        x, shallow, deep = pairs
        stack, transverse = self._stack, np.sqrt(self._gamma2 - square)
        direct: ComplexArray = np.zeros(len(x), complex)
        height = deep - shallow
        if upper == lower:
            direct = bessel_k(0, transverse[upper] * np.hypot(x, deep - shallow))
            direct *= stack.mu_r[upper] * transverse[upper] ** 2 / self._gamma2[upper]
            by_top = shallow + deep - 2 * stack.top[upper]
            height = np.minimum(by_top, 2 * stack.bottom[upper] - shallow - deep)
        if not height.min() > 0:
            raise NotConverged
        waves = np.abs(transverse.imag[transverse.real < np.abs(transverse.imag) / 2])
        last = _FADED / height.min() + waves.max(initial=0)
        first = min(np.abs(transverse).min(), abs(square) ** 0.5, last) / 10
        edges = np.r_[0, np.geomspace(first, last, 2 + int(np.log2(last / first)))]
        return direct + _adaptive(partial(self._integrand, upper, lower, pairs, square), edges)

    def _integrand(
        self, upper: int, lower: int, pairs: RealArray, square: complex, nodes: RealArray
    ) -> ComplexArray:
        """2π/sμ₀ times the integrand of Z(Γ), less the direct wave, as [pair, node]."""
        x, shallow, deep = pairs[:, :, None]
        u = np.sqrt(nodes**2 + (self._gamma2 - square)[:, None])
        mu_r = self._stack.mu_r[:, None]
        # Both admittances are multiplied by sμ₀.
        te_line = TransmissionLine(self._stack, list(u), list(u / mu_r))
        tm_line = TransmissionLine(self._stack, list(u), list(self._gamma2[:, None] / (mu_r * u)))
        v_h = te_line.green(upper, lower, shallow, deep)
        v_e = tm_line.green(upper, lower, shallow, deep)
        return (nodes**2 * v_h - square * v_e) / (nodes**2 - square) * np.cos(nodes * x)
