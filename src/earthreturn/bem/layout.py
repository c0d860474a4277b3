"""The wires as straight runs, and the stations along them where they meet anything."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.bem.lines import Tubes, dot, norm
from earthreturn.bem.polylines import distances_along
from earthreturn.model.arrays import Array, IndexArray, RealArray
from earthreturn.model.errors import InputError, warn
from earthreturn.model.graphs import groups
from earthreturn.model.network import Wire
from earthreturn.model.soil import Soil

# An end that misses other metal by less than this, in m, was probably meant to touch it.
_NEAR_MISS = 0.1
# So was a wire that passes this close, in m.
_NEAR_CROSSING = 0.02
# So was bare metal that floats this close to other metal, in m.
_NEAR_FLOATING = 0.5
# Rounding in typed coordinates, in m.
_SLACK = 1e-6
# An interface nearer to a run's end than this share of its radius does not cut it.
_SLIVER = 0.02


@dataclass(frozen=True)
class Runs:
    """Straight runs. Stations lie at `stations[run]` from 0 to 1, and are the nodes `nodes[run]`.

    `covered[run]` lists the stretches that repeat other metal, and are left out.
    `distances[run]` are those of its start and end along its wire. `touched[node]` is the second
    largest radius of the runs that touch there, or 0 where none do, as at a mere bond.
    """

    tubes: Tubes
    wire: Array
    stations: list[Array]
    nodes: list[Array]
    covered: list[list[tuple[float, float]]]
    injected: Array
    distances: RealArray
    touched: RealArray


def wire_names(wires: Sequence[Wire]) -> list[str]:
    """Each wire's name, or its place in the case."""
    return [wire.name or f"wire {index + 1}" for index, wire in enumerate(wires)]


def _candidates(tubes: Tubes) -> Iterator[Array]:
    """Pairs i < j whose boxes come within a near miss of each other."""
    half = np.abs(tubes.span) / 2 + tubes.radius[:, None] + _NEAR_FLOATING / 2
    low, high = tubes.middle - half, tubes.middle + half
    for start in range(0, len(low), 256):
        rows = slice(start, start + 256)
        meet = [
            (low[rows, k, None] <= high[start:, k]) & (high[rows, k, None] >= low[start:, k])
            for k in range(3)
        ]
        yield start + np.argwhere(np.triu(meet[0] & meet[1] & meet[2], 1))


def _at(tubes: Tubes, along: Array) -> Array:
    return tubes.middle + (along[..., None] - 0.5) * tubes.span


def _closest(first: Tubes, second: Tubes) -> tuple[Array, Array, Array]:
    """Where along each of two runs they come closest, and how close."""
    normal = np.cross(first.span, second.span)
    skew = dot(np.cross(second.middle - first.middle, second.span), normal)
    s = np.clip(
        0.5 + skew / np.maximum(dot(normal, normal), 1e-24 * (first.length * second.length) ** 2),
        0,
        1,
    )
    t, _ = second.nearest(_at(first, s))
    s, offset = first.nearest(_at(second, t))
    return s, t, norm(offset)


class _Joints:
    """Stations as they are found, each a numbered point, and the pairs of them that are joined."""

    def __init__(self, tubes: Tubes, levels: Array) -> None:
        self.slack = tubes.radius / tubes.length
        self.stations: list[dict[float, int]] = [{} for _ in range(len(tubes))]
        self.links: list[tuple[int, int]] = []
        self.count = 0
        for run, (middle, span) in enumerate(
            zip(tubes.middle[:, 2], tubes.span[:, 2], strict=True)
        ):
            crossings = 0.5 + (levels - middle) / span if span else levels[:0]
            inner = np.abs(crossings - 0.5) < 0.5 - _SLIVER * self.slack[run]
            for along in (0.0, 1.0, *crossings[inner]):
                self.add(run, along, 0)

    def add(self, run: int, along: float, slack: float = 1) -> tuple[int, float]:
        """The number and place of the station there; one within a radius serves."""
        found = self.stations[run]
        nearest = min(found, key=lambda other: abs(other - along), default=np.inf)
        if abs(nearest - along) > slack * self.slack[run]:
            found[nearest := along] = self.count
            self.count += 1
        return found[nearest], nearest

    def join(self, first: int, s: float, second: int, t: float) -> None:
        """Connect a place on one run to a place on another."""
        self.links.append((self.add(first, s)[0], self.add(second, t)[0]))


