"""Wires and rods from the model space of a DXF drawing, by ezdxf."""

import io
import logging
from collections import Counter
from pathlib import Path
from typing import Any

import ezdxf.path
import numpy as np
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.units import METER_FACTOR, unit_name

from earthreturn.io.drawings.spec import Drawing, Trace
from earthreturn.io.text import read_bytes
from earthreturn.model.arrays import RealArray
from earthreturn.model.errors import InputError, unknown
from earthreturn.model.units import unit_factor

_MOST_MEGABYTES = 300
_BINARY_MARK = b"AutoCAD Binary DXF"
_LONGEST_CAUSE = 200
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
# A curve becomes chords that stray from it by this share of its size: 72 or so to a circle.
_STRAY = 5e-4
# $INSUNITS of the US survey foot, which ezdxf has no factor for, and that foot in m.
_SURVEY_FEET, _SURVEY_FOOT = 21, 1200 / 3937
# In m. Heights within this of zero are zero.
_FLAT = 1e-6


def _as_text(data: bytes) -> io.StringIO:
    """The lines of a text drawing: in UTF-8 if they can be, or else in the code page it names."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        header = dxf_stream_info(io.StringIO(data.decode("latin-1"), newline=None))
        # The newer versions must be UTF-8, and one that is not was saved again by an editor.
        encoding = "cp1252" if header.encoding == "utf-8" else header.encoding
        text = data.decode(encoding, errors="replace")
    return io.StringIO("".join(line.rstrip() + "\n" for line in io.StringIO(text, newline=None)))


def _opened(path: Path) -> Any:
    data = read_bytes(path, _MOST_MEGABYTES)
    if data.startswith(b"AC10"):
        raise InputError("is a DWG drawing; save it as DXF")
    if not data.strip():
        raise InputError("is empty")
    if b"SECTION" not in data:
        raise InputError("is no DXF drawing")
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    try:
        if data.startswith(_BINARY_MARK):
            return ezdxf.readfile(path)
        return ezdxf.read(_as_text(data))
    # A damaged file may fail anywhere within the library, with any kind of error.
    except Exception as error:
        # The library may quote a line of the file, with its line break and any byte.
        cause = "".join(filter(str.isprintable, str(error))) or type(error).__name__
        raise InputError(f"is no DXF drawing, or is damaged: {cause[:_LONGEST_CAUSE]}") from None


def _scale(document: Any, spec: Drawing) -> tuple[float, str]:
    """Metres for each unit of the drawing, and the unit's name."""
    if spec.units is not None:
        return unit_factor(spec.units, "m"), spec.units
    code = int(document.units)
    if code == _SURVEY_FEET:
        return _SURVEY_FOOT, "US survey feet"
    factor = METER_FACTOR[code] if 0 < code < len(METER_FACTOR) else None
    if not factor:
        raise InputError('states no units; give them, such as units = "m"')
    exact = {1: 0.0254, 2: 0.3048}
    return exact.get(code, 1 / factor), unit_name(code).lower()


def _layer_of(entity: Any) -> str:
    """The layer's name. Versions before 2007 escape the letters that their code page lacks."""
    return ezdxf.decode_dxf_unicode(entity.dxf.get("layer", "0"))


def _block_of(insert: Any) -> str:
    """The inserted block's name, with its escapes undone as for a layer."""
    return ezdxf.decode_dxf_unicode(insert.dxf.name)


def _chosen(kind: str, wanted: tuple[str, ...] | None, present: list[str]) -> set[str]:
    """The names in lower case, as CAD programs compare them."""
    for name in wanted or ():
        if name.lower() not in map(str.lower, present):
            raise InputError(unknown(kind, name, present))
    return {name.lower() for name in (present if wanted is None else wanted)}


def _is_curve(entity: Any) -> bool:
    if entity.dxftype() == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in _CURVES


def _points(entity: Any) -> RealArray:
    """[point, xyz] along a curve, in the drawing's own units."""
    curve = ezdxf.path.make_path(entity)
    controls = np.reshape([point.xyz for point in curve.control_vertices()], (-1, 3))
    size = float(np.ptp(controls, axis=0).max()) if len(controls) else 0.0
    if not size:
        return controls[:1]
    return np.array([point.xyz for point in curve.flattening(_STRAY * size, segments=2)])


def _places(block: Any) -> list[RealArray]:
    """Where a block is inserted; an array of blocks has many places."""
    copies = block.multi_insert() if block.mcount > 1 else [block]
    return [np.array([copy.ocs().to_wcs(copy.dxf.insert).xyz]) for copy in copies]


def _with_depths(paths: list[RealArray], spec: Drawing, remarks: list[str]) -> None:
    """Turn the heights z of all points into depths."""
    heights = np.concatenate([points[:, 2] for points in paths])
    if spec.depth is None and heights.max() > _FLAT:
        raise InputError(f"has points above z = 0, up to {heights.max():g} m; give a depth")
    if spec.depth is None and heights.min() > -_FLAT:
        raise InputError("is flat, at z = 0; give the wires' depth")
    if spec.depth is not None and np.ptp(heights) > _FLAT:
        remarks.append(
            f"its heights, from {heights.min():g} to {heights.max():g} m, give way to `depth`"
        )
    for points in paths:
        points[:, 2] = np.abs(points[:, 2]) if spec.depth is None else spec.depth


def read_dxf(spec: Drawing) -> tuple[list[Trace], list[str]]:
    """The paths on the chosen layers, and what was read and ignored."""
    if spec.radius is None:
        raise InputError("needs the wires' radius")
    document = _opened(Path(spec.file))
    scale, unit = _scale(document, spec)
    entities = list(document.modelspace())
    present = sorted({_layer_of(x) for x in entities if _is_curve(x) or x.dxftype() == "INSERT"})
    if spec.layers is None and len(present) > 1:
        raise InputError(f"has several layers; choose `layers` from: {', '.join(present)}")
    layers = _chosen("layer", spec.layers, present)
    on_layers = [x for x in entities if _layer_of(x).lower() in layers]
    inserted = sorted({_block_of(x) for x in on_layers if x.dxftype() == "INSERT"})
    blocks = _chosen("block", spec.blocks, inserted) if spec.rod_length else set()

    lines, rods, ignored = [], [], Counter[str]()
    for entity in on_layers:
        name = f"{_layer_of(entity)} {entity.dxf.handle}"
        if _is_curve(entity):
            lines.append((name, scale * _points(entity)))
        elif entity.dxftype() != "INSERT":
            ignored[entity.dxftype()] += 1
        elif _block_of(entity).lower() in blocks:
            places = enumerate(_places(entity), start=1)
            rods += [(name if n == 1 else f"{name}.{n}", scale * place) for n, place in places]
        else:
            ignored[f"of the block {_block_of(entity)!r}"] += 1
    if not lines and not rods:
        raise InputError("has no lines on those layers, and no blocks with a rod_length")

    remarks = [f"read {len(lines)} lines and {len(rods)} rods, in {unit}"]
    _with_depths([points for _, points in lines + rods], spec, remarks)
    if len(entities) > len(on_layers):
        ignored["on other layers"] = len(entities) - len(on_layers)
    if ignored:
        remarks.append("ignored " + ", ".join(f"{count} {what}" for what, count in ignored.items()))
    if inserted and not spec.rod_length:
        remarks.append("give rod_length if its blocks are rods")
    traces = [Trace(points, spec.radius, name, spec) for name, points in lines]
    for name, top in rods:
        points = np.vstack([top, top + np.array([0, 0, spec.rod_length])])
        traces.append(Trace(points, spec.rod_radius or spec.radius, name, spec))
    return traces, remarks
