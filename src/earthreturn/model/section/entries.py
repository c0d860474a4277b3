"""Every cable of a case, from its `cables` and its `groups`, with its design resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from earthreturn.core.errors import Location, key_text, within
from earthreturn.model.cable.cables import Cable, Design
from earthreturn.model.cable.groups import Group, cables_of
from earthreturn.model.section.bands import Note
from earthreturn.model.section.resolve import Resolved, Resolver


@dataclass(frozen=True)
class Entry:
    """A cable, with the `place` in the case that gives it."""

    place: Location
    cable: Cable
    resolved: Resolved


def entries_of(
    cables: tuple[Cable, ...], groups: tuple[Group, ...], designs: Mapping[str, Design]
) -> tuple[Entry, ...]:
    """The cables in the order of the rows. Designs that none of them uses are checked too."""
    return _entries(cables, groups, tuple(designs.items()))


# A calculation asks for its case's cables many times.
@lru_cache(maxsize=16)
def _entries(
    cables: tuple[Cable, ...], groups: tuple[Group, ...], designs: tuple[tuple[str, Design], ...]
) -> tuple[Entry, ...]:
    resolver = Resolver(dict(designs))
    for name, _ in designs:
        resolver.resolve(name, ())
    entries = []
    for index, cable in enumerate(cables):
        resolved = resolver.resolve(cable.design, ("cables", index, "design"))
        entries.append(Entry(("cables", index), cable, resolved))
    for index, group in enumerate(groups):
        resolved = resolver.resolve(group.design, ("groups", index, "design"))
        with within("groups", index):
            members = cables_of(group, resolved.section.radius)
        entries += [Entry(("groups", index), cable, resolved) for cable in members]
    return tuple(entries)


def designs_in(entries: Iterable[Entry]) -> list[Resolved]:
    """Each design that the cables or their cores use, once."""
    by_place = {found.place: found for entry in entries for found in entry.resolved.with_inner()}
    return list(by_place.values())


def notes_of(entries: Iterable[Entry]) -> list[Note]:
    """Each note once, after the places of the designs that it is about."""
    places: dict[Note, list[str]] = {}
    for resolved in designs_in(entries):
        for note in dict.fromkeys(resolved.own_notes):
            places.setdefault(note, []).append(key_text(resolved.place))
    return [(f"{', '.join(names)}: {text}", bound) for (text, bound), names in places.items()]
