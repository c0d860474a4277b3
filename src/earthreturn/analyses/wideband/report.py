"""A wideband model in words and tables."""

import numpy as np

from earthreturn.analyses.wideband.result import WidebandModel
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.text import say, table


def print_report(result: WidebandModel) -> None:
    """The orders and the errors, the delays, and whether it is passive."""
    low, top = map(frequency_text, result.frequencies[[0, -1]])
    say(f"{result.length:,.10g} m of {', '.join(result.conductors)}, from {low} to {top}\n")
    rows = []
    for name, matrix, error in (
        ("Yc", result.Yc, result.Yc_error),
        ("H", result.H, result.H_error),
    ):
        worst = frequency_text(result.frequencies[error.argmax()])
        rows.append([name, matrix.order, percent_text(error.max()), worst])
    table(["matrix", "poles", "largest error", "at"], rows)
    delays = ", ".join(
        np.format_float_positional(delay * 1e6, 4, fractional=False, trim="-")
        for delay in np.unique(result.H.delays)
    )
    say(f"Delays: {delays} us. Keep a simulation's time step below the shortest.")
    say(f"No residue of H is above {result.H.residue_ratio:.1f} times its pole.")
    say(f"The DC resistance has a relative error of {result.dc_error:.0e}.")
    before, after = percent_text(result.error_before), percent_text(result.error)
    if result.passive:
        cost = f"took the largest error from {before} to {after}"
        if before == after:
            cost = f"left the largest error at {after}"
        say(f"The model is passive from DC to 100 times its fastest pole. Making it so {cost}.")
    else:
        say("The model is NOT passive.")
