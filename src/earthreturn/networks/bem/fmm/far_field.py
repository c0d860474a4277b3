"""The potential between boxes that are not neighbours, by the fast multipole method.

This is its black-box form (Fong and Darve 2009), which needs only values of the kernel, and so
serves any layers. Within a box, currents are moved onto Chebyshev nodes in x, y and depth, and the
potential is interpolated from them. Layered soil is the same everywhere in plan, so all boxes of
one width share 40 matrices. A box reaches down through all depths, with its own nodes in each
layer.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.bem.dc.green import Green, between_points
from earthreturn.networks.bem.fmm.boxes import Boxes, in_boxes
from earthreturn.networks.bem.interpolation import lagrange_weights
from earthreturn.networks.geometry.tubes import Tubes

# The boxes that are no neighbours, but whose parents may be.
_OFFSETS = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4) if max(abs(i), abs(j)) > 1])
_QUADRANTS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
# Interpolation in depth, and the matrices' compression, are held to these shares of the tolerance.
_DEPTH_SHARE, _RANK_SHARE = 0.1, 3e-3
# Tubes whose weights are formed at once.
_BLOCK = 10_000


class FarField:
    """The far field among boxes of `width` m, for points at the `depths` of some layers.

    `depths` gives the least and the greatest depth in m, for each layer that holds anything.
    """

    def __init__(
        self, green: Green, width: float, depths: dict[int, tuple[float, float]], tolerance: float
    ) -> None:
        self._green, self.width, self._depths, self._tolerance = green, width, depths, tolerance
        # Each node in x and y gains nearly a digit.
        self._across = 2 + math.ceil(-math.log10(tolerance) - 1e-9)
        self._down = {layer: self._count_in_depth(*span) for layer, span in depths.items()}
        self.size = self._across**2 * sum(self._down.values())
        nodes = chebyshev.chebpts1(self._across)
        halves = [lagrange_weights(nodes, (nodes + side) / 2) for side in (-1, 1)]
        # From a child's nodes in plan to its parent's, as [quadrant, child's, parent's].
        self._up = [np.kron(halves[i], halves[j]) for i, j in _QUADRANTS]
        self._levels: dict[int, tuple[RealArray, RealArray]] = {}

    def _count_in_depth(self, top: float, bottom: float) -> int:
        """The kernel is smooth for a width to each side, which sets Bernstein's ellipse."""
        if bottom - top < 1e-9 * self.width:
            return 1
        gain = math.asinh(2 * self.width / (bottom - top))
        return math.ceil(-math.log(_DEPTH_SHARE * self._tolerance) / gain)

    def weights(self, tubes: Tubes, boxes: Boxes) -> sparse.csr_array:
        """[tube, box·node]: the mean over each tube, or point, of its own box's interpolation."""
        layers = self._green.soil.layer_at(tubes.middle[:, 2])
        first_node, blocks, rows = 0, [], []
        for layer, count in self._down.items():
            within = np.flatnonzero(layers == layer)
            for block in np.array_split(within, 1 + len(within) // _BLOCK):
                box = boxes.of_items[block]
                values = self._means(tubes[block], boxes.indices[box], layer)
                columns = (box * self.size + first_node)[:, None] + np.arange(values.shape[1])
                starts = values.shape[1] * np.arange(len(block) + 1)
                shape = (len(block), len(boxes) * self.size)
                blocks.append(sparse.csr_array((values.ravel(), columns.ravel(), starts), shape))
                rows.append(block)
            first_node += count * self._across**2
        return sparse.csr_array(sparse.vstack(blocks))[np.argsort(np.concatenate(rows))]

    def _means(self, tubes: Tubes, indices: IndexArray, layer: int) -> RealArray:
        """The weights [tube, node] of one layer's nodes, by depth, then x, then y."""
        (top, bottom), count = self._depths[layer], self._down[layer]
        points, gauss = tubes.nodes(max(self._across, count) // 2 + 1)
        in_the_box = 2 * (in_boxes(points, self.width) - indices[:, None]) - 1
        plan = lagrange_weights(chebyshev.chebpts1(self._across), in_the_box)
        span = bottom - top if count > 1 else np.inf
        down = lagrange_weights(
            chebyshev.chebpts1(count), (2 * points[..., 2] - top - bottom) / span
        )
        flat = plan[:, :, 0, :, None] * plan[:, :, 1, None, :]
        flat = flat.reshape(len(tubes), len(gauss), self._across**2)
        means = (down * gauss[:, None]).transpose(0, 2, 1) @ flat
        return means.reshape(len(tubes), count * self._across**2)

    def _kernels(self, width: float) -> RealArray:
        """g [offset, source's node, target's node] in V/A, for boxes of this width."""
        nodes = chebyshev.chebpts1(self._across) / 2
        plan = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
        apart = np.linalg.norm(_OFFSETS[:, None, None] + plan[:, None] - plan, axis=-1)
        distances, which = np.unique(apart.round(12), return_inverse=True)
        layers = np.repeat(list(self._down), list(self._down.values()))
        depths = np.concatenate(
            [
                (top + bottom + (bottom - top) * chebyshev.chebpts1(self._down[layer])) / 2
                for layer, (top, bottom) in self._depths.items()
            ]
        )
        values = np.empty((len(depths), len(depths), len(distances)))
        for upper, lower in zip(*np.triu_indices(len(depths)), strict=True):
            second = np.c_[width * distances, 0 * distances, np.full(len(distances), depths[lower])]
            terms = self._green.terms(layers[upper], layers[lower])
            values[upper, lower] = between_points(terms, np.array([0, 0, depths[upper]]), second)
            values[lower, upper] = values[upper, lower]
        kernels = values.take(which.reshape(apart.shape), axis=2).transpose(2, 0, 3, 1, 4)
        return kernels.reshape(len(_OFFSETS), self.size, self.size)

    def _compressed_kernels(self, level: int) -> tuple[RealArray, RealArray]:
        """The kernels' leading singular vectors [node, vector], and the kernels in that basis."""
        if level not in self._levels:
            kernels = self._kernels(self.width * 2**level)
            # The nearest boxes need the most vectors.
            stacked = kernels[np.abs(_OFFSETS).max(axis=1) == 2].reshape(-1, self.size)
            squares, vectors = np.linalg.eigh(stacked.T @ stacked)
            cutoff = max((_RANK_SHARE * self._tolerance) ** 2, 1e-16)
            basis = vectors[:, squares > cutoff * squares[-1]]
            self._levels[level] = basis, basis.T @ kernels @ basis
        return self._levels[level]

    def upward_pass(self, tree: "Quadtree", at_nodes: RealArray) -> list[RealArray]:
        """Each level's multipole weights [box, vector], from currents at the finest nodes."""
        currents = at_nodes.reshape(-1, self.size)
        found: list[RealArray] = []
        for level, boxes in enumerate(tree.sources[:-1]):
            found.append(currents @ self._compressed_kernels(level)[0])
            parents = tree.sources[level + 1]
            above = np.zeros((len(parents), self.size))
            for children, up in zip(_by_quadrant(boxes), self._up, strict=True):
                above[parents.of_items[children]] += _in_plan(currents[children], up)
            currents = above
        return found

    def downward_pass(self, tree: "Quadtree", currents: list[RealArray]) -> RealArray:
        """The potentials at the nodes of the finest target boxes, from the `upward_pass`."""
        potentials = np.zeros((len(tree.targets[-1]), self.size))
        for level in reversed(range(len(currents))):
            boxes, parents = tree.targets[level], tree.targets[level + 1]
            basis, kernels = self._compressed_kernels(level)
            arriving = np.zeros((len(boxes), basis.shape[1]))
            for (targets, sources), kernel in zip(tree.interactions[level], kernels, strict=True):
                arriving[targets] += currents[level][sources] @ kernel
            here = arriving @ basis.T
            for children, up in zip(_by_quadrant(boxes), self._up, strict=True):
                here[children] += _in_plan(potentials[parents.of_items[children]], up.T)
            potentials = here
        return potentials.ravel()


def _in_plan(values: RealArray, matrix: RealArray) -> RealArray:
    """Values [box, node] times a matrix on the nodes in plan, at each depth alike."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(values.shape)


def _by_quadrant(boxes: Boxes) -> list[IndexArray]:
    quadrant = (boxes.indices % 2) @ [2, 1]
    return [np.flatnonzero(quadrant == number) for number in range(len(_QUADRANTS))]


def levels_for(extent: float, width: float) -> int:
    """How often boxes must double before any two things within an extent are in neighbours."""
    return max(1, math.ceil(math.log2(extent / width)))


class Quadtree:
    """The boxes of the `targets` and of the `sources` at each level, from the finest up.

    `interactions[level][offset]` is the interaction list: the targets and sources that meet there.
    """

    def __init__(self, targets: Boxes, sources: Boxes, levels: int) -> None:
        self.targets, self.sources = [targets], [sources]
        self.interactions: list[list[tuple[IndexArray, IndexArray]]] = []
        for _ in range(levels):
            indices = self.targets[-1].indices
            others = indices + _OFFSETS[:, None]
            found = self.sources[-1].find(others)
            meet = (found >= 0) & (np.abs(others // 2 - indices // 2) <= 1).all(axis=-1)
            self.interactions.append(
                [(np.flatnonzero(x), y[x]) for x, y in zip(meet, found, strict=True)]
            )
            self.targets.append(self.targets[-1].parents())
            self.sources.append(self.sources[-1].parents())
