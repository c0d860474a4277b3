"""The square cells of a quadtree in plan, and what the electrodes near each can hide within it.

The surface's potential is smooth on the scale of its distance from metal and sources. So a cell's
corners show all that comes from further off than its size. What comes from nearer is bounded by the
potential of that leakage in a uniform half-space, of the highest resistivity around.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from earthreturn.core.arrays import IndexArray, Mask, RealArray, sum_by
from earthreturn.networks.geometry.plan import Plan
from earthreturn.networks.geometry.tubes import Tubes
from earthreturn.networks.safety.site import Site, on_the_surface
from earthreturn.networks.safety.zones import CLEAR_OF_SOURCES, Areas

# In m. A cell of this size is not cut. Over metal that is deeper than the second figure, one of
# such cells shows more than 80 % of the highest step. Over shallower metal, a foot is placed.
SMALLEST, _SHALLOW = 0.75, 0.5
# From a cell's centre to its corners, in sizes: by rising x, and then by rising y.
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)])
# In m. A source is taken as a rod of this length, so that one formula serves.
_POINT = 1e-6


@dataclass(frozen=True)
class Cells:
    """Squares by their `centre` [cell, (x, y)] and `size` in m, each in a numbered `area`."""

    centre: RealArray
    size: RealArray
    area: IndexArray

    @classmethod
    def covering(cls, areas: Areas) -> "Cells":
        """One for each area. Their parts all lie on one lattice, and so share their corners."""
        bounds = shapely.bounds(areas.shapes)
        extent = (bounds[:, 2:] - bounds[:, :2]).max(axis=1).clip(SMALLEST)
        half = SMALLEST * 2 ** np.ceil(np.log2(extent / SMALLEST))
        centre = (np.floor(bounds[:, :2] / half[:, None]) + 1) * half[:, None]
        return cls(centre, 2 * half, np.arange(len(half)))

    def __len__(self) -> int:
        return len(self.size)

    def __getitem__(self, rows: IndexArray | Mask) -> "Cells":
        return Cells(self.centre[rows], self.size[rows], self.area[rows])

    def __add__(self, other: "Cells") -> "Cells":
        return Cells(
            np.vstack([self.centre, other.centre]),
            np.r_[self.size, other.size],
            np.r_[self.area, other.area],
        )

    @property
    def corners(self) -> RealArray:
        """[cell, corner, (x, y)]."""
        return self.centre[:, None] + self.size[:, None, None] * _CORNERS

    def quartered(self, areas: Areas) -> "Cells":
        """The four parts of each, but for those that miss their area."""
        centres = (self.centre[:, None] + self.corners).reshape(-1, 2) / 2
        parts = Cells(centres, np.repeat(self.size / 2, 4), np.repeat(self.area, 4))
        low, high = parts.corners[:, 0], parts.corners[:, -1]
        return parts[shapely.intersects(areas.shapes[parts.area], shapely.box(*low.T, *high.T))]


class Electrodes:
    """A site's segments and sources, with the magnitudes of the currents that they leak."""

    def __init__(self, site: Site) -> None:
        count = len(site.sources)
        # A foot may be half a step nearer to a source than the person is.
        points = Tubes(
            site.sources, np.tile([0, 0, _POINT], (count, 1)), np.full(count, CLEAR_OF_SOURCES / 2)
        )
        self._tubes = Tubes.joined([site.tubes, points])
        self._plan = Plan(self._tubes)
        self._current = np.abs(np.r_[site.leakage, site.source_currents])
        self._soil = site.case.layered_soil
        resistivity = [layer.resistivity for layer in self._soil.layers]
        self._highest_down_to = np.maximum.accumulate(resistivity).clip(
            max((volume.resistivity for volume in site.case.volumes), default=0)
        )

    def _near(self, cells: Cells) -> tuple[IndexArray, IndexArray, RealArray]:
        """Pairs of a cell and an electrode that is nearer than its size, with the distance in m."""
        cell, electrode = self._plan.within(cells.centre, 1.5 * cells.size)
        tubes, size = self._tubes[electrode], cells.size[cell]
        from_the_centre = tubes.distance(on_the_surface(cells.centre[cell]))
        distance = np.maximum(from_the_centre - size / np.sqrt(2), tubes.top)
        is_near = distance < size
        return cell[is_near], electrode[is_near], np.maximum(distance, tubes.radius)[is_near]

    def hidden(self, cells: Cells, stride: float) -> RealArray:
        """A bound in V on what near electrodes change within each cell, over a `stride` in m.

        Abreast of a line of length L that leaks I, V = ρ·I/(π·L)·asinh(L/2R) at a distance R.
        """
        cell, electrode, nearest = self._near(cells)
        size, length = cells.size[cell], self._tubes.length[electrode]
        furthest = nearest + np.minimum(size, stride)
        # An interface at half the size has its images as far off as smooth electrodes are.
        depth = np.maximum(size / 2, self._tubes.middle[electrode, 2])
        resistivity = self._highest_down_to[self._soil.layer_at(depth)]
        fall = np.arcsinh(length / (2 * nearest)) - np.arcsinh(length / (2 * furthest))
        change = resistivity * self._current[electrode] / (np.pi * length) * fall
        return sum_by(cell, change, len(cells))

    def shallow_places(self, cells: Cells) -> tuple[RealArray, RealArray, IndexArray]:
        """Places (x, y) right over shallow metal, where the potential has a peak too narrow for any
        cell. With each come the metal's heading in radians, and the cell."""
        cell, electrode, _ = self._near(cells[cells.size <= SMALLEST])
        cell = np.flatnonzero(cells.size <= SMALLEST)[cell]
        tubes = self._tubes[electrode]
        feet = on_the_surface(cells.centre[cell])
        nearest = feet - tubes.nearest(feet)[1]
        highest = np.where(tubes.span[:, 2:] > 0, tubes.start, tubes.end)
        places = np.vstack([nearest, highest])
        heading = np.tile(np.arctan2(tubes.span[:, 1], tubes.span[:, 0]), 2)
        cell = np.tile(cell, 2)
        in_the_cell = (np.abs(places[:, :2] - cells.centre[cell]) <= SMALLEST / 2).all(axis=1)
        rows = np.flatnonzero(in_the_cell & (places[:, 2] < _SHALLOW))
        keys = np.c_[places[rows, :2].round(2), cells.area[cell[rows]]]
        rows = rows[np.unique(keys, axis=0, return_index=True)[1]]
        return places[rows, :2], heading[rows], cell[rows]
