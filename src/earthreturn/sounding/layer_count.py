"""How many layers a sounding supports, by an F test between the best fits of each count."""

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.core.machine import one_thread
from earthreturn.core.units import percent_text
from earthreturn.model.sounding import Sounding
from earthreturn.sounding.inversion import CONFIDENCE, Inversion, Minimum, p_value

# The most layers that may be asked for, and that are tried unasked; few soundings fix more.
MOST_LAYERS, _MOST_CHOSEN = 10, 5


def fewest_layers(best: list[Minimum], readings: int) -> int:
    """The fewest layers that no larger count beats by more than chance, given each count's best."""
    for count in range(1, len(best)):
        p_values = [p_value(best[count - 1], fit, readings - len(fit.soil)) for fit in best[count:]]
        # Bonferroni's correction, as each larger count is another try.
        beaten = min(p_values) * len(p_values) < 1 - CONFIDENCE
        if not beaten:
            return count
    return len(best)


def reason_for(count: int, best: list[Minimum], readings: int) -> str:
    """Why this many layers were chosen."""
    if count < len(best):
        why = "more fit no better than noise would explain"
    elif count == _MOST_CHOSEN:
        why = "no more are tried"
    else:
        why = "the readings are too few to test more"
    if count == 1:
        choice = f"1 layer: {why}"
    else:
        choice = f"{count} layers: fewer fit significantly worse, and {why}"
    misfits = ", ".join(
        f"{percent_text(np.sqrt(fit.squares / readings))} with {n}" for n, fit in enumerate(best, 1)
    )
    return f"Chose {choice} (F test at 95 %). The misfit is {misfits}."


def most_layers(sounding: Sounding, layers: int | None) -> int:
    """The most layers to fit: those asked for, or else as many as the readings can test."""
    distinct = len(set(sounding.spacing))
    determined = (distinct + 1) // 2
    if layers is None:
        return max(1, min(_MOST_CHOSEN, determined, len(sounding.spacing) // 2))
    if isinstance(layers, bool) or layers not in range(1, MOST_LAYERS + 1):
        raise InputError(f"{layers!r} must be a whole number from 1 to {MOST_LAYERS}", ("layers",))
    if layers > determined:
        raise InputError(
            f"{layers} layers have {2 * layers - 1} unknowns, but there are readings at only "
            f"{distinct} spacings; use at most {determined}",
            ("layers",),
        )
    return int(layers)


def minima_by_count(inversions: list[Inversion]) -> list[list[Minimum]]:
    """The minima for each number of layers, best first. Each search also starts from the last."""
    searches = []
    fewer = None
    with one_thread():
        for inversion in inversions:
            fits = inversion.search(fewer)
            searches.append(fits)
            fewer = fits[0]
    return searches
