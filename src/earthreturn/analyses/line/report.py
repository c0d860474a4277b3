"""A line's parameters as printed tables."""

import numpy as np

from earthreturn.analyses.line.full_wave import FullWave
from earthreturn.analyses.line.result import LineResult, Loading, SequenceValues
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.display.terminal.matrices import print_matrices
from earthreturn.display.terminal.text import say, table
from earthreturn.display.terminal.values import phasor_cells, shown_frequencies

# The modes of more conductors than this belong in a file.
_MOST_MODES = 12
# Decimals of A and of V/m, beyond which rounding error would print in place of a zero.
_CURRENT_DECIMALS = 9
_VOLTAGE_DECIMALS = 12


def _print_sequences(values: SequenceValues, frequencies: RealArray, shown: IndexArray) -> None:
    say(f"Sequence values of {', '.join(values.phases)}")
    columns = {
        "R0 (ohm/km)": values.R0 * 1e3,
        "X0 (ohm/km)": values.X0 * 1e3,
        "C0 (nF/km)": values.C0 * 1e12,
        "R1 (ohm/km)": values.R1 * 1e3,
        "X1 (ohm/km)": values.X1 * 1e3,
        "C1 (nF/km)": values.C1 * 1e12,
    }
    rows = [
        [frequency_text(frequencies[n]), *(column[n] for column in columns.values())] for n in shown
    ]
    table(["frequency", *columns], rows)


def _print_loading(load: Loading, frequencies: RealArray, shown: IndexArray) -> None:
    rows = []
    for n in shown:
        for k, label in enumerate(load.conductors):
            current = np.round(load.current[n, k], _CURRENT_DECIMALS)
            voltage = float(abs(np.round(load.voltage[n, k], _VOLTAGE_DECIMALS)))
            rows.append(
                [frequency_text(frequencies[n]), label, *phasor_cells(current), voltage * 1e3]
            )
    table(["frequency", "conductor", "current (A)", "angle (deg)", "voltage (V/km)"], rows)


def _print_modes(result: LineResult, shown: IndexArray) -> None:
    rows = []
    for n in shown:
        frequency = frequency_text(result.frequencies[n])
        for mode in range(min(len(result.conductors), _MOST_MODES)):
            attenuation = result.attenuation[n, mode] * 1e3
            rows.append([frequency, mode + 1, attenuation, result.velocity[n, mode] / 1e6])
    table(["frequency", "mode", "attenuation (Np/km)", "velocity (m/us)"], rows)


def _print_full_wave(found: FullWave) -> None:
    say("Modes of the filaments before bonding, by the full wave")
    rows = []
    for n in shown_frequencies(found.frequencies):
        frequency = found.frequencies[n]
        for mode, gamma in enumerate(found.propagation[n, :_MOST_MODES]):
            velocity = 2 * np.pi * frequency / gamma.imag
            off = percent_text(abs(found.line_model[n, mode] / gamma - 1))
            rows.append(
                [frequency_text(frequency), mode + 1, gamma.real * 1e3, velocity / 1e6, off]
            )
    headings = [
        "frequency",
        "mode",
        "attenuation (Np/km)",
        "velocity (m/us)",
        "propagation by 'exact' off by",
    ]
    table(headings, rows)


def print_report(result: LineResult) -> None:
    """Z and Y, the sequence values, the loading and the modes."""
    frequencies = result.frequencies
    shown = shown_frequencies(frequencies)
    print_matrices(frequencies, shown, result.conductors, result.Z, result.error_estimate, result.Y)
    for values in result.sequences:
        _print_sequences(values, frequencies, shown)
    if result.loading is not None:
        _print_loading(result.loading, frequencies, shown)
    _print_modes(result, shown)
    if result.full_wave is not None and len(result.full_wave.frequencies):
        _print_full_wave(result.full_wave)
    if result.admittance_error is None:
        say("Y leaves out the earth's own admittance.")
    else:
        say(
            f"Y includes the earth's admittance ({result.earth_admittance}), and its numerical "
            f"error is estimated below {result.admittance_error.max():.0e}."
        )
