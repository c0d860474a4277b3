"""Square boxes in plan, of which only those that hold something are kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.geometry.tubes import Tubes

# A box's two indices share one number. Each lies within half of this to either side of zero.
_STRIDE = 2**31
# A tube is not cut within this share of its length from an end, where it would leave a sliver.
_SLIVER = 0.02
# The lines of the grid are moved off round coordinates, on which wires lie, by this share of a box.
_OFF_ROUND = 0.382
# Pairs that are listed at once.
_BLOCK = 400_000

NEIGHBOURS = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]


def in_boxes(points: RealArray, width: float) -> RealArray:
    """Plan coordinates [..., 2] in boxes, whose whole parts are the indices of a point's box."""
    return points[..., :2] / width + _OFF_ROUND


def spans(first: IndexArray, counts: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Every index of some ranges in turn, and the range that each belongs to."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner], owner


@dataclass(frozen=True)
class Boxes:
    """Boxes by their `indices` [box, 2], in order. `of_items` is the box of each thing in them."""

    indices: IndexArray
    of_items: IndexArray

    @classmethod
    def holding(cls, indices: IndexArray) -> "Boxes":
        """The boxes of things whose own indices are [item, 2]."""
        _, first, of_items = np.unique(
            indices @ [_STRIDE, 1], return_index=True, return_inverse=True
        )
        return cls(indices[first], of_items)

    def __len__(self) -> int:
        return len(self.indices)

    def parents(self) -> "Boxes":
        """The boxes of twice the width that hold these."""
        return Boxes.holding(self.indices // 2)

    def find(self, indices: IndexArray) -> IndexArray:
        """The number of the box with each of these indices, or −1."""
        own, wanted = self.indices @ [_STRIDE, 1], indices @ [_STRIDE, 1]
        place = np.searchsorted(own, wanted).clip(max=len(own) - 1)
        return np.where(own[place] == wanted, place, -1)

    def count_beside(self) -> int:
        """How many pairs of things lie in one box or in neighbours, each pair once."""
        counts = np.r_[np.bincount(self.of_items), 0]
        return sum(int(counts[:-1] @ counts[self.find(self.indices + x)]) for x in NEIGHBOURS) // 2

    def beside(
        self, indices: IndexArray, offsets: list[tuple[int, int]]
    ) -> Iterator[tuple[IndexArray, IndexArray]]:
        """Blocks of pairs: a place of `indices` [place, 2], and a thing so many boxes off."""
        order = np.argsort(self.of_items, kind="stable")
        counts = np.r_[np.bincount(self.of_items), 0]
        first = np.cumsum(counts) - counts
        box = np.column_stack([self.find(indices + offset) for offset in offsets])
        block = np.cumsum(counts[box].sum(axis=1)) // _BLOCK
        for places in np.split(np.arange(len(box)), 1 + np.flatnonzero(np.diff(block))):
            items, owner = spans(first[box[places]].ravel(), counts[box[places]].ravel())
            yield places[owner // len(offsets)], order[items]


@dataclass(frozen=True)
class Subsegments:
    """Tubes cut at the sides of boxes of a `width` in m, each with its tube and its share of it."""

    width: float
    tubes: Tubes
    owner: IndexArray
    share: RealArray
    boxes: Boxes

    @classmethod
    def of(cls, tubes: Tubes, width: float) -> "Subsegments":
        """Cut each tube wherever it crosses a line of the grid."""
        start = in_boxes(tubes.start, width)
        end = in_boxes(tubes.end, width)
        owners: list[IndexArray] = [np.arange(len(tubes))]
        places = [np.zeros(len(tubes))]
        for first, last in zip(start.T, end.T, strict=True):
            lowest = np.ceil(np.minimum(first, last)).astype(int)
            lines, owner = spans(lowest, np.ceil(np.maximum(first, last)).astype(int) - lowest)
            owners.append(owner)
            places.append((lines - first[owner]) / (last - first)[owner])
        owner, low = np.concatenate(owners), np.concatenate(places)
        order = np.lexsort([low, owner])
        owner, low = owner[order], low[order]

        least = _SLIVER * np.minimum(1, width / tubes.length[owner])
        is_first = np.r_[True, np.diff(owner) > 0]
        kept = is_first | ((np.diff(low, prepend=0) > least) & (1 - low > least))
        owner, low, is_first = owner[kept], low[kept], is_first[kept]
        high = np.where(np.roll(is_first, -1), 1, np.roll(low, -1))
        cut = tubes[owner].part(low, high)
        boxes = Boxes.holding(np.floor(in_boxes(cut.middle, width)).astype(np.int64))
        return cls(width, cut, owner, high - low, boxes)
