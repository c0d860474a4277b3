"""The cells within the round bodies of a mesh."""

from dataclasses import replace

import numpy as np

from earthreturn.cables.fem.cable.bore import sector_cells
from earthreturn.cables.fem.cable.cells import mesh_of, nodes_of
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain
from earthreturn.cables.fem.meshing.bodies import Body
from earthreturn.cables.fem.meshing.circles import Circle, longest_side, polar_cells
from earthreturn.cables.fem.radial import ring_radii
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.section.sectors import Edge

# Further radii within the innermost cell, as shares of it, if the field is wanted there.
_HUB_SHARES = 3.0 ** np.arange(-5, 0)
# The cells at a sector's sharp corners are made for this order.
_SECTOR_ORDER = 6

# Some triangles' corners, bends and regions.
_Cells = tuple[IndexArray, ComplexArray, IndexArray]


def filled(
    mesh: CurvedMesh,
    bodies: list[Body],
    circles: dict[int, Circle],
    frequency: float,
    field_points: ComplexArray,
) -> CurvedMesh:
    """The mesh, whose points are sorted, with the cells of every body in its hole."""
    sorted_points = mesh.points
    middles = sorted_points[mesh.triangles].mean(axis=1)
    added: list[_Cells] = []
    # Large pipes first, so that a pipe within a pipe claims its own bore.
    for index in np.argsort([-body.bands[-1].outer for body in bodies], kind="stable"):
        body, circle = bodies[index], circles[index]
        mesh, regions = _with_parts(mesh, body.parts)
        outer = np.searchsorted(sorted_points, circle.outer)
        inner: IndexArray = np.searchsorted(sorted_points, circle.inner)
        radii, rings = _cell_radii(body, circle, frequency, field_points)
        if body.is_pipe:
            mesh.region[np.flatnonzero(circle.encloses(middles, circle.inner))] = regions[0]
        if body.sectors:
            circle = replace(circle, inner=circle.centre + radii[0] * np.exp(1j * circle.angles))
            in_bore = np.r_[regions[0], regions[len(body.bands) :]]
            mesh, inner, cells = _with_sectors(mesh, body, circle, frequency, in_bore)
            added.append(cells)
        points, triangles, bends, cell = polar_cells(circle, radii, mesh.points, outer, inner)
        mesh = replace(mesh, points=points)
        added.append((triangles, bends, regions[rings[cell]]))
    every = zip((mesh.triangles, mesh.bends, mesh.region), *added, strict=True)
    triangles, bends, region = map(np.concatenate, every)
    return replace(mesh, triangles=triangles, bends=bends, region=region)


def _with_parts(mesh: CurvedMesh, parts: tuple[Subdomain, ...]) -> tuple[CurvedMesh, IndexArray]:
    """The mesh with those of the parts that it lacks, and the region of each."""
    every = tuple(dict.fromkeys((*mesh.parts, *parts)))
    return replace(mesh, parts=every), np.array([every.index(part) for part in parts])


def _sector_wall(body: Body) -> float:
    """The radius at which the mesh around the sectors gives way to polar cells."""
    assert body.sectors is not None
    if len(body.bands) > 1:
        return body.bands[0].outer
    return (body.sectors.shape.radius + 3 * body.bands[0].outer) / 4


def fewest_arcs(body: Body) -> float:
    """How many arcs a body needs for what it holds, beyond what its neighbours ask."""
    if body.sectors is None:
        return 0
    wall = _sector_wall(body)
    clearance = np.array(wall - body.sectors.shape.radius)
    return float(2 * np.pi * wall / longest_side(wall, clearance))


def _cell_radii(
    body: Body, circle: Circle, frequency: float, field_points: ComplexArray
) -> tuple[RealArray, IndexArray]:
    """The radii that bound a body's polar cells, and each cell's band. A bore has no cells."""
    if body.sectors and len(body.bands) == 1:
        return np.array([_sector_wall(body), body.bands[0].outer]), np.zeros(1, int)
    radii, rings = ring_radii(body.bands, frequency)
    if body.is_pipe or body.sectors:
        first = np.searchsorted(rings, 1)
        return radii[first:], rings[first:]
    if (np.abs(field_points - circle.centre) < radii[1]).any():
        # The triangles at the axis follow a round field less well than polar cells do.
        radii = np.r_[0, radii[1] * _HUB_SHARES, radii[1:]]
        rings = np.r_[np.zeros(len(_HUB_SHARES), int), rings]
    return radii, rings


def _with_sectors(
    mesh: CurvedMesh, body: Body, circle: Circle, frequency: float, regions: IndexArray
) -> tuple[CurvedMesh, IndexArray, _Cells]:
    """The mesh with the points of the sectors' bore, the nodes around it, and its cells."""
    assert body.sectors is not None
    nodes = (circle.inner - circle.centre).tolist()
    wall = [Edge(start, end, 0j) for start, end in zip(nodes, nodes[1:] + nodes[:1], strict=True)]
    cells, _ = sector_cells(body.sectors, wall, frequency, _SECTOR_ORDER, fixed_wall=True)
    bore = mesh_of(cells, ())
    first = len(mesh.points)
    points = np.r_[mesh.points, bore.points + circle.centre]
    added = first + bore.triangles, bore.bends, regions[bore.region]
    return replace(mesh, points=points), first + nodes_of(bore, wall)[:, 0], added
