"""What a case's bonding makes of each conductor: a phase, a neutral, a sheath or earthed metal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.errors import InputError, unknown
from earthreturn.lines.parts import CablePart, CableParts
from earthreturn.lines.phases import assumed_neutrals, named_neutrals, phase_cores, split_cable
from earthreturn.model.base import check_unique
from earthreturn.model.cable.bonding import Bonding
from earthreturn.model.case import Case


@dataclass(frozen=True)
class Connections:
    """How the conductors are connected. A circuit is a conductor followed through every joint,
    and has the number of the conductor that it starts on.

    Attributes
    ----------
    rows : the labels of the rows that are left: the phases, the neutrals, and then the conductors
        that are kept. With no bonding they are the case's conductors, in their own order.
    phase_count : how many of the rows are phases.
    member : [circuit, row], 1 where the circuit belongs to the row.
    floating : circuits that are earthed at the sending end alone.
    single_point : circuits that are earthed at the start of each major section, and end with it.
    crossed : circuits that change cable at each joint within a major section.
    places : [minor section, circuit], the conductor whose place the circuit takes there.
    cable_places : the same for the cables' own conductors, which only a transposition moves.
    major_sections : how often the minor sections repeat along the route.
    neutral_rows : the rows that are neutrals.
    assumed_neutrals : the labels of those that the case does not name as such.
    split_cable : a cable whose cores the default phases, in threes, would mix with another's.
    """

    rows: tuple[str, ...]
    phase_count: int
    member: RealArray
    floating: Mask
    single_point: Mask
    crossed: Mask
    places: IndexArray
    cable_places: IndexArray
    major_sections: int = 1
    neutral_rows: tuple[int, ...] = ()
    assumed_neutrals: tuple[str, ...] = ()
    split_cable: str | None = None

    @property
    def phase_rows(self) -> IndexArray:
        """The rows that are phases."""
        others = [row for row in range(len(self.rows)) if row not in self.neutral_rows]
        return np.array(others[: self.phase_count])

    @property
    def phases(self) -> tuple[str, ...]:
        """The labels of the phases."""
        return tuple(self.rows[row] for row in self.phase_rows)

    @property
    def eliminated(self) -> Mask:
        """The circuits that belong to no row, because they are earthed somewhere."""
        return self.member.sum(axis=1) == 0

    @property
    def row_of(self) -> IndexArray:
        """The row of each circuit, or −1 for one that is eliminated."""
        return np.where(self.eliminated, -1, self.member.argmax(axis=1))

    @property
    def open(self) -> Mask:
        """The circuits that are open at one end, and so carry no current at low frequency."""
        return self.floating | self.single_point

    @property
    def earthed(self) -> Mask:
        """The circuits that run straight from one earth to the next."""
        return self.eliminated & ~self.open & ~self.crossed

    @property
    def changes_nothing(self) -> bool:
        """Whether every conductor keeps its row and its place."""
        return len(self.places) == 1 and np.array_equal(self.member, np.eye(len(self.member)))


@dataclass(frozen=True)
class _Roles:
    """What the bonding's names come to. `neutrals` gives the row's label by conductor."""

    phases: dict[str, list[CablePart]]
    neutrals: dict[int, str]
    assumed_neutrals: tuple[str, ...]
    kept: Mask
    earthed: Mask
    floating: Mask

    @property
    def phase_cores(self) -> list[CablePart]:
        """The cores of every phase in turn."""
        return [core for cores in self.phases.values() for core in cores]


def connect(case: Case) -> Connections:
    """The case's bonding. With none, every conductor keeps its row."""
    parts = CableParts.of(case)
    bonding = case.bonding
    if bonding is None:
        return _unbonded(parts)

    roles = _roles(parts, bonding)
    rows, member = _rows(parts, roles)
    follows_sheaths = _follows_sheaths(parts, roles, has_row=member.sum(axis=1) > 0)
    # Only a phase's own sheaths have a next phase to cross to. Other metal stays where it is.
    in_a_phase = parts.mask(_conductors_of(roles.phase_cores))
    sheath = follows_sheaths & in_a_phase
    none = parts.mask([])
    crossed = sheath if bonding.sheaths == "cross-bonded" else none
    split = None if bonding.phases else split_cable(roles.phase_cores)

    places: IndexArray = np.arange(len(parts.labels))[None]
    cable_places = places
    if bonding.transposed or bonding.sheaths == "cross-bonded":
        circuits = _in_threes(parts, roles, sheath, split)
        cable_steps = np.full(len(parts.labels), -1 if bonding.transposed else 0)
        cable_places = _rotated(circuits, cable_steps)
        # A cross-bond takes a sheath on to the next phase, and so undoes a transposition.
        places = _rotated(circuits, np.where(crossed, cable_steps + 1, cable_steps))
    phase_count = len(roles.phases)
    return Connections(
        rows=rows,
        phase_count=phase_count,
        member=member,
        floating=roles.floating,
        single_point=follows_sheaths if bonding.sheaths == "single-point" else none,
        crossed=crossed,
        places=places,
        cable_places=cable_places,
        major_sections=bonding.major_sections,
        neutral_rows=tuple(range(phase_count, phase_count + len(roles.neutrals))),
        assumed_neutrals=roles.assumed_neutrals,
        split_cable=split,
    )


