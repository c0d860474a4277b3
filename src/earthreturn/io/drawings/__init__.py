"""Wires from drawings and tables."""

from pathlib import Path

import numpy as np

from earthreturn.io.drawings.spec import Drawing, Trace
from earthreturn.io.drawings.table import read_table
from earthreturn.io.drawings.tidying import tidied
from earthreturn.model.errors import InputError, in_file
from earthreturn.model.network import Wire

__all__ = ["Drawing", "load_wires"]

# In m. An earthing system outside these sizes was probably read in the wrong unit.
_SMALLEST, _LARGEST = 0.5, 20_000.0
# In m, as for any coordinate of a case.
_FARTHEST = 1e9


def _read(drawing: Drawing) -> tuple[list[Trace], str]:
    """The paths of one file, and a sentence on what was read."""
    if Path(drawing.file).suffix.lower() in (".dxf", ".dwg"):
        from earthreturn.io.drawings.dxf import read_dxf

        traces, remarks = read_dxf(drawing)
    else:
        traces, remarks = read_table(drawing)
    if drawing.metal_radius and drawing.radius and any(x.radius != drawing.radius for x in traces):
        raise InputError(
            "`concrete` and `metal_radius` hold for one radius, but the file's radii or "
            "`rod_radius` differ from it; give each size a drawing of its own"
        )
    points = np.vstack([trace.points for trace in traces])
    if not (np.abs(points) < _FARTHEST).all():
        raise InputError("has a coordinate that is not a finite number, or is beyond 1e9 m")
    size = np.ptp(points, axis=0)
    remarks.insert(1, f"they span {size[0]:.6g} m by {size[1]:.6g} m")
    if not _SMALLEST < size.max() < _LARGEST:
        remarks.append("CHECK THE UNITS, since that is an unusual size")
    return traces, f"{Path(drawing.file).name}: {'; '.join(remarks)}."


def load_wires(*drawings: Drawing) -> tuple[list[Wire], list[str]]:
    """The wires of drawings and tables, and what was read, joined, left apart and ignored.

    Give them to a `Case` as its `wires` and its `remarks`. Gaps are joined across all the files.
    """
    traces, remarks = [], []
    for drawing in drawings:
        if not isinstance(drawing, Drawing):
            raise InputError(f"{drawing!r} is no Drawing; give Drawing(file, radius, depth)")
        with in_file(drawing.file):
            found, remark = _read(drawing)
        traces += found
        remarks.append(remark)
    traces, changes = tidied(traces)
    wires = [
        Wire(
            x.points.tolist(),
            x.radius,
            " ".join(filter(str.isprintable, x.name.split())) or None,
            **x.source.material(),
        )
        for x in traces
    ]
    return wires, remarks + changes
