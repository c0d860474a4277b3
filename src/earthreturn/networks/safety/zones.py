"""Where people can stand and touch a site's metal. Each segment is in a zone, or is left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from earthreturn.core.arrays import IndexArray, Mask, RealArray
from earthreturn.model.network.safety import USUAL_REACH
from earthreturn.networks.geometry.plan import Plan
from earthreturn.networks.geometry.runs import wire_names
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.site import ARM, Site, TouchedMetal
from earthreturn.networks.solved import stands_for_a_ground, wire_indices, wire_property

# In m. A source is a point, beside which a step has no bound, so nobody stands nearer than this.
CLEAR_OF_SOURCES = 2.0
# Why a wire is not judged.
NOT_TOUCHABLE = "it is not touchable"
STANDS_FOR_A_GROUND = "it only stands for a ground"
_COVERED = "it runs inside metal that is left out"
_OUTSIDE = "it lies outside the outline"
_PARTLY_OUTSIDE = "a part of it lies outside the outline"
_BESIDE_A_SOURCE = f"it can be touched only within {CLEAR_OF_SOURCES:g} m of a source"
# Lines are lengthened by this many radii, so that those that touch in the soil cross in plan.
_OVERLAP = 2.5
# In m². A smaller loop is a detail of a joint, and encloses nothing.
_LEAST_AREA = 0.01
# In m. Metal whose side comes this near to a loop or an outline lies on it, as a rod at its edge.
_ON_THE_EDGE = 0.05
# A circle is drawn with four times this many sides, which keeps its radius to 0.1 %.
_QUARTER_SIDES = 16


@dataclass(frozen=True)
class Zone:
    """A `shape` of Shapely's in which people stand, and the `metal` that they touch from there.

    Metal `is_energised` if it is fed and not insulated. Any other gives a transferred voltage.
    """

    shape: shapely.Geometry
    metal: TouchedMetal
    is_energised: bool


class Areas:
    """Shapes of Shapely's, by their numbers."""

    def __init__(self, shapes: Sequence[shapely.Geometry]) -> None:
        self.shapes = np.array(shapes, object)
        shapely.prepare(self.shapes)

    def holds(self, plan: RealArray, area: IndexArray) -> Mask:
        """Whether each point [point, (x, y)] lies in its area."""
        return shapely.intersects_xy(self.shapes[area], plan[:, 0], plan[:, 1])

    def nearest(self, plan: RealArray, area: IndexArray) -> RealArray:
        """The points [point, (x, y)], each moved into its area by the shortest way."""
        outside, moved = ~self.holds(plan, area), plan.copy()
        ways = shapely.shortest_line(self.shapes[area[outside]], shapely.points(plan[outside]))
        moved[outside] = shapely.get_coordinates(ways)[::2]
        return moved


def _around(shapes: object, distance: object) -> shapely.Geometry:
    return shapely.union_all(shapely.buffer(shapes, distance, quad_segs=_QUARTER_SIDES))


def _enclosed(metal: Tubes) -> shapely.Geometry:
    """What the metal's loops enclose in plan."""
    length = np.hypot(*metal.span[:, :2].T)
    level = metal[length >= metal.radius]
    stretch = 1 + 2 * _OVERLAP * level.radius / length[length >= metal.radius]
    lines = Plan(Tubes(level.middle, level.span * stretch[:, None], level.radius)).shapes
    meshes = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    islands = shapely.get_parts(shapely.coverage_union_all(meshes))
    return shapely.union_all(islands[shapely.area(islands) > _LEAST_AREA])


