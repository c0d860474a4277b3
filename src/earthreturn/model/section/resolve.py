"""A case's designs as sections, with the designs that their cores name looked up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from earthreturn.core.errors import InputError, Location, unknown, within
from earthreturn.model.cable.cables import Design, check_nesting, core_designs, section_around
from earthreturn.model.section.bands import Note
from earthreturn.model.section.section import Section


@dataclass(frozen=True)
class Resolved:
    """A design with its `place` in the case, its section, the designs of its cores, and the
    notes on its own rings."""

    place: Location
    design: Design
    section: Section
    inner: tuple[Resolved, ...]
    own_notes: tuple[Note, ...]
    nesting: int

    def with_inner(self) -> Iterator[Resolved]:
        """The designs within this one at any depth, and then itself."""
        for inner in self.inner:
            yield from inner.with_inner()
        yield self


class Resolver:
    """Resolves each design once, looking up by name those that its cores use."""

    def __init__(self, designs: Mapping[str, Design]) -> None:
        self._designs = designs
        self._done: dict[str | Design, Resolved] = {}

    def resolve(
        self, design: str | Design, place: Location, outer: tuple[str, ...] = ()
    ) -> Resolved:
        """The design that is named or written at `place`, within the designs named `outer`."""
        if design in self._done:
            return self._done[design]
        if isinstance(design, str):
            self._check_name(design, place, outer)
            found = self._build(self._designs[design], ("designs", design), (*outer, design))
        else:
            found = self._build(design, place, outer)
        self._done[design] = found
        return found

    def _check_name(self, name: str, place: Location, outer: tuple[str, ...]) -> None:
        if name not in self._designs:
            raise InputError(unknown("design", name, self._designs), place)
        if name in outer:
            chain = " holds ".join(map(repr, (*outer[outer.index(name) :], name)))
            raise InputError(f"a design cannot hold itself, but {chain}", place)
        with within(*place):
            check_nesting(len(outer))

    def _build(self, design: Design, place: Location, outer: tuple[str, ...]) -> Resolved:
        inner = [self.resolve(core, (*place, *key), outer) for key, core in core_designs(design)]
        nesting = max((found.nesting + 1 for found in inner), default=0)
        with within(*place):
            check_nesting(nesting)
            section, own_notes = section_around(design, [found.section for found in inner])
        return Resolved(place, design, section, tuple(inner), own_notes, nesting)
