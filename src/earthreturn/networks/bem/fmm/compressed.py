"""The matrix G of a large network, and its field, without a number for every pair.

Subsegments in neighbouring boxes are integrated directly. All others meet by `far_field`.
"""

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Mask, RealArray
from earthreturn.core.conventions import Progress, quiet
from earthreturn.model.soil import Soil
from earthreturn.networks.bem.dc.coupling import of_pairs
from earthreturn.networks.bem.dc.green import Green
from earthreturn.networks.bem.fmm.boxes import NEIGHBOURS, Boxes, Subsegments, in_boxes
from earthreturn.networks.bem.fmm.far_field import FarField, Quadtree, levels_for
from earthreturn.networks.geometry.tubes import Tubes

# Over a whole solve, a box and a subsegment cost about as much as this many near pairs.
_PAIRS_A_BOX, _PAIRS_A_SUBSEGMENT = 900, 30
# A field passes through its boxes only once, and not at each iteration.
_PAIRS_A_BOX_OF_A_FIELD = 200
# A box is at least this many radii wide, so that a tube is a line beyond its neighbours; and at
# least this share of the depth of the metal in one layer, which bounds its nodes.
_LEAST_RADII, _LEAST_OF_DEPTH = 20, 1 / 3
_WIDTH_RATIO = 1.3
# The soil's tables must reach across four of the widest boxes, diagonally.
_REACH = 6.0
# In m. Metal down to this depth never makes the boxes too wide.
_SHALLOW = 20.0
# No more than this share of the tubes stay out of the boxes, nor more than make this many pairs.
_DEEP_SHARE, _MOST_DEEP_PAIRS = 0.1, 100_000_000


