"""Warnings of a layout that is probably not what was meant."""

from collections.abc import Sequence

import numpy as np

from earthreturn.core.arrays import IndexArray
from earthreturn.core.errors import warn
from earthreturn.core.graphs import groups
from earthreturn.model.network.wires import Wire
from earthreturn.model.soil import Soil
from earthreturn.networks.geometry.joints import NEAR_FLOATING, SLIVER, Miss
from earthreturn.networks.geometry.runs import Runs, wire_names

# An end that misses other metal by less than this, in m, was probably meant to touch it.
_NEAR_MISS = 0.1
# So was a wire that passes this close, in m.
_NEAR_CROSSING = 0.02
# Runs of one wire that are fewer than this many apart are close only because it bends.
_SAME_BEND = 4
# A run is soon clear of an interface if it climbs by this many radii, or this share of its length.
_CLIMB_RADII, _CLIMB_SHARE = 4, 0.25
# Layers whose ln ρ differ by less than this are too alike for it to matter which holds a wire.
_ALIKE = 0.1


def _and_more(count: int) -> str:
    """What follows the first of so many findings."""
    return f" (and {count - 1} more such)" if count > 1 else ""


def _is_loose_end(runs: Runs, uses: IndexArray, run: int, along: float) -> bool:
    """Whether a place is near an end that joins nothing. `uses` counts the runs at each node."""
    if along > 0.5:
        share, node = 1 - along, runs.nodes[run][-1]
    else:
        share, node = along, runs.nodes[run][0]
    return bool(share * runs.tubes.length[run] < _NEAR_MISS and uses[node] == 1)


def _bridges(runs: Runs) -> IndexArray:
    """The nodes [bridge, 2] at the ends of each link, and of each run that only crosses a gap."""
    short = np.flatnonzero(runs.tubes.length < NEAR_FLOATING)
    return np.vstack([runs.linked, *(runs.nodes[run][[0, -1]] for run in short)])


def _describe(
    miss: Miss, runs: Runs, uses: IndexArray, bridges: IndexArray, names: list[str]
) -> str | None:
    """A near miss in words; None if it looks intended."""
    first, second = miss.first, miss.second
    same_wire = runs.wire[first] == runs.wire[second]
    if miss.gap >= _NEAR_MISS or (same_wire and abs(first - second) < _SAME_BEND):
        return None
    if np.isin(runs.nodes[first], runs.nodes[second]).any():
        return None
    on_each = [np.isin(bridges, runs.nodes[run]).any(axis=1) for run in (first, second)]
    if (on_each[0] & on_each[1]).any():
        return None
    gap = f"{miss.gap * 1e3:.3g} mm"
    if _is_loose_end(runs, uses, first, miss.s):
        return f"{names[first]!r} ends {gap} short of {names[second]!r}"
    if _is_loose_end(runs, uses, second, miss.t):
        return f"{names[second]!r} ends {gap} short of {names[first]!r}"
    if miss.gap < _NEAR_CROSSING and not same_wire:
        return f"{names[first]!r} passes {gap} from {names[second]!r}"
    return None


def warn_of_near_misses(runs: Runs, misses: list[Miss], names: list[str]) -> bool:
    """Warn of wires that all but touch, and say whether there are any. `names` are by run."""
    uses = np.bincount(np.concatenate(runs.nodes))
    bridges = _bridges(runs)
    described = [_describe(miss, runs, uses, bridges, names) for miss in misses]
    found = [text for text in described if text is not None]
    if found:
        warn(
            f"{found[0]}{_and_more(len(found))}, and is not joined to it there; move it if they "
            "should touch"
        )
    return bool(found)


def warn_of_floating(runs: Runs, misses: list[Miss], wires: Sequence[Wire]) -> None:
    """Warn of bare metal that is fed nothing, and lies close to another network."""
    if not misses:
        return
    names = wire_names(wires)
    links = np.vstack([runs.linked, *(np.c_[nodes[:-1], nodes[1:]] for nodes in runs.nodes)])
    network_of_node = groups(len(runs.touched), links)
    network = network_of_node[[nodes[0] for nodes in runs.nodes]]
    # Of two networks the shorter is said to float, and one that is fed never is.
    size = np.bincount(network, runs.tubes.length)
    size[network_of_node[runs.injected]] = np.inf
    found = {}
    # The narrowest gap of each network comes last, and is the one that is kept.
    for index in np.argsort([-miss.gap for miss in misses]):
        miss = misses[index]
        lesser, greater = sorted((miss.first, miss.second), key=lambda run: size[network[run]])
        floats = np.isfinite(size[network[lesser]]) and network[lesser] != network[greater]
        if floats and not wires[runs.wire[lesser]].coating:
            found[network[lesser]] = (
                f"{names[runs.wire[lesser]]!r} floats only {miss.gap:.2g} m from "
                f"{names[runs.wire[greater]]!r}"
            )
    if found:
        warn(
            f"{found[min(found)]}{_and_more(len(found))}, and takes no current from it but through "
            "the soil; if they should be joined, make them touch or give them one `bond`"
        )


def warn_of_straddling(runs: Runs, soil: Soil, names: list[str]) -> None:
    """A wire counts as lying in the layer of its axis, even if its side reaches into another."""
    tubes = runs.tubes
    rise = np.abs(tubes.span[:, 2])
    flat = (rise < _CLIMB_RADII * tubes.radius) & (rise < _CLIMB_SHARE * tubes.length)
    for level, above, below in zip(soil.tops[1:], soil.layers, soil.layers[1:], strict=False):
        offset = np.abs(tubes.middle[:, 2] - level)
        off_the_interface = offset + rise > SLIVER * tubes.radius
        straddles = flat & (offset < tubes.radius) & off_the_interface
        unlike = abs(np.log(above.resistivity / below.resistivity)) > _ALIKE
        if unlike and straddles.any():
            name = names[runs.wire[straddles.argmax()]]
            warn(
                f"{name!r} straddles the interface at depth {level:g} m, but counts as lying in "
                "the layer of its axis, so its resistance to earth may be several times too high; "
                "put its axis on the interface"
            )
