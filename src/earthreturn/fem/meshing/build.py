"""The whole mesh: rectangles far out, patches near the cables, polar cells inside them."""

from dataclasses import replace

import numpy as np

from earthreturn.fem import rims
from earthreturn.fem.mesh import Mesh, Rim
from earthreturn.fem.meshing.bodies import Body, bodies_of
from earthreturn.fem.meshing.circles import Circle
from earthreturn.fem.meshing.delaunay import TOO_FINE, has_flat
from earthreturn.fem.meshing.filling import fewest_arcs, filled
from earthreturn.fem.meshing.patches import bends_of, fill_patch
from earthreturn.fem.meshing.scene import Discs, Scene
from earthreturn.fem.meshing.sizing import Sizing, first_order
from earthreturn.fem.meshing.tiling import Tiling
from earthreturn.model.arrays import ComplexArray, RealArray
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError


def build_mesh(
    case: Case,
    frequencies: RealArray,
    tolerance: float,
    watched: ComplexArray | None = None,
    density: float = 1,
    reach: float | None = None,
) -> Mesh:
    """One mesh for all the frequencies.

    For studies of convergence, `density` divides every size and `reach` sets the half-width.
    The cables are left as rims, to be condensed, unless points are `watched`: then the field
    itself is wanted, and they are filled.
    """
    if watched is None:
        cables = case.assembly
        bores = np.zeros(len(cables.names))
        arcs = rims.fewest_arcs(cables, first_order(tolerance))
        discs = Discs(cables.centres, cables.radii, bores, arcs)
        scene = Scene.of(case, discs, np.empty(0, complex))
    else:
        bodies, wiring = bodies_of(case)
        scene = Scene.of(case, _discs_of(bodies), watched)
    sizing = Sizing(case, scene, frequencies, tolerance, density)
    if reach:
        sizing.reach = reach
    mesh, circles = _around_cables(sizing)
    if watched is None:
        in_turn = [circles[cable] for cable in range(len(circles))]
        found = [Rim(np.searchsorted(mesh.points, c.outer), c.angles) for c in in_turn]
        mesh = replace(mesh, rims=tuple(found))
    else:
        mesh = filled(mesh, bodies, circles, float(frequencies.max()), scene.watched)
        mesh = replace(mesh, wiring=wiring)
    if sizing.box:
        mesh = replace(mesh, stretch=sizing.box.stretch(mesh.points[mesh.triangles].mean(axis=1)))
    return mesh


def _discs_of(bodies: list[Body]) -> Discs:
    return Discs(
        centres=np.array([body.centre for body in bodies]),
        radii=np.array([body.bands[-1].outer for body in bodies]),
        bores=np.array([body.bands[0].outer if body.is_pipe else 0.0 for body in bodies]),
        arcs=np.array([fewest_arcs(body) for body in bodies]),
    )


def _around_cables(sizing: Sizing) -> tuple[Mesh, dict[int, Circle]]:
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
    mesh = Mesh(
        points,
        triangles.reshape(-1, 3),
        bends_of(corners, np.concatenate(centre_blocks)),
        scene.region(corners.mean(axis=1)),
        scene.parts,
        scene.origin,
    )
    return mesh, circles
