"""The rectangles as a mesh: their own triangles, and the patches where they give way to cables."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.cables.fem.meshing.patches import Patch
from earthreturn.cables.fem.meshing.rectangles import (
    clip_segments,
    corners_of,
    perimeters,
    subdivide,
)
from earthreturn.cables.fem.meshing.scene import BESIDE
from earthreturn.cables.fem.meshing.sizing import Sizing
from earthreturn.cables.fem.meshing.skins import with_skin_lines
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask
from earthreturn.triangulation.delaunay import loop_edges, rectangle_pattern, triangulate

# A rectangle gives way to a cable that is nearer than this share of its longer side.
_ROOM = 0.4


def _pattern_aspect(aspect: float) -> float:
    """Wide, tall or square: so few shapes that most rectangles share a pattern of triangles."""
    if aspect > 2:
        return 5.0
    if aspect < 0.5:
        return 0.2
    return 1.0


class Tiling:
    """The rectangles, with the nodes on their outlines and the boundaries that cut them.

    `loops[cell]` numbers the `points` around a rectangle, with `steps[cell, side]` along each side.
    `cuts[cut, end]` numbers the ends of each piece of boundary, which crosses `cut_cells[cut]`.
    """

    def __init__(self, sizing: Sizing) -> None:
        self.sizing = sizing
        self.cells = subdivide(sizing)
        pieces, owners = clip_segments(with_skin_lines(sizing), self.cells)
        self.points = np.unique(np.r_[corners_of(self.cells).ravel(), pieces.ravel()])
        self.loops, self.steps = perimeters(self.cells, self.points)
        # A piece along an outline needs no more than its ends.
        middle = pieces.mean(axis=1)
        on_side = self.cells[owners] == np.c_[middle.real, middle.real, middle.imag, middle.imag]
        across = ~on_side.any(axis=1)
        self.cuts = np.searchsorted(self.points, pieces[across])
        self.cut_cells = owners[across]

    def near_cables(self) -> sparse.csr_array:
        """Which cables each rectangle must give way to, as [cell, cable]."""
        scene = self.sizing.scene
        x0, x1, y0, y1 = self.cells.T
        room = _ROOM * np.maximum(x1 - x0, y1 - y0)
        columns = []
        for centre, radius, bore in zip(scene.centres, scene.radii, scene.bores, strict=True):
            x, y = centre.real, centre.imag
            nearest = np.hypot(np.clip(x, x0, x1) - x, np.clip(y, y0, y1) - y)
            farthest = np.hypot(np.maximum(x - x0, x1 - x), np.maximum(y - y0, y1 - y))
            clearance = np.maximum(nearest - radius, bore - farthest)
            is_meshed = x >= 0 or not scene.is_half
            columns.append(is_meshed & (clearance < np.minimum(room, radius)))
        return sparse.csr_array(np.transpose(columns).astype(float))

    def triangles(self, cell: int) -> IndexArray:
        """The node numbers of one rectangle's triangles."""
        x0, x1, y0, y1 = self.cells[cell]
        loop = self.loops[cell]
        cuts = self.cuts[self.cut_cells == cell] if len(self.cuts) else self.cuts
        if not len(cuts):
            shape = _pattern_aspect((x1 - x0) / (y1 - y0))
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
        has_node = sparse.csr_array((np.ones(len(rows)), (rows, nodes)))
        # Rectangles that share a node or a cable are in one group.
        touches = sparse.hstack([has_node, near[chosen]])
        count, group = connected_components(touches @ touches.T, directed=False)
        for index in range(count):
            cells = chosen[group == index]
            yield self._patch(cells, cables=np.flatnonzero(near[cells].sum(axis=0)))

    def _patch(self, cells: IndexArray, cables: IndexArray) -> Patch:
        """Some rectangles as one, keeping only those inner edges that are boundaries."""
        edges = np.concatenate([loop_edges(self.loops[cell]) for cell in cells])
        edges, uses = np.unique(np.sort(edges, axis=1), axis=0, return_counts=True)
        outline = self.points[edges[uses == 1]]
        inner = self.points[edges[uses == 2]]
        cuts = self.points[self.cuts[np.isin(self.cut_cells, cells)]]
        on_axis = self.sizing.scene.is_half & (outline.real == 0).all(axis=1)
        lines = np.r_[inner[self._divides(inner)], cuts]
        return Patch(self.cells[cells], cables, outline[~on_axis], lines, outline[on_axis])

    def _divides(self, edges: ComplexArray) -> Mask:
        """Whether the ground or the PML's stretch differs between the two sides of each edge."""
        scene = self.sizing.scene
        box = self.sizing.box
        normal = 1j * (edges[:, 1] - edges[:, 0])
        aside = BESIDE * normal / np.abs(normal)
        left = edges.mean(axis=1) + aside
        right = edges.mean(axis=1) - aside
        differs = scene.region(left) != scene.region(right)
        if box:
            differs |= (box.stretch(left) != box.stretch(right)).any(axis=1)
        return differs
