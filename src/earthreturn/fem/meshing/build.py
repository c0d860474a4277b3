"""The whole mesh: rectangles far out, patches near the cables, polar cells inside them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.fem.mesh import Mesh, Part, Rim
from earthreturn.fem.meshing.circles import Circle, polar_cells
from earthreturn.fem.meshing.delaunay import (
    TOO_FINE,
    has_flat,
    loop_edges,
    rectangle_pattern,
    triangulate,
)
from earthreturn.fem.meshing.patches import Patch, bends_of, fill_patch
from earthreturn.fem.meshing.rectangles import clip_segments, perimeters, subdivide
from earthreturn.fem.meshing.scene import Scene
from earthreturn.fem.meshing.sizing import Sizing
from earthreturn.fem.meshing.skins import with_skin_lines
from earthreturn.fem.radial import ring_radii
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.errors import InputError
from earthreturn.model.soil import Layer

# A rectangle gives way to a cable that is nearer than this share of its longer side.
_ROOM = 0.4
# Further radii within the innermost cell, as shares of it, if the field is wanted there.
_HUB_SHARES = 3.0 ** np.arange(-5, 0)


class _Tiling:
    """The rectangles, with the nodes on their outlines and the boundaries that cut them."""

    def __init__(self, sizing: Sizing) -> None:
        self.sizing = sizing
        self.cells = cells = subdivide(sizing)
        pieces, owners = clip_segments(with_skin_lines(sizing), cells)
        corners = cells[:, [0, 1, 0, 1]] + 1j * cells[:, [2, 2, 3, 3]]
        self.points = np.unique(np.r_[corners.ravel(), pieces.ravel()])
        self.loops, self.steps = perimeters(cells, self.points)
        # A piece along an outline needs no more than its ends.
        middle = pieces.mean(axis=1)
        along = (cells[owners] == np.c_[middle.real, middle.real, middle.imag, middle.imag]).any(
            axis=1
        )
        self.cuts, self.cut_cells = np.searchsorted(self.points, pieces[~along]), owners[~along]

    def near_cables(self) -> sparse.csr_array:
        """Which cables each rectangle must give way to, as [cell, cable]."""
        scene, (x0, x1, y0, y1) = self.sizing.scene, self.cells.T
        room, columns = _ROOM * np.maximum(x1 - x0, y1 - y0), []
        for centre, radius, bore in zip(scene.centres, scene.radii, scene.bores, strict=True):
            x, y = centre.real, centre.imag
            nearest = np.hypot(np.clip(x, x0, x1) - x, np.clip(y, y0, y1) - y)
            farthest = np.hypot(np.maximum(x - x0, x1 - x), np.maximum(y - y0, y1 - y))
            columns.append(np.maximum(nearest - radius, bore - farthest) < np.minimum(room, radius))
        return sparse.csr_array(np.transpose(columns).astype(float))

    def triangles(self, cell: int) -> Array:
        """The node numbers of one rectangle's triangles."""
        (x0, x1, y0, y1), loop = self.cells[cell], self.loops[cell]
        cuts = self.cuts[self.cut_cells == cell] if len(self.cuts) else self.cuts
        if not len(cuts):
            aspect = (x1 - x0) / (y1 - y0)
            shape = 5.0 if aspect > 2 else 0.2 if aspect < 0.5 else 1.0
            return loop[rectangle_pattern(tuple(self.steps[cell].tolist()), shape)]
        nodes, edges = np.unique(np.r_[loop_edges(loop), cuts], return_inverse=True)
        points = self.points[nodes]
        square = (points.real - x0) / (x1 - x0) + 1j * (points.imag - y0) / (y1 - y0)
        return nodes[triangulate(square, edges.reshape(-1, 2))]

    def patches(self, near: sparse.csr_array) -> Iterator[Patch]:
        """The groups of adjoining rectangles that give way."""
        chosen = np.flatnonzero(near.sum(axis=1))
        nodes = np.concatenate([self.loops[cell] for cell in chosen])
        rows = np.repeat(np.arange(len(chosen)), self.steps[chosen].sum(axis=1))
        touches = sparse.hstack(
            [sparse.csr_array((np.ones(len(rows)), (rows, nodes))), near[chosen]]
        )
        count, group = connected_components(touches @ touches.T, directed=False)
        for cells in (chosen[group == index] for index in range(count)):
            edges = np.sort(
                np.concatenate([loop_edges(self.loops[cell]) for cell in cells]), axis=1
            )
            edges, uses = np.unique(edges, axis=0, return_counts=True)
            inner = self.points[edges[uses == 2]]
            lines = np.r_[
                inner[self._divides(inner)], self.points[self.cuts[np.isin(self.cut_cells, cells)]]
            ]
            cables = np.flatnonzero(near[cells].sum(axis=0))
            yield Patch(self.cells[cells], cables, self.points[edges[uses == 1]], lines)

    def _divides(self, edges: Array) -> Array:
        """Whether the ground or the stretching differs between the two sides of each edge."""
        scene, box = self.sizing.scene, self.sizing.box
        normal = 1j * (edges[:, 1] - edges[:, 0])
        left, right = (
            edges.mean(axis=1) + side * normal / np.abs(normal) for side in (2e-7, -2e-7)
        )
        differs = scene.region(left) != scene.region(right)
        return differs | (box.stretch(left) != box.stretch(right)).any(axis=1) if box else differs


