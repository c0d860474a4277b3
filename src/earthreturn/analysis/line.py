"""Line parameters: Z and Y after bonding, sequence values, modes and sheath loading."""

from dataclasses import dataclass, field

import numpy as np

from earthreturn.analysis.impedance import impedance
from earthreturn.analysis.result import Result
from earthreturn.circuit.admittance import admittance, check_geometry
from earthreturn.circuit.bonding import conductor_currents, connect, load_currents
from earthreturn.circuit.waves import propagation, terminal_admittance
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case, check_case
from earthreturn.model.conventions import Progress, quiet
from earthreturn.model.errors import InputError, gathered_warnings
from earthreturn.model.units import checked_number


@dataclass(frozen=True, eq=False)
class SequenceValues:
    """Zero- and positive-sequence R and X in Ω/m and C in F/m of three `phases`, by frequency."""

    phases: tuple[str, ...]
    R0: Array
    X0: Array
    C0: Array
    R1: Array
    X1: Array
    C1: Array


@dataclass(frozen=True, eq=False)
class Loading:
    """Every conductor under the bonding's load currents, as [frequency, conductor].

    `current` is in A. `voltage` is the drop in V/m: on a sheath earthed at one point, or along a
    minor section of a cross-bonded one, the standing voltage for each metre from its earth.
    """

    conductors: tuple[str, ...]
    current: Array
    voltage: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class LineResult(Result):
    """The parameters of a uniform line.

    Attributes
    ----------
    conductors : the phases; with no bonding, every conductor.
    frequencies : Hz.
    Z, Y : Ω/m and S/m, as [frequency, i, j]. Y leaves out the earth's own admittance.
    sequences : for each three phases in turn.
    attenuation, velocity : Np/m and m/s, as [frequency, mode].
    loading : currents and voltages, if the bonding gives load currents.
    length : m, of the section that `scattering` and Touchstone files describe.
    error_estimate : of Z before bonding; None for the integral method.
    """

    method: str
    formula: str
    conductors: tuple[str, ...]
    frequencies: Array = field(repr=False)
    Z: Array = field(repr=False)
    Y: Array = field(repr=False)
    sequences: tuple[SequenceValues, ...] = field(repr=False)
    attenuation: Array = field(repr=False)
    velocity: Array = field(repr=False)
    loading: Loading | None = field(repr=False)
    length: float | None
    error_estimate: Array | None = field(repr=False)
    case: Case = field(repr=False)

    def scattering(self, reference: float = 50.0) -> Array:
        """S[frequency, port, port] of the section, for a reference resistance in Ω.

        The ports are each conductor against earth: the sending end's, then the receiving end's.
        """
        if self.length is None:
            raise InputError(
                "is missing; S parameters describe a section, so give its length", ("length",)
            )
        nodal = checked_number("reference", reference, "ohm") * terminal_admittance(
            self.Z, self.Y, self.length
        )
        identity = np.eye(nodal.shape[1])
        return np.linalg.solve(identity + nodal, identity - nodal)


def _sequences(
    phases: tuple[str, ...], frequencies: Array, z: Array, y: Array
) -> tuple[SequenceValues, ...]:
    found = []
    for first in range(0, len(phases), 3):
        rows, values = slice(first, first + 3), []
        for step in (0, 1):
            set_ = np.exp(-2j * np.pi / 3 * step * np.arange(3))
            series, shunt = (matrix[:, rows, rows] @ set_ @ set_.conj() / 3 for matrix in (z, y))
            values += [series.real, series.imag, shunt.imag / (2 * np.pi * frequencies)]
        found.append(SequenceValues(phases[rows], *values))
    return tuple(found)


def _loading(case: Case, z: Array) -> Loading:
    currents = conductor_currents(case, z)
    return Loading(case.conductors, currents, np.einsum("fij,fj->fi", z, currents))


def line(
    case: Case,
    method: str = "integral",
    tolerance: float | None = None,
    formula: str = "exact",
    length: float | str | None = None,
    progress: Progress = quiet,
) -> LineResult:
    """Z in Ω/m and Y in S/m after the case's `bonding`, with sequence values and modes.

    Parameters
    ----------
    case, method, tolerance, formula, progress : as for `impedance`.
    length : m, of a section, for S parameters.
    """
    check_case(case, cables=True)
    check_geometry(case)
    section = None if length is None else checked_number("length", length, "m")
    connections, frequencies = connect(case), np.array(case.frequencies)
    load, phases = load_currents(case, connections.phases), connections.phases
    with gathered_warnings() as notes:
        shunt = admittance(case, 2j * np.pi * frequencies, connections.earthed)
        series = impedance(case, method, tolerance, formula, progress)
    z, y = connections.reduce(series.Z, shunt)
    gamma = propagation(frequencies, z, y)
    three_phase = len(phases) % 3 == 0 and (
        case.bonding is not None or len(phases) == len(case.cables)
    )
    return LineResult(
        method=method,
        formula=formula,
        conductors=phases,
        frequencies=frequencies,
        Z=z,
        Y=y,
        sequences=_sequences(phases, frequencies, z, y) if three_phase else (),
        attenuation=gamma.real,
        velocity=2 * np.pi * frequencies[:, None] / gamma.imag,
        loading=None if load is None else _loading(case, series.Z),
        length=section,
        error_estimate=series.error_estimate,
        converged=series.converged,
        warnings=tuple(notes),
        case=case,
    )
