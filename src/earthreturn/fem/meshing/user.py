"""The user's own Gmsh mesh."""

import contextlib
import io
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.fem.element import SIDES
from earthreturn.fem.mesh import Mesh, Part, least_jacobian, parabola_bends
from earthreturn.model.arrays import Array
from earthreturn.model.errors import InputError, unknown, warn
from earthreturn.model.terrain import MeshFile, cross

MOST_TRIANGLES = 500_000
# Past this many skin depths in a cell, a rising order no longer shows the error.
_THICKEST_CELL = 15.0


def _refuse(spec: MeshFile, reason: str) -> InputError:
    return InputError(f"{spec.file}: {reason}", ("mesh", "file"))


def _open(spec: MeshFile) -> Any:
    import meshio

    try:
        with contextlib.redirect_stderr(io.StringIO()):
            return meshio.gmsh.read(spec.file)
    except OSError as error:
        raise _refuse(spec, error.strerror or "cannot be read") from None
    except Exception:  # meshio fails in many ways on a file that is not its format.
        raise _refuse(spec, "is not a Gmsh mesh; save it as .msh, version 2.2 or 4.1") from None


def _cells(spec: MeshFile, file: Any) -> tuple[Array, Array, Array]:
    """The corners' node numbers, the mid-side points and the region of every triangle."""
    points = file.points[:, 0] - 1j * file.points[:, 1]
    names = {int(tag): name for name, (tag, dimension) in file.field_data.items() if dimension == 2}
    for name in spec.regions.keys() - names.values():
        raise InputError(unknown("physical surface", name, names.values()), ("mesh", "regions"))
    for name in set(names.values()) - spec.regions.keys():
        reason = (
            f"the mesh's surface {name!r} has no material; add it, with no keys if it insulates"
        )
        raise InputError(reason, ("mesh", "regions"))
    index = {tag: list(spec.regions).index(name) for tag, name in names.items()}
    found = []
    for block, tags in zip(file.cells, file.cell_data.get("gmsh:physical", ()), strict=False):
        if block.dim < 2:
            continue
        if block.type not in ("triangle", "triangle6"):
            raise _refuse(spec, f"holds {block.type} cells; use triangles of first or second order")
        if not set(tags.tolist()) <= index.keys():
            raise _refuse(spec, "has triangles outside every named physical surface")
        order = np.argsort(block.data[:, :3], axis=1)
        corners, sides = np.take_along_axis(block.data, order, axis=1), np.array(SIDES)
        middles = points[corners[:, sides]].mean(axis=2)
        if block.type == "triangle6":
            # Gmsh puts the nodes of sides 01, 12 and 20 after the corners.
            column = np.array([0, 3, 5, 4])[order[:, sides].sum(axis=2)]
            middles = points[np.take_along_axis(block.data, column, axis=1)]
        found.append((corners, middles, np.array([index[tag] for tag in tags.tolist()])))
    if not found:
        raise _refuse(spec, "holds no triangles; mesh it in two dimensions")
    corners, middles, region = (np.concatenate(column) for column in zip(*found, strict=True))
    return corners, middles, region


def read_mesh(spec: MeshFile) -> Mesh:
    """The mesh of a file, checked to be one flat sheet with no holes."""
    file = _open(spec)
    corners, middles, region = _cells(spec, file)
    if len(corners) > MOST_TRIANGLES:
        raise _refuse(spec, f"{len(corners):,} triangles are past the limit of {MOST_TRIANGLES:,}")
    if not np.isfinite(file.points).all() or np.ptp(file.points[:, 2]) > 1e-9 * np.ptp(file.points):
        raise _refuse(spec, "does not lie in the plane of x and y")
    for empty in set(range(len(spec.regions))) - set(region.tolist()):
        raise _refuse(
            spec, f"the surface {list(spec.regions)[empty]!r} has no triangles of its own"
        )
    used, triangles = np.unique(corners, return_inverse=True)
    points, triangles = file.points[used, 0] - 1j * file.points[used, 1], triangles.reshape(-1, 3)
    shape = points[triangles]
    bends = parabola_bends(shape, middles)
    flat = cross(shape[:, 1] - shape[:, 0], shape[:, 2] - shape[:, 0]) == 0
    if flat.any() or least_jacobian(shape, bends).min() <= 0:
        raise _refuse(spec, "has a flat or folded triangle; refine it along its curves")
    parts = tuple(
        Part(
            r.conductor or name,
            r.mu_r,
            r.material,
            spec.conductors.index(r.conductor) if r.conductor else None,
        )
        for name, r in spec.regions.items()
    )
    mesh = Mesh(points, triangles, bends, region, parts)
    sides = mesh.topology.facets
    links = sparse.csr_array((np.ones(sides.shape[1]), tuple(sides)), (len(points),) * 2)
    # Euler's count is 1 for a sheet with no holes and no overlaps.
    whole = len(points) - sides.shape[1] + len(triangles) == 1
    whole &= np.bincount(mesh.topology.t2f.ravel()).max() <= 2
    if not whole or connected_components(links, directed=False)[0] > 1:
        raise _refuse(
            spec,
            "has holes, overlaps or surfaces that share no nodes; fragment the surfaces, "
            "and put each in exactly one physical surface",
        )
    return mesh


def warn_if_unresolved(mesh: Mesh, frequency: float) -> None:
    """Warn of metal whose surface cells are far thicker than its skin depth."""
    shape = mesh.points[mesh.triangles]
    area = np.abs(cross(shape[:, 1] - shape[:, 0], shape[:, 2] - shape[:, 0]))
    thickness = area / np.abs(shape - np.roll(shape, 1, axis=1)).max(axis=1)
    for index, part in enumerate(mesh.parts):
        if part.material is None or part.conductor is None:
            continue
        inside = mesh.region == index
        surface = inside & np.isin(mesh.triangles, mesh.triangles[~inside]).any(axis=1)
        skin = np.sqrt(2 / np.abs(part.material.gamma_squared(np.array(2j * np.pi * frequency))))
        if surface.any() and (cell := np.median(thickness[surface])) > _THICKEST_CELL * skin:
            warn(
                f"the cells at the surface of {part.name!r} are {cell:.2g} m thick, but its skin "
                f"depth at {frequency:g} Hz is {skin:.2g} m; its resistance may be far off"
            )
