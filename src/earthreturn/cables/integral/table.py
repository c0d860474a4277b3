"""The layered integral as a table of frequencies by pairs of filaments.

The transform does not depend on x, and e^(±jλx) does not depend on the frequency. On nodes that all
share, the table is therefore one matrix product for each two depths.
"""

from contextlib import nullcontext

import numpy as np

from earthreturn.cables.integral import layered
from earthreturn.cables.integral.bessel import bessel_k
from earthreturn.cables.integral.contour import can_share_rays, shared_rays
from earthreturn.cables.integral.layered import Stack
from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.machine import one_thread
from earthreturn.model.soil import Soil

# Shared rays have about twice the nodes of a pair's own, and so pay from this many pairs.
_FEWEST_PAIRS = 3
# The pairs whose weights are held at once, about 20 MB, and the values that stay in the cache.
_MOST_PAIRS, _BLOCK = 4096, 8192
# From this many pairs BLAS would share out the small products, which only slows them.
_THREADED = 10


def table(
    soil: Soil, stack: Stack, s: ComplexArray, x: RealArray, depth1: RealArray, depth2: RealArray
) -> ComplexArray:
    """`layered.filaments` as [frequency, pair]. The rows of the `stack` are the frequencies."""
    shallow, deep = np.minimum(depth1, depth2), np.maximum(depth1, depth2)
    upper, lower = soil.layer_at(shallow) + 1, soil.layer_at(deep) + 1
    gamma2 = soil.gamma_squared(s)
    lossy = np.flatnonzero(can_share_rays(gamma2))
    found = np.empty((len(s), len(x)), complex)
    is_left = np.ones(found.shape, bool)
    for media in set(zip(upper.tolist(), lower.tolist(), strict=True)):
        alike = np.flatnonzero((upper == media[0]) & (lower == media[1]))
        if len(alike) < _FEWEST_PAIRS or not len(lossy):
            continue
        for pairs in np.array_split(alike, 1 + len(alike) // _MOST_PAIRS):
            geometry = x[pairs], shallow[pairs], deep[pairs]
            with one_thread() if len(pairs) > _THREADED else nullcontext():
                values = _on_shared_rays(stack.of_rows(lossy), *media, gamma2[lossy], *geometry)
            found[np.ix_(lossy, pairs)] = values
            is_left[np.ix_(lossy, pairs)] = False
    rows, pairs = np.nonzero(is_left)
    if len(rows):
        found[rows, pairs] = layered.filaments(
            soil, stack.of_rows(rows), s[rows], x[pairs], shallow[pairs], deep[pairs]
        )
    return found


def _on_shared_rays(
    stack: Stack,
    upper: int,
    lower: int,
    gamma2: ComplexArray,
    x: RealArray,
    shallow: RealArray,
    deep: RealArray,
) -> ComplexArray:
    """The table of pairs in the same two media, for γ²[frequency, layer]."""
    total = np.zeros((len(gamma2), len(x)), complex)
    has_k0 = upper == lower > 0
    if has_k0:
        gamma = np.sqrt(gamma2[:, upper - 1, None])
        total += stack.mu_r[upper][..., None] * bessel_k(0, gamma * np.hypot(x, deep - shallow))
    depths, which = np.unique(shallow + 1j * deep, return_inverse=True)
    columns = [np.flatnonzero(which == index) for index in range(len(depths))]
    height = stack.shortest_way(upper, shallow, deep, has_k0)
    smallest = stack.smallest_scale(gamma2, (x + np.abs(shallow) + np.abs(deep)).max()).min()
    for ray in shared_rays(gamma2, x, height, smallest):
        weights = np.transpose(ray.plus + ray.minus)
        blocks = 1 + len(gamma2) * ray.nodes.size // _BLOCK
        for rows in np.array_split(np.arange(len(gamma2)), min(blocks, len(gamma2))):
            line = stack.of_rows(rows).transmission_line(ray.nodes, gamma2[rows])
            for both, pairs in zip(depths, columns, strict=True):
                green = line.green(upper, lower, both.real, both.imag, direct=not has_k0)
                total[np.ix_(rows, pairs)] += green @ weights[:, pairs]
    return total
