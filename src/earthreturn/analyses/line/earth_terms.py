"""The Rg and Xg with which an OpenDSS LineCode best follows a line's harmonics.

At h times the base frequency f, OpenDSS takes every entry of the impedance matrix to be

    R + Rg (h − 1) + j h (X − Xg ln(h) / (2 ln(658.5 √(rho / f)))).

So the two can follow only the mean entry, which for three phases is a third of Z0.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.analyses.impedance.calculation import series_impedance
from earthreturn.analyses.line.result import LineResult
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.core.conventions import quiet
from earthreturn.core.errors import InputError, gathered_warnings
from earthreturn.lines.bonding import bonded_impedance
from earthreturn.lines.connections import connect

# Harmonic studies customarily end here.
HIGHEST_HARMONIC = 50
# Ω·m. It only scales Xg, so OpenDSS's default serves, and a Line that restates it changes nothing.
RHO = 100.0
# The depth of Carson's equivalent return conductor is this times √(ρ/f), in m.
_CARSON_DEPTH = 658.5
# Hz. Up to this base frequency the harmonics stay within the 10 MHz that the solvers are meant for.
_HIGHEST_BASE = 2e5
# Hz, six to a decade. The impedance is smooth, so all line codes can share these samples.
_SAMPLES = np.logspace(-6, 7, 79)


@dataclass(frozen=True)
class EarthTerm:
    """Rg and Xg in Ω/m, and the largest relative errors left in the mean entry and in any mode."""

    rg: float
    xg: float
    common_error: float
    worst_error: float


def earth_terms(result: LineResult) -> list[EarthTerm | None]:
    """The term for each frequency of the result; None where its harmonics cannot be solved.

    The line is solved again at the harmonics, by the result's own method.
    """
    wanted = np.zeros(len(_SAMPLES), bool)
    for base in result.frequencies:
        wanted |= _are_harmonics(_SAMPLES, base)
    samples = _SAMPLES[wanted]
    solved = _solve(result, samples)
    terms: list[EarthTerm | None] = []
    for base, z in zip(result.frequencies, result.Z, strict=True):
        chosen = _are_harmonics(samples, base)
        if solved is None or not chosen.any():
            terms.append(None)
        else:
            terms.append(_fit(base, z, samples[chosen] / base, solved[chosen]))
    return terms


def _are_harmonics(samples: RealArray, base: float) -> Mask:
    """The samples above the base frequency, up to the first that reaches the highest harmonic."""
    step = _SAMPLES[1] / _SAMPLES[0]
    in_range = (samples > base) & (samples < HIGHEST_HARMONIC * base * step)
    return in_range & (base <= _HIGHEST_BASE)


def _solve(result: LineResult, frequencies: RealArray) -> ComplexArray | None:
    if not len(frequencies):
        return None
    try:
        with gathered_warnings(silent=True):
            case = result.case.replace(frequencies=frequencies.tolist())
            series = series_impedance(case, result.method, None, result.formula, quiet)
            return bonded_impedance(connect(case), series.Z)
    except InputError:
        return None


def _slope(shape: RealArray, change: RealArray, weights: RealArray) -> float:
    """The least-squares factor on `shape`. A negative one would make the line a source."""
    return max(float(np.sum(weights**2 * shape * change) / np.sum((weights * shape) ** 2)), 0.0)


def _fit(base: float, z: ComplexArray, h: RealArray, true: ComplexArray) -> EarthTerm:
    """Fit the matrices `true[harmonic, i, j]`, given the matrix `z` at the base frequency."""
    scaled = z.real + 1j * h[:, None, None] * z.imag
    mean = true.mean(axis=(1, 2))
    change = mean - scaled.mean(axis=(1, 2))
    per_rg = h - 1
    per_xg = -h * np.log(h) / (2 * np.log(_CARSON_DEPTH * np.sqrt(RHO / base)))
    rg = _slope(per_rg, change.real, 1 / np.abs(mean))
    xg = _slope(per_xg, change.imag, 1 / np.abs(mean))

    error = scaled + (rg * per_rg + 1j * xg * per_xg)[:, None, None] - true
    common = np.abs(error.mean(axis=(1, 2)) / mean).max()
    worst = np.abs(np.linalg.eigvals(np.linalg.solve(true, error))).max()
    return EarthTerm(rg, xg, float(common), float(worst))
