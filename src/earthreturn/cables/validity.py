"""The sizes of what a model leaves out or adds: the integral's filaments, and a cable's twist."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from earthreturn.cables.multipole.first_order import left_out
from earthreturn.cables.twist.remarks import (
    by_usual_lays,
    lacking_lays,
    note_on_the_term,
    notes_on_lays,
    warn_of_lays,
)
from earthreturn.cables.twist.term import added_impedance, has_the_term
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import matrix_scale, resistance_scale
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.model.case import Case

# The relative error from which the user is warned.
NOTICEABLE = 0.02
# What is left out changes slowly with frequency, so this many samples a decade find its worst.
_PER_DECADE = 2


def omissions(case: Case) -> str:
    """What filaments leave out, in words: only what this case holds."""
    cables = case.assembly
    sections = [section for cable in cables.sections for section, _ in cable.walk()]
    bands = [band for section in sections for band in section.bands]
    has_neighbours = sum(any(not band.is_inert for band in x.bands) for x in sections) > 1
    found = []
    if any(band.mu_r != 1 and band.wires for band in bands):
        found.append("the magnetisation of steel wires")
    elif has_neighbours and any(band.mu_r != 1 for band in bands):
        found.append("the magnetisation of neighbouring steel")
    if has_neighbours:
        found.append("eddy currents in neighbouring metal")
    if any(band.wires for band in bands):
        found.append("eddy currents within wires")
    if (cables.centres.imag > 0).any():
        found.append("the soil that each cable displaces")
    else:
        found.append("the eddy currents that the earth's field drives in each conductor")
    *others, last = found
    return f"{', '.join(others)} and {last}" if others else last


def cause(case: Case) -> str:
    """Why the integral method is off for this case."""
    return (
        f"the integral method treats each cable as a filament, which leaves out {omissions(case)}"
    )


@dataclass(frozen=True)
class Shortfall:
    """The relative `error` of one printed `quantity` by frequency.

    It is negative where the filaments give too little. A complex entry has no such `signed` error.
    A `headline` value, such as R1, is named before any entry of a matrix.
    """

    quantity: str
    error: RealArray
    signed: bool = True
    headline: bool = False


# What a user reads, from the filaments' matrix and the estimated field's [frequency, i, j].
ShortfallFinder = Callable[[ComplexArray, ComplexArray], Iterator[Shortfall]]


def entry_shortfalls(
    labels: tuple[str, ...], filaments: ComplexArray, field: ComplexArray
) -> Iterator[Shortfall]:
    """The worst resistance, and the worst complex entry, of a matrix with these rows."""

    def worst(kind: str, error: RealArray, signed: bool) -> Shortfall:
        _, i, j = np.unravel_index(np.abs(error).argmax(), error.shape)
        if i == j:
            return Shortfall(f"the {kind} of {labels[i]}", error[:, i, j], signed)
        return Shortfall(f"the {kind} of {labels[i]} and {labels[j]}", error[:, i, j], signed=False)

    change = filaments - field
    yield worst("resistance", change.real / resistance_scale(field), signed=True)
    yield worst("impedance", np.abs(change) / matrix_scale(field), signed=False)


def _samples(frequencies: RealArray) -> IndexArray:
    """The indices of the lowest frequency and of the highest in each half decade, ascending."""
    descending = np.argsort(-frequencies)
    band = np.floor(_PER_DECADE * np.log10(frequencies.max() / frequencies[descending]))
    highest = np.unique(band, return_index=True)[1]
    return descending[np.union1d(highest, [len(band) - 1])][::-1]


def _in_words(shortfall: Shortfall, frequencies: RealArray) -> str:
    worst = np.abs(shortfall.error).argmax()
    error = shortfall.error[worst]
    direction = "off"
    if shortfall.signed:
        direction = "too low" if error < 0 else "too high"
    return (
        f"{shortfall.quantity} is about {percent_text(abs(error))} {direction} at "
        f"{frequency_text(frequencies[worst])}"
    )


def _largest_first(shortfalls: Iterable[Shortfall]) -> list[Shortfall]:
    return sorted(shortfalls, key=lambda found: (not found.headline, -np.abs(found.error).max()))


def warn_of_filaments(case: Case, z: ComplexArray, reading: ShortfallFinder | None = None) -> None:
    """Warn if what the user reads of the case's Z is noticeably off; by default, its entries."""
    rows = _samples(np.array(case.frequencies))
    frequencies = np.array(case.frequencies)[rows]
    filaments = z[rows]
    field = filaments + left_out(case, 2j * np.pi * frequencies)
    shortfalls = (reading or partial(entry_shortfalls, case.conductors))(filaments, field)
    noticeable = _largest_first(x for x in shortfalls if np.abs(x.error).max() > NOTICEABLE)
    if not noticeable:
        return
    effects = ", and ".join(_in_words(found, frequencies) for found in noticeable[:2])
    affected = np.max([np.abs(found.error) for found in noticeable], axis=0) > NOTICEABLE
    if affected.sum() > 1:
        first = frequency_text(frequencies[affected][0])
        effects += f" (it matters from about {first})"
    warn(f"{effects}, because {cause(case)}; use the method 'multipole' or 'fem'")


def _changes(
    before: ComplexArray, after: ComplexArray, frequencies: RealArray, reading: ShortfallFinder
) -> str:
    """The two largest in words, such as "8 % to R1 at 50 Hz"."""
    sizes = []
    for found in _largest_first(reading(after, before))[:2]:
        worst = np.abs(found.error).argmax()
        sign = "-" if found.error[worst] < 0 else ""
        size = sign + percent_text(abs(found.error[worst]))
        sizes.append(f"{size} to {found.quantity} at {frequency_text(frequencies[worst])}")
    return " and ".join(sizes)


def tell_of_the_twist(
    case: Case, s: ComplexArray, z: ComplexArray, reading: ShortfallFinder | None = None
) -> tuple[str, ...]:
    """The notes on what the twist adds to this Z, with a warning of any lay that is not given."""
    if case.mesh is not None:
        return ()
    rows = _samples(np.abs(s))
    cables, s, z, frequencies = case.assembly, s[rows], z[rows], np.abs(s[rows]) / (2 * np.pi)
    reading = reading or partial(entry_shortfalls, case.conductors)
    if names := lacking_lays(cables):
        warn_of_lays(names, _changes(z, z + by_usual_lays(cables, s), frequencies, reading))
    notes = notes_on_lays(cables)
    if has_the_term(cables):
        effects = _changes(z - added_impedance(cables, s), z, frequencies, reading)
        notes.insert(0, note_on_the_term(effects))
    return tuple(notes)
