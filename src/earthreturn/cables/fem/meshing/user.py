"""The user's own Gmsh mesh."""

from pathlib import Path

import numpy as np

from earthreturn.cables.fem.element import SIDES
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain, least_jacobian, parabola_bends
from earthreturn.cables.fem.meshing.msh import MshFile, parse
from earthreturn.cables.fem.wiring import Wiring
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.core.errors import InputError, unknown, warn
from earthreturn.core.graphs import groups
from earthreturn.model.terrain import MeshFile, cross

MOST_TRIANGLES = 500_000
# Far more than a file of that many triangles needs.
_MOST_MEGABYTES = 500
# Past this many skin depths in a cell, a rising order no longer shows the error.
_THICKEST_CELL = 15.0


def _open(spec: MeshFile) -> MshFile:
    try:
        with Path(spec.file).open("rb") as file:
            data = file.read(_MOST_MEGABYTES * 10**6 + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "cannot be read") from None
    if len(data) > _MOST_MEGABYTES * 10**6:
        raise InputError(f"is past the limit of {_MOST_MEGABYTES} MB")
    return parse(data)


def _check_names(spec: MeshFile, file: MshFile) -> None:
    """Refuse a file with no named triangles, and names that only it or only the case has."""
    if not file.triangles:
        raise InputError(
            "holds no triangles; mesh it in two dimensions, with every surface in a physical one",
        )
    if not any(physical in file.names for physical, _ in file.triangles):
        if file.version == 2 and file.names:
            raise InputError(
                "has no triangle in a named physical surface, as when Gmsh saves version 2.2 with "
                "SaveAll; save it with Mesh.SaveAll = 0, or as version 4.1",
            )
        raise InputError('has no named surfaces; name each, as in Physical Surface("soil")')
    for name in spec.regions:
        if name not in file.names.values():
            reason = unknown("physical surface", name, file.names.values())
            raise InputError(reason, ("mesh", "regions"))
    for name in file.names.values():
        if name not in spec.regions:
            raise InputError(
                f"the mesh's surface {name!r} has no material; "
                "add it, with no keys if it insulates",
                ("mesh", "regions"),
            )


def _shapes(file: MshFile, tags: IndexArray) -> tuple[IndexArray, ComplexArray]:
    """The corners, ascending, and the mid-side points of triangles given by their nodes' tags."""
    points = file.points[:, 0] - 1j * file.points[:, 1]
    nodes = file.rows_of(tags)
    order = np.argsort(nodes[:, :3], axis=1)
    corners = np.take_along_axis(nodes, order, axis=1)
    sides = np.array(SIDES)
    if nodes.shape[1] == 3:
        ends = points[corners[:, sides]]
        return corners, (ends[..., 0] + ends[..., 1]) / 2
    # Gmsh puts the nodes of sides 01, 12 and 20 after the corners.
    column = np.array([0, 3, 5, 4])[order[:, sides].sum(axis=2)]
    return corners, points[np.take_along_axis(nodes, column, axis=1)]


def _with_one_material(spec: MeshFile, corners: IndexArray, region: IndexArray) -> IndexArray:
    """The rows that give each triangle its material. Region −1, with no name, gives none."""
    _, triangle = np.unique(corners, axis=0, return_inverse=True)
    triangle = triangle.ravel()
    material = np.full(triangle.max() + 1, -1)
    np.maximum.at(material, triangle, region)
    if (material < 0).any():
        raise InputError("has triangles outside every named physical surface")
    named = np.flatnonzero(region >= 0)
    clashes = named[region[named] != material[triangle[named]]]
    if len(clashes):
        names = list(spec.regions)
        first, second = names[region[clashes[0]]], names[material[triangle[clashes[0]]]]
        raise InputError(
            f"has a surface in both {first!r} and {second!r}, and so with two materials; "
            "put each surface in exactly one named physical surface",
        )
    return named


def _cells(spec: MeshFile, file: MshFile) -> tuple[IndexArray, ComplexArray, IndexArray]:
    """The corners' node numbers, the mid-side points and the region of every triangle."""
    index = {tag: list(spec.regions).index(name) for tag, name in file.names.items()}
    found = []
    for (physical, _), tags in file.triangles.items():
        corners, middles = _shapes(file, np.array(tags))
        found.append((corners, middles, np.full(len(tags), index.get(physical, -1))))
    corners, middles, region = (np.concatenate(column) for column in zip(*found, strict=True))
    rows = _with_one_material(spec, corners, region)
    return corners[rows], middles[rows], region[rows]


def read_mesh(spec: MeshFile) -> CurvedMesh:
    """The mesh of a file, checked to be one flat sheet with no holes."""
    try:
        return _mesh_of(spec, _open(spec))
    except InputError as error:
        if error.location:
            raise
        raise InputError(f"{spec.file}: {error.reason}", ("mesh", "file")) from None


def _mesh_of(spec: MeshFile, file: MshFile) -> CurvedMesh:
    _check_names(spec, file)
    if not np.isfinite(file.points).all():
        raise InputError("is damaged: a node's position is not a finite number")
    corners, middles, region = _cells(spec, file)
    if len(corners) > MOST_TRIANGLES:
        raise InputError(f"{len(corners):,} triangles are past the limit of {MOST_TRIANGLES:,}")
    # SaveAll also keeps points that no triangle uses, and those may lie anywhere.
    meshed = file.points[corners.ravel()]
    if np.ptp(meshed[:, 2]) > 1e-9 * np.ptp(meshed):
        raise InputError("does not lie in the plane of x and y")
    for index, name in enumerate(spec.regions):
        if index not in region:
            raise InputError(f"the surface {name!r} has no triangles of its own")
    used, triangles = np.unique(corners, return_inverse=True)
    points = file.points[used, 0] - 1j * file.points[used, 1]
    triangles = triangles.reshape(-1, 3)
    shape = points[triangles]
    bends = parabola_bends(shape, middles)
    flat = cross(shape[:, 1] - shape[:, 0], shape[:, 2] - shape[:, 0]) == 0
    if flat.any() or least_jacobian(shape, bends).min() <= 0:
        raise InputError("has a flat or folded triangle; refine it along its curves")
    parts = tuple(
        Subdomain(
            r.conductor or name,
            r.mu_r,
            r.material,
            spec.conductors.index(r.conductor) if r.conductor else None,
        )
        for name, r in spec.regions.items()
    )
    mesh = CurvedMesh(points, triangles, bends, region, parts, wiring=Wiring.plain(spec.conductors))
    sides = mesh.topology.facets
    # Euler's count is 1 for a sheet with no holes and no overlaps.
    whole = len(points) - sides.shape[1] + len(triangles) == 1
    whole &= np.bincount(mesh.topology.t2f.ravel()).max() <= 2
    if not whole or groups(len(points), sides.T).any():
        raise InputError(
            "has holes, overlaps or surfaces that share no nodes; fragment the surfaces, "
            "and put each in exactly one physical surface",
        )
    return mesh


def warn_if_unresolved(mesh: CurvedMesh, frequency: float) -> None:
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
        if not surface.any():
            continue
        cell = np.median(thickness[surface])
        if cell > _THICKEST_CELL * skin:
            warn(
                f"the cells at the surface of {part.name!r} are {cell:.2g} m thick, but its skin "
                f"depth at {frequency:g} Hz is {skin:.2g} m; its resistance may be far off"
            )
