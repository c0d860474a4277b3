"""Saving the finite-element mesh of a case."""

import os
from pathlib import Path

import numpy as np

from earthreturn.cables.series import check_options
from earthreturn.core.files import replacing
from earthreturn.io.formats import MESH_FORMATS, PICTURES, check_file, format_of
from earthreturn.model.case import Case, check_case


def check_mesh_file(path: Path) -> None:
    """Refuse a path that a mesh cannot be written to."""
    check_file(path, "mesh", MESH_FORMATS)


def save_mesh(case: Case, path: str | os.PathLike[str], tolerance: float | None = None) -> int:
    """Write the finite-element mesh of a case, in m, as .msh, .vtu, .png, .svg or .pdf.

    It is the mesh for the case's frequencies and the `tolerance`, with every cable filled.
    Returns the number of triangles.
    """
    from earthreturn.cables.fem.solve import whole_mesh

    check_case(case, cables=True)
    path = Path(path)
    check_mesh_file(path)
    tolerance = check_options("fem", "exact", tolerance)
    no_points = np.empty(0, complex)
    mesh = whole_mesh(case, np.array(case.frequencies), tolerance, no_points)
    suffix = format_of(path)
    with replacing(path) as target:
        if suffix in PICTURES:
            from earthreturn.analyses.mesh.figure import draw
            from earthreturn.display.plots.canvas import save_figure

            save_figure(draw(mesh, case), target, suffix)
        else:
            from earthreturn.analyses.mesh.exports import write_mesh

            write_mesh(mesh, target, suffix)
    return len(mesh.triangles)
