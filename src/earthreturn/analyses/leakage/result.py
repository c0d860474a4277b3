"""What `leakage` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from earthreturn.analyses.leakage.segments import potential_in
from earthreturn.analyses.leakage.view import SEGMENT_UNITS, network_view, safety_values
from earthreturn.core.arrays import RealArray
from earthreturn.core.result import ADDED, Result
from earthreturn.core.view import Columns, View
from earthreturn.model.case import Case
from earthreturn.networks.along import Along, values_along
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.solved import Segments

if TYPE_CHECKING:
    from earthreturn.networks.fem.potential import ElementField

_USUAL_ORDER = 3


@dataclass(frozen=True)
class Reading:
    """The potential at a point.

    Attributes
    ----------
    at : tuple of float
        The point (x, y, depth) in m.
    potential : float
        Potential against remote earth in V.
    """

    at: tuple[float, ...]
    potential: float


@dataclass(frozen=True)
class Network:
    """Wires that are joined or bonded.

    Attributes
    ----------
    wires : tuple of str
        Their names.
    injected : float
        The net current fed into it in A; 0 if it floats.
    resistance : float or None
        Resistance to remote earth in Ω at its injections, with all other metal floating and the
        sources off. None if it is fed no net current.
    lowest_potential, highest_potential : float
        In V. For an earthing grid, the highest is the ground potential rise.
    largest_current : float
        The largest current along a wire, in A.
    largest_current_at : tuple of float
        Where that flows, as (x, y, depth) in m.
    largest_coating_voltage : float or None
        In V, with its sign. None if no wire is coated.
    largest_coating_voltage_at : tuple of float or None
        Where that stands, as (x, y, depth) in m.
    """

    wires: tuple[str, ...]
    injected: float
    resistance: float | None
    lowest_potential: float
    highest_potential: float
    largest_current: float
    largest_current_at: tuple[float, ...]
    largest_coating_voltage: float | None = field(default=None, metadata=ADDED)
    largest_coating_voltage_at: tuple[float, ...] | None = field(default=None, metadata=ADDED)


@dataclass(frozen=True, kw_only=True, eq=False)
class LeakageResult(Result):
    """A buried network, solved for DC conduction.

    Attributes
    ----------
    segments : Segments
        The potentials and currents along every wire.
    networks : tuple of Network
        A summary of each set of joined wires.
    injections, probes : tuple of Reading
        The potential at each of the case's injections and probes.
    error_estimate : float
        The relative error of the metal's potentials, its currents and its coating voltages, each
        against the largest of its network.
    tolerance : float
        The relative error that was allowed.
    safety : SafetyResult or None
        The verdict, if the case has a `Safety`.
    method : {"bem", "fem"}
        Boundary elements or finite elements.
    mesh_scale : float or None
        The finite elements' cell size, as a share of that of their first mesh.
    element_order : int or None
        Their polynomial order.
    case : Case
        The case that was solved.
    """

    segments: Segments = field(repr=False)
    networks: tuple[Network, ...]
    injections: tuple[Reading, ...]
    probes: tuple[Reading, ...]
    error_estimate: float
    tolerance: float
    safety: SafetyResult | None = field(default=None, metadata=ADDED)
    method: str = field(default="bem", metadata=ADDED)
    mesh_scale: float | None = field(default=None, metadata=ADDED)
    element_order: int | None = field(default=None, metadata=ADDED)
    case: Case = field(repr=False)

    @cached_property
    def _fields(self) -> tuple[ElementField, ...]:
        """The finite elements' fields of two orders. A stored result computes them again."""
        if self.mesh_scale is None:
            return ()
        from earthreturn.analyses.leakage.elements import fields_of

        order = self.element_order or _USUAL_ORDER
        return fields_of(self.case, self.segments, self.mesh_scale, order, self.tolerance)

    @property
    def _field(self) -> ElementField | None:
        return self._fields[-1] if self._fields else None

    def _potential(self, points: ArrayLike) -> RealArray:
        """`potential` for a picture, with no check of each point."""
        return potential_in(self.case, self.segments, points, self.tolerance, self._field)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def potential(self, points: ArrayLike) -> RealArray:
        """Compute the potential anywhere in the soil.

        Parameters
        ----------
        points : array_like
            Positions in m, as [..., (x, y, depth)].

        Returns
        -------
        ndarray
            Potential against remote earth in V, as [...].

        Raises
        ------
        InputError
            If a point is not three finite numbers, or lies in the air.

        Warns
        -----
        AccuracyWarning
            If the finite elements' mesh is too coarse at a point.
        """
        found = self._potential(points)
        if self._fields:
            from earthreturn.analyses.leakage.elements import warn_of_points

            lower = potential_in(self.case, self.segments, points, self.tolerance, self._fields[0])
            warn_of_points(lower, found, self.segments, self.tolerance)
        return found

    def along(self, wire: str, distances: ArrayLike) -> Along:
        """Compute the potential, coating voltage and current along a wire.

        Parameters
        ----------
        wire : str
            Its name. A wire with no name of its own is "wire 1", "wire 2" and so on.
        distances : array_like
            Distances from its first point, in m.

        Returns
        -------
        Along
            The values there, which hold to the result's tolerance.

        Raises
        ------
        InputError
            If the wire is unknown, or a distance lies beyond it.
        """
        return values_along(self.case, self.segments, wire, distances)

    def _view(self) -> View:
        networks = self.networks
        view = network_view(self.segments, networks, self.injections, self.probes, "")
        view.add("network", "ohm", resistance=[x.resistance for x in networks])
        rises = [max(x.lowest_potential, x.highest_potential, key=abs) for x in networks]
        view.add("network", "V", ground_potential_rise=rises)
        view.add("", error_estimate=self.error_estimate)
        if self.safety is not None:
            for name, (value, units) in safety_values(self.safety).items():
                view.add("", units, **{name: value})
        return view

    def _table(self) -> Columns:
        view = self._view()
        table = view.table("segment", "wire", "x", "y", "depth", network="segment_network")
        return table | view.table("segment", "length", *SEGMENT_UNITS, "distance")