class Zoning:
    """The `zones` of a site, and the wires that are `left_out` of them, with the reason for each.

    Attributes
    ----------
    walked : the ground on which steps count.
    yard : the outline, or else what the energised metal encloses, with the reach.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        rules = site.case.safety
        self._reach = rules.reach if rules else USUAL_REACH
        self._outline = self._outline_with_edge = None
        if rules and rules.outline:
            self._outline = shapely.Polygon(rules.outline - site.origin)
            self._outline_with_edge = self._with_its_edge(self._outline, np.arange(len(site.tubes)))
        shallow = site.sources[site.sources[:, 2] < CLEAR_OF_SOURCES]
        radii = np.sqrt(CLEAR_OF_SOURCES**2 - shallow[:, 2] ** 2)
        self._beside_sources = _around(shapely.points(shallow[:, :2]), radii)

        self.zones: list[Zone] = []
        self.left_out: dict[tuple[str, str], None] = {}
        self.yard = self._outline or shapely.Polygon()
        self.walked = (self._outline or shapely.box(*site.bounds.ravel())) - self._beside_sources

        case, segments = site.case, site.segments
        judged = self._judged_segments()
        self._leave_out_covered_wires(judged)
        is_insulated = wire_property(case, segments, "is_insulated") > 0
        is_energised = np.isin(segments.network, self._fed_networks()) & ~is_insulated
        for rows in self._by_network(judged & is_energised):
            self._add_energised(rows)
        for rows in self._by_network(judged & ~is_energised):
            self._add(self._within_reach(rows), rows, is_energised=False)

    def _segments_at(self, points: object) -> IndexArray:
        """The row of the segment that is nearest to each of the case's points [point, xyz]."""
        tubes, places = self._site.tubes, self._site.local(points)
        return np.array([(tubes.distance(x) - tubes.radius).argmin() for x in places], int)

    def _fed_networks(self) -> IndexArray:
        fed_at = [fed.at for fed in self._site.case.injections]
        return self._site.segments.network[self._segments_at(fed_at)]

    def _by_network(self, chosen: Mask) -> list[IndexArray]:
        network = self._site.segments.network
        return [np.flatnonzero(chosen & (network == x)) for x in np.unique(network[chosen])]

    def _leave_out(self, rows: IndexArray, reason: str) -> None:
        names = self._site.segments.wire
        self.left_out.update(dict.fromkeys((names[row], reason) for row in rows.tolist()))

    def _with_its_edge(self, shape: shapely.Geometry, rows: IndexArray) -> shapely.Geometry:
        widened = shape.buffer(_ON_THE_EDGE + 2 * self._site.tubes.radius[rows].max())
        shapely.prepare(widened)
        return widened

    def _judged_segments(self) -> Mask:
        """Those that count. The wires of all others are entered in `left_out`."""
        case, segments = self._site.case, self._site.segments
        wire = wire_indices(case, segments)
        is_ground = stands_for_a_ground(case, segments)
        judged = wire_property(case, segments, "touchable") > 0
        self._leave_out(np.flatnonzero(~judged & ~is_ground), NOT_TOUCHABLE)
        self._leave_out(np.flatnonzero(is_ground), STANDS_FOR_A_GROUND)
        if self._outline is None:
            return judged
        outline = self._outline_with_edge
        reaches_in = shapely.intersects(outline, self._site.plan.shapes)
        reaches_out = judged & ~shapely.covers(outline, self._site.plan.shapes)
        wire_reaches_in = np.isin(wire, wire[reaches_in])
        self._leave_out(np.flatnonzero(reaches_out & ~wire_reaches_in), _OUTSIDE)
        self._leave_out(np.flatnonzero(reaches_out & wire_reaches_in), _PARTLY_OUTSIDE)
        return judged & reaches_in

    def _leave_out_covered_wires(self, judged: Mask) -> None:
        """A wire that runs all inside others has no segments, and is judged only if they are."""
        site, wires = self._site, self._site.case.all_wires
        names, solved = wire_names(wires), wire_indices(site.case, site.segments)
        for index in np.setdiff1d(np.arange(len(wires)), solved).tolist():
            if not judged[self._segments_at(wires[index].points)].all():
                self.left_out[names[index], _COVERED] = None

    def _within_reach(self, rows: IndexArray) -> shapely.Geometry:
        """The ground within the reach or an arm's length of some metal, as along a fence."""
        lines = Plan(self._site.runs(rows)).shapes
        if self._outline is not None:
            lines = shapely.intersection(lines, self._outline_with_edge)
        return _around(lines, max(self._reach, ARM))

    def _add_energised(self, rows: IndexArray) -> None:
        """One zone for what a fed network encloses, and one for its metal beyond that."""
        if self._outline is not None:
            self._add(self._outline, rows, is_energised=True)
            return
        enclosed = _enclosed(self._site.runs(rows))
        is_inside = shapely.covers(
            self._with_its_edge(enclosed, rows), self._site.plan.shapes[rows]
        )
        if not enclosed.is_empty:
            yard = _around(enclosed, self._reach)
            self.yard |= yard
            self._add(yard, rows, is_energised=True)
        if not is_inside.all():
            self._add(self._within_reach(rows[~is_inside]), rows[~is_inside], is_energised=True)

    def _add(self, shape: shapely.Geometry, rows: IndexArray, is_energised: bool) -> None:
        if not self._beside_sources.is_empty:
            shape -= self._beside_sources
        if shape.is_empty:
            self._leave_out(rows, _BESIDE_A_SOURCE)
        else:
            self.zones.append(Zone(shape, TouchedMetal(self._site, rows), is_energised))
