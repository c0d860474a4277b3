"""Layered soil that fits readings by relative least squares, and the soils that fit as well."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, fdtri

from earthreturn.model.arrays import Array
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import Forward

CONFIDENCE = 0.95
# No meter reads better than this, so no smaller scatter is believed.
LEAST_SCATTER = 1e-4
_STARTS_PER_LAYER = 5
# How far past the readings a resistivity, and past the spacings a thickness, is sought.
_RESISTIVITY_RANGE, _THINNEST, _THICKEST = 1000.0, 0.02, 10.0
# Points on the edge of the confidence region, enough to span it in five dimensions.
_DIRECTIONS = 120


@dataclass(frozen=True)
class Fit:
    """A soil as `Forward` takes it, with its sum of squared relative misfits."""

    soil: Array
    squares: float


class Inversion:
    """The least-squares problem of one sounding for a number of layers."""

    def __init__(self, sounding: Sounding, layers: int) -> None:
        self.forward, self.layers = Forward(sounding.distances), layers
        self.readings, self.spacing = (
            np.array(sounding.apparent_resistivity),
            np.array(sounding.spacing),
        )
        self.freedom = len(self.readings) - (2 * layers - 1)
        rho, size = (
            [self.readings.min(), self.readings.max()],
            [self.spacing.min(), self.spacing.max()],
        )
        ranges = np.array([rho, size]) * [
            [1 / _RESISTIVITY_RANGE, _RESISTIVITY_RANGE],
            [_THINNEST, _THICKEST],
        ]
        self.low, self.high = np.repeat(
            np.log(ranges.clip(2e-6, 5e8)), [layers, layers - 1], axis=0
        ).T

    def _misfit(self, soil: Array) -> tuple[Array, Array]:
        model, slopes = self.forward(soil)
        return model / self.readings - 1, slopes / self.readings[:, None]

    def descend(self, soil: Array, held: int | None = None, precision: float = 1e-4) -> Fit:
        """Levenberg–Marquardt within the bounds, with one parameter perhaps held.

        SciPy's bounded solver spends ten times the model's cost on each step, and an interval
        takes thousands of them.
        """
        soil, damping = soil.clip(self.low, self.high), 1e-3
        misfit, slopes = self._misfit(soil)
        for _ in range(int(15 * -np.log10(precision))):
            gradient = slopes.T @ misfit
            free = ~((soil <= self.low) & (gradient > 0) | (soil >= self.high) & (gradient < 0))
            free &= np.arange(len(soil)) != held
            step, part = np.zeros(len(soil)), slopes[:, free]
            step[free] = np.linalg.solve(
                part.T @ part + damping * np.eye(free.sum()), -gradient[free]
            )
            if -gradient @ step <= precision * (misfit @ misfit) * min(1, 1e-4 / damping):
                break
            trial = (soil + step / max(1, np.abs(step).max())).clip(self.low, self.high)
            found = self._misfit(trial)
            if found[0] @ found[0] < misfit @ misfit:
                soil, (misfit, slopes), damping = trial, found, max(damping / 5, 1e-12)
            else:
                damping *= 8
        return Fit(soil, float(misfit @ misfit))

    def search(self, fewer: Fit | None) -> list[Fit]:
        """The minima from seeded starts, and from each split of the best fit with a layer fewer."""
        random, count = np.random.default_rng(self.layers), self.layers
        order = np.lexsort([self.readings, self.spacing])
        spacing, readings = np.log(self.spacing[order]), np.log(self.readings[order])
        starts = []
        for _ in range(_STARTS_PER_LAYER * (count - 1) + 1):
            depths = np.sort(random.uniform(spacing[0] - 1, spacing[-1], count - 1))
            rho = np.interp(np.r_[-np.inf, depths + 1], spacing, readings) + random.normal(
                0, 0.6, count
            )
            starts.append(np.r_[rho, np.log(np.diff(np.exp(depths), prepend=0) + 1e-9)])
        if fewer is not None:
            rho, thickness = np.split(fewer.soil, [count - 1])
            for layer in range(count - 1):
                sizes = np.r_[thickness, spacing[-1]]
                sizes[layer] -= np.log(2)
                starts.append(
                    np.r_[
                        np.insert(rho, layer, rho[layer] + 0.01),
                        np.insert(sizes, layer, sizes[layer])[:-1],
                    ]
                )
        fits = sorted(map(self.descend, starts), key=lambda fit: fit.squares)
        return [self.descend(fits[0].soil, precision=1e-12), *fits[1:]]

    def _rise(self, best: Fit) -> float:
        """How far the sum of squares may rise within the confidence region of one quantity."""
        variance = max(best.squares / self.freedom, LEAST_SCATTER**2)
        return float(variance * fdtri(1, self.freedom, CONFIDENCE))

    def _profile(self, start: Fit, best: Fit, index: int, sign: int, rise: float) -> Fit:
        """Push one parameter, refitting the rest, to the region's edge or to its bound."""
        slopes = self._misfit(start.soil)[1]
        spread = np.linalg.inv(slopes.T @ slopes + rise * np.eye(len(start.soil)))[index]
        along, step = spread / spread[index], 0.7 * np.sqrt(rise * spread[index])
        inside, bracketed = start, False
        for _ in range(40):
            trial = self.descend(inside.soil + sign * step * along, index, 1e-3)
            levels = [np.sqrt(max(fit.squares - best.squares, 0) / rise) for fit in (inside, trial)]
            if abs(levels[1] - 1) < 0.01:
                return trial
            if levels[1] > 1:
                step, bracketed = (
                    step * np.clip((1 - levels[0]) / (levels[1] - levels[0]), 0.1, 0.9),
                    True,
                )
                continue
            if (moved := trial.soil - inside.soil)[index] == 0:
                break
            along, inside = (moved / moved[index]).clip(-5, 5), trial
            step *= min((1 - levels[1]) / max(levels[1] - levels[0], 1e-9), 1 if bracketed else 2)
        return inside

    def region(self, fits: list[Fit]) -> Array:
        """Soils [soil, parameter] that span the confidence region, the profiles' ends first."""
        best, size = fits[0], len(self.low)
        rise = self._rise(best)
        # Another valley may fit as well, and reach further.
        rivals = [fit for fit in fits if fit.squares < best.squares + rise]
        soils = []
        for index in range(size):
            for sign in (-1, 1):
                start = max(rivals, key=lambda fit: sign * fit.soil[index])
                soils.append(self._profile(start, best, index, sign, rise).soil)
        slopes = self._misfit(best.soil)[1]
        shape = np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes / rise + np.eye(size) / 9))
        for direction in np.random.default_rng(0).normal(
            size=(_DIRECTIONS if size > 1 else 0, size)
        ):
            step = shape @ direction / np.linalg.norm(direction)
            for _ in range(6):
                soil = (best.soil + step).clip(self.low, self.high)
                misfit = self._misfit(soil)[0]
                level = np.sqrt(max(misfit @ misfit - best.squares, 0) / rise)
                if 0.9 < level < 1.01:
                    soils.append(soil)
                    break
                step /= np.clip(level, 0.5, 4) ** 0.8
        return np.array(soils)


def chance(fewer: Fit, more: Fit, freedom: int) -> float:
    """How often noise alone would let the extra layers lower the misfit this much (an F test)."""
    extra = len(more.soil) - len(fewer.soil)
    variance = max(more.squares / freedom, LEAST_SCATTER**2)
    return float(fdtrc(extra, freedom, max(fewer.squares - more.squares, 0) / extra / variance))
