"""Meshes, fields and networks for Gmsh and ParaView. In these files y, or z in 3D, points up."""

from pathlib import Path

import meshio
import numpy as np

from earthreturn.commands.fields.calculation import FieldResult
from earthreturn.commands.leakage.calculation import LeakageResult
from earthreturn.fem.mesh import Mesh
from earthreturn.model.arrays import Array


def _upward(points: Array) -> Array:
    return np.c_[points.real, -points.imag, np.zeros(len(points))]


def region_names(mesh: Mesh) -> list[str]:
    """A name for each part that Gmsh's format can hold, and that no other has."""
    names: list[str] = []
    for part in mesh.parts:
        name = part.name.replace('"', "'").replace("\\", "/")
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names


def write_mesh(mesh: Mesh, path: Path, suffix: str) -> None:
    """Second-order triangles, with a named physical surface for each part."""
    points, cells = mesh.second_order()
    tags = [(mesh.region + 1).astype(np.int32)]
    grid = meshio.Mesh(_upward(points + mesh.origin), [("triangle6", cells)])
    if suffix == ".vtu":
        grid.cell_data = {"region": tags}
        meshio.vtu.write(path, grid)
        return
    grid.cell_data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    grid.field_data = {
        name: np.array([n + 1, 2]) for n, name in enumerate(region_names(mesh)) if n in mesh.region
    }
    # meshio's text format is corrupt under NumPy 2.
    meshio.gmsh.write(path, grid, "2.2", binary=True)


def write_field(result: FieldResult, path: Path) -> None:
    """J in A/m² and B in T on small straight triangles; each has its own nodes, so J can jump."""
    points, cells, region, density, flux = result._field.sampled()
    flux = np.c_[flux * [1, -1], np.zeros(len(flux))]
    data = {"J_re": density.real, "J_im": density.imag, "J_abs": np.abs(density)}
    data |= {"B_re": flux.real, "B_im": flux.imag, "B_abs": np.linalg.norm(flux, axis=1)}
    meshio.vtu.write(
        path, meshio.Mesh(_upward(points), [("triangle", cells)], data, {"region": [region + 1]})
    )


def write_network(result: LeakageResult, path: Path) -> None:
    """One line cell for each segment."""
    segments = result.segments
    points = np.stack([segments.start, segments.end], axis=1).reshape(-1, 3) * [1, 1, -1]
    keys = (
        "potential",
        "leakage",
        "current",
        "source_potential",
        "radius",
        "network",
        "coating_voltage",
    )
    data = {key: [getattr(segments, key)] for key in keys}
    meshio.vtu.write(
        path, meshio.Mesh(points, [("line", np.arange(len(points)).reshape(-1, 2))], cell_data=data)
    )
