"""A fitted soil as a printed table."""

from earthreturn.analyses.fit_soil.calculation import Interval, SoilFit
from earthreturn.core.units import percent_text
from earthreturn.display.terminal.text import Row, say, table
from earthreturn.model.sounding import Sounding


def print_what_was_read(sounding: Sounding) -> None:
    """How the readings' file was understood."""
    if sounding.notes:
        say("\n".join(sounding.notes) + "\n")


def _row(interval: Interval) -> Row:
    unit = "m" if interval.name.startswith("thickness") else "ohm m"
    return [
        f"{interval.name} ({unit})",
        interval.value,
        "unbounded" if interval.low is None else interval.low,
        "unbounded" if interval.high is None else interval.high,
        "yes" if interval.fixed else "no",
    ]


def print_report(fit: SoilFit) -> None:
    """Each parameter with its interval, the misfit, and why there are this many layers."""
    print_what_was_read(fit.sounding)
    headings = ["parameter", "best", "95 % low", "95 % high", "fixed by the data"]
    table(headings, map(_row, fit.intervals))
    spacing = fit.sounding.spacing
    say(
        f"RMS misfit {percent_text(fit.rms_misfit)} on {len(fit.fitted)} "
        f"{fit.sounding.array.title()} readings, at spacings of {min(spacing):.4g} to "
        f"{max(spacing):.4g} m.\n{fit.reason}\n"
        f"The readings reach a depth of about {fit.reach:.3g} m. They would miss a tenfold "
        "rise of the resistivity below that, or a tenfold fall, or both."
    )
