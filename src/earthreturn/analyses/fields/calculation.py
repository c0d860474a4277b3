"""Current density, flux density and losses for given conductor currents."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analyses.impedance.calculation import impedance
from earthreturn.cables.fem.field_convergence import (
    POINT_ALLOWANCE,
    ConvergedField,
    converged_field,
)
from earthreturn.cables.fem.fields import FieldSolution
from earthreturn.cables.fem.solve import whole_mesh
from earthreturn.cables.series import check_options, warn_if_unmet, warn_of_range
from earthreturn.cables.twist.remarks import (
    by_usual_lays,
    lacking_lays,
    note_on_the_term,
    warn_of_lays,
)
from earthreturn.cables.twist.term import added_losses, has_the_term
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import Progress, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, unknown, warn
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import finite_array, percent_text
from earthreturn.core.view import Columns, View, phasor_columns
from earthreturn.lines.bonding import conductor_currents
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_if_implausible

_MOST_FOR_MULTIPOLES = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldResult(Result):
    """The field of RMS phasor currents at one frequency.

    A positive current flows into the page when x points right and depth points down.

    Attributes
    ----------
    frequency : float
        Frequency in Hz.
    conductors : tuple of str
        The label of each conductor.
    currents : ndarray
        The current of each conductor in A.
    losses : dict of str to float
        Losses in W/m in each conductor, soil layer and polygon. Where the field is a wave,
        "radiated" is what leaves the neighbourhood of the cables. A twisted armour's loss has
        that of its field along the axis, and "eddy currents of the twist" is what that field adds
        in the cores and sheaths.
    points : ndarray
        Positions in m, as [..., (x, depth)].
    current_density : ndarray
        Current density in A/m² at the points.
    flux_density : ndarray
        Flux density in T at the points, as [..., (x, depth)].
    current_density_error, flux_density_error : ndarray or None
        The estimated error at each point, in A/m² and T.
    error_estimate, tolerance : float
        The relative error of the losses, and what was allowed.
    order : int
        The polynomial order of the elements.
    case : Case
        The case that was solved.
    """

    frequency: float
    conductors: tuple[str, ...]
    currents: ComplexArray = field(repr=False)
    losses: dict[str, float]
    points: RealArray = field(repr=False)
    current_density: ComplexArray = field(repr=False)
    flux_density: ComplexArray = field(repr=False)
    error_estimate: float
    tolerance: float
    order: int
    current_density_error: RealArray | None = field(default=None, repr=False, metadata=ADDED)
    flux_density_error: RealArray | None = field(default=None, repr=False, metadata=ADDED)
    case: Case = field(repr=False)

    @cached_property
    def _field(self) -> FieldSolution:
        """The whole solution, for pictures. A stored result computes it again."""
        held = self.points.reshape(-1, 2) @ [1, 1j]
        mesh = whole_mesh(self.case, np.array([self.frequency]), self.tolerance, held)
        return FieldSolution.solve(mesh, self.order, self.frequency, self.currents)

    def _view(self) -> View:
        view = View()
        view.label("part", list(self.losses))
        view.add("part", "W/m", loss=list(self.losses.values()))
        view.label("conductor", self.conductors)
        view.add("conductor", "A", current=self.currents)
        view.add("", error_estimate=self.error_estimate)
        if self.points.size:
            (x, depth), flux = self.points.reshape(-1, 2).T, self.flux_density.reshape(-1, 2).T
            view.label("point", np.arange(len(x)))
            view.add("point", "m", x=x, depth=depth)
            view.add("point", "A/m2", J=self.current_density.ravel())
            view.add("point", "T", B_x=flux[0], B_depth=flux[1])
        return view

    def _table(self) -> Columns:
        if not self.points.size:
            return self._view().table("part", "part", "loss")
        return self._view().table("point", "x", "depth", **phasor_columns("J", "B_x", "B_depth"))


def _currents(case: Case, currents: Mapping[str, complex] | ArrayLike) -> ComplexArray:
    """The current of each conductor in A, checked."""
    labels = case.conductors
    if isinstance(currents, Mapping):
        for label in currents:
            if label not in labels:
                raise InputError(unknown("conductor", label, labels), ("currents",))
        currents = [currents.get(label, 0) for label in labels]
    values = np.asarray(currents)
    if (
        values.shape != (len(labels),)
        or values.dtype.kind not in "iufc"
        or not np.isfinite(values).all()
        or not values.any()
    ):
        raise InputError(
            f"must be finite numbers in A, not all zero, for {', '.join(labels)}", ("currents",)
        )
    return values.astype(complex)


def _default_currents(case: Case, tolerance: float) -> tuple[ComplexArray, bool]:
    """The bonding's load with the currents that it drives, or else 1 A in the first conductor.

    Also whether the impedance behind them met its tolerance.
    """
    if case.bonding is None or not case.bonding.currents:
        return _currents(case, {case.conductors[0]: 1}), True
    # Both solve the whole field, and the multipoles are far quicker for a few cables.
    is_quick = not case.beyond_formulas and len(case.all_cables) <= _MOST_FOR_MULTIPOLES
    series = impedance(case, "multipole" if is_quick else "fem", tolerance)
    return _currents(case, conductor_currents(case, series.Z)[0]), series.converged


def _points(points: ArrayLike) -> RealArray:
    at = finite_array("points", points)
    if not at.size:
        return np.empty((0, 2))
    if at.shape[-1:] != (2,):
        raise InputError("must each be [x, depth]", ("points",))
    return at


def _warn_of_points(found: ConvergedField, places: ComplexArray, tolerance: float) -> bool:
    """Whether the values at the points meet their tolerance; if not, say so."""
    allowed = POINT_ALLOWANCE * tolerance

    def warn_of(errors: RealArray, fault: str) -> None:
        worst = places[errors.argmax()]
        where = f"[{worst.real:g}, {worst.imag:g}]"
        others = np.count_nonzero(errors > allowed) - 1
        if others:
            where += f" and {others} more points"
        off = percent_text(errors.max())
        warn(f"the field at {where} {fault} {allowed:g}, and may be {off} off")

    if (found.point_errors > allowed).any():
        warn_of(found.point_errors, "misses its tolerance of")
        return False
    if (found.faint_errors > allowed).any():
        warn_of(found.faint_errors, "is too faint to know to")
    return True


def _warn_of_milliken(case: Case) -> None:
    """A mesh gives a core one conductivity, while ks and kp need one each."""
    for name, cable in zip(case.layout.names, case.layout.sections, strict=True):
        cores = [section.bands[0] for section, _ in cable.walk()]
        if any(core.eddy_conductivity not in (None, core.conductivity) for core in cores):
            warn(
                f"the field in the Milliken core of {name!r} is that of a solid core with the same "
                "skin effect, so its current density is not the real one and its proximity loss "
                "does not follow kp; `impedance` and `line` follow both ks and kp"
            )
            return


def _with_the_twist(
    case: Case, currents: ComplexArray, losses: dict[str, float]
) -> tuple[dict[str, float], tuple[str, ...]]:
    """The losses with those of the field along the axis, and the notes on that."""
    if case.mesh is not None:
        return losses, ()
    cables, s = case.assembly, 2j * np.pi * case.frequencies[0]
    in_metal = sum(losses[label] for label in case.conductors)
    if names := lacking_lays(cables):
        more = (currents.conj() @ by_usual_lays(cables, np.array([s]))[0] @ currents).real
        warn_of_lays(names, f"{percent_text(abs(more) / in_metal)} to the losses in the metal")
    if not has_the_term(cables):
        return losses, ()
    in_wires, elsewhere = added_losses(cables, s, currents)
    added = dict(zip(case.conductors, in_wires.tolist(), strict=True))
    found = {part: loss + added.get(part, 0.0) for part, loss in losses.items()}
    size = f"{percent_text(abs(in_wires.sum() + elsewhere) / in_metal)} to the losses in the metal"
    return found | {"eddy currents of the twist": elsewhere}, (
        note_on_the_term(size),
        "The densities, at points and in pictures, are the cross-section's, without the twist.",
    )


def fields(
    case: Case,
    currents: Mapping[str, complex] | ArrayLike | None = None,
    frequency: float | str | None = None,
    points: ArrayLike = (),
    tolerance: float | None = None,
    progress: Progress = quiet,
) -> FieldResult:
    """Solve the field of given currents by finite elements, with their return in the soil.

    Parameters
    ----------
    case : Case
        It needs `cables` or a `mesh`.
    currents : mapping of str to complex, or array_like, optional
        RMS phasors in A: by label (others carry none), or one for each conductor. By default they
        follow from the bonding's load, or else the first conductor carries 1 A.
    frequency : float or str, optional
        Frequency in Hz. It may be left out if the case has just one.
    points : array_like, optional
        Where the current and flux densities are wanted, in m, as [..., (x, depth)].
    tolerance : float, default 1e-4
        The relative error allowed in the losses. Values at points are allowed ten times as much.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    FieldResult
        The losses, and the densities at the points.

    Raises
    ------
    InputError
        If the currents do not fit the conductors, or the frequency is not a single one.

    Warns
    -----
    AccuracyWarning
        If the tolerance is missed, or the model may not hold for the case.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat")
    >>> field = er.fields(case, [100, 0, 0], frequency=50, points=[[-0.25, 0]])
    >>> print(f"{1e6 * abs(field.flux_density[0, 0]):.1f} µT")
    16.6 µT
    """
    check_case(case)
    if frequency is not None:
        case = case.replace(frequencies=[frequency])
    check_case(case, cables=True)
    if len(case.frequencies) > 1:
        raise InputError(f"the case has {len(case.frequencies)}; choose one", ("frequency",))
    tolerance = check_options("fem", "exact", tolerance)
    frequencies = np.array(case.frequencies)
    at = _points(points)
    places = (at[..., 0] + 1j * at[..., 1]).ravel()
    with gathered_warnings() as notes:
        warn_if_implausible(case, "cables")
        warn_of_range(frequencies)
        _warn_of_milliken(case)
        if currents is None:
            phasors, currents_met = _default_currents(case, tolerance)
        else:
            phasors = _currents(case, currents)
            currents_met = True
        found = converged_field(case, phasors, places, tolerance, part_of(progress, 0.1, 1))
        losses_met = warn_if_unmet(np.array([found.loss_error]), tolerance, frequencies, "fem")
        points_met = _warn_of_points(found, places, tolerance)
        losses, of_the_twist = _with_the_twist(case, phasors, found.reading.losses)
    result = FieldResult(
        frequency=case.frequencies[0],
        conductors=case.conductors,
        currents=phasors,
        losses=losses,
        points=at,
        current_density=found.reading.density.reshape(at.shape[:-1]),
        flux_density=found.reading.flux.reshape(at.shape),
        current_density_error=found.density_error.reshape(at.shape[:-1]),
        flux_density_error=found.flux_error.reshape(at.shape[:-1]),
        error_estimate=found.loss_error,
        tolerance=tolerance,
        order=found.field.order,
        converged=currents_met and losses_met and points_met,
        warnings=tuple(notes),
        notes=(*case.notes, *of_the_twist),
        case=case,
    )
    # Fill the cache, so that a picture does not solve the field again.
    vars(result)["_field"] = found.field
    return result
