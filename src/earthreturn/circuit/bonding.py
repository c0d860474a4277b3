"""The phases' matrices once sheaths, earth conductors and parallel cables are connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.model.arrays import Array
from earthreturn.model.bonding import Bonding
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, unknown


@dataclass(frozen=True)
class Connections:
    """`member[conductor, phase]` says which phase a conductor carries, and `open` those that carry
    no current; the rest are earthed. `places[section, circuit]` is the conductor that a circuit
    occupies in each equal section of the route."""

    phases: tuple[str, ...]
    member: Array
    open: Array
    places: Array

    @property
    def earthed(self) -> Array:
        """The conductors that stay at the potential of the earth, as far as Y is concerned."""
        return self.member.sum(axis=1) == 0

    def _averaged(self, matrix: Array) -> Array:
        return np.mean([matrix[:, place[:, None], place] for place in self.places], axis=0)

    def sharing(self, z: Array) -> tuple[Array, Array]:
        """The phases' Z, and each conductor's current for 1 A in each phase."""
        closed = np.flatnonzero(~self.open)
        response = np.zeros((len(z), *self.member.shape), complex)
        response[:, closed] = np.linalg.solve(
            self._averaged(z)[:, closed[:, None], closed], self.member[closed]
        )
        reduced = np.linalg.inv(self.member.T @ response)
        return reduced, response @ reduced

    def reduce(self, z: Array, y: Array) -> tuple[Array, Array]:
        """Z and Y of the phases."""
        if np.array_equal(self.member, np.eye(len(self.member))) and len(self.places) == 1:
            return z, y
        return self.sharing(z)[0], self.member.T @ self._averaged(y) @ self.member


def _conductors(case: Case, names: Sequence[str], key: str) -> Array:
    """Which conductors these cables or labels stand for."""
    layout, chosen = case.layout, np.zeros(len(case.conductors), bool)
    for name in names:
        if name in layout.names:
            chosen |= layout.owners == layout.names.index(name)
        elif name in case.conductors:
            chosen[case.conductors.index(name)] = True
        else:
            raise InputError(
                unknown("cable or conductor", name, layout.names + case.conductors),
                ("bonding", key),
            )
    return chosen


def _phase_cables(case: Case, bonding: Bonding, taken: Array) -> dict[str, list[int]]:
    layout = case.layout
    spare = taken[np.searchsorted(layout.owners, np.arange(len(layout.names)))]
    phases = bonding.phases or {
        name: (name,) for name, out in zip(layout.names, spare, strict=True) if not out
    }
    listed = [name for names in phases.values() for name in names]
    for name in listed:
        if name not in layout.names:
            raise InputError(unknown("cable", name, layout.names), ("bonding", "phases"))
    for name, out in zip(layout.names, spare, strict=True):
        if listed.count(name) + out != 1:
            reason = (
                f"the core of {name!r} must be in exactly one phase, or else earthed or floating"
            )
            raise InputError(reason, ("bonding",))
    if not phases or not all(phases.values()):
        raise InputError("needs at least one phase, and a cable in each", ("bonding", "phases"))
    return {phase: [layout.names.index(name) for name in names] for phase, names in phases.items()}


def connect(case: Case) -> Connections:
    """The case's bonding; with none, every conductor is a phase of its own."""
    count, bonding = len(case.conductors), case.bonding
    if bonding is None:
        return Connections(
            case.conductors, np.eye(count), np.zeros(count, bool), np.arange(count)[None]
        )
    earthed, floating = (
        _conductors(case, getattr(bonding, key), key) for key in ("earthed", "floating")
    )
    for index in np.flatnonzero(earthed & floating)[:1]:
        raise InputError(f"{case.conductors[index]!r} is both earthed and floating", ("bonding",))
    phases = _phase_cables(case, bonding, earthed | floating)
    owners = case.layout.owners
    member = np.zeros((count, len(phases)))
    for column, cables in enumerate(phases.values()):
        member[np.searchsorted(owners, cables), column] = 1
    by_phase = [
        np.concatenate([np.flatnonzero(owners == cable) for cable in cables])
        for cables in phases.values()
    ]
    sheath = np.isin(np.arange(count), np.concatenate(by_phase)) & ~(
        member.any(axis=1) | earthed | floating
    )

    crossed = bonding.sheaths == "cross-bonded"
    places = np.tile(np.arange(count), (3 if crossed or bonding.transposed else 1, 1))
    if len(places) > 1:
        alike = {
            tuple(zip(sheath[rows], member[rows].any(axis=1), strict=True)) for rows in by_phase
        }
        if len(phases) % 3 or len(alike) > 1:
            raise InputError(
                "cross-bonding and transposition need phases in threes, each with the same number "
                "of cables and of sheaths",
                ("bonding",),
            )
        for circuit in np.reshape(by_phase, (-1, 3, len(by_phase[0]))):
            for section in (1, 2):
                # A cross-bond moves a sheath back by one phase, and so undoes a transposition.
                steps = section * (int(bonding.transposed) - crossed * sheath[circuit[0]])
                places[section, circuit] = np.take_along_axis(
                    circuit, (np.arange(3)[:, None] + steps) % 3, 0
                )
    return Connections(
        tuple(phases), member, floating | (sheath & (bonding.sheaths == "single-point")), places
    )


def load_currents(case: Case, phases: Sequence[str]) -> Array | None:
    """The phasor of each phase's load in A, if the case gives any."""
    if case.bonding is None or case.bonding.currents is None:
        return None
    given = case.bonding.currents
    for name in given.keys() - set(phases):
        raise InputError(unknown("phase", name, phases), ("bonding", "currents"))
    size, degrees = np.transpose([given.get(phase, (0, 0)) for phase in phases])
    return size * np.exp(1j * np.radians(degrees))


def conductor_currents(case: Case, z: Array) -> Array:
    """Each conductor's current in A under the bonding's load, as [frequency, conductor]."""
    connections = connect(case)
    return connections.sharing(z)[1] @ np.asarray(load_currents(case, connections.phases))
