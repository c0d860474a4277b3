"""What the ground below a sounding's reach can do to a quantity."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import RealArray, Values
from earthreturn.model.case import Case
from earthreturn.model.soil import scaled_between
from earthreturn.sounding.reach import TENFOLD, WIDEST_SPACING, Evidence
from earthreturn.uncertainty.depth import InSoils, clear_depth, slopes

# The gap is closed once a tenfold change of the unseen ground moves a value by less than this.
CLOSED = 0.01
# The ratio of the depths that are tried for that.
_DEEPER = 3.0
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class UnseenGround:
    """What a band leaves out: the ground below the readings' reach. Arrays are shaped as `value`.

    Attributes
    ----------
    quantity, units : str
        What it is of, and its SI units.
    value : ndarray
        The quantity in the fitted soil.
    reach : float
        The depth in m to which the readings see.
    share : ndarray
        The deeper ground's part of the dependence on the soil: its ∂value/∂ln ρ in magnitude, over
        the sum of that and the same for the ground above.
    low, high : ndarray
        The 95 % band, widened by what ten times and a tenth of that ground's resistivity do,
        from the reach or from deeper down. The real and the imaginary part are each on their own.
    change : ndarray
        The larger of those two changes from the reach down, as a share of the value's magnitude.
    spacing : ndarray
        The widest electrode spacing in m that would bring that change down to 1 %.
    """

    quantity: str
    units: str
    value: Values
    reach: float
    share: RealArray
    low: Values
    high: Values
    change: RealArray
    spacing: RealArray


def envelope(values: Values) -> tuple[Values, Values]:
    """The least and the greatest along the first axis, of the real and imaginary parts apart."""
    if not np.iscomplexobj(values):
        return values.min(axis=0), values.max(axis=0)
    real, imaginary = envelope(values.real), envelope(values.imag)
    return real[0] + 1j * imaginary[0], real[1] + 1j * imaginary[1]


class Gap:
    """The unseen ground's effect on a row of values, which have the band `low` to `high`."""

    def __init__(
        self,
        case: Case,
        evidence: Evidence,
        in_soils: InSoils,
        value: Values,
        band: tuple[Values, Values],
    ) -> None:
        self._case, self._in_soils, self.value = case, in_soils, value
        self.reach = evidence.reach
        depth = clear_depth(case, self.reach)
        self._changes = [np.zeros_like(value)]
        self.change = self._tenfold(depth)
        above, below = np.abs(slopes(case.layered_soil, [(0, depth), (depth, np.inf)], in_soils))
        self.share = below / np.maximum(above + below, _TINY)
        self.spacing = evidence.spacing_for(self._closing_depths(depth))
        # A resistance can move further for a basement that starts deeper, so every depth counts.
        down, up = envelope(np.array(self._changes))
        self.low, self.high = band[0] + down, band[1] + up

    def _tenfold(self, depth: float) -> RealArray:
        """The larger relative change that the ground below a depth makes. Both changes are kept."""
        soil = self._case.layered_soil
        soils = [scaled_between(soil, depth, np.inf, x) for x in (TENFOLD, 1 / TENFOLD)]
        changes = self._in_soils(soils) - self.value
        self._changes.extend(changes)
        return np.abs(changes).max(axis=0) / np.maximum(np.abs(self.value), _TINY) + _TINY

    def _closing_depths(self, depth: float) -> RealArray:
        """For each value, the depth below which the ground no longer matters."""
        closing, change = np.full(len(self.value), self.reach), self.change
        while (change > CLOSED).any() and depth < WIDEST_SPACING:
            deeper = clear_depth(self._case, _DEEPER * depth)
            less = self._tenfold(deeper)
            closing[change > CLOSED] = deeper
            # Between two depths the change is taken to fall as a power.
            ends = (change > CLOSED) & (less <= CLOSED)
            part = np.log(change[ends] / CLOSED) / np.log(change[ends] / less[ends])
            closing[ends] = depth * (deeper / depth) ** part
            depth, change = deeper, less
        return closing

    def of(self, quantity: str, units: str, place: int | slice) -> UnseenGround:
        """The part for one quantity, which has this place in the row."""
        names = ("value", "share", "low", "high", "change", "spacing")
        parts = {name: getattr(self, name)[place] for name in names}
        return UnseenGround(quantity, units, reach=self.reach, **parts)
