"""The whole mesh: rectangles far out, patches near the cables, polar cells inside them."""

from dataclasses import replace

import numpy as np

from earthreturn.fem.mesh import Mesh, Part, Rim
from earthreturn.fem.meshing.circles import Circle, polar_cells
from earthreturn.fem.meshing.delaunay import (
    TOO_FINE,
    has_flat,
)
from earthreturn.fem.meshing.patches import bends_of, fill_patch
from earthreturn.fem.meshing.scene import Scene
from earthreturn.fem.meshing.sizing import Sizing
from earthreturn.fem.meshing.tiling import Tiling
from earthreturn.fem.radial import ring_radii
from earthreturn.model.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.model.cables import Design
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError
from earthreturn.model.soil import Layer

# Further radii within the innermost cell, as shares of it, if the field is wanted there.
_HUB_SHARES = 3.0 ** np.arange(-5, 0)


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
    itself is wanted, and they are filled. Pipes always are.
    """
    scene = Scene.of(case, np.empty(0, complex) if watched is None else watched)
    sizing = Sizing(case, scene, frequencies, tolerance, density)
    if reach:
        sizing.reach = reach
    mesh, circles = _around_cables(sizing)
    points = mesh.points
    middles = points[mesh.triangles].mean(axis=1)
    rims = []
    # Large pipes first, so that a pipe within a pipe claims its own bore.
    for cable in np.argsort(-scene.radii, kind="stable"):
        circle = circles[cable]
        if circle.is_pipe:
            # The bore is the pipe's first ring, and so the next part to be added.
            in_bore = np.flatnonzero(circle.encloses(middles, circle.inner))
            mesh.region[in_bore] = len(mesh.parts)
        if watched is None and not circle.is_pipe:
            rims.append(Rim(cable, np.searchsorted(points, circle.outer), circle.angles))
        else:
            design = case.layout.designs[cable]
            radii, rings = _cell_radii(design, circle, float(frequencies.max()), scene.watched)
            mesh = _with_interior(mesh, circle, points, radii, rings, _ring_parts(case, cable))
    if sizing.box:
        mesh = replace(mesh, stretch=sizing.box.stretch(mesh.points[mesh.triangles].mean(axis=1)))
    return replace(mesh, rims=tuple(rims))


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


def _ring_parts(case: Case, cable: int) -> list[Part]:
    """A part for each of a cable's rings, from the axis outward."""
    layout = case.layout
    design = layout.designs[cable]
    conductors = iter(np.flatnonzero(layout.owners == cable).tolist())
    parts = []
    for index, (ring, sigma) in enumerate(zip(design.rings, design.conductivities, strict=True)):
        if sigma:
            conductor = next(conductors)
            parts.append(Part(case.conductors[conductor], ring.mu_r, Layer(1 / sigma), conductor))
        else:
            parts.append(Part(f"{layout.names[cable]} ring {index + 1}", ring.mu_r))
    return parts


def _cell_radii(
    design: Design, circle: Circle, frequency: float, watched: ComplexArray
) -> tuple[RealArray, IndexArray]:
    """The radii that bound a cable's polar cells, and each cell's ring. A bore has no cells."""
    radii, rings = ring_radii(design, frequency)
    if circle.is_pipe:
        first = np.searchsorted(rings, 1)
        return radii[first:], rings[first:]
    if (np.abs(watched - circle.centre) < radii[1]).any():
        # The triangles at the axis follow a round field less well than polar cells do.
        radii = np.r_[0, radii[1] * _HUB_SHARES, radii[1:]]
        rings = np.r_[np.zeros(len(_HUB_SHARES), int), rings]
    return radii, rings


def _with_interior(
    mesh: Mesh,
    circle: Circle,
    sorted_points: ComplexArray,
    radii: RealArray,
    rings: IndexArray,
    parts: list[Part],
) -> Mesh:
    """The mesh with one cable's polar cells added. Its first points are `sorted_points`."""
    outer = np.searchsorted(sorted_points, circle.outer)
    inner = np.searchsorted(sorted_points, circle.inner)
    points, triangles, bends, cell = polar_cells(circle, radii, mesh.points, outer, inner)
    return replace(
        mesh,
        points=points,
        triangles=np.r_[mesh.triangles, triangles],
        bends=np.r_[mesh.bends, bends],
        region=np.r_[mesh.region, len(mesh.parts) + rings[cell]],
        parts=(*mesh.parts, *parts),
    )
