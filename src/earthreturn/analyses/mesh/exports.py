"""A mesh for Gmsh and ParaView."""

from pathlib import Path

import meshio
import numpy as np

from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.io.grids import upward

# Gmsh gives each physical group its dimension.
_SURFACE = 2


def _region_names(mesh: CurvedMesh) -> list[str]:
    """A name for each part that Gmsh's format can hold, and that no other has."""
    names: list[str] = []
    for number, part in enumerate(mesh.parts, 1):
        name = part.name.replace('"', "'").replace("\\", "/")
        names.append(f"{name} ({number})" if name in names else name)
    return names


def write_mesh(mesh: CurvedMesh, path: Path, suffix: str) -> None:
    """Second-order triangles, with a named physical surface for each part."""
    points, cells = mesh.second_order()
    tags = [(mesh.region + 1).astype(np.int32)]
    grid = meshio.Mesh(upward(points + mesh.origin), [("triangle6", cells)])
    if suffix == ".vtu":
        grid.cell_data = {"region": tags}
        meshio.vtu.write(path, grid)
        return
    grid.cell_data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    grid.field_data = {
        name: np.array([region + 1, _SURFACE])
        for region, name in enumerate(_region_names(mesh))
        if region in mesh.region
    }
    # meshio's text format is corrupt under NumPy 2.
    meshio.gmsh.write(path, grid, "2.2", binary=True)
