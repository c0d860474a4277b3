"""Lagrange interpolation, for the kernels' tables and the fast multipole method."""

import math

import numpy as np

from earthreturn.core.arrays import Array, RealArray


def lagrange_weights(nodes: Array, places: RealArray) -> RealArray:
    """Lagrange's polynomials [..., node] of the `nodes` [..., node], at `places` [...]."""
    count = nodes.shape[-1]
    offsets = [places - nodes[..., k] for k in range(count)]
    weights = np.empty((*places.shape, count))
    for j in range(count):
        others = [k for k in range(count) if k != j]
        at_its_node = math.prod(nodes[..., j] - nodes[..., k] for k in others)
        weights[..., j] = math.prod(offsets[k] for k in others) / at_its_node
    return weights
