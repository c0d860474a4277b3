"""The band of a quantity under the uncertain inputs, with the samples that were no valid case."""

from dataclasses import dataclass

import numpy as np

from earthreturn.analyses.sensitivity.quantity import Quantity, Solve
from earthreturn.analyses.sensitivity.solves import Solves, by_kind, row_of
from earthreturn.core.arrays import Mask, RealArray, Values
from earthreturn.core.conventions import Progress, part_of
from earthreturn.core.errors import InputError, warn
from earthreturn.core.units import percent_text
from earthreturn.model.case import Case
from earthreturn.uncertainty.inputs import UncertainInputs
from earthreturn.uncertainty.sampling import END_ERROR, MOST_SAMPLES, spread_of

# A variance below the square of this share of the value is rounding error.
_ROUNDING = 1e-12
# The shares are warned of if the samples leave more of the variance than this unexplained.
_SHARE_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class SampledBand:
    """As in `SensitivityResult`, but along the row of values that `row_of` gives."""

    low: Values
    high: Values
    shares: dict[str, RealArray]
    error: float
    samples: int
    invalid: dict[str, int]
    chance_not_safe: float | None


class _SampleSolver:
    """Solves samples as real outputs: the real parts of a row, and then any imaginary parts."""

    def __init__(
        self,
        inputs: UncertainInputs,
        quantity: Quantity,
        solves: Solves,
        own: Values,
        told: Progress,
    ) -> None:
        self._inputs, self._quantity, self._solves, self._told = inputs, quantity, solves, told
        self._parts = (np.real, np.imag) if np.iscomplexobj(own) else (np.real,)
        self._width = len(own) * len(self._parts)
        self._done = 0.0
        self.count = 0
        self.failures: list[str] = []

    def solve(self, deviates: RealArray) -> RealArray:
        cases: dict[int, Case] = {}
        for number, sample in enumerate(deviates):
            try:
                cases[number] = self._inputs.case_at(sample)
            except InputError as error:
                self.failures.append(str(error))
        # The number of batches is not known, so each takes half of what is left of the bar.
        start, self._done = self._done, (1 + self._done) / 2
        self._solves.progress = part_of(self._told, start, self._done)
        outputs = np.full((len(deviates), self._width), np.nan)
        for number, solve in zip(cases, self._solves(list(cases.values())), strict=True):
            if isinstance(solve, str):
                self.failures.append(solve)
            else:
                outputs[number] = np.concatenate([part(row_of(solve)) for part in self._parts])
        self.count += len(deviates)
        return outputs

    def are_valid(self, deviates: RealArray) -> Mask:
        valid = np.ones(len(deviates), bool)
        for number, sample in enumerate(deviates):
            try:
                self._quantity.check(self._inputs.case_at(sample, draws_soil=False))
            except InputError:
                valid[number] = False
        return valid


def band_of(
    inputs: UncertainInputs,
    quantity: Quantity,
    solves: Solves,
    own: Solve,
    most: int,
    seed: int,
    progress: Progress,
) -> SampledBand:
    """Sample the inputs about the case's `own` solve, and warn of what limits the band."""
    row = row_of(own)
    samples = _SampleSolver(inputs, quantity, solves, row, progress)
    spread = spread_of(inputs, samples.solve, samples.are_valid, most, seed)
    invalid = by_kind(samples.failures)
    tally = f"{len(samples.failures)} of {samples.count} samples are no valid case, or failed"
    causes = "; ".join(f"{count} as in: {cause}" for cause, count in invalid.items())
    if spread is None:
        reason = f"{tally}: {causes}" if invalid else f"{samples.count} samples are too few"
        raise InputError(f"gives no band, since {reason}", ("uncertain",))
    if invalid:
        warn(f"{tally}; the band is of the valid cases, and the shares are rough; {causes}")
    error = float(spread.error.max())
    if error > END_ERROR:
        warn(
            f"after {samples.count} samples the band's ends are known only to "
            f"{percent_text(error)} of its width, not 2 %"
            + ("; allow more samples" if samples.count < MOST_SAMPLES else "")
        )
    unit_parts = [1, 1j] if np.iscomplexobj(row) else [1]
    low, high = (unit_parts @ end.reshape(-1, len(row)) for end in (spread.low, spread.high))
    # The variance of a complex value is the sum of its parts'.
    whole = spread.variance.reshape(-1, len(row)).sum(axis=0)
    whole = np.where(whole > np.abs(_ROUNDING * row) ** 2, whole, np.inf)
    shares = {
        key: variances.reshape(-1, len(row)).sum(axis=0) / whole
        for key, variances in zip(inputs.columns, spread.variances.T, strict=True)
    }
    unexplained = (spread.unexplained.reshape(-1, len(row)).sum(axis=0) / whole).max()
    if unexplained > _SHARE_ERROR and len(shares) > 1:
        warn(
            f"the shares of the variance are known only to about {percent_text(unexplained)}, "
            "since the quantity is no smooth function of the inputs"
        )
    chance = float(np.mean(spread.draws[len(row) - 1] > 1)) if own.safety else None
    return SampledBand(low, high, shares, error, samples.count, invalid, chance)
