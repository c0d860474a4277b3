"""Layered soil that fits readings by relative least squares, and the soils that fit as well."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import fdtrc, fdtri

from earthreturn.core.arrays import RealArray
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import Forward

CONFIDENCE = 0.95
# No meter reads better than this, so no smaller scatter is believed.
LEAST_SCATTER = 1e-4
# The misfit has several valleys, and more with each layer.
_STARTS_PER_LAYER = 5
# The scatter of a start's ln ρ about the readings, which is about a factor of two.
_START_SCATTER = 0.6
# How far past the readings a resistivity, and past the spacings a thickness, is sought.
_RESISTIVITY_RANGE, _THINNEST, _THICKEST = 1000.0, 0.02, 10.0
# Points on the edge of the confidence region, enough to span it in five dimensions.
_DIRECTIONS = 120
# No bound lies outside these, in Ω·m or m, so that every fitted soil is a valid one.
_SMALLEST, _LARGEST = 2e-6, 5e8
# Steps allowed for each digit of precision; a narrow valley is followed slowly.
_STEPS_PER_DIGIT = 15
# A step or a gradient this small is rounding error, as in readings that a soil fits exactly.
_ROUNDING = 1e-13
# A profile ends within this share of the region's edge, or else after so many steps.
_AT_EDGE, _PROFILE_STEPS = 0.01, 40
# Its first step is this share of the linear estimate, so that it is likely to stay inside.
_FIRST_STEP = 0.7
# No other parameter is predicted to move more than this many times as far as the pushed one.
_STEEPEST = 5
# Where the readings say nothing of a logarithm, it is first tried this far out.
_WIDEST = 3
# A direction is given up after so many tries to find the edge; others lie near it.
_EDGE_TRIES = 6
# Neighbouring layers usually differ by no more than this in ln ρ, which is a factor of 4.5.
_USUAL_STEP = 1.5
# Keeps a thickness, or a difference of levels, above zero.
_TINY = 1e-9


@dataclass(frozen=True)
class Minimum:
    """A soil as `Forward` takes it, with its sum of squared relative misfits."""

    soil: RealArray
    squares: float


class Inversion:
    """The least-squares problem of one sounding for a number of layers.

    It minimises S = Σ (model/reading − 1)² over soils of logarithms, between `low` and `high`.
    """

    def __init__(self, sounding: Sounding, layers: int) -> None:
        self.forward = Forward(sounding.distances)
        self.layers = layers
        self.readings = np.array(sounding.apparent_resistivity)
        self.spacing = np.array(sounding.spacing)
        self.freedom = len(self.readings) - (2 * layers - 1)
        self.low = self._bound(
            self.readings.min() * (1 / _RESISTIVITY_RANGE), self.spacing.min() * _THINNEST
        )
        self.high = self._bound(
            self.readings.max() * _RESISTIVITY_RANGE, self.spacing.max() * _THICKEST
        )

    def _bound(self, resistivity: float, thickness: float) -> RealArray:
        """The soil whose layers all have this resistivity and thickness."""
        logarithms = np.log(np.clip([resistivity, thickness], _SMALLEST, _LARGEST))
        return np.repeat(logarithms, [self.layers, self.layers - 1])

    def misfit(self, soil: RealArray, smoothing: float = 0.0) -> tuple[RealArray, RealArray]:
        """The relative misfits r [reading], and their Jacobian J [reading, parameter].

        With `smoothing`, each step in ln ρ between layers follows as a misfit of that weight.
        """
        model, jacobian = self.forward(soil)
        misfit, jacobian = model / self.readings - 1, jacobian / self.readings[:, None]
        if not smoothing:
            return misfit, jacobian
        steps = smoothing * np.diff(np.eye(self.layers, len(soil)), axis=0)
        return np.r_[misfit, steps @ soil], np.vstack([jacobian, steps])

    def minimise(
        self,
        soil: RealArray,
        held: int | None = None,
        precision: float = 1e-4,
        smoothing: float = 0.0,
    ) -> Minimum:
        """The nearest minimum within the bounds, with one parameter perhaps `held`.

        It is found by the trust-region reflective method (Branch, Coleman and Li 1999), until a
        step lowers S by less than the share `precision`.
        """
        soil = soil.clip(self.low, self.high)
        free = (self.low < self.high) & (np.arange(len(soil)) != held)

        # The model gives its Jacobian with its value, and SciPy asks for them in turn.
        @lru_cache(maxsize=1)
        def misfit_at(*values: float) -> tuple[RealArray, RealArray]:
            trial = soil.copy()
            trial[free] = values
            return self.misfit(trial, smoothing)

        if free.any():
            soil[free] = least_squares(
                lambda values: misfit_at(*values)[0],
                soil[free],
                jac=lambda values: misfit_at(*values)[1][:, free],
                bounds=(self.low[free], self.high[free]),
                ftol=precision,
                xtol=_ROUNDING,
                gtol=_ROUNDING,
                max_nfev=int(_STEPS_PER_DIGIT * -np.log10(precision)),
            ).x
        misfit, _ = misfit_at(*soil[free])
        return Minimum(soil, float(misfit @ misfit))

    def _random_starts(self) -> list[RealArray]:
        """Soils with seeded depths, each layer near the reading at e times the depth of its top."""
        random = np.random.default_rng(self.layers)
        order = np.lexsort([self.readings, self.spacing])
        log_spacing, log_readings = np.log(self.spacing[order]), np.log(self.readings[order])
        interfaces = self.layers - 1
        starts = []
        for _ in range(_STARTS_PER_LAYER * interfaces + 1):
            log_depths = np.sort(random.uniform(log_spacing[0] - 1, log_spacing[-1], interfaces))
            felt_at: RealArray = np.r_[-np.inf, log_depths + 1]
            log_rho = np.interp(felt_at, log_spacing, log_readings)
            log_rho = log_rho + random.normal(0, _START_SCATTER, self.layers)
            thickness = np.diff(np.exp(log_depths), prepend=0) + _TINY
            starts.append(np.r_[log_rho, np.log(thickness)])
        return starts

    def _split_starts(self, fewer: Minimum) -> list[RealArray]:
        """A soil of one layer fewer, with each layer in turn cut into halves that differ by 1 %."""
        log_rho, log_thickness = np.split(fewer.soil, [self.layers - 1])
        starts = []
        for layer in range(self.layers - 1):
            # The last layer is cut as if it were as thick as the widest spacing.
            sizes = np.r_[log_thickness, np.log(self.spacing.max())]
            sizes[layer] -= np.log(2)
            split_rho = np.insert(log_rho, layer, log_rho[layer] + 0.01)
            split_sizes = np.insert(sizes, layer, sizes[layer])
            starts.append(np.r_[split_rho, split_sizes[:-1]])
        return starts

    def search(self, fewer: Minimum | None) -> list[Minimum]:
        """The minima from seeded starts, and from each split of the best fit with a layer fewer."""
        starts = self._random_starts()
        if fewer is not None:
            starts += self._split_starts(fewer)
        fits = sorted(map(self.minimise, starts), key=lambda fit: fit.squares)
        return [self.minimise(fits[0].soil, precision=1e-12), *fits[1:]]

    def _rise(self, best: Minimum) -> float:
        """How far the sum of squares may rise within the confidence region of one quantity.

        It is s²·F(1, ν), where s² = S/ν for ν degrees of freedom.
        """
        return float(self._variance(best) * fdtri(1, self.freedom, CONFIDENCE))

    def _variance(self, best: Minimum) -> float:
        return max(best.squares / self.freedom, LEAST_SCATTER**2)

    def least_extreme(self, best: Minimum, starts: RealArray) -> Minimum:
        """The soil of least contrast that fits about as well, sought from these [soil, parameter].

        It minimises S/s² + Σ (Δ ln ρ / usual step)², as in Occam's inversion (Constable, Parker and
        Constable 1987). What the readings fix hardly moves. If that leaves the confidence region,
        the contrasts are real, and count for less.
        """
        smoothing = np.sqrt(self._variance(best)) / _USUAL_STEP
        for _ in range(_EDGE_TRIES):
            fits = [self.minimise(soil, precision=1e-8, smoothing=smoothing) for soil in starts]
            soil = min(fits, key=lambda fit: fit.squares).soil
            squares = float(np.sum(self.misfit(soil)[0] ** 2))
            if squares < best.squares + self._rise(best):
                return Minimum(soil, squares)
            smoothing /= 2
        return best

    def _profile(
        self, start: Minimum, best: Minimum, index: int, sign: int, rise: float
    ) -> Minimum:
        """Push one parameter, refitting the rest, to the region's edge or to its bound.

        This gives the profile interval of Bates and Watts (1988).
        """
        jacobian = self.misfit(start.soil)[1]
        spread = np.linalg.inv(jacobian.T @ jacobian + rise * np.eye(len(start.soil)))[index]
        # In the linear model the others follow the pushed parameter along this direction.
        along = spread / spread[index]
        step = _FIRST_STEP * np.sqrt(rise * spread[index])
        inside = start
        bracketed = False
        for _ in range(_PROFILE_STEPS):
            trial = self.minimise(inside.soil + sign * step * along, held=index, precision=1e-3)
            before = _level(inside.squares, best, rise)
            level = _level(trial.squares, best, rise)
            if abs(level - 1) < _AT_EDGE:
                return trial
            if level > 1:
                # Past the edge: a secant step back, kept off both ends of the bracket.
                step *= np.clip((1 - before) / (level - before), 0.1, 0.9)
                bracketed = True
                continue
            moved = trial.soil - inside.soil
            if moved[index] == 0:
                break
            along = (moved / moved[index]).clip(-_STEEPEST, _STEEPEST)
            inside = trial
            secant = (1 - level) / max(level - before, _TINY)
            most_growth = 1 if bracketed else 2
            step *= min(secant, most_growth)
        return inside

    def _on_edge(self, best: Minimum, step: RealArray, rise: float) -> RealArray | None:
        """A soil on or just inside the region's edge, along a step from the best; None if none."""
        for _ in range(_EDGE_TRIES):
            soil = (best.soil + step).clip(self.low, self.high)
            misfit, _ = self.misfit(soil)
            level = _level(float(misfit @ misfit), best, rise)
            if 0.9 < level < 1 + _AT_EDGE:
                return soil
            # A linear model would need step/level. Less is taken, so that it does not swing.
            step = step / np.clip(level, 0.5, 4) ** 0.8
        return None

    def _edge_soils(self, best: Minimum, rise: float) -> list[RealArray]:
        """Soils on the edge in seeded directions, starting from the ellipsoid δᵀJᵀJδ = rise."""
        size = len(best.soil)
        jacobian = self.misfit(best.soil)[1]
        curvature = jacobian.T @ jacobian / rise + np.eye(size) / _WIDEST**2
        shape = np.linalg.cholesky(np.linalg.inv(curvature))
        soils = []
        for direction in np.random.default_rng(0).normal(size=(_DIRECTIONS, size)):
            soil = self._on_edge(best, shape @ direction / np.linalg.norm(direction), rise)
            if soil is not None:
                soils.append(soil)
        return soils

    def region(self, fits: list[Minimum]) -> RealArray:
        """Soils [soil, parameter] that span the confidence region, the profiles' ends first."""
        best = fits[0]
        rise = self._rise(best)
        # Another valley may fit as well, and reach further.
        rivals = [fit for fit in fits if fit.squares < best.squares + rise]
        soils = []
        for index in range(len(best.soil)):
            for sign in (-1, 1):
                start = max(rivals, key=lambda fit: sign * fit.soil[index])
                soils.append(self._profile(start, best, index, sign, rise).soil)
        if self.layers > 1:
            soils += self._edge_soils(best, rise)
        return np.array(soils)


def _level(squares: float, best: Minimum, rise: float) -> float:
    """√((S − S_best)/rise): 0 at the best fit, 1 at the region's edge, and near linear between."""
    return np.sqrt(max(squares - best.squares, 0) / rise)


def p_value(fewer: Minimum, more: Minimum, freedom: int) -> float:
    """How often noise alone would let the extra layers lower the misfit this much (an F test)."""
    extra = len(more.soil) - len(fewer.soil)
    variance = max(more.squares / freedom, LEAST_SCATTER**2)
    return float(fdtrc(extra, freedom, max(fewer.squares - more.squares, 0) / extra / variance))
