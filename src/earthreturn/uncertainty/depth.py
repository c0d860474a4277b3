"""Which ground a quantity depends on: ∂ln(value)/∂ln ρ of level slices, by central differences."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from earthreturn.core.arrays import RealArray, Values
from earthreturn.core.conventions import MU_0
from earthreturn.model.case import Case
from earthreturn.model.soil import Soil, scaled_between

# The values of a quantity in each of some soils, as [soil, value].
InSoils = Callable[[list[Soil]], Values]

# The step in ln ρ. It leaves an error near step²/6, and stands well above the solvers' own.
STEP = 0.05
_SLICES_PER_DECADE = 5
# An edge keeps this far from an interface in ln(depth), so that no slice is a sliver.
_APART = 0.15
# An edge keeps this many radii from the axis of a cable, and of a level wire.
_CABLE_RADII, _WIRE_RADII = 1.25, 5.0
# The last edge lies this many skin depths down, or this many times the size of a network.
_SKIN_DEPTHS, _SIZES = 3.0, 30.0
# The first edge is at this share of the least skin depth or of that size, and in m no deeper.
_FIRST_SHARE, _DEEPEST_FIRST = 0.03, 0.4


def skin_depths(soil: Soil, frequencies: RealArray) -> RealArray:
    """The depth in m at which a plane wave has lost one neper in the layers, by frequency."""
    decay = np.sqrt(soil.gamma_squared(2j * np.pi * frequencies)).real
    nepers = np.c_[np.zeros(len(decay)), np.cumsum(decay[:, :-1] * np.diff(soil.tops), axis=1)]
    rows, layer = np.arange(len(decay)), (nepers < 1).sum(axis=1) - 1
    return soil.tops[layer] + (1 - nepers[rows, layer]) / decay[rows, layer]


def clear_depth(case: Case, depth: float) -> float:
    """The least depth from this one down at which an interface cuts no cable or level wire."""
    layout = case.layout if case.all_cables else None
    axes = (
        list(zip(layout.centres.imag, _CABLE_RADII * layout.radii, strict=True)) if layout else []
    )
    for wire in case.all_wires:
        levels = {one[2] for one, other in pairwise(wire.points) if one[2] == other[2]}
        axes += [(level, _WIRE_RADII * wire.radius) for level in levels]
    for top, bottom in sorted({(level - margin, level + margin) for level, margin in axes}):
        if top < depth < bottom:
            depth = float(bottom)
    return depth


def _scales(case: Case) -> tuple[float, float]:
    """The least and the greatest depth in m over which the case's fields change."""
    soil, least, greatest = case.layered_soil, [], []
    if case.frequencies and (case.all_cables or case.routes):
        frequencies = np.array(case.frequencies)
        least.append(skin_depths(soil, frequencies).min())
        highest = max(layer.resistivity for layer in soil)
        greatest.append(_SKIN_DEPTHS * np.sqrt(highest / (np.pi * frequencies.min() * MU_0)))
    points = [point for wire in case.all_wires for point in wire.points]
    points += [*case.probes, *(x.at for x in case.sources), *(x.at for x in case.grounds)]
    if points:
        size = max(float(np.linalg.norm(np.ptp([*points, (*points[0][:2], 0)], axis=0))), 1.0)
        least.append(size)
        # Over a resistive layer the current spreads sideways, and goes down later.
        spreading = (soil[-1].resistivity * soil.tops[-1]) / min(x.resistivity for x in soil)
        greatest.append(_SIZES * max(size, spreading))
    return min(least, default=1.0), max(*greatest, 2 * soil.tops[-1], 10.0)


def slice_tops(case: Case, reach: float | None = None) -> RealArray:
    """The depth in m of each slice's top, from 0. The interfaces and any reach are among them."""
    fixed = case.layered_soil.tops[1:]
    if reach is not None and not np.isclose(fixed, reach).any():
        fixed = np.union1d(fixed, clear_depth(case, reach))
    least, greatest = _scales(case)
    first = np.floor(_SLICES_PER_DECADE * np.log10(min(_FIRST_SHARE * least, _DEEPEST_FIRST)))
    last = np.ceil(_SLICES_PER_DECADE * np.log10(greatest))
    edges = [
        edge
        for edge in (10 ** (np.arange(first, last + 1) / _SLICES_PER_DECADE)).tolist()
        if (np.abs(np.log(fixed / edge)) > _APART).all() and clear_depth(case, edge) == edge
    ]
    return np.sort(np.r_[0.0, fixed, edges])


def slopes(soil: Soil, slices: Sequence[tuple[float, float]], in_soils: InSoils) -> Values:
    """∂value/∂ln ρ of the ground between each pair of depths, as [slice, value].

    Both soils of a difference have the same interfaces, so a solver's error largely cancels.
    """
    factors = np.exp([STEP, -STEP])
    values = in_soils([scaled_between(soil, *ends, x) for ends in slices for x in factors])
    return (values[0::2] - values[1::2]) / (2 * STEP)


def depth_holding(share: float, tops: RealArray, by_depth: Values) -> RealArray:
    """The depth in m above which lies a share of Σ|by_depth|, for each of its rows.

    It is NaN where nothing depends on the soil, and infinite if it lies within the last slice.
    """
    found = []
    for row in np.abs(np.atleast_2d(by_depth)):
        held, wanted = np.r_[0, np.cumsum(row)], share * row.sum()
        if wanted == 0 or wanted > held[-2]:
            found.append(np.inf if wanted else np.nan)
            continue
        index = int(np.searchsorted(held, wanted)) - 1
        part, (top, bottom) = (wanted - held[index]) / row[index], tops[index : index + 2]
        found.append(top * (bottom / top) ** part if top else bottom * part)
    return np.reshape(found, np.shape(by_depth)[:-1])
