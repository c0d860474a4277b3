"""The cables and cores of a case, by the names that its bonding calls them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import Mask
from earthreturn.core.errors import InputError, unknown
from earthreturn.model.case import Case
from earthreturn.model.section.section import Section


@dataclass(frozen=True)
class CablePart:
    """A cable, or a core or sector of one at any depth.

    Attributes
    ----------
    name : as [bonding] spells it, such as "A" or "A.a".
    conductors : the numbers of all its conductors in the case. A core's sheaths follow its own.
    holder : the name of the part that it is a core of; empty for a cable.
    is_core : whether it is one conductor with any sheaths around it, and so can be a phase.
    is_pipe : whether other cables with metal lie in it by their position.
    area : m², of a round core's own conductor. It is 0 where it is not known.
    """

    name: str
    conductors: tuple[int, ...]
    holder: str = ""
    is_core: bool = False
    is_pipe: bool = False
    area: float = 0.0

    @property
    def first(self) -> int:
        """The number of a core's own conductor."""
        return self.conductors[0]


@dataclass(frozen=True)
class CableParts:
    """Every part of a case in the order of its conductors, whose labels are `labels`."""

    all: tuple[CablePart, ...]
    labels: tuple[str, ...]

    @classmethod
    def of(cls, case: Case) -> "CableParts":
        """The parts of the case's cables, or those that its own mesh's labels imply."""
        labels = case.conductors
        found = _cable_parts(case) if case.mesh is None else _mesh_parts(labels)
        return cls(tuple(found), labels)

    @property
    def cores(self) -> list[CablePart]:
        """The parts that can be phases: single-core cables and pipes, cores and sectors."""
        return [part for part in self.all if part.is_core]

    @property
    def only_cores(self) -> bool:
        """Whether there is no sheath, armour or pipe."""
        return sum(not core.is_pipe for core in self.cores) == len(self.labels)

    def find(self, name: str) -> CablePart | None:
        """The part of that name, if there is one."""
        return next((part for part in self.all if part.name == name), None)

    def cores_in(self, part: CablePart) -> list[CablePart]:
        """The cores within a part; a core is within itself."""
        return [core for core in self.cores if core.first in part.conductors]

    def conductors(self, name: str, key: str) -> tuple[int, ...]:
        """The conductors that a part's name or a label stands for, under that key of [bonding]."""
        part = self.find(name)
        if part is not None:
            return part.conductors
        if name in self.labels:
            return (self.labels.index(name),)
        known = dict.fromkeys([*(part.name for part in self.all), *self.labels])
        raise InputError(unknown("cable or conductor", name, known), ("bonding", key))

    def named(self, names: tuple[str, ...], key: str) -> Mask:
        """Which conductors these names stand for."""
        return self.mask([number for name in names for number in self.conductors(name, key)])

    def mask(self, numbers: list[int]) -> Mask:
        """True for the conductors of these numbers."""
        return np.isin(np.arange(len(self.labels)), numbers)


def _cable_parts(case: Case) -> Iterator[CablePart]:
    layout = case.layout
    has_metal = np.array([section.paths > 0 for section in layout.sections])
    is_pipe = layout.inside[has_metal].any(axis=0)
    first = 0
    for name, section, pipe in zip(layout.names, layout.sections, is_pipe, strict=True):
        yield from _section_parts(name, section, first, "", bool(pipe))
        first += len(section.conductors)


def _section_parts(
    name: str, section: Section, first: int, holder: str, is_pipe: bool = False
) -> Iterator[CablePart]:
    """A section whose conductors are numbered from `first`, and then the parts within it."""
    conductors = tuple(range(first, first + len(section.conductors)))
    is_core = section.paths > 0 and section.inner_paths == 0
    area = _first_conductor_area(section) if is_core else 0.0
    yield CablePart(name, conductors, holder, is_core, is_pipe, area)
    if section.sectors is not None:
        for index, sector in enumerate(section.labels[: section.inner_paths]):
            yield CablePart(f"{name}.{sector}", (first + index,), name, is_core=True)
    for core in section.cores:
        yield from _section_parts(f"{name}.{core.name}", core.section, first, name)
        first += len(core.section.conductors)


def _first_conductor_area(section: Section) -> float:
    metal = [band for band in section.bands if band.conducts]
    paths = zip(metal, section.labels, strict=True)
    return sum(band.area for band, label in paths if label == section.labels[0])


def _mesh_parts(labels: tuple[str, ...]) -> Iterator[CablePart]:
    """A mesh has only labels, which are read as those of cables are written.

    `A.core` makes A a core, with every other `A.RING` as a sheath. `A.RING` beside `A.a.core` is a
    common ring. Any other conductor is a core of its own.
    """
    holders = [_holder(label) for label in labels]
    with_core = [_holder(label) for label in labels if label.endswith(".core")]
    for number, (label, holder) in enumerate(zip(labels, holders, strict=True)):
        if label.endswith(".core"):
            sheaths = [n for n, other in enumerate(holders) if other == holder and n != number]
            yield CablePart(holder, (number, *sheaths), _holder(holder), is_core=True)
        elif not any(f"{core}.".startswith(f"{holder}.") for core in with_core):
            yield CablePart(label, (number,), holder, is_core=True)
    for cable in dict.fromkeys([*holders, *map(_holder, with_core)]):
        if cable and cable not in with_core and cable not in labels:
            held = [n for n, label in enumerate(labels) if label.startswith(f"{cable}.")]
            yield CablePart(cable, tuple(held), _holder(cable))


def _holder(name: str) -> str:
    return name.rpartition(".")[0]
