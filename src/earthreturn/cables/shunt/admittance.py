"""The shunt admittance of a case's conductors, with the earth's own or with an ideal earth."""

from dataclasses import dataclass, replace

import numpy as np

from earthreturn.cables.integral.admittance import FORMULAS
from earthreturn.cables.shunt import capacitance
from earthreturn.cables.shunt.capacitance import TOLERANCE
from earthreturn.cables.shunt.compartments import OUTSIDE, Compartment, compartments_of, sealed
from earthreturn.cables.shunt.contact import in_the_air, leaders, touching_pairs
from earthreturn.cables.shunt.earth import filaments, harmonics
from earthreturn.cables.shunt.earth.exposed import Exposed
from earthreturn.cables.shunt.validity import warn_of_missing_permittivity
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import Progress, quiet
from earthreturn.core.errors import InputError, unknown, warn
from earthreturn.core.machine import core_to_spare, one_thread
from earthreturn.model.case import Case

IDEAL = "ideal"
EARTH_MODELS = (IDEAL, "exact", *FORMULAS)


@dataclass(frozen=True)
class ShuntModel:
    """How Y is computed.

    Attributes
    ----------
    earth : one of `EARTH_MODELS`.
    method, tolerance : for the earth's own admittance.
    causal : whether a lossy insulation's permittivity falls with frequency, as it must in time.
    """

    earth: str = IDEAL
    method: str = "integral"
    tolerance: float = TOLERANCE
    causal: bool = False

    @property
    def is_ideal(self) -> bool:
        """Whether the earth is an ideal electrode."""
        return self.earth == IDEAL


IDEAL_EARTH = ShuntModel()


def check_model(case: Case, model: ShuntModel) -> None:
    """Refuse a model that does not exist, or that cannot treat the case."""
    if model.earth not in EARTH_MODELS:
        reason = unknown("model of the earth's admittance", model.earth, EARTH_MODELS)
        raise InputError(reason, ("earth_admittance",))
    if model.earth in FORMULAS and model.method != "integral":
        raise InputError(
            f"the formula {model.earth!r} belongs to the integral method, not to {model.method}"
        )
    if model.is_ideal and case.half_buried:
        raise InputError(
            f"the shunt admittance of {case.half_buried[0]!r}, which straddles the surface, is not "
            "computed for an ideal earth; use --earth-admittance exact"
        )
    if not model.is_ideal or case.mesh is not None or not case.special_geometry:
        return
    overhead = in_the_air(case)
    if overhead.any():
        raise InputError(
            f"the shunt admittance of {case.assembly.names[overhead.argmax()]!r} above the ground, "
            f"with {case.special_geometry}, is not computed for an ideal earth; use "
            "--earth-admittance exact"
        )


def admittance(case: Case, s: ComplexArray, model: ShuntModel = IDEAL_EARTH) -> ComplexArray:
    """Y[frequency, i, j] in S/m, with nothing between conductors that touch."""
    return estimated_admittance(case, s, model)[0]


def estimated_admittance(
    case: Case, s: ComplexArray, model: ShuntModel, progress: Progress = quiet
) -> tuple[ComplexArray, RealArray]:
    """`admittance`, and its relative error at each frequency."""
    leader = leaders(touching_pairs(case, model.is_ideal), len(case.conductors))
    warn_of_missing_permittivity(case)
    threads = 2 if core_to_spare() else 1
    with one_thread():
        if case.mesh is None:
            y, error = _of_cables(case, leader, s, model, progress, threads)
        else:
            from earthreturn.cables.fem.electric.electrostatic import mesh_admittance

            tolerance = min(model.tolerance, TOLERANCE)
            y, error = mesh_admittance(case.mesh, leader, s, model.is_ideal, tolerance)
    if model.is_ideal and error.max() > TOLERANCE:
        cause = "the cause is usually metal that almost touches other metal, or a sharp corner"
        if case.mesh is None and any(
            part.has_floating_skin for cable in case.assembly.sections for part, _ in cable.walk()
        ):
            cause = "at high frequency they depend on how widely semiconducting skins touch"
        warn(
            f"the capacitances miss their tolerance of {TOLERANCE:g}, and may be {error.max():.1e} "
            f"off; {cause}"
        )
    return y, error


