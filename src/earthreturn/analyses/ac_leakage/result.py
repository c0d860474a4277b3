"""What `ac_leakage` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analyses.leakage.view import SEGMENT_UNITS, network_view, safety_values
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.result import Result
from earthreturn.core.view import Columns, View, distinct, phasor_columns
from earthreturn.model.case import Case
from earthreturn.networks.bem.ac.along import AcAlong, Pipe, defect_density, values_along
from earthreturn.networks.bem.ac.potentials import soil_potential
from earthreturn.networks.safety.result import SafetyResult, sentence
from earthreturn.networks.solved import Segments

_PEAK_UNITS = {"coating_voltage": "V", "current": "A", "defect_current_density": "A/m2"}


@dataclass(frozen=True, eq=False)
class AcReading:
    """The potential at a point, by frequency.

    Attributes
    ----------
    at : tuple of float
        The point (x, y, depth) in m.
    potential : ndarray
        Potential against remote earth in V, as phasors.
    """

    at: tuple[float, ...]
    potential: ComplexArray


@dataclass(frozen=True, eq=False)
class AcNetwork:
    """Wires that are joined, bonded or linked. Each array is by frequency.

    Attributes
    ----------
    wires : tuple of str
        Their names.
    injected : float
        The magnitude of the net current fed into it, in A.
    impedance : ndarray or None
        Impedance to remote earth in Ω where it is fed, with all other metal floating and nothing
        induced. None if it is fed no net current.
    highest_potential, largest_current : ndarray
        Magnitudes in V and A. For an earthing grid, the first is the ground potential rise.
    """

    wires: tuple[str, ...]
    injected: float
    impedance: ComplexArray | None
    highest_potential: RealArray
    largest_current: RealArray


@dataclass(frozen=True, kw_only=True, eq=False)
class AcLeakageResult(Result):
    """A buried network at several frequencies. Values are phasors, with frequency as first axis.

    Attributes
    ----------
    frequencies : ndarray
        Frequencies in Hz.
    segments : Segments
        Its potentials and currents are [frequency, segment].
    networks : tuple of AcNetwork
        A summary of each set of joined wires.
    pipes : tuple of Pipe
        A summary of each coated wire.
    injections, probes : tuple of AcReading
        The potential at each of the case's injections and probes.
    link_currents : ndarray
        Currents in A as [frequency, link], from each link's first point to its second.
    error_estimate : ndarray
        By frequency, as for `LeakageResult`.
    tolerance : float
        The relative error that was allowed.
    safety : SafetyResult or None
        The verdict at the frequency with the least margin, if the case has a `Safety`.
    verdicts : tuple of SafetyResult or None
        That at each frequency; None where the frequency is too high to judge.
    case : Case
        The case that was solved.
    """

    frequencies: RealArray
    segments: Segments = field(repr=False)
    networks: tuple[AcNetwork, ...]
    pipes: tuple[Pipe, ...]
    injections: tuple[AcReading, ...]
    probes: tuple[AcReading, ...]
    link_currents: ComplexArray
    error_estimate: RealArray
    tolerance: float
    safety: SafetyResult | None
    verdicts: tuple[SafetyResult | None, ...]
    case: Case = field(repr=False)

    @property
    def verdict(self) -> str:
        """The safety verdict in one sentence, with its reservations; empty if there is none."""
        return sentence(self.safety, self.case.safety)

    def potential(self, points: ArrayLike) -> ComplexArray:
        """Compute the potential anywhere in the soil.

        Parameters
        ----------
        points : array_like
            Positions in m, as [..., (x, y, depth)].

        Returns
        -------
        ndarray
            Potential against remote earth in V, as [frequency, ...].

        Raises
        ------
        InputError
            If a point is not three finite numbers, or lies in the air.
        """
        return soil_potential(self.case, self.segments, points, self.tolerance)

    def along(self, wire: str, distances: ArrayLike) -> AcAlong:
        """Compute the potential, coating voltage and current along a wire.

        Parameters
        ----------
        wire : str
            Its name, as for `LeakageResult.along`.
        distances : array_like
            Distances from its first point, in m.

        Returns
        -------
        AcAlong
            The values there, as [frequency, ...].

        Raises
        ------
        InputError
            If the wire is unknown, or a distance lies beyond it.
        """
        return values_along(self.case, self.segments, wire, distances)

    def _view(self) -> View:
        segments, networks = self.segments, self.networks
        view = network_view(segments, networks, self.injections, self.probes, "frequency")
        view.label("frequency", self.frequencies, "Hz")
        unfed = np.full(len(self.frequencies), np.nan + 0j)
        impedances = [unfed if x.impedance is None else x.impedance for x in networks]
        view.add("frequency network", "ohm", impedance=np.transpose(impedances))
        rises = np.transpose([x.highest_potential for x in networks])
        view.add("frequency network", "V", ground_potential_rise=rises)
        density = defect_density(self.case, segments.midpoint[:, 2], segments.coating_voltage)
        view.add("frequency segment", "A/m2", defect_current_density=density)
        if self.pipes:
            view.label("pipe", distinct(pipe.wire for pipe in self.pipes))
            for name, units in _PEAK_UNITS.items():
                peaks = np.transpose([getattr(pipe, name).magnitude for pipe in self.pipes])
                view.add("frequency pipe", units, **{f"peak_{name}": peaks})
        if self.link_currents.size:
            view.label("link", 1 + np.arange(self.link_currents.shape[1]))
            view.add("frequency link", "A", link_current=self.link_currents)
        view.add("frequency", error_estimate=self.error_estimate)
        if self.safety is not None:
            judged = [safety_values(x) if x else {} for x in self.verdicts]
            for name, (_, units) in safety_values(self.safety).items():
                view.add("frequency", units, **{name: [x[name][0] if x else None for x in judged]})
        return view

    def _table(self) -> Columns:
        places = ("frequency", "wire", "x", "y", "depth", "distance", "length")
        phasors = phasor_columns(*SEGMENT_UNITS, "defect_current_density")
        return self._view().table(
            "frequency segment", *places, network="segment_network", **phasors
        )
