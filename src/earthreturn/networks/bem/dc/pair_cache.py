"""Pairs of tubes that have the same shape, so that one integral serves them all.

Level layers look the same after any shift, turn or reflection in plan. The pairs of a regular grid
therefore have few distinct shapes. In plan, a pair is fixed by the scalar products among the two
tubes' spans and the offset between their middles.
"""

import numpy as np

from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.networks.geometry.tubes import Tubes

# Shapes are alike if their measures round to the same multiple of this. The unit of length is the
# smallest radius or length among them, over which no coupling changes faster than in proportion.
_RESOLUTION = 1e-6


def _in_plan(a: RealArray, b: RealArray) -> RealArray:
    """The scalar product of the horizontal parts of vectors [pair, xyz]."""
    return a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1]


def _measures(first: Tubes, second: Tubes) -> RealArray:
    """[measure, pair]: all that a pair's coupling in level layers depends on, in whole steps."""
    sizes = (first.length, first.radius, second.length, second.radius)
    unit = min(size.min(where=size > 0, initial=np.inf) for size in sizes)
    offset = first.middle - second.middle
    between_spans = _in_plan(first.span, second.span)
    areas = [_in_plan(offset, offset)]
    lengths = []
    for tubes in (first, second):
        # A tube is the same from either end, so it is taken to point along the offset.
        along = _in_plan(tubes.span, offset)
        direction = np.where(along < 0, -1.0, 1.0)
        between_spans *= direction
        areas += [along * direction, _in_plan(tubes.span, tubes.span)]
        lengths += [tubes.span[:, 2] * direction, tubes.middle[:, 2], tubes.radius]
    areas.append(between_spans)
    measures = np.array(areas + lengths)
    measures[: len(areas)] /= _RESOLUTION * unit**2
    measures[len(areas) :] /= _RESOLUTION * unit
    return np.rint(measures, out=measures)


def distinct_pairs(first: Tubes, second: Tubes) -> tuple[IndexArray, IndexArray]:
    """One pair of each shape; and for every pair, which of those it is like."""
    # Points seldom lie alike, and their integrals cost little more than to compare them.
    if first.are_points or second.are_points:
        every = np.arange(len(first))
        return every, every
    rounded = _measures(first, second)
    # Sorting by one mixture of the measures brings like pairs together. Unlike ones that happen
    # to have the same mixture are still told apart, since neighbours are compared in full.
    weights = np.sqrt(np.pi + np.arange(len(rounded)))
    mixture = weights @ rounded
    order = np.argsort(mixture)
    is_new = np.arange(len(order)) == 0
    for measure in rounded:
        in_order = measure.take(order)
        is_new[1:] |= in_order[1:] != in_order[:-1]
    like = np.empty_like(order)
    like[order] = np.cumsum(is_new) - 1
    return order[is_new], like
