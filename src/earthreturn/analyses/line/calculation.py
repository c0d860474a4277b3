"""Line parameters: Z and Y after bonding, sequence values, modes and sheath loading."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.line.full_wave import FullWave, full_wave_modes
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.series import chosen_method
from earthreturn.cables.series_and_shunt import shunt_model, solve_shunt, warn_of_its_range
from earthreturn.cables.shunt.admittance import IDEAL, ShuntModel, admittance
from earthreturn.cables.shunt.earth import validity as earth_validity
from earthreturn.cables.shunt.validity import loose_core_notes
from earthreturn.cables.validity import (
    NOTICEABLE,
    Shortfall,
    entry_shortfalls,
    warn_of_filaments,
)
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.choices import EarthAdmittance, Method
from earthreturn.core.conventions import Progress, matrix_error, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.result import ADDED, Result
from earthreturn.core.units import checked_number, frequency_text, percent_text
from earthreturn.core.view import Columns, View, matrix_table
from earthreturn.lines.bonding import bonded_admittance, bonded_impedance, conductor_currents
from earthreturn.lines.connections import Connections, connect, load_currents
from earthreturn.lines.contacts import contacts
from earthreturn.lines.route import CascadedLine
from earthreturn.lines.sequences import (
    add_sequences,
    phase_admittance,
    phase_impedance,
    sequence_notes,
    sequence_part,
    why_no_sequences,
)
from earthreturn.lines.waves import propagation, scattering_matrix, terminal_admittance
from earthreturn.model.cable.materials import REFERENCE_TEMPERATURE
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_if_implausible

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


def _sequences(
    case: Case, connections: Connections, z_rows: ComplexArray, y_rows: ComplexArray
) -> tuple[SequenceValues, ...]:
    if why_no_sequences(case, connections):
        return ()
    phases = connections.phases
    z = phase_impedance(connections, z_rows)
    y = phase_admittance(connections, y_rows)
    omega = 2 * np.pi * np.array(case.frequencies)
    found = []
    for first in range(0, len(phases), 3):
        z0 = sequence_part(z, first, 0)
        z1 = sequence_part(z, first, 1)
        c0 = sequence_part(y, first, 0).imag / omega
        c1 = sequence_part(y, first, 1).imag / omega
        three = phases[first : first + 3]
        found.append(SequenceValues(three, z0.real, z0.imag, c0, z1.real, z1.imag, c1))
    return tuple(found)


def _shortfalls(
    case: Case, connections: Connections, filaments: ComplexArray, field: ComplexArray
) -> Iterator[Shortfall]:
    """How far the filaments put off what `line` shows: the bonded Z and its sequence values."""
    shown = bonded_impedance(connections, filaments)
    true = bonded_impedance(connections, field)
    yield from entry_shortfalls(connections.rows, shown, true)
    if why_no_sequences(case, connections):
        return
    shown = phase_impedance(connections, shown)
    true = phase_impedance(connections, true)
    for first in range(0, connections.phase_count, 3):
        which = ""
        if connections.phase_count > 3:
            which = f" of {', '.join(connections.phases[first : first + 3])}"
        for sequence in (0, 1):
            ours = sequence_part(shown, first, sequence)
            right = sequence_part(true, first, sequence)
            yield Shortfall(f"R{sequence}{which}", ours.real / right.real - 1, headline=True)
            yield Shortfall(f"X{sequence}{which}", ours.imag / right.imag - 1, headline=True)


def warn_of_the_classical_model(
    case: Case, connections: Connections, z: ComplexArray, y: ComplexArray, model: ShuntModel
) -> None:
    """Warn if the integral method's z or y, once bonded, is noticeably off the whole field's."""
    warn_of_filaments(case, z, partial(_shortfalls, case, connections))
    if model.is_ideal:
        return
    field = y + earth_validity.left_out(case, 2j * np.pi * np.array(case.frequencies), model)
    error = matrix_error(bonded_admittance(connections, y), bonded_admittance(connections, field))
    if error.max() > NOTICEABLE:
        warn(
            f"an entry of Y is about {percent_text(error.max())} off at "
            f"{frequency_text(case.frequencies[error.argmax()])}, because "
            f"{earth_validity.cause(model)}; "
            f"use the earth's admittance 'exact' with the method 'multipole' or 'fem'"
        )


def _loading(case: Case, z: ComplexArray) -> Loading:
    currents = conductor_currents(case, z)
    return Loading(case.conductors, currents, np.einsum("fij,fj->fi", z, currents))


def line(
    case: Case,
    method: Method | None = None,
    tolerance: float | None = None,
    formula: FormulaLike = "exact",
    length: float | str | None = None,
    progress: Progress = quiet,
    earth_admittance: EarthAdmittance | None = None,
    full_wave: bool = False,
    rating: float | str | None = None,
    end_temperature: float | None = None,
) -> LineResult:
    """Compute Z and Y after the case's bonding, with sequence values and modes.

    Parameters
    ----------
    case : Case
        It needs `cables` (or a `mesh`) and `frequencies`.
    method : {"integral", "fem", "multipole"}, optional
        As for `impedance`.
    tolerance : float, optional
        As for `impedance`.
    formula : str or callable, default "exact"
        As for `impedance`.
    length : float or str, optional
        The length of a section in m, for S parameters.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    earth_admittance : {"ideal", "exact", "xue", "papadopoulos", "de-conti"}, optional
        "exact" adds the earth's own admittance to Y, by the method. The last three are the formulas
        of Xue et al. (2018), Papadopoulos et al. (2010) and De Conti et al. (2023), for the
        integral method. By default the earth is an ideal electrode.
    full_wave : bool, default False
        Also find the modes by the full wave, which judges the line model itself.
    rating : float or str, optional
        The current in A that the line may carry, for pandapower.
    end_temperature : float, default 80
        The conductors' temperature in °C after a short circuit, for pandapower.

    Returns
    -------
    LineResult
        Z in Ω/m and Y in S/m, and what follows from them.

    Raises
    ------
    InputError
        If the case lacks cables or frequencies, or the method cannot treat it.

    Warns
    -----
    AccuracyWarning
        If the tolerance is missed, or the model may not hold for the case.

    Examples
    --------
    >>> import earthreturn as er
    >>> result = er.line(er.load_case("example:trefoil"), method="multipole")
    >>> print(f"R1 = {1e3 * result.sequences[0].R1[0]:.4f} ohm/km")
    R1 = 0.0470 ohm/km
    """
    formula_name = as_formula(formula)
    check_case(case, cables=True)
    model = shunt_model(
        case, earth_admittance, *chosen_method(case, method, tolerance, formula_name)[:2]
    )
    if full_wave and case.beyond_formulas:
        raise InputError(f"treats filaments, and not {case.beyond_formulas}", ("full_wave",))
    amperes = None if rating is None else checked_number("rating", rating, "A")
    if end_temperature is None:
        end_temperature = USUAL_END_TEMPERATURE
    celsius = checked_number("end_temperature", end_temperature, "", least=REFERENCE_TEMPERATURE)
    section = None if length is None else checked_number("length", length, "m")
    connections = connect(case)
    frequencies = np.array(case.frequencies)
    load = load_currents(case, connections.rows)
    s = 2j * np.pi * frequencies
    with gathered_warnings() as notes:
        warn_if_implausible(case, "cables")
        contacts(case, connections, model.is_ideal)
        halfway = 0.0 if model.is_ideal else 0.5
        # A wave raises a sheath that is open or crossed, while the average keeps it at zero.
        at_zero = connections.eliminated if section is None else connections.earthed
        shunt, shunt_error, shunt_met = solve_shunt(
            case, s, model, part_of(progress, 0, halfway), live=~at_zero
        )
        warn_of_its_range(case, s, shunt, model, live=~at_zero)
        series = series_impedance(
            case, method, tolerance, formula_name, part_of(progress, halfway, 1)
        )
        if series.method == "integral":
            warn_of_the_classical_model(case, connections, series.Z, shunt, model)
        z = bonded_impedance(connections, series.Z)
        y = bonded_admittance(connections, shunt)
        if not model.is_ideal:
            earth_validity.warn_if_active(y, shunt_error, frequencies)
        modes = full_wave_modes(case) if full_wave else None
    gamma = propagation(frequencies, z, y)
    keeps_unbonded = section is not None and not connections.changes_nothing
    return LineResult(
        method=series.method,
        formula=formula_name,
        conductors=connections.rows,
        frequencies=frequencies,
        Z=z,
        Y=y,
        sequences=_sequences(case, connections, z, y),
        attenuation=gamma.real,
        velocity=2 * np.pi * frequencies[:, None] / gamma.imag,
        loading=None if load is None else _loading(case, series.Z),
        length=section,
        error_estimate=series.error_estimate,
        unbonded=Unbonded(series.Z, shunt) if keeps_unbonded else None,
        earth_admittance=model.earth,
        admittance_error=None if model.is_ideal else shunt_error,
        full_wave=modes,
        rating=amperes,
        end_temperature=celsius,
        notes=(
            *sequence_notes(case, connections),
            *loose_core_notes(case),
            *earth_validity.film_notes(case, model),
            *series.notes,
        ),
        converged=series.converged and shunt_met,
        warnings=tuple(notes),
        case=case,
    )
