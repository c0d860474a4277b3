"""What a quantity depends on, and how sure it is."""

from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.arrays import RealArray, Values
from earthreturn.core.result import ADDED, Result
from earthreturn.core.view import Columns, View
from earthreturn.model.case import Case
from earthreturn.model.sounding import Sounding
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.uncertainty.depth import depth_holding
from earthreturn.uncertainty.unseen import UnseenGround


@dataclass(frozen=True, kw_only=True, eq=False)
class SensitivityResult(Result):
    """A quantity's dependence on the ground by depth, and on the uncertain inputs.

    Attributes
    ----------
    quantity, units : str
        Its name, and its SI units.
    value : ndarray
        The quantity by frequency, or one number if it has no frequency.
    tops : ndarray
        The depth in m of the top of each slice of ground; `depths` has their edges.
    by_depth : ndarray
        ∂ln(value)/∂ln ρ of each slice, as [frequency, slice] or [slice]. It is complex for a
        complex value.
    by_volume : dict of str to ndarray
        The same for each of the case's volumes, shaped as `value`.
    low, high : ndarray or None
        The 95 % band, of the real and the imaginary part each on its own. None if nothing is
        uncertain.
    shares : dict of str to ndarray
        For each uncertain key, and for "sounding", the share of the variance that it causes on its
        own: Sobol's first-order index. What they leave of 1 comes from inputs acting together.
    band_error : float or None
        The estimated error of the band's ends, as a share of its width.
    samples : int
        How many cases were drawn and tried.
    invalid : dict of str to int
        Why samples were no valid case or could not be solved, with the count for each cause.
    unseen : UnseenGround or None
        With a fit, what the ground below the readings' reach can do.
    safety : SafetyResult or None
        The verdict on the case itself, if it is a site that is judged.
    chance_not_safe : float or None
        The chance that the verdict is NOT SAFE, under the uncertain inputs.
    method : str or None
        How cables were solved.
    sounding : Sounding or None
        The readings behind the soil, if it was fitted.
    case : Case
        The case that was solved, with any fitted soil.
    """

    quantity: str
    units: str
    value: Values
    tops: RealArray
    by_depth: Values
    by_volume: dict[str, Values] = field(default_factory=dict, metadata=ADDED)
    low: Values | None = None
    high: Values | None = None
    shares: dict[str, RealArray] = field(default_factory=dict)
    band_error: float | None = None
    samples: int = 0
    invalid: dict[str, int] = field(default_factory=dict)
    unseen: UnseenGround | None = None
    safety: SafetyResult | None = None
    chance_not_safe: float | None = None
    method: str | None = None
    sounding: Sounding | None = None
    case: Case

    @property
    def frequencies(self) -> RealArray:
        """The frequencies in Hz; empty if the quantity has none."""
        return np.array(self.case.frequencies if np.ndim(self.value) else ())

    @property
    def depths(self) -> RealArray:
        """The edges of the slices in m, from 0 to infinity."""
        return np.r_[self.tops, np.inf]

    @property
    def depth_50(self) -> RealArray:
        """The depth in m above which lies half of Σ|by_depth|; NaN if that is zero."""
        return depth_holding(0.5, self.tops, self.by_depth)

    @property
    def depth_95(self) -> RealArray:
        """The same for 95 %. It is infinite if it lies within the last slice."""
        return depth_holding(0.95, self.tops, self.by_depth)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def _view(self) -> View:
        view, leading = View(), "frequency" if np.ndim(self.value) else ""
        if leading:
            view.label("frequency", self.frequencies, "Hz")
        view.label("top", self.tops, "m")
        view.add("top", "m", bottom=np.r_[self.tops[1:], np.nan])
        view.add(f"{leading} top", by_depth=self.by_depth)
        view.add(leading, self.units, value=self.value, low=self.low, high=self.high)
        for name in ("depth_50", "depth_95"):
            depths = getattr(self, name)
            view.add(leading, "m", **{name: np.where(np.isinf(depths), np.nan, depths)})
        for name, slope in self.by_volume.items():
            view.add(leading, **{f"by volume {name}": slope})
        if self.shares:
            view.label("input", list(self.shares))
            view.add(f"{leading} input", shares=np.transpose(list(self.shares.values())))
        if self.unseen is not None:
            view.add(leading, self.units, unseen_low=self.unseen.low, unseen_high=self.unseen.high)
            view.add(leading, unseen_share=self.unseen.share)
            view.add(leading, "m", spacing_needed=self.unseen.spacing)
            view.add("", "m", reach=self.unseen.reach)
        view.add("", chance_not_safe=self.chance_not_safe)
        return view

    def _table(self) -> Columns:
        view = self._view()
        for key, share in self.shares.items():
            view.add("frequency" if np.ndim(share) else "", **{f"share of {key}": share})
        dims = [dim for dim in ("frequency", "top") if dim in view]
        columns: dict[str, str] = {}
        for name, (own, values, _) in view.items():
            if "input" not in own and np.iscomplexobj(values):
                columns |= {f"{name}_re": f"{name}.real", f"{name}_im": f"{name}.imag"}
            elif "input" not in own:
                columns[name] = name
        return view.table(dims, **columns)