def _unbonded(parts: CableParts) -> Connections:
    """Every conductor in a row of its own. Neutrals are assumed only if all the rows are cores."""
    count = len(parts.labels)
    none = parts.mask([])
    unmoved = np.arange(count)[None]
    neutrals = assumed_neutrals(parts, spoken_for=none) if parts.only_cores else []
    return Connections(
        rows=parts.labels,
        phase_count=count - len(neutrals),
        member=np.eye(count),
        floating=none,
        single_point=none,
        crossed=none,
        places=unmoved,
        cable_places=unmoved,
        neutral_rows=tuple(core.first for core in neutrals),
        assumed_neutrals=tuple(parts.labels[core.first] for core in neutrals),
        split_cable=split_cable([core for core in parts.cores if core not in neutrals]),
    )


def _roles(parts: CableParts, bonding: Bonding) -> _Roles:
    # A cable may have a dot in its name, and so the name of another cable's core.
    check_unique((part.name for part in parts.all), "cables")
    earthed = parts.named(bonding.earthed, "earthed")
    floating = parts.named(bonding.floating, "floating")
    kept = parts.named(bonding.kept, "kept")
    neutrals = named_neutrals(parts, bonding.neutral)
    is_neutral = parts.mask(list(neutrals))
    _refuse_both(parts, earthed & floating, "earthed and floating")
    _refuse_both(parts, is_neutral & (earthed | floating), "a neutral and earthed or floating")

    assumed = []
    if not bonding.phases:
        assumed = assumed_neutrals(parts, spoken_for=earthed | floating | kept | is_neutral)
    neutrals |= {core.first: core.name for core in assumed}
    is_neutral = parts.mask(list(neutrals))

    phases = phase_cores(parts, bonding, taken=earthed | floating | is_neutral)
    is_phase = parts.mask([core.first for cores in phases.values() for core in cores])
    kept &= ~(is_phase | is_neutral)
    _refuse_both(parts, kept & (earthed | floating), "kept and earthed or floating")
    return _Roles(phases, neutrals, tuple(core.name for core in assumed), kept, earthed, floating)


def _refuse_both(parts: CableParts, both: Mask, what: str) -> None:
    if both.any():
        raise InputError(f"{parts.labels[both.argmax()]!r} is both {what}", ("bonding",))


def _rows(parts: CableParts, roles: _Roles) -> tuple[tuple[str, ...], RealArray]:
    """The rows' labels, and the matrix [conductor, row] that has 1 for each row's conductors."""
    for label in roles.neutrals.values():
        if label in roles.phases:
            raise InputError(
                f"{label!r} is the name of a neutral; give the phase another", ("bonding", "phases")
            )
    rows = [(phase, [core.first for core in cores]) for phase, cores in roles.phases.items()]
    rows += [(label, [number]) for number, label in roles.neutrals.items()]
    rows += [(parts.labels[number], [number]) for number in np.flatnonzero(roles.kept).tolist()]
    member = np.column_stack([parts.mask(numbers) for _, numbers in rows])
    return tuple(label for label, _ in rows), member.astype(float)


def _follows_sheaths(parts: CableParts, roles: _Roles, has_row: Mask) -> Mask:
    """The metal that `sheaths` is about: common rings, pipes, and the sheaths of live cores."""
    idle = [core for core in parts.cores if not has_row[core.first] and not core.is_pipe]
    in_an_idle_core = parts.mask(_conductors_of(idle))
    return ~(has_row | roles.earthed | roles.floating | in_an_idle_core)


def _in_threes(parts: CableParts, roles: _Roles, sheath: Mask, split: str | None) -> IndexArray:
    """The phases' conductors as [three-phase circuit, phase, conductor], if they are alike."""
    needs = "cross-bonding and transposition need phases in threes"
    names = list(roles.phases)
    if len(names) % 3:
        raise InputError(
            f"{needs}, and the case has {len(names)}: {', '.join(names)}", ("bonding",)
        )
    if split is not None:
        raise InputError(
            f"{needs}, which would put cores of {split!r} in one circuit with those of another "
            "cable; give their order with `phases`",
            ("bonding",),
        )
    is_core = parts.mask([core.first for core in roles.phase_cores])
    by_phase = [_conductors_of(cores) for cores in roles.phases.values()]
    patterns = [[(sheath[n], is_core[n]) for n in numbers] for numbers in by_phase]
    for name, pattern in zip(names, patterns, strict=True):
        if pattern != patterns[0]:
            raise InputError(
                f"{needs}, each with the same number of cables and of sheaths, but {name!r} "
                f"differs from {names[0]!r}",
                ("bonding",),
            )
    return np.reshape(by_phase, (-1, 3, len(by_phase[0])))


def _conductors_of(cores: list[CablePart]) -> list[int]:
    return [number for core in cores for number in core.conductors]


def _rotated(circuits: IndexArray, steps: IndexArray) -> IndexArray:
    """Places [minor section, conductor], when each moves on by its `steps` phases at a joint."""
    places = np.tile(np.arange(len(steps)), (3, 1))
    for circuit, phase, position in np.ndindex(circuits.shape):
        conductor = circuits[circuit, phase, position]
        for section in (1, 2):
            reached = (phase + section * steps[conductor]) % 3
            places[section, conductor] = circuits[circuit, reached, position]
    return places


def load_currents(case: Case, rows: Sequence[str]) -> ComplexArray | None:
    """The phasor of each row's load in A, if the case gives any."""
    if case.bonding is None or case.bonding.currents is None:
        return None
    given = case.bonding.currents
    for name in given:
        if name not in rows:
            raise InputError(unknown("phase", name, rows), ("bonding", "currents"))
    size, degrees = np.transpose([given.get(row, (0, 0)) for row in rows])
    return size * np.exp(1j * np.radians(degrees))
