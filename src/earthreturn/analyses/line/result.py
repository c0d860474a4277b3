"""What `line` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.line.full_wave import FullWave
from earthreturn.cables.shunt.admittance import IDEAL, admittance
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.conventions import quiet
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import checked_number
from earthreturn.core.view import Columns, View, matrix_table
from earthreturn.lines.connections import connect
from earthreturn.lines.contacts import contacts
from earthreturn.lines.route import CascadedLine
from earthreturn.lines.sequences import (
    add_sequences,
)
from earthreturn.lines.waves import scattering_matrix, terminal_admittance
from earthreturn.model.case import Case

# °C, as in pandapower's own examples of a least short circuit.
USUAL_END_TEMPERATURE = 80.0


@dataclass(frozen=True, eq=False)
class SequenceValues:
    """The zero- and positive-sequence parameters of three phases, by frequency.

    Attributes
    ----------
    phases : tuple of str
        The labels of the three.
    R0, X0, R1, X1 : ndarray
        Resistance and reactance in Ω/m.
    C0, C1 : ndarray
        Capacitance in F/m.
    """

    phases: tuple[str, ...]
    R0: RealArray
    X0: RealArray
    C0: RealArray
    R1: RealArray
    X1: RealArray
    C1: RealArray


@dataclass(frozen=True, eq=False)
class Loading:
    """Every conductor under the bonding's load currents.

    Attributes
    ----------
    conductors : tuple of str
        The label of each conductor.
    current : ndarray
        Current in A, as [frequency, conductor].
    voltage : ndarray
        The drop in V/m, as [frequency, conductor]. On a sheath earthed at one point, or along a
        minor section of a cross-bonded one, it is the standing voltage for each metre from its
        earth.
    """

    conductors: tuple[str, ...]
    current: ComplexArray
    voltage: ComplexArray


@dataclass(frozen=True, eq=False)
class Unbonded:
    """The matrices of every conductor before bonding.

    Attributes
    ----------
    Z, Y : ndarray
        Series impedance in Ω/m and shunt admittance in S/m, as [frequency, i, j].
    """

    Z: ComplexArray
    Y: ComplexArray


@dataclass(frozen=True, kw_only=True, eq=False)
class LineResult(Result):
    """The parameters of a uniform line.

    Attributes
    ----------
    conductors : tuple of str
        The phases, neutrals and kept conductors; with no bonding, every conductor.
    frequencies : ndarray
        Frequencies in Hz.
    Z, Y : ndarray
        Series impedance in Ω/m and shunt admittance in S/m, as [frequency, i, j].
    method, formula : str
        How Z was computed.
    earth_admittance : str
        The model of the earth in Y; "ideal" leaves its own admittance out.
    sequences : tuple of SequenceValues
        For each three phases in turn, with any neutral earthed at both ends.
    attenuation, velocity : ndarray
        In Np/m and m/s, as [frequency, mode].
    loading : Loading or None
        Currents and voltages, if the bonding gives load currents.
    length : float or None
        The length in m of the section that `scattering` and Touchstone files describe.
    unbonded : Unbonded or None
        The matrices before bonding, which `scattering` needs; kept if there is a length.
    error_estimate : ndarray or None
        The relative error of Z before bonding, by frequency. None for the integral method.
    admittance_error : ndarray or None
        The same for Y. None for an ideal earth.
    full_wave : FullWave or None
        The modes by the full wave, if they were asked for.
    rating : float or None
        The current in A that a standard type for pandapower states as its limit.
    end_temperature : float
        The temperature in °C after a short circuit, which that type states too.
    case : Case
        The case that was solved.
    """

    method: str
    formula: str
    conductors: tuple[str, ...]
    frequencies: RealArray = field(repr=False)
    Z: ComplexArray = field(repr=False)
    Y: ComplexArray = field(repr=False)
    sequences: tuple[SequenceValues, ...] = field(repr=False)
    attenuation: RealArray = field(repr=False)
    velocity: RealArray = field(repr=False)
    loading: Loading | None = field(repr=False)
    length: float | None
    error_estimate: RealArray | None = field(repr=False)
    unbonded: Unbonded | None = field(default=None, repr=False, metadata=ADDED)
    earth_admittance: str = field(default=IDEAL, metadata=ADDED)
    admittance_error: RealArray | None = field(default=None, repr=False, metadata=ADDED)
    full_wave: FullWave | None = field(default=None, repr=False, metadata=ADDED)
    rating: float | None = field(default=None, metadata=ADDED)
    end_temperature: float = field(default=USUAL_END_TEMPERATURE, metadata=ADDED)
    case: Case = field(repr=False)

    def scattering(self, reference: float = 50.0) -> ComplexArray:
        """Compute the S parameters of the section.

        The ports are each conductor against earth: the sending end's, then the receiving end's. The
        sheaths are solved as they are wired, section by section. With Y the admittance matrix
        between the ports and R the reference, S = (1 + RY)⁻¹(1 − RY).

        Parameters
        ----------
        reference : float, default 50
            The reference resistance in Ω.

        Returns
        -------
        ndarray
            S, as [frequency, port, port].

        Raises
        ------
        InputError
            If `line` was given no length.
        """
        if self.length is None:
            raise InputError(
                "is missing; S parameters describe a section, so give its length", ("length",)
            )
        ohms = checked_number("reference", reference, "ohm")
        return scattering_matrix(self._nodal(self.length), ohms)

    def _nodal(self, length: float) -> ComplexArray:
        """The admittance matrix of the route between its terminals, in S."""
        connections = connect(self.case)
        if connections.changes_nothing:
            return terminal_admittance(self.Z, self.Y, length)
        with gathered_warnings(silent=True):
            contact = contacts(self.case, connections, self.earth_admittance == IDEAL)
            unbonded = self.unbonded
            if unbonded is None:  # An older file did not keep them.
                series = series_impedance(self.case, self.method, None, self.formula, quiet)
                unbonded = Unbonded(series.Z, admittance(self.case, 2j * np.pi * self.frequencies))
        return CascadedLine(connections, unbonded.Z, unbonded.Y, contact, length).nodal

    def _view(self) -> View:
        view = View.of_matrices(self.frequencies, self.conductors)
        view.add("frequency row column", "ohm/m", Z=self.Z)
        view.add("frequency row column", "S/m", Y=self.Y)
        if self.sequences:
            circuits = {",".join(x.phases): x for x in self.sequences}
            add_sequences(
                view, {k: (x.R0 + 1j * x.X0, x.R1 + 1j * x.X1) for k, x in circuits.items()}
            )
            c0, c1 = np.transpose([(x.C0, x.C1) for x in self.sequences], (1, 2, 0))
            view.add("frequency circuit", "F/m", C0=c0, C1=c1)
        view.label("mode", 1 + np.arange(self.velocity.shape[1]))
        view.add("frequency mode", "Np/m", attenuation=self.attenuation)
        view.add("frequency mode", "m/s", velocity=self.velocity)
        if self.loading is not None:
            view.label("conductor", self.loading.conductors)
            view.add("frequency conductor", "A", current=self.loading.current)
            view.add("frequency conductor", "V/m", voltage=self.loading.voltage)
        view.add("frequency", error_estimate=self.error_estimate)
        view.add("frequency", admittance_error=self.admittance_error)
        return view

    def _table(self) -> Columns:
        return matrix_table(self._view(), conductance="Y.real", susceptance="Y.imag")
