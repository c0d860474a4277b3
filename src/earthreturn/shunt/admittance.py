"""The shunt admittance of a case's conductors, with the earth as an ideal electrode."""

import numpy as np

from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError, warn
from earthreturn.shunt import capacitance
from earthreturn.shunt.capacitance import TOLERANCE
from earthreturn.shunt.caveats import warn_of_missing_permittivity
from earthreturn.shunt.compartments import OUTSIDE, compartments_of
from earthreturn.shunt.contact import in_the_air, leaders, touching_pairs
from earthreturn.system.machine import one_thread


def check_geometry(case: Case) -> None:
    """Refuse a case whose admittance is not computed."""
    if case.mesh is not None or not case.special_geometry:
        return
    overhead = in_the_air(case)
    if overhead.any():
        raise InputError(
            f"the shunt admittance of {case.assembly.names[overhead.argmax()]!r} above the ground, "
            f"with {case.special_geometry}, is not computed; use `impedance` for Z"
        )


def admittance(case: Case, s: ComplexArray) -> ComplexArray:
    """Y[frequency, i, j] in S/m, with nothing between conductors that touch."""
    count = len(case.conductors)
    leader = leaders(touching_pairs(case), count)
    warn_of_missing_permittivity(case)
    with one_thread():
        if case.mesh is None:
            matrix, error = _of_cables(case, leader, s)
        else:
            from earthreturn.fem.electrostatic import mesh_capacitance

            matrix, error = mesh_capacitance(case.mesh, leader, TOLERANCE)
    if error > TOLERANCE:
        warn(
            f"the capacitances miss their tolerance of {TOLERANCE:g}, and may be {error:.1e} off; "
            "the cause is usually metal that almost touches other metal, or a sharp corner"
        )
    return s[:, None, None] * matrix


def _of_cables(case: Case, leader: IndexArray, s: ComplexArray) -> capacitance.Capacitance:
    """The sum of the compartments' matrices, and of that of the air."""
    cables, overhead = case.assembly, in_the_air(case)
    closed, outermost = compartments_of(cables)
    buried = [found for found, above in zip(outermost, overhead, strict=True) if not above]
    # The earth has the last row, which is where `OUTSIDE` leads, until it is dropped at the end.
    leader = np.r_[leader, OUTSIDE]
    total = np.zeros((len(s), len(leader), len(leader)), complex)
    errors = [0.0]
    solved: dict[object, capacitance.Capacitance] = {}
    for found in closed + buried:
        rows, terminals = _joined(list(found.rows), found.wall, leader)
        if not len(rows):
            continue
        if found.is_coaxial:
            _add(
                total, capacitance.coaxial(found.section, s)[:, None, None], found.rows, found.wall
            )
            continue
        kind = (found.section, terminals.tobytes())
        if kind not in solved:
            solved[kind] = capacitance.enclosed(found.section, terminals, s)
        matrix, error = solved[kind]
        _add(total, matrix, rows, leader[found.wall])
        errors.append(error)

    in_air = [found for found, above in zip(outermost, overhead, strict=True) if above]
    sections = [found.section for found in in_air]
    rows, terminals = _joined([row for found in in_air for row in found.rows], OUTSIDE, leader)
    if len(rows):
        matrix, error = capacitance.overhead(sections, cables.centres[overhead], terminals, s)
        _add(total, matrix, rows, OUTSIDE)
        errors.append(error)
    return total[:, :-1, :-1], max(errors)


def _joined(rows: list[int], wall: int, leader: IndexArray) -> tuple[tuple[int, ...], RealArray]:
    """The conductors whose potential may differ from the wall's, and [path, conductor] of them."""
    free = np.setdiff1d(leader[rows], [leader[wall]])
    return tuple(free.tolist()), np.equal.outer(leader[rows], free).astype(float)


def _add(total: ComplexArray, matrix: ComplexArray, rows: tuple[int, ...], wall: int) -> None:
    """Add a matrix that acts on these conductors' potentials less the wall's."""
    less_wall = np.c_[np.eye(len(rows)), -np.ones(len(rows))]
    places = np.array([*rows, wall])
    total[:, places[:, None], places] += less_wall.T @ matrix @ less_wall
