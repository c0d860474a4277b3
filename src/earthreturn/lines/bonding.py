"""The matrices for each metre of route, once the bonding is averaged along it.

The average holds while a major section is far shorter than a wavelength. `route.py` follows waves.
"""

import numpy as np

from earthreturn.core.arrays import Array, ComplexArray
from earthreturn.lines.connections import Connections, connect, load_currents
from earthreturn.model.case import Case


def _averaged(connections: Connections, matrix: ComplexArray) -> ComplexArray:
    """A matrix [frequency, conductor, conductor] as the circuits meet it, over a major section."""
    return np.mean([matrix[:, place[:, None], place] for place in connections.places], axis=0)


def current_sharing(connections: Connections, z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The rows' Z [frequency, row, row], and currents [frequency, circuit, row] for 1 A in each.

    This is Kron's (1939) reduction. With M the `member` matrix, the circuits' voltage drops are
    M·V: that of their row, or zero if they are earthed at both ends. Open circuits carry nothing,
    and the others carry Z⁻¹·M·V. A row's current is the sum of its circuits', so its Z is
    (Mᵀ·Z⁻¹·M)⁻¹.
    """
    member = connections.member
    closed = np.flatnonzero(~connections.open)
    z_closed = _averaged(connections, z)[:, closed[:, None], closed]
    current_for_unit_drop = np.zeros((len(z), *member.shape), complex)
    current_for_unit_drop[:, closed] = np.linalg.solve(z_closed, member[closed])
    z_rows: Array = np.linalg.inv(member.T @ current_for_unit_drop)
    return z_rows, current_for_unit_drop @ z_rows


def bonded_impedance(connections: Connections, z: ComplexArray) -> ComplexArray:
    """Z [frequency, row, row] in Ω/m, from that of the conductors."""
    if connections.changes_nothing:
        return z
    return current_sharing(connections, z)[0]


def bonded_admittance(connections: Connections, y: ComplexArray) -> ComplexArray:
    """Y [frequency, row, row] in S/m: Mᵀ·Y·M, since all other metal is near earth potential."""
    if connections.changes_nothing:
        return y
    return connections.member.T @ _averaged(connections, y) @ connections.member


def conductor_currents(case: Case, z: ComplexArray) -> ComplexArray:
    """Each conductor's current in A under the bonding's load, as [frequency, conductor].

    A neutral with no current of its own is earthed at both ends, so I_n = −Z_nn⁻¹·Z_n·I.
    """
    connections = connect(case)
    load = np.asarray(load_currents(case, connections.rows))
    z_rows, shares = current_sharing(connections, z)
    currents = shares @ load
    assert case.bonding is not None
    given = case.bonding.currents or {}
    n = np.array([row for row in connections.neutral_rows if connections.rows[row] not in given])
    if len(n):
        induced = z_rows[:, n] @ load[:, None]
        in_neutrals = -np.linalg.solve(z_rows[:, n[:, None], n], induced)
        currents += (shares[:, :, n] @ in_neutrals)[..., 0]
    return currents
