"""Wires from drawings and tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, in_file
from earthreturn.io.drawings.spec import Drawing, DrawingAccount, Trace, Unit, check_finite
from earthreturn.io.drawings.table import read_table
from earthreturn.io.drawings.tidying import tidied
from earthreturn.model.network.conductor import material_of
from earthreturn.model.network.wires import Wire

__all__ = ["Drawing", "load_wires"]

# In m. An earthing system outside these sizes was probably read in the wrong unit.
_SMALLEST, _LARGEST = 0.5, 20_000.0
# A drawing's own unit is believed only between these sizes in m. They are a factor of 1000 apart,
# so a site that is between them in m is not in mm.
_BELIEVED = (2.0, 2000.0)
_LIKELY_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_KEYS_OF_DXF = ("rod_length", "rod_radius", "blocks", "circles", "symbol_size")


def _check_unit(unit: Unit, size: RealArray, account: DrawingAccount) -> None:
    """Question a drawing's own unit, if it is unlikely or gives an unlikely `size` in plan."""
    is_usual = _BELIEVED[0] <= size.max() < _BELIEVED[1]
    if unit.standing == "given" or not size.any() or (unit.standing == "stated" and is_usual):
        return
    x, y = size / unit.metres
    sizes = [f'{x * m:.6g} m by {y * m:.6g} m in "{name}"' for name, m in _LIKELY_UNITS.items()]
    why = ", as CAD programs do when nobody chose" if unit.name == "inches" else ""
    account.add_reservation(
        "the units of {} are not confirmed",
        f"it states {unit.name}{why}, and so spans {size[0]:.6g} m by {size[1]:.6g} m. It would "
        f"span {', '.join(sizes)}. Give the right one as `units`",
    )


def _size(traces: list[Trace]) -> RealArray:
    """The extent in x, y and depth, in m."""
    points = np.vstack([trace.points for trace in traces])
    check_finite(points)
    return np.asarray(np.ptp(points, axis=0))


def _from_dxf(account: DrawingAccount) -> list[Trace]:
    from earthreturn.io.drawings.dxf import read_dxf

    traces, unit = read_dxf(account)
    _check_unit(unit, _size(traces)[:2], account)
    return traces


def _from_table(account: DrawingAccount) -> list[Trace]:
    spec = account.spec
    traces, account.clauses = read_table(spec)
    for key in _KEYS_OF_DXF:
        if getattr(spec, key) != Drawing.model_fields[key].default:
            account.unused(key, "it is for DXF drawings. In a table, give each rod a row")
    size = _size(traces).max()
    if spec.units is None and not _SMALLEST < size < _LARGEST:
        account.add_reservation(
            "the units of {} are not confirmed",
            f"it spans {size:.6g} m, which is an unusual size. Give `units`",
        )
    return traces


def _read(drawing: Drawing) -> tuple[list[Trace], list[str]]:
    """The paths of one file; a sentence on what was read, and one on each reservation."""
    account, path = DrawingAccount(drawing), Path(drawing.file)
    traces = (_from_dxf if path.suffix.lower() in (".dxf", ".dwg") else _from_table)(account)
    if drawing.metal_radius and drawing.radius and any(x.radius != drawing.radius for x in traces):
        raise InputError(
            "`concrete` and `metal_radius` hold for one radius, but the file's radii or "
            "`rod_radius` differ from it; give each size a drawing of its own"
        )
    size = _size(traces)
    account.clauses.insert(1, f"they span {size[0]:.6g} m by {size[1]:.6g} m")
    if not _SMALLEST < size.max() < _LARGEST:
        account.clauses.append("CHECK THE UNITS, since that is an unusual size")
    return traces, [f"{path.name}: {'; '.join(account.clauses)}.", *account.reservations]


def load_wires(*drawings: Drawing) -> tuple[list[Wire], list[str]]:
    """Read the wires of drawings and tables. Gaps are joined across all the files.

    Parameters
    ----------
    *drawings : Drawing
        Each file, with what to take from it.

    Returns
    -------
    wires : list of Wire
        For the `wires` of a `Case`.
    remarks : list of str
        For its `remarks`: what was read, joined, left apart and ignored. They also carry the
        reservations about the files, which `leakage` then warns of.

    Raises
    ------
    InputError
        If a file cannot be read, or leaves the layers, depths or radii open.

    Examples
    --------
    >>> import earthreturn as er
    >>> with open("wires.csv", "w") as file:
    ...     print("x1,y1,x2,y2", file=file)
    ...     print("0,0,20,0", file=file)
    >>> wires, remarks = er.load_wires(er.Drawing("wires.csv", radius="5 mm", depth=0.5))
    >>> wires[0].points[0]
    (0.0, 0.0, 0.5)
    """
    traces, remarks = [], []
    for drawing in drawings:
        if not isinstance(drawing, Drawing):
            raise InputError(f"{drawing!r} is no Drawing; give Drawing(file, radius, depth)")
        with in_file(drawing.file):
            found, said = _read(drawing)
        traces += found
        remarks += said
    traces, changes = tidied(traces)
    wires = [
        Wire(
            x.points.tolist(),
            x.radius,
            " ".join(filter(str.isprintable, x.name.split())) or None,
            **material_of(x.source),
        )
        for x in traces
    ]
    return wires, remarks + changes
