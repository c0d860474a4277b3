"""What a quantity depends on, as printed tables."""

import numpy as np

from earthreturn.analyses.layering.report import print_fitted_soil, print_unseen
from earthreturn.analyses.leakage.report import print_left_out
from earthreturn.analyses.sensitivity.result import SensitivityResult
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.display.terminal.values import (
    band_text,
    in_usual_units,
    number_text,
    shown_frequencies,
)


def _depth_cell(depth: float, last_top: float) -> str:
    if np.isnan(depth):
        return "none"
    return f"over {last_top:.0f}" if np.isinf(depth) else f"{float(f'{depth:.2g}'):g}"


def _print_verdict(result: SensitivityResult) -> None:
    if result.safety is None:
        return
    say(result.verdict)
    print_left_out(result.safety)
    chance = result.chance_not_safe
    if chance is not None:
        words = "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else None
        say(f"The chance that it is NOT SAFE is {words or f'{100 * chance:.0f} %'}.")
    say("")


def print_report(result: SensitivityResult) -> None:
    """Any verdict and fitted soil, the value with its band and depths, and the inputs' shares."""
    _print_verdict(result)
    if result.sounding is not None:
        print_fitted_soil(result.sounding, result.case.layered_soil)
    frequencies = result.frequencies
    shown = shown_frequencies(frequencies) if len(frequencies) else np.array([0])
    leading = ["frequency"] if len(frequencies) else []
    starts: list[Row] = [[frequency_text(frequencies[n]) for _ in leading] for n in shown]
    scale, units = in_usual_units(result.units)
    columns = {
        f"{result.quantity}{units}": [number_text(scale * x) for x in np.ravel(result.value)]
    }
    if result.low is not None and result.high is not None:
        ends = zip(np.ravel(result.low), np.ravel(result.high), strict=True)
        columns["95 % band"] = [band_text(scale * low, scale * high) for low, high in ends]
    whole = np.abs(np.ravel(result.by_depth.sum(axis=-1)))
    columns["change for 10 % in rho"] = [percent_text(0.1 * x) for x in whole]
    for heading, depths in (("half", result.depth_50), ("95 %", result.depth_95)):
        columns[f"{heading} above (m)"] = [
            _depth_cell(x, result.tops[-1]) for x in np.ravel(depths).tolist()
        ]
    cells = [[column[n] for column in columns.values()] for n in shown]
    table([*leading, *columns], [[*a, *b] for a, b in zip(starts, cells, strict=True)])
    if result.by_volume:
        slopes = [[name, number_text(np.ravel(x)[0])] for name, x in result.by_volume.items()]
        table(["volume", "d ln(value) / d ln(rho)"], slopes)
    if result.band_error is not None:
        say(
            f"Each input's share of the variance. After {result.samples} samples, the band's ends "
            f"are known to {percent_text(max(result.band_error, 0.005))} of its width."
        )
        shares = np.reshape(list(result.shares.values()), (len(result.shares), -1))[:, shown]
        shares = np.vstack([shares, (1 - shares.sum(axis=0)).clip(0) * shares.any(axis=0)])
        names = [*result.shares, "inputs acting together"]
        rows = [
            [name, *(f"{100 * x:.0f} %" for x in row)]
            for name, row in zip(names, shares, strict=True)
        ]
        table(["input", *(str(start[0]) if start else "share" for start in starts)], rows)
    if result.unseen is not None:
        print_unseen([result.unseen], frequencies, shown)