def _join_contacts(
    tubes: Tubes, joints: _Joints, names: list[str]
) -> tuple[list[list[tuple[float, float]]], Array]:
    """Join runs that touch. Returns the covered stretches, and near misses [i, s, j, t, gap]."""
    pairs = np.concatenate(list(_candidates(tubes)))
    # Of two runs that overlap, the thicker stays, or else the earlier.
    i, j = np.where(tubes.radius[pairs[:, 0]] >= tubes.radius[pairs[:, 1]], pairs.T, pairs.T[::-1])
    first, second = tubes[i], tubes[j]
    s, t, distance = _closest(first, second)
    gap = distance - first.radius - second.radius
    # The stretch of the second that lies beside the first, and how far off its two ends are.
    beside = np.sort(
        [second.nearest(_at(first, np.full(len(i), end)))[0] for end in (0.0, 1.0)], axis=0
    )
    across, offset = first.nearest(_at(second, beside))
    apart = norm(offset).max(axis=0)
    lengthwise = (beside[1] - beside[0]) * second.length > 4 * first.radius
    lengthwise |= (beside[1] - beside[0] > 0.99) & (apart < _SLIVER * first.radius)
    covered: list[list[tuple[float, float]]] = [[] for _ in range(len(tubes))]
    repeated = []
    for k in np.flatnonzero(gap <= _SLACK):
        if lengthwise[k] and apart[k] <= first.radius[k] + second.radius[k] + _SLACK:
            for end in (0, 1):
                joints.join(i[k], across[end, k], j[k], beside[end, k])
            if apart[k] < first.radius[k]:
                covered[j[k]].append(
                    (joints.add(j[k], beside[0, k])[1], joints.add(j[k], beside[1, k])[1])
                )
                repeated.append(k)
        else:
            joints.join(i[k], s[k], j[k], t[k])
    if repeated:
        k = repeated[0]
        warn(
            f"{names[j[k]]!r} runs inside {names[i[k]]!r} for "
            f"{(beside[1, k] - beside[0, k]) * second.length[k]:.4g} m, and is counted once there"
            + f"; so are {len(repeated) - 1} more overlaps"
            * (len(repeated) > 1)
        )
    return covered, np.array([i, s, j, t, gap]).T[(gap > _SLACK) & (gap < _NEAR_FLOATING)]


def _warn_of_near_misses(runs: Runs, misses: Array, names: list[str]) -> bool:
    """Warn of wires that all but touch, and say whether there are any."""
    uses = np.bincount(np.concatenate(runs.nodes))
    found = []
    for i, s, j, t, gap in misses[misses[:, 4] < _NEAR_MISS]:
        if runs.wire[int(i)] == runs.wire[int(j)] and abs(i - j) < 4:
            continue
        first, second = int(i), int(j)
        if np.isin(runs.nodes[first], runs.nodes[second]).any():
            continue
        for run, along, other in ((first, s, second), (second, t, first)):
            end = round(along)
            at_end = abs(along - end) * runs.tubes.length[run] < _NEAR_MISS
            if at_end and uses[runs.nodes[run][-end]] == 1:
                found.append(f"{names[run]!r} ends {gap * 1e3:.3g} mm short of {names[other]!r}")
                break
        else:
            if gap < _NEAR_CROSSING and runs.wire[first] != runs.wire[second]:
                found.append(f"{names[first]!r} passes {gap * 1e3:.3g} mm from {names[second]!r}")
    if found:
        more = f" (and {len(found) - 1} more such)" * (len(found) > 1)
        warn(f"{found[0]}{more}, and is not joined to it there; move it if they should touch")
    return bool(found)


def _warn_of_floating(runs: Runs, misses: Array, wires: Sequence[Wire]) -> None:
    """Warn of bare metal that is fed nothing, and lies close to another network."""
    links = np.concatenate([np.c_[nodes[:-1], nodes[1:]] for nodes in runs.nodes])
    network_of_node = groups(len(runs.touched), links)
    network = network_of_node[[nodes[0] for nodes in runs.nodes]]
    size, names = np.bincount(network, runs.tubes.length), wire_names(wires)
    size[network_of_node[runs.injected]] = np.inf
    found = {}
    for i, _, j, _, gap in misses[np.argsort(-misses[:, 4])]:
        lesser, greater = sorted((int(i), int(j)), key=lambda run: size[network[run]])
        floats = np.isfinite(size[network[lesser]]) and network[lesser] != network[greater]
        if floats and not wires[runs.wire[lesser]].coating:
            found[network[lesser]] = (
                f"{names[runs.wire[lesser]]!r} floats only {gap:.2g} m from "
                f"{names[runs.wire[greater]]!r}"
            )
    if found:
        more = f" (and {len(found) - 1} more such)" if len(found) > 1 else ""
        warn(
            f"{found[min(found)]}{more}, and takes no current from it but through the soil; if "
            "they should be joined, make them touch or give them one `bond`"
        )


def warn_of_straddling(runs: Runs, soil: Soil, names: list[str]) -> None:
    """A wire counts as lying in the layer of its axis, even if its side reaches into another."""
    tubes = runs.tubes
    depth, rise = tubes.middle[:, 2], np.abs(tubes.span[:, 2])
    for level, above, below in zip(soil.tops[1:], soil.layers, soil.layers[1:], strict=False):
        offset = np.abs(depth - level)
        # A run that climbs by several radii is soon clear of the interface.
        along = (offset < tubes.radius) & (rise < 4 * tubes.radius) & (rise < tubes.length / 4)
        unlike = abs(np.log(above.resistivity / below.resistivity)) > 0.1
        for run in np.flatnonzero(along & (offset + rise > _SLIVER * tubes.radius) & unlike)[:1]:
            warn(
                f"{names[runs.wire[run]]!r} straddles the interface at depth {level:g} m, but "
                "counts "
                "as lying in the layer of its axis, so its resistance to earth may be several "
                "times too high; put its axis on the interface"
            )


