"""Which cores are the phases and which are neutrals, as the bonding says or by default."""

from collections import Counter

from earthreturn.core.arrays import Mask
from earthreturn.core.errors import InputError, unknown
from earthreturn.lines.parts import CablePart, CableParts
from earthreturn.model.cable.bonding import Bonding

# What a fourth core is called, in lower case, with the surest sign of a neutral first.
_NEUTRAL_NAMES = ("n", "neutral", "pen", "pe")
# Areas within this share are one size, typed in two ways or rounded.
_SAME_AREA = 0.01


def named_neutrals(parts: CableParts, names: tuple[str, ...]) -> dict[int, str]:
    """The row's label for each conductor under `neutral`. A cable or core gives no sheath."""
    rows: dict[int, str] = {}
    for name in names:
        part = parts.find(name)
        if part is None:
            rows.setdefault(parts.conductors(name, "neutral")[0], name)
            continue
        if not part.conductors:
            raise InputError(f"{name!r} has no metal", ("bonding", "neutral"))
        for core in parts.cores_in(part):
            rows.setdefault(core.first, core.name)
    return rows


def assumed_neutrals(parts: CableParts, spoken_for: Mask) -> list[CablePart]:
    """The neutral of each cable of four cores or sectors, unless one is `spoken_for`."""
    by_holder: dict[str, list[CablePart]] = {}
    for core in parts.cores:
        if core.holder:
            by_holder.setdefault(core.holder, []).append(core)
    return [
        _likeliest_neutral(cores)
        for cores in by_holder.values()
        if len(cores) == 4 and not any(spoken_for[core.first] for core in cores)
    ]


def _likeliest_neutral(cores: list[CablePart]) -> CablePart:
    """The core with a neutral's name, or else the last of the smallest."""
    for name in _NEUTRAL_NAMES:
        for core in cores:
            if core.name.removeprefix(f"{core.holder}.").lower() == name:
                return core
    least = min(core.area for core in cores)
    smallest = [core for core in cores if core.area <= least * (1 + _SAME_AREA)]
    return smallest[-1]


def phase_cores(parts: CableParts, bonding: Bonding, taken: Mask) -> dict[str, list[CablePart]]:
    """The cores of each phase. Those that are `taken` are earthed, floating or neutral."""
    if bonding.phases:
        phases = {
            phase: [_one_core(parts, name) for name in names]
            for phase, names in bonding.phases.items()
        }
        _check_listed(parts, phases, taken, kept=parts.named(bonding.kept, "kept"))
    else:
        phases = {core.name: [core] for core in _default_phases(parts, bonding, taken)}
    if not phases or not all(phases.values()):
        raise InputError("needs at least one phase, and a cable in each", ("bonding", "phases"))
    return phases


def _default_phases(parts: CableParts, bonding: Bonding, taken: Mask) -> list[CablePart]:
    # To keep a whole cable is to keep its sheaths, so only a conductor that is named alone counts.
    kept_alone = [parts.conductors(name, "kept") for name in bonding.kept]
    loaded = bonding.currents or {}
    phases = []
    for core in parts.cores:
        if taken[core.first]:
            continue
        if core.is_pipe and core.name not in loaded:
            continue
        if core.holder and (core.first,) in kept_alone:
            continue
        phases.append(core)
    return phases


def _one_core(parts: CableParts, name: str) -> CablePart:
    """The core that a name under `phases` stands for."""
    place = ("bonding", "phases")
    part = parts.find(name)
    if part is None:
        kind = "cable or core" if any(core.holder for core in parts.cores) else "cable"
        raise InputError(unknown(kind, name, [core.name for core in parts.cores]), place)
    cores = parts.cores_in(part)
    if not cores:
        raise InputError(f"{name!r} has no metal, and so cannot be a phase", place)
    if len(cores) > 1:
        names = ", ".join(repr(core.name) for core in cores)
        raise InputError(f"{name!r} has several cores; list each in its phase: {names}", place)
    return cores[0]


def _check_listed(
    parts: CableParts, phases: dict[str, list[CablePart]], taken: Mask, kept: Mask
) -> None:
    listings = Counter(core.name for cores in phases.values() for core in cores)
    for core in parts.cores:
        times = listings[core.name]
        if times > 1:
            fault = f"is listed {times} times under `phases`"
        elif times == 1 and taken[core.first]:
            fault = "is in a phase, and is also earthed, floating or a neutral"
        elif times == 0 and not (taken[core.first] or kept[core.first] or core.is_pipe):
            fault = "is in no phase"
        else:
            continue
        what = f"the core {core.name!r}" if core.holder else f"the core of {core.name!r}"
        raise InputError(
            f"{what} {fault}; it must be in exactly one phase, or else earthed or floating, or "
            "under `neutral` or `kept`",
            ("bonding",),
        )


def split_cable(phases: list[CablePart]) -> str | None:
    """A cable of several phases that shares a circuit with another, if they are taken in threes."""
    counts = Counter(core.holder for core in phases)
    holders = [core.holder if counts[core.holder] > 1 else "" for core in phases]
    for first in range(0, len(holders), 3):
        three = holders[first : first + 3]
        if len(set(three)) > 1:
            return next(holder for holder in three if holder)
    return None