def shallow_depth(tubes: Tubes) -> float:
    """The depth in m down to which tubes go into boxes.

    Boxes reach through all depths, so one borehole would make them all as wide as it is deep. The
    tubes that go deeper than this are few enough to meet all others in plain sums.
    """
    bottoms = np.sort(tubes.bottom)
    few = min(int(_DEEP_SHARE * len(tubes)), _MOST_DEEP_PAIRS // len(tubes))
    return max(2 * float(bottoms[-1 - few]), _SHALLOW)


def _depths(soil: Soil, *parts: Tubes) -> dict[int, tuple[float, float]]:
    """The least and the greatest depth of these tubes in each layer that holds any."""
    tubes = Tubes.joined(parts)
    layers = soil.layer_at(tubes.middle[:, 2])
    return {
        layer: (tubes.top[layers == layer].min(), tubes.bottom[layers == layer].max())
        for layer in np.unique(layers).tolist()
    }


def _extent(*parts: Tubes) -> float:
    """The side in m of a square that holds these tubes in plan."""
    ends = [end for part in parts for end in (part.start, part.end)]
    return max(float(np.ptp(np.vstack(ends)[:, :2], axis=0).max()), 1.0)


def cheapest_subsegments(tubes: Tubes, soil: Soil, for_points: bool = False) -> Subsegments:
    """The tubes in boxes of the width that costs least, for a solve or for a field at points."""
    pairs_a_box = _PAIRS_A_BOX_OF_A_FIELD if for_points else _PAIRS_A_BOX
    deepest = max(bottom - top for top, bottom in _depths(soil, tubes).values())
    least = max(_LEAST_RADII * tubes.radius.max(), _LEAST_OF_DEPTH * deepest)
    width = max(_extent(tubes) / 4, least)
    tried: list[tuple[float, Subsegments]] = []
    while width >= least and (not tried or tried[-1][0] < 1.5 * min(cost for cost, _ in tried)):
        subsegments = Subsegments.of(tubes, width)
        cost = pairs_a_box * len(subsegments.boxes) + _PAIRS_A_SUBSEGMENT * len(subsegments.tubes)
        tried.append((cost + subsegments.boxes.count_beside(), subsegments))
        width /= _WIDTH_RATIO
    return min(tried, key=lambda pair: pair[0])[1]


def _far_field(
    soil: Soil, subsegments: Subsegments, others: Tubes, tolerance: float
) -> tuple[Green, FarField, int]:
    """The soil's images, the far field and its number of levels, for all of these."""
    depths, extent = _depths(soil, subsegments.tubes, others), _extent(subsegments.tubes, others)
    green = Green(
        soil, _REACH * max(extent, subsegments.width), max(bottom for _, bottom in depths.values())
    )
    return (
        green,
        FarField(green, subsegments.width, depths, tolerance),
        levels_for(extent, subsegments.width),
    )


def _shares(subsegments: Subsegments) -> sparse.csr_array:
    """[subsegment, tube]: each subsegment's share of its tube's current."""
    return sparse.csr_array(
        (subsegments.share, (np.arange(len(subsegments.share)), subsegments.owner))
    )


class Compressed:
    """G of the tubes that were cut into these subsegments, as a product with their currents.

    `diagonal` in Ω leaves out what the distant parts of one long tube give each other.
    """

    def __init__(
        self, soil: Soil, subsegments: Subsegments, tolerance: float, progress: Progress = quiet
    ) -> None:
        green, self._far, levels = _far_field(soil, subsegments, subsegments.tubes, tolerance)
        self._tree = Quadtree(subsegments.boxes, subsegments.boxes, levels)
        self._shares = _shares(subsegments)
        self._weights = self._far.weights(subsegments.tubes, subsegments.boxes)
        self._half = self._near_half(green, subsegments, tolerance, progress)
        self.diagonal: RealArray = 2 * self._half.diagonal()

    def _near_half(
        self, green: Green, subsegments: Subsegments, tolerance: float, progress: Progress
    ) -> sparse.csr_array:
        """A matrix that, with its transpose, gives G between neighbouring boxes."""
        boxes, tubes, count = subsegments.boxes, subsegments.tubes, self._shares.shape[1]
        own_and_later = [offset for offset in NEIGHBOURS if offset >= (0, 0)]
        blocks = []
        for i, j in boxes.beside(boxes.indices[boxes.of_items], own_and_later):
            once = (i <= j) | (boxes.of_items[i] != boxes.of_items[j])
            i, j = i[once], j[once]
            values = of_pairs(green, tubes, tubes, i, j, tolerance) * subsegments.share[j]
            values[i == j] /= 2
            places = ((i - i[0]).astype(np.int32), subsegments.owner[j].astype(np.int32))
            blocks.append(sparse.csr_array((values, places), (i[-1] + 1 - i[0], count)))
            progress((i[-1] + 1) / len(tubes))
        return sparse.csr_array(self._shares.T @ sparse.vstack(blocks, format="csr"))

    def __matmul__(self, currents: RealArray) -> RealArray:
        """The mean potential on each tube in V, for the current in A that each leaks."""
        multipoles = self._far.upward_pass(self._tree, self._weights.T @ (self._shares @ currents))
        far = self._shares.T @ (self._weights @ self._far.downward_pass(self._tree, multipoles))
        return far + self._half @ currents + self._half.T @ currents


class WithDeepTubes:
    """G of tubes of which the shallow ones are `compressed`, and the others have whole `rows`."""

    def __init__(self, compressed: Compressed, is_shallow: Mask, rows: RealArray) -> None:
        self._compressed, self._is_shallow, self._rows = compressed, is_shallow, rows
        self.diagonal = np.empty(len(is_shallow))
        self.diagonal[is_shallow] = compressed.diagonal
        self.diagonal[~is_shallow] = rows[:, ~is_shallow].diagonal()

    def __matmul__(self, currents: RealArray) -> RealArray:
        shallow = self._is_shallow
        potential = currents[~shallow] @ self._rows
        potential[shallow] += self._compressed @ currents[shallow]
        potential[~shallow] += self._rows @ np.where(shallow, currents, 0)
        return potential


class CompressedField:
    """The potential of given currents, between `corners` [2, xyz] or among the metal."""

    def __init__(
        self,
        soil: Soil,
        subsegments: Subsegments,
        currents: RealArray,
        corners: RealArray,
        tolerance: float,
    ) -> None:
        self._subsegments, self._tolerance = subsegments, tolerance
        self._green, self._far, self._levels = _far_field(
            soil, subsegments, Tubes.points(corners), tolerance
        )
        self._currents = subsegments.share * currents[subsegments.owner]
        at_nodes = self._far.weights(subsegments.tubes, subsegments.boxes).T @ self._currents
        self._multipoles = self._far.upward_pass(
            Quadtree(subsegments.boxes, subsegments.boxes, self._levels), at_nodes
        )

    def at(self, points: RealArray) -> RealArray:
        """V at points [point, xyz]."""
        subsegments, targets = self._subsegments, Tubes.points(points)
        indices = np.floor(in_boxes(points, subsegments.width)).astype(np.int64)
        boxes = Boxes.holding(indices)
        at_nodes = self._far.downward_pass(
            Quadtree(boxes, subsegments.boxes, self._levels), self._multipoles
        )
        potential = self._far.weights(targets, boxes) @ at_nodes
        for i, j in subsegments.boxes.beside(indices, NEIGHBOURS):
            near = of_pairs(self._green, targets, subsegments.tubes, i, j, self._tolerance)
            potential += np.bincount(i, near * self._currents[j], len(points))
        return potential
