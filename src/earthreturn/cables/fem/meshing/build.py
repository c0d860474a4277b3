"""The whole mesh: rectangles far out, patches near the cables, polar cells inside them."""

from dataclasses import replace

import numpy as np

from earthreturn.cables.fem import dirichlet_to_neumann
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.meshing.bodies import Body, bodies_of
from earthreturn.cables.fem.meshing.circles import Circle
from earthreturn.cables.fem.meshing.filling import fewest_arcs, filled
from earthreturn.cables.fem.meshing.mirror import mirror_images, surfaces_of
from earthreturn.cables.fem.meshing.patches import bends_of, fill_patch
from earthreturn.cables.fem.meshing.scene import Holes, Scene
from earthreturn.cables.fem.meshing.sizing import Sizing, first_order
from earthreturn.cables.fem.meshing.tiling import Tiling
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.model.case import Case
from earthreturn.triangulation.delaunay import TOO_FINE, has_flat


def build_mesh(
    case: Case,
    frequencies: RealArray,
    tolerance: float,
    field_points: ComplexArray | None = None,
    density: float = 1,
    reach: float | None = None,
    may_halve: bool = False,
) -> CurvedMesh:
    """One mesh for all the frequencies.

    For studies of convergence, `density` divides every size and `reach` sets the half-width.
    The cables are left as holes, to be condensed, unless `field_points` are given: then the field
    itself is wanted, and they are filled. A mesh with holes that `may_halve` covers only half of a
    symmetric formation.
    """
    if field_points is None:
        cables = case.assembly
        arcs = dirichlet_to_neumann.fewest_arcs(cables, first_order(tolerance))
        images = mirror_images(case, cables) if may_halve else None
        scene = Scene.of(case, Holes.solid(cables.centres, cables.radii, arcs, images))
    else:
        bodies, wiring = bodies_of(case)
        scene = Scene.of(case, _discs_of(bodies), field_points)
    sizing = Sizing(case, scene, frequencies, tolerance, density)
    if reach:
        sizing.reach = reach
    if field_points is None:
        return mesh_with_holes(sizing)
    mesh, circles = _around_cables(sizing)
    mesh = filled(mesh, bodies, circles, float(frequencies.max()), scene.field_points)
    return _with_pml(replace(mesh, wiring=wiring), sizing)


def mesh_with_holes(sizing: Sizing) -> CurvedMesh:
    """The ground and the air, with a hole for each circle of the scene."""
    mesh, circles = _around_cables(sizing)
    surfaces = surfaces_of(circles, sizing.scene.images, mesh.points)
    return _with_pml(replace(mesh, surfaces=surfaces, is_half=sizing.scene.is_half), sizing)


def _with_pml(mesh: CurvedMesh, sizing: Sizing) -> CurvedMesh:
    """The mesh with a perfectly matched layer outside the box, if the field is a wave."""
    if sizing.box is None:
        return mesh
    return replace(mesh, stretch=sizing.box.stretch(mesh.points[mesh.triangles].mean(axis=1)))


def _discs_of(bodies: list[Body]) -> Holes:
    return Holes(
        centres=np.array([body.centre for body in bodies]),
        radii=np.array([body.bands[-1].outer for body in bodies]),
        bores=np.array([body.bands[0].outer if body.is_pipe else 0.0 for body in bodies]),
        arcs=np.array([fewest_arcs(body) for body in bodies]),
    )


def _around_cables(sizing: Sizing) -> tuple[CurvedMesh, dict[int, Circle]]:
    """The mesh with a hole for each cable, with its points sorted, and each cable's circle."""
    scene = sizing.scene
    tiling = Tiling(sizing)
    near = tiling.near_cables()
    clear_cells = np.flatnonzero(near.sum(axis=1) == 0).tolist()
    plain = np.concatenate([tiling.triangles(cell) for cell in clear_cells])
    # Points are numbered in sorted order, so a patch's corners are ascending already.
    corner_blocks = [tiling.points[np.sort(plain, axis=1)]]
    centre_blocks: list[ComplexArray] = [np.full(plain.shape, np.nan, complex)]
    circles: dict[int, Circle] = {}
    for patch in tiling.patches(near):
        filling = fill_patch(sizing, patch)
        corner_blocks.append(filling.corners)
        centre_blocks.append(filling.arc_centres)
        circles.update(filling.circles)
    corners = np.concatenate(corner_blocks)
    if has_flat(corners):
        raise InputError(TOO_FINE)
    points, triangles = np.unique(corners, return_inverse=True)
    mesh = CurvedMesh(
        points,
        triangles.reshape(-1, 3),
        bends_of(corners, np.concatenate(centre_blocks)),
        scene.region(corners.mean(axis=1)),
        scene.parts,
        scene.origin,
    )
    return mesh, circles
