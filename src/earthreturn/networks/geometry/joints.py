"""Where runs touch, overlap or all but touch, and the stations that this puts on them."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import IndexArray, Mask, RealArray
from earthreturn.core.errors import InputError, warn
from earthreturn.core.graphs import groups
from earthreturn.networks.geometry.plan import Plan
from earthreturn.networks.geometry.runs import Stretches
from earthreturn.networks.geometry.tubes import Tubes, dot, norm

# Rounding in typed coordinates, in m.
SLACK = 1e-6
# Less than this share of a radius is no length: an interface so near a run's end does not cut it.
SLIVER = 0.02
# Bare metal that floats this close to other metal, in m, was probably meant to touch it.
NEAR_FLOATING = 0.5
# Runs that lie side by side for more than this many radii do not merely cross.
_SIDE_BY_SIDE = 4
# Nor does a shorter run, if this share of it lies on the other's axis.
_ALL_OF_IT = 0.99
# The least sin² of the angle between two runs, which keeps parallel ones from dividing by zero.
_LEAST_SINE_SQUARED = 1e-24
# A crossing makes two stretches of at least one segment each, so more cannot be solved anyway.
_MOST_MEETINGS, _RUNS_AT_ONCE = 250_000, 200
# In m. An end is flat. But a clamp joins it to a side that is this near, if the wire is as thick;
# and two ends that face each other are joined across the rounding of their coordinates.
_CLAMP, _ROUNDING = 0.0125, 0.0005
# Two ends face each other if the sine of the angle between each axis and the gap is below this.
_FACING = 0.5


@dataclass(frozen=True)
class Miss:
    """Two runs whose surfaces come within `gap` m, at the places `s` and `t` (0 to 1)."""

    first: int
    s: float
    second: int
    t: float
    gap: float


def nearby_pairs(tubes: Tubes, within: float) -> IndexArray:
    """Pairs i < j, as [pair, 2] in order, whose surfaces may come within a distance in m."""
    plan, found, count = Plan(tubes), [], 0
    for block in np.array_split(np.arange(len(tubes)), 1 + len(tubes) // _RUNS_AT_ONCE):
        # Each pair is found from its thicker run at least.
        i, j = plan.tree.query(plan.shapes[block], "dwithin", within + 2 * tubes.radius[block])
        found.append(np.sort([block[i], j], axis=0)[:, block[i] != j])
        count += found[-1].shape[1] // 2
        if count > _MOST_MEETINGS:
            raise InputError(
                f"the wires meet, or pass within {within:g} m of each other, at more than the "
                f"{_MOST_MEETINGS:,} places that can be solved; check each `spacing`"
            )
    i, j = np.unique(np.hstack(found), axis=1)
    reach = np.abs(tubes.span[:, 2]) / 2 + tubes.radius + within / 2
    return np.c_[i, j][np.abs(tubes.middle[i, 2] - tubes.middle[j, 2]) <= reach[i] + reach[j]]


def at_places(tubes: Tubes, along: RealArray) -> RealArray:
    """The points [..., xyz] at places (0 to 1) along the axes."""
    return tubes.middle + (along[..., None] - 0.5) * tubes.span


def gap_between(first: Tubes, second: Tubes, offset: RealArray) -> RealArray:
    """The gap in m between the surfaces of runs, whose axes are an `offset` [pair, xyz] apart.

    Toward the other run a tube reaches its radius times the sine of the angle from its axis: all of
    it from its side, and nothing from its end.
    """
    distance = norm(offset)
    direction = offset / np.maximum(distance, SLACK)[:, None]
    sines = np.array([norm(np.cross(direction, x.span)) / x.length for x in (first, second)])
    radii = np.array([first.radius, second.radius])
    allowance = np.where((sines < _FACING).all(axis=0), _ROUNDING, _CLAMP)
    return distance - np.maximum(radii * sines, np.minimum(radii, allowance)).sum(axis=0)


def closest(first: Tubes, second: Tubes) -> tuple[RealArray, RealArray, RealArray]:
    """Where along each of two runs (0 to 1) their axes come closest, and the offset there.

    It starts at the foot of the common perpendicular, and projects onto each run in turn.
    """
    normal = np.cross(first.span, second.span)
    skew = dot(np.cross(second.middle - first.middle, second.span), normal)
    least = _LEAST_SINE_SQUARED * (first.length * second.length) ** 2
    foot = np.clip(0.5 + skew / np.maximum(dot(normal, normal), least), 0, 1)
    t, _ = second.nearest(at_places(first, foot))
    s, offset = first.nearest(at_places(second, t))
    return s, t, offset


class Joints:
    """Stations as they are found, each a numbered point, and the pairs of them that are joined.

    Every run starts with a station at each end, and where it crosses one of the depths `levels`.
    """

    def __init__(self, tubes: Tubes, levels: RealArray) -> None:
        self._radius_share = tubes.radius / tubes.length
        self.stations: list[dict[float, int]] = [{} for _ in range(len(tubes))]
        self.links: list[tuple[int, int]] = []
        self.count = 0
        for run in range(len(tubes)):
            places = [0.0, 1.0]
            descent = tubes.span[run, 2]
            if descent != 0:
                crossings = 0.5 + (levels - tubes.middle[run, 2]) / descent
                inner = np.abs(crossings - 0.5) < 0.5 - SLIVER * self._radius_share[run]
                places.extend(crossings[inner])
            for along in places:
                self.add(run, along, radii=0)

    def add(self, run: int, along: float, radii: float = 1) -> tuple[int, float]:
        """The number and place of the station there; one within so many `radii` serves."""
        found = self.stations[run]
        place = min(found, key=lambda other: abs(other - along), default=np.inf)
        if abs(place - along) > radii * self._radius_share[run]:
            place = along
            found[place] = self.count
            self.count += 1
        return found[place], place

    def join(self, first: int, s: float, second: int, t: float) -> None:
        """Connect a place on one run to a place on another."""
        self.links.append((self.add(first, s)[0], self.add(second, t)[0]))


@dataclass(frozen=True)
class Overlaps:
    """For pairs of runs, the stretch along which the second lies beside the first.

    Attributes
    ----------
    on_first, on_second : the places (0 to 1) of its ends on each run, as [end, pair].
    length : m.
    touching, inside : whether the second touches the first, or has its axis in it, all along.
    """

    on_first: RealArray
    on_second: RealArray
    length: RealArray
    touching: Mask
    inside: Mask


def overlaps_of(first: Tubes, second: Tubes) -> Overlaps:
    """Those of each first run with its second."""
    beside_start, _ = second.nearest(at_places(first, np.zeros(len(first))))
    beside_end, _ = second.nearest(at_places(first, np.ones(len(first))))
    on_second = np.sort([beside_start, beside_end], axis=0)
    on_first, offset = first.nearest(at_places(second, on_second))
    apart = norm(offset).max(axis=0)
    share = on_second[1] - on_second[0]
    length = share * second.length
    on_the_axis = (share > _ALL_OF_IT) & (apart < SLIVER * first.radius)
    lengthwise = (length > _SIDE_BY_SIDE * first.radius) | on_the_axis
    touching = lengthwise & (apart <= first.radius + second.radius + SLACK)
    return Overlaps(on_first, on_second, length, touching, touching & (apart < first.radius))


def join_contacts(
    tubes: Tubes, joints: Joints, names: list[str]
) -> tuple[list[Stretches], list[Miss]]:
    """Join runs that touch. Returns each run's covered stretches, and the near misses."""
    pairs = nearby_pairs(tubes, NEAR_FLOATING)
    earlier, later = pairs[:, 0], pairs[:, 1]
    # Of two runs that overlap, the thicker stays, or else the earlier. That one is i.
    earlier_stays = tubes.radius[earlier] >= tubes.radius[later]
    i = np.where(earlier_stays, earlier, later)
    j = np.where(earlier_stays, later, earlier)
    first, second = tubes[i], tubes[j]
    s, t, offset = closest(first, second)
    gap = gap_between(first, second, offset)
    overlaps = overlaps_of(first, second)

    covered: list[Stretches] = [[] for _ in range(len(tubes))]
    repeated = []
    for k in np.flatnonzero(gap <= SLACK):
        if overlaps.touching[k]:
            for end in (0, 1):
                joints.join(i[k], overlaps.on_first[end, k], j[k], overlaps.on_second[end, k])
        else:
            joints.join(i[k], s[k], j[k], t[k])
        if overlaps.inside[k]:
            _, low = joints.add(j[k], overlaps.on_second[0, k])
            _, high = joints.add(j[k], overlaps.on_second[1, k])
            covered[j[k]].append((low, high))
            repeated.append(k)
    if repeated:
        k = repeated[0]
        message = (
            f"{names[j[k]]!r} runs inside {names[i[k]]!r} for {overlaps.length[k]:.4g} m, and is "
            "counted once there"
        )
        if len(repeated) > 1:
            message += f"; so are {len(repeated) - 1} more overlaps"
        warn(message)

    missed = np.flatnonzero((gap > SLACK) & (gap < NEAR_FLOATING))
    return covered, [Miss(int(i[k]), s[k], int(j[k]), t[k], gap[k]) for k in missed]


