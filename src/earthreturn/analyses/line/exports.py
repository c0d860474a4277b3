"""A line's parameters for other programs: OpenDSS and Touchstone."""

import json
from pathlib import Path

import numpy as np

from earthreturn.analyses.line.earth_terms import HIGHEST_HARMONIC, RHO, EarthTerm, earth_terms
from earthreturn.analyses.line.result import LineResult
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import warn
from earthreturn.core.units import frequency_text, percent_text
from earthreturn.io.text import plain_name
from earthreturn.lines.connections import connect

# Touchstone's own default, which every reader takes.
REFERENCE_OHMS = 50.0
# The user is warned of a conductance above this share of Y, which even PVC does not reach.
_NOTICEABLE_CONDUCTANCE = 0.15


def _comments(result: LineResult, what: str) -> list[str]:
    lines = [f"! {what}, by earthreturn {result.version} ({result.method}, {result.formula})"]
    if result.case.title:
        lines.append(f"! title {json.dumps(result.case.title)}")
    return lines


def _triangle(matrix: RealArray) -> str:
    return " | ".join(
        " ".join(f"{value:.12g}" for value in row[: n + 1]) for n, row in enumerate(matrix)
    )


def _earth_term_comment(term: EarthTerm | None) -> list[str]:
    if term is None:
        return ["! Holds at its base frequency only: elsewhere R stays, and X scales with it."]
    return [
        f"! Exact at its base frequency. Rg and Xg are fitted up to harmonic {HIGHEST_HARMONIC}.",
        f"! There the zero sequence is off by up to {percent_text(term.common_error)}, and the "
        f"worst mode by up to {percent_text(term.worst_error)}.",
    ]


def write_opendss(result: LineResult, path: Path, name: str) -> None:
    """A LineCode for each frequency, in Ω/km and nF/km."""
    lines = _comments(result, "Line codes")
    lines += [
        f"! conductor {n} {json.dumps(label)}" for n, label in enumerate(result.conductors, 1)
    ]
    for neutral in connect(result.case).neutral_rows:
        lines.append(f"! Conductor {neutral + 1} is a neutral: connect it at each end of a Line.")
    lines.append("! For exact values at another frequency, export a line code at that frequency.")
    name = plain_name(name)
    frequencies, rows = np.unique(result.frequencies, return_index=True)
    terms = earth_terms(result)
    for frequency, row in zip(frequencies, rows, strict=True):
        z = result.Z[row]
        y = result.Y[row]
        term = terms[row]
        code = name
        if len(rows) > 1:
            code += f"_{frequency:.10g}Hz".replace(".", "p").replace("+", "")
        # Left unstated, Rg and Xg would be those of an overhead line at 60 Hz, per 1000 ft.
        earth = 0j if term is None else complex(term.rg, term.xg) * 1e3
        conductance = np.abs(y.real).max() / np.abs(y).max()
        if conductance > _NOTICEABLE_CONDUCTANCE:
            left_out = f"a LineCode has no conductance, which is {percent_text(conductance)} of Y"
            warn(f"{left_out} at {frequency_text(frequency)}")
            lines.append(f"! Not exact: {left_out}.")
        lines += [
            *_earth_term_comment(term),
            f"New LineCode.{code} nphases={len(z)} basefreq={frequency:.12g} units=km",
            f"~ rmatrix=[{_triangle(z.real * 1e3)}]",
            f"~ xmatrix=[{_triangle(z.imag * 1e3)}]",
            f"~ cmatrix=[{_triangle(y.imag / (2 * np.pi * frequency) * 1e12)}]",
            f"~ Rg={earth.real:.12g} Xg={earth.imag:.12g} rho={RHO:g}",
        ]
    path.write_text("\n".join(lines) + "\n", "ascii")


def _touchstone_lines(matrix: ComplexArray) -> list[ComplexArray]:
    """Two ports go on one line, by columns; more go by rows, at most four values to a line."""
    if len(matrix) == 2:
        return [matrix.T.ravel()]
    return [row[start : start + 4] for row in matrix for start in range(0, len(row), 4)]


def write_touchstone(result: LineResult, path: Path) -> None:
    """Version 1 S parameters of the section: the sending end's ports, then the receiving end's."""
    frequencies, rows = np.unique(result.frequencies, return_index=True)
    scattering = result.scattering(REFERENCE_OHMS)[rows]
    lines = _comments(result, f"A section of {result.length:g} m")
    ports = [f"{label} {end}" for end in ("sending", "receiving") for label in result.conductors]
    lines += [f"! Port[{n}] = {port}" for n, port in enumerate(ports, 1)]
    lines.append(f"# Hz S RI R {REFERENCE_OHMS:g}")
    for frequency, matrix in zip(frequencies, scattering, strict=True):
        for index, group in enumerate(_touchstone_lines(matrix)):
            pairs = " ".join(f"{value.real:.16e} {value.imag:.16e}" for value in group)
            lines.append(f"{frequency:.16g} {pairs}" if index == 0 else f" {pairs}")
    path.write_text("\n".join(lines) + "\n", "utf-8")
