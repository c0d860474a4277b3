"""A line's sequence values as standard types, for `pandapower.create_std_types`."""

import json
from pathlib import Path

import numpy as np

from earthreturn.analyses.line.result import LineResult
from earthreturn.cables.shunt.contact import in_the_air
from earthreturn.core.errors import InputError
from earthreturn.lines.connections import connect, load_currents
from earthreturn.lines.sequences import phase_admittance, sequence_part, why_no_sequences
from earthreturn.model.case import Case


def checked_rating(case: Case, rating: float | None) -> float:
    """The type's current limit in A. A case that makes no standard type is refused."""
    connections = connect(case)
    reason = why_no_sequences(case, connections)
    if reason:
        raise InputError(f"cannot be written. {reason}")
    if rating is not None:
        return rating
    load = load_currents(case, connections.rows)
    if load is None or not np.any(load):
        raise InputError("needs a current limit; give --rating, or `currents` under [bonding]")
    return float(np.abs(load).max())


def write_pandapower(result: LineResult, path: Path, name: str) -> None:
    """A JSON object with a type for each circuit and each frequency, by name."""
    rating = checked_rating(result.case, result.rating)
    y = phase_admittance(connect(result.case), result.Y)
    is_overhead = result.case.mesh is None and in_the_air(result.case).all()
    frequencies, rows = np.unique(result.frequencies, return_index=True)
    types = {}
    for circuit, values in enumerate(result.sequences):
        g0, g1 = (sequence_part(y, 3 * circuit, sequence).real for sequence in (0, 1))
        for frequency, row in zip(frequencies, rows, strict=True):
            key = name
            if len(result.sequences) > 1:
                key += f" circuit {circuit + 1}"
            if len(frequencies) > 1:
                key += f" {frequency:.10g} Hz"
            types[key] = {
                "r_ohm_per_km": values.R1[row] * 1e3,
                "x_ohm_per_km": values.X1[row] * 1e3,
                "c_nf_per_km": values.C1[row] * 1e12,
                "g_us_per_km": g1[row] * 1e9,
                "r0_ohm_per_km": values.R0[row] * 1e3,
                "x0_ohm_per_km": values.X0[row] * 1e3,
                "c0_nf_per_km": values.C0[row] * 1e12,
                "g0_us_per_km": g0[row] * 1e9,
                "max_i_ka": rating / 1e3,
                "endtemp_degree": result.end_temperature,
                "type": "ol" if is_overhead else "cs",
            }
    path.write_text(json.dumps(types, indent=2, allow_nan=False) + "\n", "ascii")
