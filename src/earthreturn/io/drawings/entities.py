"""One DXF entity as ezdxf gives it: its layer, its block, and the points along it."""

from itertools import groupby
from typing import Any

import ezdxf.path
import numpy as np
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT
from ezdxf.math import Matrix44

from earthreturn.core.arrays import RealArray
from earthreturn.io.drawings.spec import check_finite

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX")
# These are never metal. Any other kind that is not read may be.
ANNOTATIONS = (
    *("TEXT", "MTEXT", "RTEXT", "ARCALIGNEDTEXT", "ATTDEF", "ACAD_TABLE", "TOLERANCE"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MLEADER", "MULTILEADER"),
    *("HATCH", "MPOLYGON", "WIPEOUT", "IMAGE", "OLE2FRAME", "XLINE", "RAY", "VIEWPORT", "LIGHT"),
    *("PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"),
)
# A curve becomes chords that stray from it by this share of its size: 72 or so to a circle.
_STRAY = 5e-4
# On a large curve they stray no more than this in m, so that the wires that end on it still meet
# it; but no less than this share, which bounds their number.
_WIDEST_STRAY, _LEAST_STRAY = 0.015, 1e-5
# In m. It is well within any wire's radius, so a small curve gains nothing from more chords.
_FINEST_STRAY = 1e-3
# A dynamic block that was changed is saved as a nameless copy, with this tag to its original.
_COPY_OF, _HANDLE_CODE = "AcDbBlockRepBTag", 1005


def layer_of(entity: Any, inherited: str = "0") -> str:
    """The layer's name. Within a block, layer 0 stands for the `inherited` one of its insert."""
    # An entity of a kind that ezdxf does not know has no `dxf.layer`.
    known = entity.dxf.is_supported("layer")
    name = entity.dxf.layer if known else entity.graphic_properties().get("layer", "0")
    # Versions before 2007 escape the letters that their code page lacks.
    return inherited if name == "0" else ezdxf.decode_dxf_unicode(name)


def is_invisible(entity: Any) -> bool:
    """Whether it is hidden by itself, as the other states of a dynamic block are."""
    return bool(entity.dxf.is_supported("invisible") and entity.dxf.invisible)


def block_name(insert: Any) -> str:
    """The name that the CAD program shows for an inserted block."""
    name, block = insert.dxf.name, insert.block()
    if block is not None and block.block_record.has_xdata(_COPY_OF):
        for code, handle in block.block_record.get_xdata(_COPY_OF):
            if code == _HANDLE_CODE and handle in insert.doc.entitydb:
                name = insert.doc.entitydb[handle].dxf.name
    return ezdxf.decode_dxf_unicode(name)


def is_curve(entity: Any) -> bool:
    """Whether it could be a wire. Some polylines are surfaces."""
    if entity.dxftype() == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in _CURVES


def _stray(corners: Any) -> float:
    """How far chords may stray, in m, from a curve that lies within these corners."""
    points = np.array([point.xyz for point in corners])
    check_finite(points)
    size = float(np.ptp(points, axis=0).max())
    return max(min(_STRAY * size, _WIDEST_STRAY), _LEAST_STRAY * size, _FINEST_STRAY)


def _spline_points(entity: Any, matrix: Matrix44) -> list[Any]:
    # No spline can be fitted through a point that was clicked twice.
    entity.fit_points = [point for point, _ in groupby(map(tuple, entity.fit_points))]
    if max(len(entity.control_points), len(entity.fit_points)) < 2:
        return []
    # The library's path would round off the corners of a spline of the first degree.
    spline = entity.construction_tool().transform(matrix)
    if spline.degree == 1:
        return list(spline.control_points)
    return list(spline.flattening(_stray(spline.control_points)))


def _path_points(entity: Any, matrix: Matrix44) -> list[Any]:
    if entity.dxftype() == "POLYLINE":
        # A smoothed polyline also keeps the frame from which it was made.
        entity.vertices[:] = [
            x for x in entity.vertices if not x.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT
        ]
    path = ezdxf.path.make_path(entity).transform(matrix)
    corners = path.control_vertices()
    if len(corners) < 2:
        return corners
    return list(path.flattening(_stray(corners), segments=2))


def points_of(entity: Any, matrix: Matrix44) -> RealArray:
    """[point, xyz] along a curve, which the `matrix` takes to the site in m. It may be empty."""
    along = _spline_points if entity.dxftype() in ("SPLINE", "HELIX") else _path_points
    return np.reshape([point.xyz for point in along(entity, matrix)], (-1, 3))
