"""Which items are joined, directly or through others."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from earthreturn.core.arrays import IndexArray


def groups(count: int, pairs: IndexArray) -> IndexArray:
    """A label for each of `count` items, which is the same for those that pairs [pair, 2] join."""
    links = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (count, count))
    return connected_components(links, directed=False)[1]
