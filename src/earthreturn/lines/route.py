"""A route as it is wired: uniform sections, joined node by node at their joints.

Joint 0 is the sending end, and section k runs from joint k to joint k + 1. Each section is an
exact nodal admittance matrix, so the result holds however short the wavelength is.

A circuit is one conductor followed through the joints. A row is a phase or a kept conductor, and
has a terminal at each end of the route.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.graphs import groups
from earthreturn.lines.connections import Connections
from earthreturn.lines.waves import propagation, terminal_admittance


@dataclass(frozen=True)
class _Joint:
    """The nodes of one joint that are not earthed, with the rows' terminals first at an end.

    `arriving` and `leaving` are [conductor, node]: 1 where a conductor of the section before, or
    of the section after, is attached to the node.
    """

    arriving: RealArray
    leaving: RealArray


def _joint(connections: Connections, contact: IndexArray, joint: int, last: int) -> _Joint:
    """Wire one joint. Its ends are numbered: arriving, leaving, the terminals, and the earth."""
    count, row_count = connections.member.shape
    minor = len(connections.places)
    arriving = connections.places[(joint - 1) % minor]
    leaving = count + connections.places[joint % minor]
    earth = 2 * count + row_count
    at_an_end = joint in (0, last)
    between_major_sections = joint % minor == 0
    row_of = connections.row_of

    links = []
    for circuit in range(count):
        before, after = arriving[circuit], leaving[circuit]
        if row_of[circuit] >= 0 and at_an_end:
            terminal = 2 * count + row_of[circuit]
            links.append((after if joint == 0 else before, terminal))
        elif connections.floating[circuit] and at_an_end:
            # It is earthed where it starts. Nothing leaves the last joint, so that end is open.
            links.append((after, earth))
        elif row_of[circuit] >= 0 or connections.floating[circuit] or not between_major_sections:
            # It runs through the joint, straight or crossed.
            links.append((before, after))
        elif connections.single_point[circuit]:
            # One major section ends open, and the next starts earthed.
            links.append((after, earth))
        else:
            # It is solidly bonded.
            links += [(before, earth), (after, earth)]
    for conductor, touched in enumerate(contact):
        for side in (0, count):
            links.append((side + conductor, earth if touched < 0 else side + touched))
    # No section arrives at the sending end or leaves the receiving end.
    if joint == 0:
        links += [(conductor, earth) for conductor in range(count)]
    if joint == last:
        links += [(count + conductor, earth) for conductor in range(count)]

    node = groups(earth + 1, np.array(links))
    terminals = node[2 * count : earth] if at_an_end else node[:0]
    if len({*terminals, node[earth]}) <= len(terminals):
        raise InputError("joins a phase to the earth or to another phase", ("bonding",))
    others = np.setdiff1d(node[: 2 * count], [*terminals, node[earth]])
    attached = (node[: 2 * count, None] == np.r_[terminals, others]).astype(float)
    return _Joint(attached[:count], attached[count:])


def merge_contacts(
    z: ComplexArray, y: ComplexArray, contact: IndexArray
) -> tuple[ComplexArray, ComplexArray, IndexArray]:
    """Z and Y with the conductors in contact as one, and the first conductor of each such group.

    Conductors in contact share one voltage, which is zero if they touch the soil.
    """
    leaders = np.flatnonzero(contact == np.arange(len(contact)))
    if len(leaders) == len(contact):
        return z, y, leaders
    member = (contact[:, None] == leaders).astype(float)
    return np.linalg.inv(member.T @ np.linalg.solve(z, member)), member.T @ y @ member, leaders


class CascadedLine:
    """The nodal equations of a route, reduced to the rows' terminals at its two ends.

    `z` and `y` are [frequency, conductor, conductor] in Ω/m and S/m, before bonding. `contact`
    gives the first conductor that each touches all along the route: itself, or −1 for the soil.
    `nodal` is [frequency, terminal, terminal] in S, with the sending end's terminals first.
    """

    def __init__(
        self,
        connections: Connections,
        z: ComplexArray,
        y: ComplexArray,
        contact: IndexArray,
        length: float,
    ) -> None:
        self._connections = connections
        last = len(connections.places) * connections.major_sections
        self._section_length = length / last
        self._joints = [_joint(connections, contact, joint, last) for joint in range(last + 1)]
        self._z, self._y, self._leaders = merge_contacts(z, y, contact)
        # For each joint that is eliminated, its voltages in terms of the nodes that remain.
        self._recoveries: list[ComplexArray] = []
        self.nodal = self._reduce(terminal_admittance(self._z, self._y, self._section_length))

    def shortest_transit(self, s: ComplexArray) -> float:
        """The time in s that the fastest wave takes over a section, at the last frequency of s."""
        gamma = propagation(s[-1:].imag, self._z[-1:], self._y[-1:])
        return float(self._section_length * gamma.imag.min() / s[-1].imag)

    def _between(self, section: ComplexArray, joint: int) -> ComplexArray:
        """The section's matrix on the nodes of this joint and then of the next."""
        start, end = self._joints[joint].leaving, self._joints[joint + 1].arriving
        attached = block_diag(start[self._leaders], end[self._leaders])
        return attached.T @ section @ attached

    def _eliminate(self, matrix: ComplexArray, start: int, stop: int) -> ComplexArray:
        """Remove nodes `start` to `stop`, which no outside current enters (Schur's complement)."""
        kept = np.r_[:start, stop : matrix.shape[1]]
        recovery = -np.linalg.solve(matrix[:, start:stop, start:stop], matrix[:, start:stop, kept])
        self._recoveries.append(recovery)
        return matrix[:, kept[:, None], kept] + matrix[:, kept, start:stop] @ recovery

    def _reduce(self, section: ComplexArray) -> ComplexArray:
        """Add the sections one by one, keeping only the sending end and the latest joint."""
        rows = len(self._connections.rows)
        matrix = self._between(section, 0)
        for joint in range(1, len(self._joints) - 1):
            added, held = self._between(section, joint), matrix.shape[1]
            size = rows + added.shape[1]
            joined = np.zeros((len(section), size, size), complex)
            joined[:, :held, :held] = matrix
            joined[:, rows:, rows:] += added
            matrix = self._eliminate(joined, rows, held)
        # What is left of the receiving end, besides its terminals, are the open sheaths.
        return self._eliminate(matrix, 2 * rows, matrix.shape[1])

    def _live_sheaths(self) -> Iterator[tuple[int, int, int]]:
        """Each sheath that arrives at a joint unearthed: its conductor, the joint and the node."""
        connections = self._connections
        for joint in range(1, len(self._joints)):
            places = connections.cable_places[(joint - 1) % len(connections.places)]
            for conductor in np.flatnonzero(connections.eliminated).tolist():
                attached = self._joints[joint].arriving[places[conductor]]
                if attached.any():
                    yield conductor, joint, int(attached.argmax())

    @property
    def sheath_places(self) -> list[tuple[int, float]]:
        """The conductor and the distance in m of each column of `sheath_voltages`."""
        return [
            (conductor, joint * self._section_length)
            for conductor, joint, _ in self._live_sheaths()
        ]

    def sheath_voltages(self, terminal_voltages: ComplexArray) -> ComplexArray:
        """The voltages [frequency, place] that follow from those at [frequency, terminal]."""
        sending, receiving = np.split(terminal_voltages[..., None], 2, axis=1)
        open_ends = self._recoveries[-1] @ terminal_voltages[..., None]
        # Walk back from the receiving end: each joint follows from the next and the sending end.
        at_joints = [np.concatenate([receiving, open_ends], axis=1)]
        for recovery in reversed(self._recoveries[:-1]):
            at_joints.insert(0, recovery @ np.concatenate([sending, at_joints[0]], axis=1))
        columns = [at_joints[joint - 1][:, node] for _, joint, node in self._live_sheaths()]
        return np.hstack([np.empty((len(sending), 0)), *columns])
