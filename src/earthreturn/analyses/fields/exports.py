"""A field for ParaView."""

from pathlib import Path

import meshio
import numpy as np

from earthreturn.analyses.fields.calculation import FieldResult
from earthreturn.io.grids import upward


def write_vtu(result: FieldResult, path: Path) -> None:
    """J in A/m² and B in T on small straight triangles; each has its own nodes, so J can jump."""
    points, cells, region, density, flux = result._field.sampled()
    upward_flux = np.c_[flux * [1, -1], np.zeros(len(flux))]
    values = {
        "J_re": density.real,
        "J_im": density.imag,
        "J_abs": np.abs(density),
        "B_re": upward_flux.real,
        "B_im": upward_flux.imag,
        "B_abs": np.linalg.norm(upward_flux, axis=1),
    }
    grid = meshio.Mesh(upward(points), [("triangle", cells)], values, {"region": [region + 1]})
    meshio.vtu.write(path, grid)
