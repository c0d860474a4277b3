"""What a case's bonding makes of each conductor: a phase, a sheath, earthed or floating."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.model.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.model.bonding import Bonding
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, unknown


@dataclass(frozen=True)
class Connections:
    """How the conductors are connected. A circuit is a conductor followed through every joint,
    and has the number of the conductor that it starts on.

    Attributes
    ----------
    rows : the labels of the rows that are left: the phases, then the conductors that are kept.
    phase_count : how many of the rows are phases.
    member : [circuit, row], 1 where the circuit belongs to the row.
    floating : circuits that are earthed at the sending end alone.
    single_point : circuits that are earthed at the start of each major section, and end with it.
    crossed : circuits that change cable at each joint within a major section.
    places : [minor section, circuit], the conductor whose place the circuit takes there.
    cable_places : the same for the cables' own conductors, which only a transposition moves.
    major_sections : how often the minor sections repeat along the route.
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

    @property
    def phases(self) -> tuple[str, ...]:
        """The labels of the phases."""
        return self.rows[: self.phase_count]

    @property
    def eliminated(self) -> Mask:
        """The circuits that belong to no row, because they are earthed somewhere."""
        return self.member.sum(axis=1) == 0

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


def connect(case: Case) -> Connections:
    """The case's bonding. With none, every conductor is a phase of its own."""
    count, bonding = len(case.conductors), case.bonding
    none = np.zeros(count, bool)
    if bonding is None:
        unmoved = np.arange(count)[None]
        return Connections(
            case.conductors, count, np.eye(count), none, none, none, unmoved, unmoved
        )

    earthed = _named(case, bonding.earthed, "earthed")
    floating = _named(case, bonding.floating, "floating")
    _refuse_both(case, earthed & floating, "earthed and floating")
    phases = _phase_cables(case, bonding, taken=earthed | floating)

    member = np.zeros((count, len(phases)))
    for row, cables in enumerate(phases.values()):
        member[[conductors[0] for conductors in cables], row] = 1
    is_core = member.sum(axis=1) > 0
    kept = _named(case, bonding.kept, "kept") & ~is_core
    _refuse_both(case, kept & (earthed | floating), "kept and earthed or floating")
    by_phase = [np.concatenate(cables) for cables in phases.values()]
    in_a_phase_cable = np.isin(np.arange(count), np.concatenate(by_phase))
    sheath = in_a_phase_cable & ~(is_core | kept | earthed | floating)

    crossed = sheath if bonding.sheaths == "cross-bonded" else none
    places: IndexArray = np.arange(count)[None]
    cable_places = places
    if bonding.transposed or bonding.sheaths == "cross-bonded":
        circuits = _in_threes(by_phase, sheath, is_core)
        cable_steps = np.full(count, -1 if bonding.transposed else 0)
        cable_places = _rotated(circuits, cable_steps)
        # A cross-bond takes a sheath on to the next phase, and so undoes a transposition.
        places = _rotated(circuits, np.where(crossed, cable_steps + 1, cable_steps))
    return Connections(
        rows=(*phases, *(case.conductors[index] for index in np.flatnonzero(kept))),
        phase_count=len(phases),
        member=np.hstack([member, np.eye(count)[:, kept]]),
        floating=floating,
        single_point=sheath if bonding.sheaths == "single-point" else none,
        crossed=crossed,
        places=places,
        cable_places=cable_places,
        major_sections=bonding.major_sections,
    )


def _cables(case: Case) -> dict[str, IndexArray]:
    """The conductors of each cable, core first, by the cable's name."""
    layout = case.layout
    return {name: np.flatnonzero(layout.owners == n) for n, name in enumerate(layout.names)}


def _named(case: Case, names: Sequence[str], key: str) -> Mask:
    """Which conductors these cables or labels stand for."""
    cables, labels = _cables(case), case.conductors
    chosen = np.zeros(len(labels), bool)
    for name in names:
        if name in cables:
            chosen[cables[name]] = True
        elif name in labels:
            chosen[labels.index(name)] = True
        else:
            reason = unknown("cable or conductor", name, [*cables, *labels])
            raise InputError(reason, ("bonding", key))
    return chosen


def _refuse_both(case: Case, both: Mask, what: str) -> None:
    if both.any():
        raise InputError(f"{case.conductors[both.argmax()]!r} is both {what}", ("bonding",))


def _phase_cables(case: Case, bonding: Bonding, taken: Mask) -> dict[str, list[IndexArray]]:
    """For each phase, the conductors of each of its cables. A `taken` core is in no phase."""
    cables = _cables(case)
    free = [name for name, conductors in cables.items() if not taken[conductors[0]]]
    phases = bonding.phases or {name: (name,) for name in free}
    listed = [name for names in phases.values() for name in names]
    for name in listed:
        if name not in cables:
            raise InputError(unknown("cable", name, cables), ("bonding", "phases"))
    for name in cables:
        expected = 1 if name in free else 0
        if listed.count(name) != expected:
            raise InputError(
                f"the core of {name!r} must be in exactly one phase, or else earthed or floating",
                ("bonding",),
            )
    if not phases or not all(phases.values()):
        raise InputError("needs at least one phase, and a cable in each", ("bonding", "phases"))
    return {phase: [cables[name] for name in names] for phase, names in phases.items()}


def _in_threes(by_phase: list[IndexArray], sheath: Mask, is_core: Mask) -> IndexArray:
    """The phases' conductors as [three-phase circuit, phase, conductor], if they are alike."""
    patterns = {(tuple(sheath[rows]), tuple(is_core[rows])) for rows in by_phase}
    if len(by_phase) % 3 or len(patterns) > 1:
        raise InputError(
            "cross-bonding and transposition need phases in threes, each with the same number "
            "of cables and of sheaths",
            ("bonding",),
        )
    return np.reshape(by_phase, (-1, 3, len(by_phase[0])))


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
