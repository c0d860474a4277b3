"""The traverses as one sounding, with how far they differ."""

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.core.units import percent_text
from earthreturn.io.sheets.rows import counted, listed
from earthreturn.io.soundings.account import SoundingAccount
from earthreturn.model.sounding import Sounding

# Readings that are repeated at one place agree to about this share.
_REPEATABLE = 0.05
# A few spacings are often read twice. With this many, the whole sounding may have been.
_SECOND_PASS = 3
# Traverses of one site often differ by tens of percent, but seldom by more than this share.
_UNLIKE = 0.5


def pooled(parts: list[Sounding], names: list[str]) -> Sounding:
    """One sounding of all the readings, each marked with its traverse."""
    if len(parts) == 1:
        return parts[0]
    if len({(part.array, part.mn is None) for part in parts}) > 1:
        raise InputError(
            f"{listed(map(repr, names))} use different arrays; choose one, as in --traverse "
            f"{names[0]!r}"
        )
    return Sounding(
        [value for part in parts for value in part.spacing],
        [value for part in parts for value in part.apparent_resistivity],
        parts[0].array,
        [value for part in parts for value in part.mn or ()] or None,
        [name for name, part in zip(names, parts, strict=True) for _ in part.spacing],
    )


def _spreads(sounding: Sounding) -> dict[tuple[float, float], float]:
    """How far the highest reading is above the lowest, for each spacing and MN that repeats."""
    readings: dict[tuple[float, float], list[float]] = {}
    places = zip(sounding.spacing, sounding.mn or sounding.spacing, strict=True)
    for place, value in zip(places, sounding.apparent_resistivity, strict=True):
        readings.setdefault(place, []).append(value)
    return {place: max(all_) / min(all_) - 1 for place, all_ in readings.items() if len(all_) > 1}


def report_spread(
    parts: list[Sounding], names: list[str], whole: Sounding, account: SoundingAccount
) -> None:
    """Say what was pooled and how far it differs, and warn of what may be two unnamed sites."""
    if len(parts) > 1:
        account.notes.append(
            f"Pooled {len(parts)} traverses: {listed(map(repr, names))}; --traverse picks one."
        )
    spreads = _spreads(whole)
    if spreads:
        widest = max(spreads, key=lambda place: spreads[place])
        account.notes.append(
            f"Spread at {counted(len(spreads), 'repeated spacing')}: the highest reading is "
            f"{percent_text(float(np.median(list(spreads.values()))))} above the lowest as a "
            f"median, and {percent_text(spreads[widest])} at most, at {widest[0]:.4g} m."
        )
        if len(parts) > 1 and np.median(list(spreads.values())) > _UNLIKE:
            account.warnings.append(
                "the traverses differ too much for one soil in level layers, and may be different "
                f"sites; choose one, as in --traverse {names[0]!r}"
            )
    elif len(parts) > 1:
        account.notes.append("They share no spacing, so their spread shows only in the misfit.")
    for part in parts:
        own = list(_spreads(part).values())
        is_second_pass = len(own) >= _SECOND_PASS or 2 * len(own) == len(part.spacing)
        if is_second_pass and np.median(own) > _REPEATABLE:
            account.warnings.append(
                f"{len(own)} spacings are repeated with readings "
                f"{percent_text(float(np.median(own)))} apart, and are pooled as one site; if a "
                "column tells sites apart, name it with --columns site=NUMBER"
            )
