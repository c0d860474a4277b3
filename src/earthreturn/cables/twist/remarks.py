"""What a result says of the twist and of hysteresis: their size, and what is left out."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from earthreturn.cables.twist.term import added_impedance, has_the_term, own_impedance
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import loss_error
from earthreturn.core.errors import warn
from earthreturn.core.units import percent_text
from earthreturn.model.case import Case
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.section.section import STATED_AT, Section

# Usual lays, in diameters of an armour's pitch circle and over the cores. They are opposite.
_LAY_OF_WIRES, _LAY_OF_CORES = 15.0, 18.0
_HYSTERESIS = "magnetic_loss_tangent"
_THE_TERM = "The twist's field along the axis"


def _lacks_a_lay(section: Section) -> bool:
    layers = [section.bands[index] for index in section.armour if section.bands[index].twisted]
    has_cores = section.sectors is not None or any(core.offset for core in section.cores)
    return any(not band.twist or (has_cores and not section.twist) for band in layers)


def _with_usual_lays(section: Section) -> Section:
    """The section with each missing lay filled in, against the turn of what lies within it."""
    cores = tuple(replace(core, section=_with_usual_lays(core.section)) for core in section.cores)
    if not _lacks_a_lay(section):
        return replace(section, cores=cores)
    bands, twist = list(section.bands), section.twist
    if not twist and section.reach_of_cores:
        against = -math.copysign(1, bands[section.armour[0]].twist)
        twist = against * math.pi / (_LAY_OF_CORES * section.reach_of_cores)
    within = twist
    for index in section.armour:
        band = bands[index]
        if band.twisted and not band.twist:
            usual = -math.copysign(math.pi / (_LAY_OF_WIRES * band.middle), within)
            bands[index] = replace(band, twist=usual)
        within = bands[index].twist
    return replace(section, cores=cores, bands=tuple(bands), twist=twist)


def lacking_lays(cables: Assembly) -> list[str]:
    """The names of the cables with twisted magnetic wires, and a lay that is not given."""
    pairs = zip(cables.names, cables.sections, strict=True)
    return [name for name, cable in pairs if any(_lacks_a_lay(part) for part, _ in cable.walk())]


def by_usual_lays(cables: Assembly, s: ComplexArray) -> ComplexArray:
    """What usual lays, in place of the missing ones, would add to Z[frequency, i, j] in Ω/m."""
    usual = replace(cables, sections=tuple(map(_with_usual_lays, cables.sections)))
    return added_impedance(usual, s) - added_impedance(cables, s)


def warn_of_lays(names: list[str], effects: str) -> None:
    """Warn of the cables that lack a lay, given in words what usual ones would add."""
    which = repr(names[0]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")
    warn(
        f"the steel wires of {which}, or the cores within them, have no lay_length, so their field "
        f"along the axis is left out; usual lays would add {effects}"
    )


def note_on_the_term(effects: str) -> str:
    """The note on what the given lays add."""
    return (
        f"{_THE_TERM} adds {effects}. Every method takes this same term, "
        "which is a model of thin wires; no cross-check or error estimate covers it."
    )


def with_one_note_on_the_term(notes: list[str]) -> list[str]:
    """The notes of several methods, which all take the same term, with only the first on it."""
    distinct = list(dict.fromkeys(notes))
    repeated = [note for note in distinct if note.startswith(_THE_TERM)][1:]
    return [note for note in distinct if note not in repeated]


def _solenoid_share(section: Section) -> float:
    """The largest μ₀πR²/lay² of its wires that are not magnetic, over μ₀/2π."""
    plain = [x for n, x in enumerate(section.bands) if x.wires and n not in section.armour]
    return max([(band.twist * band.middle) ** 2 / 2 for band in plain], default=0.0)


def notes_on_lays(cables: Assembly) -> list[str]:
    """What a lay would do beyond the term, with its size."""
    sections = [part for cable in cables.sections for part, _ in cable.walk()]
    notes = []
    longer = [math.hypot(1, x.twist * abs(core.offset)) - 1 for x in sections for core in x.cores]
    longer += [math.hypot(1, x.twist * x.reach_of_cores / 2) - 1 for x in sections if x.sectors]
    if any(longer):
        notes.append(
            f"Twisted cores are {percent_text(max(longer))} longer than their cable, which is left "
            "out; a data sheet's resistance has it."
        )
    if any(x.sectors and x.has_an_axial_field for x in sections):
        notes.append(
            "In the twist's term each sector counts as the largest round core that fits in it. The "
            "error of that is not known, but lies within that term alone."
        )
    if share := max(map(_solenoid_share, sections)):
        notes.append(
            "The lay of wires that are not magnetic only raises their resistance. As a solenoid "
            f"they would add up to {200 * share:.2g} nH/m to their own inductance."
        )
    if any(x.twist == x.bands[n].twist != 0 for x in sections for n in x.armour):
        notes.append(
            "Wires with the cores' own lay keep their places beside the cores, and so carry "
            "unequal currents. That is left out; to see it, give no lays and twisted = false."
        )
    return notes


def _stripped(data: Any) -> Any:
    """Typed data with no ring's loss tangent."""
    if isinstance(data, dict):
        kept = {key: x for key, x in data.items() if key != _HYSTERESIS or isinstance(x, dict)}
        return {key: _stripped(x) for key, x in kept.items()}
    return [_stripped(x) for x in data] if isinstance(data, list) else data


def _within_cables(cables: Assembly, s: ComplexArray) -> ComplexArray:
    z = cables.joined(own_impedance(cables, s))
    return z + added_impedance(cables, s) if has_the_term(cables) else z


def without_hysteresis(case: Case) -> Case:
    """The case as a calculation in time needs it, with a warning if that changes it.

    No material keeps both μr and tan δ at all frequencies, and one that did would answer before it
    is driven. Hysteresis also depends on the amplitude, which a linear model does not know.
    """
    cables = () if case.mesh else case.assembly.sections
    if not any(band.mu_r.imag for x in cables for part, _ in x.walk() for band in part.bands):
        return case
    typed = case.to_dict()
    causal = case.replace(
        **{key: _stripped(typed[key]) for key in ("designs", "cables", "groups") if key in typed}
    )
    s = np.array([2j * np.pi * STATED_AT])
    change: RealArray = loss_error(*(_within_cables(x.assembly, s) for x in (causal, case)))
    warn(
        f"a constant {_HYSTERESIS} is not causal, and so is left out in time; that changes the "
        f"losses within a cable by up to {percent_text(change.max())} at 50 Hz"
    )
    return causal
