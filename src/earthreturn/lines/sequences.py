"""Symmetrical components of the phases (Fortescue 1918), and what a user must know about them."""

import numpy as np

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.view import View
from earthreturn.lines.bonding import bonded_impedance
from earthreturn.lines.connections import Connections, connect
from earthreturn.lines.parts import CableParts
from earthreturn.model.case import Case


def phase_impedance(connections: Connections, z: ComplexArray) -> ComplexArray:
    """Z [frequency, phase, phase] from that of the rows, with no current in a kept conductor.

    The neutrals have no voltage drop, so Kron's reduction gives Z_pp − Z_pn·Z_nn⁻¹·Z_np.
    """
    p = connections.phase_rows
    n = np.array(connections.neutral_rows, int)
    z_pp = z[:, p[:, None], p]
    if not len(n):
        return z_pp
    return z_pp - z[:, p[:, None], n] @ np.linalg.solve(z[:, n[:, None], n], z[:, n[:, None], p])


def phase_admittance(connections: Connections, y: ComplexArray) -> ComplexArray:
    """Y [frequency, phase, phase] from that of the rows, with no voltage on any other row."""
    p = connections.phase_rows
    return y[:, p[:, None], p]


def sequence_part(matrix: ComplexArray, first: int, sequence: int) -> ComplexArray:
    """The zero- (0) or positive-sequence (1) value of the three rows from `first`, by frequency.

    It is pᴴ·M·p / 3, where p_k = exp(−2πj·sequence·k / 3) and M is `matrix[frequency, i, j]`.
    """
    phasors = np.exp(-2j * np.pi / 3 * sequence * np.arange(3))
    return matrix[:, first : first + 3, first : first + 3] @ phasors @ phasors.conj() / 3


def sequence_impedances(
    case: Case, z: ComplexArray
) -> dict[str, tuple[ComplexArray, ComplexArray]]:
    """Z0 and Z1 after bonding for each three phases, from Z [frequency, i, j] before it."""
    connections = connect(case)
    if why_no_sequences(case, connections):
        return {}
    z = phase_impedance(connections, bonded_impedance(connections, z))
    return {
        ",".join(connections.phases[k : k + 3]): (sequence_part(z, k, 0), sequence_part(z, k, 1))
        for k in range(0, connections.phase_count, 3)
    }


def add_sequences(view: View, circuits: dict[str, tuple[ComplexArray, ComplexArray]]) -> None:
    """Put each circuit's Z0 and Z1 into a view, with their resistances and reactances."""
    view.label("circuit", list(circuits))
    z0, z1 = np.transpose(list(circuits.values()), (1, 2, 0))
    view.add("frequency circuit", "ohm/m", Z0=z0, Z1=z1)
    view.add("frequency circuit", "ohm/m", R0=z0.real, X0=z0.imag, R1=z1.real, X1=z1.imag)


def why_no_sequences(case: Case, connections: Connections) -> str | None:
    """The reason that the rows have no sequence values, and the way out; None if they have."""
    if case.bonding is None:
        parts = CableParts.of(case)
        if not parts.only_cores:
            in_cores = sum(len(core.conductors) for core in parts.cores if not core.is_pipe)
            metal = "sheath" if in_cores == len(parts.labels) else "sheath, armour or pipe"
            return (
                f"There are no sequence values, because every {metal} keeps its own row. Add "
                "[bonding] to say how they are earthed."
            )
    if connections.phase_count % 3:
        return (
            "There are no sequence values, because they need phases in threes and the case has "
            f"{connections.phase_count}. Under [bonding], list a neutral or earth conductor as "
            "`neutral`, `earthed` or `floating`, or group parallel cables with `phases`."
        )
    if connections.split_cable is not None:
        return (
            "There are no sequence values, because the phases in threes would put cores of "
            f"{connections.split_cable!r} in one circuit with those of another cable. Under "
            "[bonding], give their order with `phases`."
        )
    return None


def sequence_notes(case: Case, connections: Connections) -> tuple[str, ...]:
    """Which cores were taken as neutrals, and how the sequence values were found, or why not."""
    notes = [
        f"{name!r} is taken as the neutral of its cable's four cores. Under [bonding], `neutral` "
        "or `phases` can say otherwise."
        for name in connections.assumed_neutrals
    ]
    reason = why_no_sequences(case, connections)
    if reason is not None:
        notes.append(reason)
    elif connections.neutral_rows:
        names = ", ".join(repr(connections.rows[row]) for row in connections.neutral_rows)
        notes.append(
            f"Z and Y keep a row for each neutral ({names}). The sequence values take it as "
            "earthed at both ends, and eliminate it by Kron's reduction."
        )
    return tuple(notes)
