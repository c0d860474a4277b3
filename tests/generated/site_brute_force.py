"""The worst touch and step voltages by brute force on `result.potential`.

It follows docs/safety.md, and shares nothing with the package's zones or search. A lattice covers
the ground, and ever smaller clouds of random stances close in on the highest of its places.
"""

import numpy as np
import shapely
from scipy.spatial.distance import cdist

# In m: between the lattice's points, between samples of the metal, and from a point source.
LATTICE, ALONG_METAL, CLEAR = 0.5, 0.3, 2.0
# So many starts, no nearer to each other than the lattice, each with a cloud of so many stances.
STARTS, CLOUD = 5, 16
CLOUD_SIZES = (0.4, 0.2, 0.08, 0.03, 0.01)


def lattice_in(area):
    (left, low, right, high), edge = area.bounds, shapely.segmentize(area.boundary, 1)
    x, y = np.meshgrid(np.arange(left, right, LATTICE), np.arange(low, high, LATTICE))
    inside = shapely.contains_xy(area, x, y)
    return np.vstack([np.c_[x[inside], y[inside]], shapely.get_coordinates(edge)])


def moved_into(area, places):
    places, outside = places.copy(), ~shapely.intersects_xy(area, *places.T)
    ways = shapely.shortest_line(area, shapely.points(places[outside]))
    places[outside] = shapely.get_coordinates(ways)[::2]
    return places


def highest(voltage, area, stances, hints):
    """The highest voltage of any stance [stance, (x, y, ...)] whose place is in the area.

    The `hints` are stances that are climbed from, however low they are.
    """
    random = np.random.default_rng(0)
    stances = stances[shapely.dwithin(area, shapely.points(stances[:, :2]), 1e-6)]
    values, starts = voltage(stances), list(hints)
    for _ in range(STARTS):
        starts.append(stances[values.argmax()])
        values[np.hypot(*(stances - starts[-1])[:, :2].T) < LATTICE] = -1
    starts = np.array(starts)
    for size in CLOUD_SIZES:
        shifts = size * random.normal(size=(len(starts), CLOUD, starts.shape[1]))
        shifts[:, 0] = 0
        clouds = starts[:, None] + shifts
        flat = clouds.reshape(-1, starts.shape[1])
        flat[:, :2] = moved_into(area, flat[:, :2])
        values = voltage(flat).reshape(len(starts), CLOUD)
        starts = clouds[np.arange(len(starts)), values.argmax(axis=1)]
    return values.max()


