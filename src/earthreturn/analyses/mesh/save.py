"""Saving the finite-element mesh of a case."""

from __future__ import annotations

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
    """Write the finite-element mesh for the case's frequencies, with every cable filled.

    Parameters
    ----------
    case : Case
        It needs `cables` (or a `mesh`) and `frequencies`.
    path : path-like
        A .msh or .vtu file, with coordinates in m; or a picture as .png, .svg or .pdf.
    tolerance : float, default 1e-4
        The relative error that the mesh is laid out for.

    Returns
    -------
    int
        The number of triangles.

    Raises
    ------
    InputError
        If the case lacks cables or frequencies, or the file cannot be written.

    Examples
    --------
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").replace(frequencies=[50])
    >>> er.save_mesh(case, "flat.vtu") > 100
    True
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