def _is_covered(place: float, stretches: Stretches) -> bool:
    return any(low <= place <= high for low, high in stretches)


def join_covered(tubes: Tubes, joints: Joints, covered: list[Stretches]) -> None:
    """Whatever meets a covered stretch meets the metal that covers it."""
    for run, stretches in enumerate(covered):
        for place in list(joints.stations[run]):
            if _is_covered(place, stretches):
                places, offset = tubes.nearest(at_places(tubes[run : run + 1], np.array([place])))
                for other in np.flatnonzero(norm(offset) < tubes.radius).tolist():
                    joints.join(run, place, other, places[other])


def touching_radii(
    radii: RealArray, joints: Joints, node: IndexArray, covered: list[Stretches]
) -> RealArray:
    """For each node, the second largest of the runs' `radii` that touch there."""
    place = groups(joints.count, np.array(joints.links, int).reshape(-1, 2))
    radius = np.empty(joints.count)
    for run, stations in enumerate(joints.stations):
        for along, station in stations.items():
            radius[station] = 0 if _is_covered(along, covered[run]) else radii[run]
    order = np.lexsort([-radius, place])
    not_the_largest = order[1:][np.diff(place[order]) == 0]
    touched = np.zeros(node.max() + 1)
    np.maximum.at(touched, node[not_the_largest], radius[not_the_largest])
    return touched
