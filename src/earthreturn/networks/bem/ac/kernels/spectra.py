"""The mixed-potential kernels of layered soil under air, against the horizontal wavenumber λ.

This is formulation C of Michalski and Zheng (1990), in its symmetric form. With κ = σ + sε and
u² = λ² + sμκ, let V and W be the transmission-line Green's functions of the TE and TM waves:

    −(V′/sμ)′ + u²V/sμ = δ,        −(W′/κ)′ + u²W/κ = δ.

For two depths z and z′, with ∂ and ∂′ their derivatives, the kernels are then:

    Q = (−∂∂′W/κκ′ − V)/λ²       between leakages,
    P = V                        between level currents,
    P_z = −(s²μμ′W + ∂∂′V)/λ²    between vertical currents,
    C = (sμ′·∂W/κ + ∂′V)/λ²      between a leakage at z and a vertical current at z′.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.reflections import EquivalentLine

# The kernels in the order of their axis: Q, P, P_z, C, and C with its two depths exchanged.
LEAKAGE, LEVEL, VERTICAL, MIXED, MIXED_BACK = range(5)
# The singular images in the order of their axis, and the sign of each for a vertical current.
DIRECT, ABOVE, BELOW, KINK = IMAGES = range(4)
_VERTICAL_SIGNS = np.array([1, -1, -1, 1])


@dataclass(frozen=True)
class Media:
    """The air, which is medium 0, and the soil's layers, at one frequency.

    `admittivity` is κ in S/m, and `impedivity` is sμ in Ω/m.
    """

    soil: Soil
    admittivity: ComplexArray
    impedivity: ComplexArray

    @classmethod
    def at(cls, soil: Soil, frequency: float) -> "Media":
        """Those of a frequency in Hz."""
        s = np.array(2j * np.pi * frequency)
        admittivity = [s * EPS_0, *(layer.admittivity(s) for layer in soil.layers)]
        permeability = MU_0 * np.array([1, *(layer.mu_r for layer in soil.layers)])
        return cls(soil, np.array(admittivity), s * permeability)

    @property
    def gamma(self) -> ComplexArray:
        """Each medium's propagation constant in 1/m."""
        return np.sqrt(self.impedivity) * np.sqrt(self.admittivity)

    def strengths(self) -> ComplexArray:
        """[medium, medium, image, kernel]: c where the kernel is singular as c/R in space.

        Within a medium there is the point itself, and its images in the two faces. Between
        neighbours there is only the point. The last is no image, but the term c·R of e^(−γR)/R.
        """
        count = len(self.admittivity)
        found = np.zeros((count, count, len(IMAGES), 5), complex)
        own, upper, lower = np.arange(count), np.arange(count - 1), np.arange(1, count)
        for kernel, y in ((LEAKAGE, self.admittivity), (LEVEL, 1 / self.impedivity)):
            unbounded = 1 / (4 * np.pi * y)
            downward = (y[upper] - y[lower]) / (y[upper] + y[lower])
            found[own, own, DIRECT, kernel] = unbounded
            found[own, own, KINK, kernel] = unbounded * self.gamma**2 / 2
            found[lower, lower, ABOVE, kernel] = -downward * unbounded[lower]
            found[upper, upper, BELOW, kernel] = downward * unbounded[upper]
            across = 1 / (2 * np.pi * (y[upper] + y[lower]))
            found[upper, lower, DIRECT, kernel] = found[lower, upper, DIRECT, kernel] = across
        found[..., VERTICAL] = found[..., LEVEL] * _VERTICAL_SIGNS
        return found


def medium_at(soil: Soil, depth: RealArray) -> IndexArray:
    """The medium at each depth. The surface belongs to the soil."""
    return soil.layer_at(depth) + 1