def _bond(wires: Sequence[Wire], wire_of_run: IndexArray, joints: _Joints) -> list[tuple[int, int]]:
    """The pairs of stations that bonds link: the first points of wires with one label."""
    firsts: dict[str, int] = {}
    links = []
    for wire, run in zip(wires, np.searchsorted(wire_of_run, np.arange(len(wires))), strict=True):
        if wire.bond is not None:
            station = joints.add(run, 0)[0]
            links.append((firsts.setdefault(wire.bond, station), station))
    return links


def _feed(
    tubes: Tubes, joints: _Joints, injections: RealArray, origin: RealArray, names: list[str]
) -> list[int]:
    """The station of each injection."""
    fed = []
    for index, point in enumerate(injections):
        along, offset = tubes.nearest(point)
        gaps = norm(offset) - tubes.radius
        run = int(gaps.argmin())
        if gaps[run] > _SLACK:
            nearest = ", ".join(f"{value:.10g}" for value in point - offset[run] + origin)
            reason = f"lies on no wire; the nearest point is [{nearest}] on {names[run]!r}"
            raise InputError(reason, ("injections", index, "at"))
        fed.append(joints.add(run, along[run])[0])
    return fed


def _join_covered(tubes: Tubes, joints: _Joints, covered: list[list[tuple[float, float]]]) -> None:
    """Whatever meets a covered stretch meets the metal that covers it."""
    for run, stretches in enumerate(covered):
        for place in list(joints.stations[run]):
            if any(low <= place <= high for low, high in stretches):
                places, offset = tubes.nearest(_at(tubes[run : run + 1], np.array([place])))
                for other in np.flatnonzero(norm(offset) < tubes.radius).tolist():
                    joints.join(run, place, other, places[other])


def _touched(
    radii: RealArray, joints: _Joints, node: IndexArray, covered: list[list[tuple[float, float]]]
) -> RealArray:
    """For each node, the second largest of the runs' `radii` that touch there."""
    place = groups(joints.count, np.array(joints.links, int).reshape(-1, 2))
    radius = np.empty(joints.count)
    for run, stations in enumerate(joints.stations):
        for along, station in stations.items():
            left_out = any(low <= along <= high for low, high in covered[run])
            radius[station] = 0 if left_out else radii[run]
    order = np.lexsort([-radius, place])
    not_the_largest = order[1:][np.diff(place[order]) == 0]
    touched = np.zeros(node.max() + 1)
    np.maximum.at(touched, node[not_the_largest], radius[not_the_largest])
    return touched


def lay_out(
    wires: Sequence[Wire],
    corners: Sequence[IndexArray],
    origin: RealArray,
    soil: Soil,
    injections: RealArray,
) -> Runs:
    """Find where the wires cross interfaces, touch each other, and are fed.

    `corners` lists the points of each wire that bound its straight runs.
    """
    starts, ends, distances = [], [], []
    for wire, kept in zip(wires, corners, strict=True):
        points, along = np.array(wire.points)[kept] - origin, distances_along(wire)[kept]
        starts.append(points[:-1])
        ends.append(points[1:])
        distances.append(np.c_[along[:-1], along[1:]])
    wire_of_run = np.repeat(np.arange(len(wires)), [len(kept) - 1 for kept in corners])
    start, end = np.concatenate(starts), np.concatenate(ends)
    radius = np.array([wire.radius for wire in wires])[wire_of_run]
    tubes = Tubes((start + end) / 2, end - start, radius)
    names = np.array(wire_names(wires), object)[wire_of_run].tolist()

    joints = _Joints(tubes, soil.tops[1:])
    covered, misses = _join_contacts(tubes, joints, names)
    bonds = _bond(wires, wire_of_run, joints)
    fed = _feed(tubes, joints, injections, origin, names)
    _join_covered(tubes, joints, covered)

    node = groups(joints.count, np.array(joints.links + bonds, int).reshape(-1, 2))
    # Where the coating resists more than the soil, it does not matter that tubes overlap.
    highest = max(layer.resistivity for layer in soil.layers)
    well_coated = np.array([wire.coating > wire.radius * highest for wire in wires])
    ordered = [sorted(found.items()) for found in joints.stations]
    runs = Runs(
        tubes=tubes,
        wire=wire_of_run,
        stations=[np.array([along for along, _ in items]) for items in ordered],
        nodes=[node[[number for _, number in items]] for items in ordered],
        covered=covered,
        injected=node[fed],
        distances=np.concatenate(distances),
        touched=_touched(np.where(well_coated[wire_of_run], 0, radius), joints, node, covered),
    )
    if not _warn_of_near_misses(runs, misses, names):
        _warn_of_floating(runs, misses, wires)
    return runs