class BruteForce:
    """On a result at DC or at one frequency, by some `rules`. Places count from an `origin`."""

    def __init__(self, result, rules):
        self.result, self.rules = result, rules
        case, segments = result.case, result.segments
        self.origin = np.r_[segments.midpoint[0, :2], 0]
        self.start, self.end = segments.start - self.origin, segments.end - self.origin
        self.lines = shapely.linestrings(np.stack([self.start, self.end], axis=1)[..., :2])
        self.outline = rules.outline and shapely.Polygon(rules.outline - self.origin[:2])

        wires = [
            case.all_wires[n] if n < len(case.all_wires) else None for n in segments.wire_index
        ]
        self.is_touchable = np.array([bool(wire and wire.touchable) for wire in wires])
        self.is_insulated = np.array([bool(wire and wire.is_insulated) for wire in wires])
        self.is_coated = np.array([bool(wire and wire.coating) for wire in wires])

        fed, sources = [x.at for x in case.injections], [x.at for x in case.sources]
        if hasattr(result, "frequencies"):
            for end in (end for route in case.routes for end in route.ends):
                (fed if self.gaps([end - self.origin]).min() <= 0 else sources).append(end)
        nearest = self.gaps(fed - self.origin).argmin(axis=1)
        self.is_fed = np.isin(segments.network, segments.network[nearest])
        self.sources = np.reshape(sources, (-1, 3)) - self.origin
        discs = [
            shapely.Point(x, y).buffer(np.sqrt(CLEAR**2 - depth**2))
            for x, y, depth in self.sources
            if depth < CLEAR
        ]
        self.beside_sources = shapely.union_all(discs)

    def gaps(self, points, rows=slice(None)):
        """From each point to the side of each segment, in m."""
        start, span = self.start[rows], (self.end - self.start)[rows]
        offset = np.array(points)[:, None] - start
        share = ((offset * span).sum(axis=-1) / (span**2).sum(axis=-1)).clip(0, 1)
        distance = np.linalg.norm(offset - share[..., None] * span, axis=-1)
        return distance - self.result.segments.radius[rows]

    def ground(self, places):
        """The surface's potential. Within a coating it is NaN, since no foot reaches that metal."""
        places, row = np.unique(places.round(9), axis=0, return_inverse=True)
        feet = np.c_[places, np.zeros(len(places))]
        potential = self.result.potential(feet + self.origin).ravel()
        top = np.minimum(self.start, self.end)[:, 2]
        rows = self.is_coated & (top <= self.result.segments.radius)
        return np.where((self.gaps(feet, rows) <= 0).any(axis=1), np.nan, potential)[row.ravel()]

    def metal(self, rows):
        """Points all along some segments, and their potentials."""
        segments = self.result.segments
        counts = 1 + np.ceil(segments.length[rows] / ALONG_METAL).astype(int)
        row = np.repeat(np.flatnonzero(rows), counts)
        share = np.concatenate([np.linspace(0, 1, count) for count in counts])
        first, last = segments.start_potential.ravel()[row], segments.end_potential.ravel()[row]
        points = self.start[row] + share[:, None] * (self.end - self.start)[row]
        return points, first + share * (last - first)

    def zones(self):
        """For each piece of metal: its kind of voltage, its segments, and where people stand."""
        network, arm = self.result.segments.network, max(self.rules.reach, 1)
        lines, judged = self.lines, self.is_touchable
        if self.outline:
            edge = self.outline.buffer(0.05 + 2 * self.result.segments.radius.max())
            judged = judged & shapely.intersects(edge, lines)
            lines = shapely.intersection(lines, edge)

        def beside(rows):
            return shapely.union_all(shapely.buffer(lines[rows], arm))

        for number in np.unique(network):
            live = judged & (network == number) & self.is_fed & ~self.is_insulated
            other = judged & (network == number) & ~live
            if other.any():
                yield "transferred", other, beside(other)
            if live.any() and self.outline:
                yield "touch", live, self.outline
            elif live.any():
                loops = self.enclosed(live)
                beyond = live & ~shapely.covers(loops.buffer(0.05), lines)
                yield "touch", live, loops.buffer(self.rules.reach)
                yield "touch", beyond, beside(beyond)

    def enclosed(self, rows):
        """What the loops of some segments enclose in plan, to a millimetre."""
        lines = self.lines[rows & (shapely.length(self.lines) > 0)]
        crossed = shapely.union_all(lines, grid_size=1e-3)
        return shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(crossed))))

    def hints(self, exposures):
        return np.reshape([x.at for x in exposures], (-1, 3))[:, :2] - self.origin[:2]

    def touches(self, reported):
        """The highest voltage of each zone, with its kind. It also tries the `reported` places."""
        for kind, rows, shape in self.zones():
            area = shape - self.beside_sources if self.beside_sources.area else shape
            if not area.area:
                continue
            points, potentials = self.metal(rows)

            def voltage(places, points=points, potentials=potentials):
                distance = cdist(np.c_[places, np.zeros(len(places))], points)
                in_reach = distance <= distance.min(axis=1, keepdims=True) + 1
                across = np.abs(potentials - self.ground(places)[:, None])
                return np.nan_to_num((across * in_reach).max(axis=1))

            shapely.prepare(area)
            hints = self.hints(reported)
            hints = hints[shapely.dwithin(area, shapely.points(hints), 0.1)]
            places = np.vstack([lattice_in(area), self.over_shallow_metal()])
            yield kind, highest(voltage, area, places, hints)

    def over_shallow_metal(self):
        points, _ = self.metal(np.ones(len(self.lines), bool))
        points = points[points[:, 2] < 0.4]
        points = points[points[:, 2].argsort(kind="stable"), :2]
        return points[np.unique((points / ALONG_METAL).round(), axis=0, return_index=True)[1]]

    def step(self, reported):
        """The highest voltage across 1 m. A stance is its middle and its heading."""
        electrodes = [*self.lines, *shapely.buffer(shapely.points(self.sources[:, :2]), CLEAR)]
        depth = np.r_[self.start[:, 2].min(), self.sources[:, 2]].max()
        area = self.outline or shapely.union_all(shapely.buffer(electrodes, 2 + depth, quad_segs=2))
        area = area - self.beside_sources if self.beside_sources.area else area
        shapely.prepare(area)

        def across(middles, headings):
            half = np.c_[np.cos(headings), np.sin(headings)] / 2
            return np.subtract(*np.split(self.ground(np.r_[middles + half, middles - half]), 2))

        def voltage(stances):
            return np.nan_to_num(np.abs(across(stances[:, :2], stances[:, 2])))

        middles = lattice_in(area)
        axes = np.repeat([0, np.pi / 2], len(middles))
        along_x, along_y = np.split(np.nan_to_num(across(np.r_[middles, middles], axes)), 2)
        turn = 2 * (along_x * along_y.conj()).real, abs(along_x) ** 2 - abs(along_y) ** 2
        # Of the lattice, the steepest quarter is tried in its steepest direction.
        slope = np.hypot(abs(along_x), abs(along_y))
        stances = [np.c_[middles, np.arctan2(*turn) / 2][slope >= np.quantile(slope, 0.75)]]
        feet = self.over_shallow_metal()
        for heading in np.arange(5) * 2 * np.pi / 5:
            half = np.array([np.cos(heading), np.sin(heading)]) / 2
            stances.append(np.c_[feet + half, np.full(len(feet), heading)])
        around = np.c_[self.hints([reported] * 180), np.radians(np.arange(180))]
        return highest(voltage, area, np.vstack(stances), [around[voltage(around).argmax()]])
