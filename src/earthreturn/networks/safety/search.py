"""The highest voltage in each of some areas, by branch and bound over all of their ground.

1. A quadtree covers each area. A cell is cut until its corners show what lies within it, and is
   dropped only once a bound says that it cannot come near the highest voltage so far.
2. A pattern search (Hooke and Jeeves 1961) climbs from every peak among the cells that are left.
3. Around every maximum that may be the highest, the leakage is solved on finer segments.

No step has a limit on its number of cells, starts or areas.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from earthreturn.core.arrays import IndexArray, Mask, RealArray, largest_by, place_of_largest
from earthreturn.networks.safety.cells import SMALLEST, Cells, Electrodes
from earthreturn.networks.safety.site import Site, Surface
from earthreturn.networks.safety.voltages import Voltage

# A cell or a start stays in the search while it may reach this share of the highest voltage.
_PROMISING = 0.75
# A cell is fine enough once it can hide no more than this share of the highest voltage.
_RESOLVED = 0.05
# Each round cuts the cells whose bound is within this share of the highest. The likeliest ground
# thus comes first, and the voltage that is found there spares the rest.
_FIRST = 0.3
# A sample is a peak if none is higher within this many sizes of its cell. That holds the cells
# beside it, but not the step on the other side of a wire.
_NEIGHBOURHOOD = 1.1
# A sample within this share of the highest is climbed from, peak or not: two maxima may lie
# closer together than the cells do.
_RIVAL = 0.95
# A climb ends with moves this short, in m or in radians. A move must gain this share.
_SHORTEST_MOVE, _LEAST_GAIN = 0.03, 1e-4
# In m. Climbs that end this near each other have found one local maximum.
_SAME_MAXIMUM = 0.25
# Finer segments change a voltage by less than the rest of this share, so lower maxima cannot win.
_CANDIDATE = 0.85
# The metal there is cut to these shares of its distance. The change between them is the error.
_COARSER, _FINER = 0.5, 0.25


@dataclass(frozen=True)
class Worst:
    """A `voltage` in V with its `error` in V, and the `place` (x, y) where the person is."""

    voltage: float
    error: float
    place: RealArray


def _near_the_highest(values: RealArray, area: IndexArray, share: float) -> Mask:
    return values >= share * largest_by(area, values)[area]


def _peaks(places: RealArray, area: IndexArray, values: RealArray, radius: RealArray) -> Mask:
    """Which values have no higher one of their area within their radius in m."""
    # The areas are stacked so far apart that none sees another.
    points = np.c_[places, area * 2 * radius.max()]
    rank = np.argsort(np.argsort(values, kind="stable"))
    neighbours = KDTree(points).query_ball_point(points, radius)
    return np.array([rank[near].max() for near in neighbours]) == rank


class _Search:
    def __init__(self, site: Site, voltage: Voltage) -> None:
        self._site, self._voltage, self._electrodes = site, voltage, Electrodes(site)

    def _as_solved(self, stances: RealArray, area: IndexArray) -> RealArray:
        return self._voltage.at(self._site.surface, stances, area, area)

    def promising_cells(self) -> tuple[Cells, RealArray]:
        """The fine cells that may hold the highest voltage of their area, and a stance in each."""
        voltage = self._voltage
        new = Cells.covering(voltage.areas)
        highest: RealArray = np.zeros(len(new))
        cells = new[np.zeros(0, int)]
        stances: list[RealArray] = []
        bound: RealArray = np.zeros(0)
        hidden: RealArray = np.zeros(0)
        while len(new):
            new_stances, seen, unseen = voltage.sampled(new)
            unseen += self._electrodes.hidden(new, voltage.stride)
            best = place_of_largest(new.area, seen)
            reached = self._as_solved(new_stances[best], new.area[best])
            np.maximum.at(highest, new.area[best], reached)

            cells, every = cells + new, np.vstack([*stances, new_stances])
            bound, hidden = np.r_[bound, seen + unseen], np.r_[hidden, unseen]
            # An estimate may fall short of the voltage that was reached, so one cell always stays.
            goal = np.minimum(highest, largest_by(cells.area, bound))[cells.area]
            is_promising = bound >= _PROMISING * goal
            is_coarse = is_promising & (cells.size > SMALLEST) & (hidden > _RESOLVED * goal)
            is_cut = is_coarse & _near_the_highest(bound * is_coarse, cells.area, _FIRST)
            new = cells[is_cut].quartered(voltage.areas)
            kept = is_promising & ~is_cut
            cells, stances, bound, hidden = cells[kept], [every[kept]], bound[kept], hidden[kept]
        return cells, stances[0]

    def starts(self, cells: Cells, stances: RealArray) -> tuple[RealArray, Cells]:
        """The stances from which to climb, and the cell of each."""
        voltage = self._voltage
        places, heading, cell = self._electrodes.shallow_places(cells)
        over_metal = voltage.with_a_foot_on(places, heading)
        cells = cells + cells[np.repeat(cell, over_metal.shape[1])]
        stances = np.vstack([stances, over_metal.reshape(-1, stances.shape[1])])
        stances = voltage.allowed(stances, cells.area)
        values = self._as_solved(stances, cells.area)

        close = _near_the_highest(values, cells.area, _PROMISING)
        stances, cells, values = stances[close], cells[close], values[close]
        # Until each sample has moved toward its ridge, the lattice decides which are peaks.
        every = np.arange(len(cells))
        trials, found = self._best_moves(
            self._site.surface, stances, cells.area, cells.size / 3, every
        )
        stances = np.where((found > values)[:, None], trials, stances)
        values = np.maximum(found, values)
        is_start: Mask = _peaks(
            voltage.middles(stances), cells.area, values, _NEIGHBOURHOOD * cells.size
        )
        is_start |= _near_the_highest(values, cells.area, _RIVAL)
        return stances[is_start], cells[is_start]

    def _best_moves(
        self,
        surface: Surface,
        stances: RealArray,
        area: IndexArray,
        move: RealArray,
        place: IndexArray,
    ) -> tuple[RealArray, RealArray]:
        """For each stance, the best that is one move away along an axis, and its voltage."""
        count = stances.shape[1]
        directions = np.vstack([np.eye(count), -np.eye(count)])
        row = np.repeat(np.arange(len(stances)), len(directions))
        moved = stances[:, None] + move[:, None, None] * directions
        trials = self._voltage.allowed(moved.reshape(-1, count), area[row])
        found = self._voltage.at(surface, trials, area[row], place[row])
        best = place_of_largest(row, found)
        return trials[best], found[best]

    def climb(
        self, surface: Surface, stances: RealArray, area: IndexArray, move: RealArray
    ) -> tuple[RealArray, RealArray]:
        """Move each stance while its voltage rises. Each is a place of its own on the surface."""
        stances, move = stances.copy(), move.copy()
        values = self._voltage.at(surface, stances, area, np.arange(len(area)))
        while (move >= _SHORTEST_MOVE).any():
            rows = np.flatnonzero(move >= _SHORTEST_MOVE)
            trials, found = self._best_moves(surface, stances[rows], area[rows], move[rows], rows)
            gains = found > values[rows] * (1 + _LEAST_GAIN)
            stances[rows[gains]], values[rows[gains]] = trials[gains], found[gains]
            move[rows[~gains]] /= 3
        return stances, values

    def on_finer_segments(self, stances: RealArray, area: IndexArray) -> list[Worst]:
        """The highest voltage of each area, from all its candidates."""
        site, voltage = self._site, self._voltage
        finer = site.refined(voltage.middles(stances), _FINER)
        stances, values = self.climb(finer, stances, area, np.full(len(area), _SAME_MAXIMUM / 3))
        best = place_of_largest(area, values)
        places = voltage.middles(stances[best])
        coarser = site.refined(places, _COARSER)
        errors = np.abs(values[best] - voltage.at(coarser, stances[best], area[best], area[best]))
        return list(map(Worst, values[best].tolist(), errors.tolist(), places))


def worst_in_each_area(site: Site, voltage: Voltage) -> list[Worst]:
    """The highest of a voltage in each of its areas, in their order."""
    search = _Search(site, voltage)
    cells, stances = search.promising_cells()
    stances, cells = search.starts(cells, stances)
    stances, values = search.climb(site.surface, stances, cells.area, cells.size / 6)
    apart = np.full(len(cells), _SAME_MAXIMUM)
    is_candidate = _near_the_highest(values, cells.area, _CANDIDATE)
    is_candidate &= _peaks(voltage.middles(stances), cells.area, values, apart)
    return search.on_finer_segments(stances[is_candidate], cells.area[is_candidate])
