"""Line parameters: Z and Y after bonding, sequence values, modes and sheath loading."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.line.full_wave import full_wave_modes
from earthreturn.analyses.line.result import (
    USUAL_END_TEMPERATURE,
    LineResult,
    Loading,
    SequenceValues,
    Unbonded,
)
from earthreturn.cables.integral.formulas.own import FormulaLike, as_formula
from earthreturn.cables.series import chosen_method
from earthreturn.cables.series_and_shunt import shunt_model, solve_shunt, warn_of_its_range
from earthreturn.cables.shunt.admittance import ShuntModel
from earthreturn.cables.shunt.earth import validity as earth_validity
from earthreturn.cables.shunt.validity import loose_core_notes
from earthreturn.cables.validity import (
    NOTICEABLE,
    Shortfall,
    entry_shortfalls,
    warn_of_filaments,
)
from earthreturn.core.arrays import ComplexArray
from earthreturn.core.choices import EarthAdmittance, Method
from earthreturn.core.conventions import Progress, matrix_error, part_of, quiet
from earthreturn.core.errors import InputError, gathered_warnings, warn
from earthreturn.core.units import checked_number, frequency_text, percent_text
from earthreturn.lines.bonding import bonded_admittance, bonded_impedance, conductor_currents
from earthreturn.lines.connections import Connections, connect, load_currents
from earthreturn.lines.contacts import contacts
from earthreturn.lines.sequences import (
    phase_admittance,
    phase_impedance,
    sequence_notes,
    sequence_part,
    why_no_sequences,
)
from earthreturn.lines.waves import propagation
from earthreturn.model.cable.materials import REFERENCE_TEMPERATURE
from earthreturn.model.case import Case, check_case
from earthreturn.model.plausibility import warn_if_implausible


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
            case,
            method,
            tolerance,
            formula_name,
            part_of(progress, halfway, 1),
            partial(_shortfalls, case, connections),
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