class _Places:
    """For each depth: its medium, ∫u dz from the surface, and e^(−2ud) to its medium's faces."""

    def __init__(
        self, u: ComplexArray, tops: RealArray, depths: RealArray, medium: IndexArray
    ) -> None:
        self.medium = medium
        # The air has no top and the last layer no bottom. Nothing comes back from those.
        top, bottom = np.r_[0, tops][medium], np.r_[tops, tops[-1]][medium]
        self.to_top_and_back = np.exp(-2 * u[medium] * np.abs(depths - top)[:, None])
        self.to_bottom_and_back = np.exp(-2 * u[medium] * np.abs(bottom - depths)[:, None])
        to_each_top = np.cumsum(u[:-1] * np.diff(np.r_[0, tops])[:, None], axis=0)
        to_each_top = np.vstack([0 * u[0], to_each_top])
        self.phase = to_each_top[medium] + u[medium] * (depths - top)[:, None]


class _LineGreen:
    """The TE or TM Green's function. Between depths z ≤ z′ it is N·up(z)·down(z′)·e^(−∫u dz).

    `up` and `down` are the direct wave plus that reflected from above, or from below. They and
    their derivatives are [depth, λ]. `amplitude` is N as [medium, medium, λ].
    """

    def __init__(self, u: ComplexArray, line: EquivalentLine, places: _Places) -> None:
        self.amplitude = np.zeros((len(u), *u.shape), complex)
        for medium in range(len(u)):
            self.amplitude[medium, medium:] = line.amplitudes(medium)
        from_above = line.above[places.medium] * places.to_top_and_back
        from_below = line.below[places.medium] * places.to_bottom_and_back
        self.up, self.d_up = 1 + from_above, u[places.medium] * (1 - from_above)
        self.down, self.d_down = 1 + from_below, -u[places.medium] * (1 - from_below)


class Spectra:
    """The kernels at wavenumbers λ in 1/m, among rising `depths` in m, each in its `medium`."""

    def __init__(
        self, media: Media, wavenumbers: ComplexArray, depths: RealArray, medium: IndexArray
    ) -> None:
        tops, s_mu, kappa = media.soil.tops, media.impedivity[:, None], media.admittivity[:, None]
        self._lambda_squared = wavenumbers**2
        u = np.sqrt(self._lambda_squared + s_mu * kappa)
        round_trip = np.exp(-2 * u * np.r_[0, np.diff(tops), 0][:, None])
        self._places = _Places(u, tops, depths, medium)
        self._te = _LineGreen(u, EquivalentLine(u / s_mu, round_trip), self._places)
        self._tm = _LineGreen(u, EquivalentLine(u / kappa, round_trip), self._places)
        self._kappa, self._s_mu = kappa[medium], s_mu[medium]

    def between(self, a: int, b: IndexArray, count: int) -> ComplexArray:
        """The first `count` kernels [kernel, b, λ], from z = depths[a] to z′ = depths[b] ≥ z."""
        te, tm, medium, phase = self._te, self._tm, self._places.medium, self._places.phase
        attenuation = np.exp(phase[a] - phase[b])
        # V and W are each a factor at z times one at z′, and a derivative acts on one of the two.
        n_te = te.amplitude[medium[a], medium[b]] * attenuation
        n_tm = tm.amplitude[medium[a], medium[b]] * attenuation
        # The factors of W as the kernels take them: ∂/κ for a leakage, sμ for a vertical current.
        leaks_a, leaks_b = tm.d_up[a] / self._kappa[a], tm.d_down[b] / self._kappa[b]

        p = n_te * te.up[a] * te.down[b]
        q = (-n_tm * leaks_a * leaks_b - p) / self._lambda_squared
        if count <= VERTICAL:
            return np.array([q, p])
        vertical_a, vertical_b = self._s_mu[a] * tm.up[a], self._s_mu[b] * tm.down[b]
        p_z = -(n_tm * vertical_a * vertical_b + n_te * te.d_up[a] * te.d_down[b])
        c = n_tm * leaks_a * vertical_b + n_te * te.up[a] * te.d_down[b]
        c_exchanged = n_tm * vertical_a * leaks_b + n_te * te.d_up[a] * te.down[b]
        return np.array([q, p, *(x / self._lambda_squared for x in (p_z, c, c_exchanged))])