def divided(case: Case, model: ShuntModel) -> tuple[list[Compartment], list[Compartment]]:
    """The compartments that lie within metal, and those that reach each cable's surface."""
    cables = case.assembly
    if model.causal:
        cables = replace(cables, sections=tuple(x.made_causal() for x in cables.sections))
    closed, outermost = compartments_of(cables)
    if model.is_ideal:
        return closed, outermost
    for cable, is_overhead in enumerate(in_the_air(case)):
        if model.method == "integral" or not is_overhead:
            within, outermost[cable] = sealed(outermost[cable])
            closed += within
    return closed, outermost


def _of_cables(
    case: Case,
    leader: IndexArray,
    s: ComplexArray,
    model: ShuntModel,
    progress: Progress,
    threads: int,
) -> tuple[ComplexArray, RealArray]:
    """The sum of the closed compartments' matrices, and of that of all that lies around them."""
    closed, outermost = divided(case, model)
    around = np.ones(len(outermost), bool)
    if model.is_ideal:
        # An ideal earth closes the compartments of the cables in it.
        around = in_the_air(case)
        closed += [outermost[cable] for cable in np.flatnonzero(~around)]
    # The earth has the last row, which is where `OUTSIDE` leads, until it is dropped at the end.
    leader = np.r_[leader, OUTSIDE]
    total = np.zeros((len(s), len(leader), len(leader)), complex)
    error = np.zeros(len(s))
    solved: dict[object, capacitance.Capacitance] = {}
    for found in closed:
        rows, terminals = _joined(list(found.rows), found.wall, leader)
        if len(rows):
            kind = (found.section, terminals.tobytes())
            if kind not in solved:
                solved[kind] = capacitance.enclosed(found.section, terminals, s)
            _add(total, solved[kind].matrix, rows, leader[found.wall])
            error = np.maximum(error, solved[kind].error)

    exposed = Exposed.of(case, outermost, leader).only(around)
    if len(exposed.rows):
        matrix, outside_error = _around(case, exposed, s, model, progress, threads)
        _add(total, matrix, exposed.rows, OUTSIDE)
        error = np.maximum(error, outside_error)
    return s[:, None, None] * total[:, :-1, :-1], error


def _around(
    case: Case,
    exposed: Exposed,
    s: ComplexArray,
    model: ShuntModel,
    progress: Progress,
    threads: int,
) -> tuple[ComplexArray, RealArray | float]:
    """Y/s in F/m between the exposed conductors, and its relative error."""
    if model.is_ideal:
        cables = exposed.cables
        found = capacitance.overhead(cables.sections, cables.centres, exposed.terminals, s)
        return found.matrix, found.error
    if model.method == "integral":
        return filaments.capacitance(exposed, case.layered_soil, s, model.earth)
    if model.method == "multipole":
        return harmonics.capacitance(exposed, case.layered_soil, s, model.tolerance, progress)
    from earthreturn.cables.shunt.earth import elements

    return elements.capacitance(exposed, case, s, model.tolerance, progress, threads)


def _joined(rows: list[int], wall: int, leader: IndexArray) -> tuple[tuple[int, ...], RealArray]:
    """The conductors whose potential may differ from the wall's, and [path, conductor] of them."""
    free = np.setdiff1d(leader[rows], [leader[wall]])
    return tuple(free.tolist()), np.equal.outer(leader[rows], free).astype(float)


def _add(total: ComplexArray, matrix: ComplexArray, rows: tuple[int, ...], wall: int) -> None:
    """Add a matrix that acts on these conductors' potentials less the wall's."""
    less_wall = np.c_[np.eye(len(rows)), -np.ones(len(rows))]
    places = np.array([*rows, wall])
    total[:, places[:, None], places] += less_wall.T @ matrix @ less_wall
