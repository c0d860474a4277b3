"""The mixed-potential kernels of layered soil under air, against the horizontal wavenumber λ.

This is formulation C of Michalski and Zheng (1990), in its symmetric form. With κ = σ + sε and
u² = λ² + sμκ, let V and W be the Green's functions along the depth of the two kinds of wave:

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

# The kernels in the order of their axis. The last is C with its two depths exchanged.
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


class _Ladder:
    """One kind of wave. Between depths z ≤ z′ its Green's function is N·up(z)·down(z′)·e^(−∫u dz).

    `up`, `down` and their slopes are [depth, λ]; `scale` is N as [medium, medium, λ].
    """

    def __init__(
        self, u: ComplexArray, y: ComplexArray, echo: ComplexArray, places: "_Places"
    ) -> None:
        # The reflections at each medium's top, looking up, and at its bottom, looking down.
        above, below = np.zeros_like(u), np.zeros_like(u)
        for m in range(1, len(u)):
            above[m] = _reflection(y[m], y[m - 1], above[m - 1] * echo[m - 1])
        for m in reversed(range(len(u) - 1)):
            below[m] = _reflection(y[m], y[m + 1], below[m + 1] * echo[m + 1])

        self.scale = np.zeros((len(u), *u.shape), complex)
        passed = (1 + below[:-1]) / (1 + below[1:] * echo[1:])
        for m in range(len(u)):
            self.scale[m, m] = 1 / (2 * y[m] * (1 - above[m] * below[m] * echo[m]))
            self.scale[m, m + 1 :] = self.scale[m, m] * np.cumprod(passed[m:], axis=0)

        from_above = above[places.medium] * places.echo_of_top
        from_below = below[places.medium] * places.echo_of_bottom
        self.up, self.up_slope = 1 + from_above, u[places.medium] * (1 - from_above)
        self.down, self.down_slope = 1 + from_below, -u[places.medium] * (1 - from_below)


def _reflection(here: ComplexArray, beyond: ComplexArray, further: ComplexArray) -> ComplexArray:
    """That at a face between two admittances, with a `further` echo from behind it."""
    step = (here - beyond) / (here + beyond)
    return (step + further) / (1 + step * further)


class _Places:
    """For each depth: its medium, ∫u dz from the surface, and e^(−2ud) to its medium's faces."""

    def __init__(
        self, u: ComplexArray, tops: RealArray, depths: RealArray, medium: IndexArray
    ) -> None:
        self.medium = medium
        # The air has no top and the last layer no bottom. Nothing comes back from those.
        top, bottom = np.r_[0, tops][medium], np.r_[tops, tops[-1]][medium]
        self.echo_of_top = np.exp(-2 * u[medium] * np.abs(depths - top)[:, None])
        self.echo_of_bottom = np.exp(-2 * u[medium] * np.abs(bottom - depths)[:, None])
        to_each_top = np.cumsum(u[:-1] * np.diff(np.r_[0, tops])[:, None], axis=0)
        to_each_top = np.vstack([0 * u[0], to_each_top])
        self.phase = to_each_top[medium] + u[medium] * (depths - top)[:, None]


class Spectra:
    """The kernels at wavenumbers λ in 1/m, among rising `depths` in m, each in its `medium`."""

    def __init__(
        self, media: Media, wavenumbers: ComplexArray, depths: RealArray, medium: IndexArray
    ) -> None:
        tops = media.soil.tops
        self._square = wavenumbers**2
        u = np.sqrt(self._square + (media.impedivity * media.admittivity)[:, None])
        echo = np.exp(-2 * u * np.r_[0, np.diff(tops), 0][:, None])
        self._places = _Places(u, tops, depths, medium)
        self._v = _Ladder(u, u / media.impedivity[:, None], echo, self._places)
        self._w = _Ladder(u, u / media.admittivity[:, None], echo, self._places)
        self._kappa = media.admittivity[medium, None]
        self._s_mu = media.impedivity[medium, None]

    def between(self, a: int, b: IndexArray, count: int) -> ComplexArray:
        """The first `count` kernels [kernel, b, λ], from the depth `a` to those at or below it."""
        v, w, medium, phase = self._v, self._w, self._places.medium, self._places.phase
        kappa, s_mu, square = self._kappa, self._s_mu, self._square
        fall = np.exp(phase[a] - phase[b])
        of_v = v.scale[medium[a], medium[b]] * fall
        of_w = w.scale[medium[a], medium[b]] * fall
        w_slope_a, w_slope_b = w.up_slope[a] / kappa[a], w.down_slope[b] / kappa[b]

        level = of_v * v.up[a] * v.down[b]
        kernels = [(-of_w * w_slope_a * w_slope_b - level) / square, level]
        if count > VERTICAL:
            w_a, w_b = s_mu[a] * w.up[a], s_mu[b] * w.down[b]
            kernels += [
                -(of_w * w_a * w_b + of_v * v.up_slope[a] * v.down_slope[b]) / square,
                (of_w * w_slope_a * w_b + of_v * v.up[a] * v.down_slope[b]) / square,
                (of_w * w_a * w_slope_b + of_v * v.up_slope[a] * v.down[b]) / square,
            ]
        return np.array(kernels)