def build_mesh(
    case: Case,
    frequencies: Array,
    tolerance: float,
    watched: Array | None = None,
    density: float = 1,
    reach: float | None = None,
) -> Mesh:
    """One mesh for all the frequencies.

    For studies of convergence, `density` divides every size and `reach` sets the half-width.
    The cables are left as rims, to be condensed, unless points are `watched`: then the field
    itself is wanted, and they are filled. Pipes always are.
    """
    condensed = watched is None
    scene = Scene.of(case, np.empty(0) if watched is None else watched)
    sizing = Sizing(case, scene, frequencies, tolerance, density)
    sizing.reach = reach or sizing.reach
    tiling = _Tiling(sizing)
    near = tiling.near_cables()
    plain = np.concatenate(
        [tiling.triangles(cell) for cell in np.flatnonzero(near.sum(axis=1) == 0).tolist()]
    )
    fillings = [fill_patch(sizing, patch) for patch in tiling.patches(near)]
    # Points are numbered in sorted order, so a patch's corners are ascending already.
    corners = np.concatenate(
        [tiling.points[np.sort(plain, axis=1)], *(f.corners for f in fillings)]
    )
    if has_flat(corners):
        raise InputError(TOO_FINE)
    centres = np.concatenate([np.full(plain.shape, np.nan), *(f.arc_centres for f in fillings)])
    points, triangles = np.unique(corners, return_inverse=True)
    middles = corners.mean(axis=1)
    mesh = Mesh(
        points,
        triangles.reshape(-1, 3),
        bends_of(corners, centres),
        scene.region(middles),
        scene.parts,
        scene.origin,
    )

    circles = {cable: circle for filling in fillings for cable, circle in filling.circles.items()}
    rims = []
    # Large pipes first, so that a pipe within a pipe claims its own bore.
    for cable in np.argsort(-scene.radii, kind="stable"):
        circle = circles[cable]
        outer, inner = np.searchsorted(points, circle.outer), np.searchsorted(points, circle.inner)
        if len(inner):
            mesh.region[: len(middles)][circle.encloses(middles, circle.inner)] = len(mesh.parts)
        if condensed and not len(inner):
            rims.append(Rim(cable, outer, circle.angles))
        else:
            mesh = _with_interior(
                mesh, case, cable, circle, outer, inner, frequencies.max(), scene.watched
            )
    box = sizing.box
    stretch = box.stretch(mesh.points[mesh.triangles].mean(axis=1)) if box else None
    return replace(mesh, rims=tuple(rims), stretch=stretch)


def _with_interior(
    mesh: Mesh,
    case: Case,
    cable: int,
    circle: Circle,
    outer: Array,
    inner: Array,
    frequency: float,
    watched: Array,
) -> Mesh:
    """The mesh with one cable's rings added, each as a part."""
    layout = case.layout
    design, name = layout.designs[cable], layout.names[cable]
    conductors = iter(np.flatnonzero(layout.owners == cable).tolist())
    parts = []
    for index, (ring, sigma) in enumerate(zip(design.rings, design.conductivities, strict=True)):
        if sigma:
            conductor = next(conductors)
            parts.append(Part(case.conductors[conductor], ring.mu_r, Layer(1 / sigma), conductor))
        else:
            parts.append(Part(f"{name} ring {index + 1}", ring.mu_r))
    radii, rings = ring_radii(design, frequency)
    if (np.abs(watched - circle.centre) < radii[1]).any():
        # The triangles at the axis follow a round field less well than polar cells do.
        radii, rings = (
            np.r_[0, radii[1] * _HUB_SHARES, radii[1:]],
            np.r_[[0] * len(_HUB_SHARES), rings],
        )
    first = np.searchsorted(rings, 1) if len(inner) else 0
    points, triangles, bends, cell = polar_cells(circle, radii[first:], mesh.points, outer, inner)
    return replace(
        mesh,
        points=points,
        triangles=np.r_[mesh.triangles, triangles],
        bends=np.r_[mesh.bends, bends],
        region=np.r_[mesh.region, len(mesh.parts) + rings[first:][cell]],
        parts=(*mesh.parts, *parts),
    )
