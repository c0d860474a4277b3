"""Level layers as sections of a transmission line, at each horizontal wavenumber λ."""

import numpy as np

from earthreturn.core.arrays import Array


class EquivalentLine:
    """The generalised reflection coefficients `above` and `below` each medium (Chew 1990, ch. 2).

    Every array is [medium, λ], from the air down. Each medium has its characteristic `admittance`
    y, and a wave falls by `round_trip` = e^(−2ut) as it crosses the thickness t and comes back.
    """

    def __init__(self, admittance: Array, round_trip: Array) -> None:
        self._admittance, self._round_trip = admittance, round_trip
        self.above = _looking_up(admittance, round_trip)
        self.below = _looking_up(admittance[::-1], round_trip[::-1])[::-1]
        self._transmission = (1 + self.below[:-1]) / (1 + self.below[1:] * round_trip[1:])

    def amplitudes(self, source: int) -> Array:
        """The wave of a unit source, in its own medium and in each below it, but for its decay."""
        # The multiple reflections within the source's medium are a geometric series.
        ratio = self.above[source] * self.below[source] * self._round_trip[source]
        own = 1 / (2 * self._admittance[source] * (1 - ratio))
        return np.vstack([own, own * np.cumprod(self._transmission[source:], axis=0)])


def _looking_up(y: Array, round_trip: Array) -> Array:
    """R = (k + R′·e^(−2ut)) / (1 + k·R′·e^(−2ut)), where R′ and t are those of the medium above."""
    reflection = np.zeros_like(round_trip)
    for m in range(1, len(y)):
        fresnel = (y[m] - y[m - 1]) / (y[m] + y[m - 1])
        returned = reflection[m - 1] * round_trip[m - 1]
        reflection[m] = (fresnel + returned) / (1 + fresnel * returned)
    return reflection
