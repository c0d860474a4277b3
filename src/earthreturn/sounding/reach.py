"""What a sounding leaves open: the soils that its noise allows, and the ground below its reach."""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri, stdtrit

from earthreturn.core.arrays import RealArray
from earthreturn.model.soil import Soil, scaled_between
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.forward import Forward, logarithms_of, soil_of
from earthreturn.sounding.inversion import CONFIDENCE, LEAST_SCATTER, Inversion

# Ground counts as seen if a change by this factor, up or down, would show in the readings.
TENFOLD = 10.0
# Real ground is not quite level, so a smaller change in a reading is no evidence of a deep layer.
_FIELD_SCATTER = 0.02
# The standard deviation of a parameter's logarithm, where the readings say nothing of it.
_PRIOR = 2.0
_UPPER_TAIL = (1 + CONFIDENCE) / 2
# The depths that are tried, as shares of the widest spacing, from the deepest up.
_DEPTHS = np.geomspace(16, 1 / 256, 73)
# No spacing beyond this, in m, is considered.
WIDEST_SPACING = 1e5


class Evidence:
    """A sounding with the `soil` that was fitted to it, and the `reach` of its readings in m."""

    def __init__(self, sounding: Sounding, soil: Soil) -> None:
        self.sounding, self.soil = sounding, soil
        self._inversion = Inversion(sounding, len(soil))
        self._fitted = logarithms_of(soil)
        misfit, _ = self._inversion.misfit(self._fitted)
        freedom = self._inversion.freedom
        self._scatter = _FIELD_SCATTER
        if freedom:
            # Widened so that a normal interval is as long as Student's.
            widening = stdtrit(freedom, _UPPER_TAIL) / ndtri(_UPPER_TAIL)
            self._scatter = widening * max(np.sqrt(misfit @ misfit / freedom), LEAST_SCATTER)
        self.reach = self._reach(sounding.distances, max(sounding.spacing))

    @property
    def parameters(self) -> int:
        """How many resistivities and thicknesses were fitted."""
        return len(self._fitted)

    def _whitened(self, soil: RealArray) -> tuple[RealArray, RealArray]:
        """The misfits, then the steps from the fitted soil, in deviations; and their Jacobian."""
        misfit, jacobian = self._inversion.misfit(soil)
        values = np.r_[misfit / self._scatter, (soil - self._fitted) / _PRIOR]
        return values, np.vstack([jacobian / self._scatter, np.eye(len(soil)) / _PRIOR])

    def drawn_soil(self, deviates: RealArray) -> Soil:
        """The soil that is fitted when noise is added, from one normal deviate for each parameter.

        This is randomize-then-optimize (Bardsley et al. 2014). Only the noise that the parameters
        can follow moves the fit, so it is drawn in the range of the Jacobian.
        """
        values, jacobian = self._whitened(self._fitted)
        target = values + np.linalg.qr(jacobian)[0] @ deviates
        bounds = np.minimum(self._inversion.low, self._fitted - 1e-9)
        found = least_squares(
            lambda soil: self._whitened(soil)[0] - target,
            self._fitted,
            jac=lambda soil: self._whitened(soil)[1],
            bounds=(bounds, np.maximum(self._inversion.high, self._fitted + 1e-9)),
            ftol=1e-6,
        )
        return soil_of(np.exp(found.x))

    def _reach(self, distances: RealArray, widest: float) -> float:
        """The depth below which a tenfold change, one way or the other, would go unnoticed.

        A change is noticed if what a refit of the layers above it cannot absorb is significant.
        """
        forward, scatter = Forward(distances), max(self._scatter, _FIELD_SCATTER)
        readings, _ = forward(self._fitted)

        def is_noticed(depth: float, factor: float) -> bool:
            soil = scaled_between(self.soil, depth, np.inf, factor)
            changed, jacobian = forward(logarithms_of(soil))
            change = np.log(changed / readings) / scatter
            above = int(np.sum(soil.tops < depth * (1 - 1e-9)))
            free = np.r_[:above, len(soil) : len(soil) + above - 1]
            whitened = jacobian[:, free] / changed[:, None] / scatter
            absorbed = np.linalg.qr(np.vstack([whitened, np.eye(len(free)) / _PRIOR]))[0]
            left = change @ change - np.sum((change @ absorbed[: len(change)]) ** 2)
            return bool(left > ndtri(_UPPER_TAIL) ** 2)

        depths = widest * _DEPTHS
        # The readings found the last interface, even if nothing below it would show.
        least = float(np.clip(self.soil.tops[-1], depths[-1], widest))
        return min(
            max(next((float(x) for x in depths if is_noticed(x, factor)), least), least)
            for factor in (TENFOLD, 1 / TENFOLD)
        )

    def spacing_for(self, depths: RealArray) -> RealArray:
        """The widest spacing in m that would reach each depth, with two more readings an octave."""
        distances = self.sounding.distances
        spacings, reaches = [max(self.sounding.spacing)], [self.reach]
        outermost = distances[:, [np.argmax(self.sounding.spacing)]] / spacings[0]
        while reaches[-1] < depths.max() and spacings[-1] < WIDEST_SPACING:
            spacings.append(2 * spacings[-1])
            distances = np.hstack([distances, outermost * spacings[-1] * [np.sqrt(0.5), 1]])
            reaches.append(max(self._reach(distances, spacings[-1]), reaches[-1] * (1 + 1e-9)))
        needed = np.exp(np.interp(np.log(depths), np.log(reaches), np.log(spacings)))
        return np.where(depths <= self.reach, spacings[0], needed)
