"""How large the domain must be, and how small each cell, for a band of frequencies."""

from dataclasses import dataclass

import numpy as np

from earthreturn.fem.meshing.scene import Scene
from earthreturn.model.arrays import Array
from earthreturn.model.case import Case
from earthreturn.model.terrain import cross

# Cells grow by this factor with the distance from a source. Each order then gains a factor of 16
# on a logarithm.
GROWTH = 2.9
# They grow by this factor past some skin depths, where only a weak dipole field is left.
_FAR_GROWTH, _FAR_FROM = 7.0, 8.0
# A cell may span this many skin depths, or this many radians of a wave.
SKIN_CELL, _WAVE_CELL = 3.0, 3.0
# A wave that has fallen by e⁻¹² no longer needs resolving.
_WAVE_LIFE = 12.0
# On the way to a point where the field is wanted, a cell may span this many skin depths, until
# the field has fallen by e⁻¹⁶ = 1e-7.
_WATCHED_CELL, _FIELD_LIFE = 2.5, 16.0
# Stretching by this factor turns an outgoing wave into a field that diffuses.
STRETCH = np.exp(-0.25j * np.pi)


def truncation_error(tolerance: float) -> float:
    """The error allowed for ending the domain. The field in the air is a dipole's, so a boundary
    at R changes Z by less than 2·(L/R)², where L is the skin depth or the cables' extent."""
    return min(tolerance, 1e-3) / 10


def wave_frequencies(case: Case, frequencies: Array) -> Array:
    """Where any soil carries more displacement current than conduction current."""
    materials = [*case.layered_soil.layers, *(polygon.material for polygon in case.polygons)]
    admittivity = np.array(
        [material.admittivity(2j * np.pi * frequencies) for material in materials]
    )
    return (admittivity.imag - admittivity.real).max(axis=0) > 0


@dataclass(frozen=True)
class WaveBox:
    """The rectangle outside which coordinates are stretched, and the wave inside it."""

    left: float
    right: float
    bottom: float
    wavenumber: float
    life: float

    def stretch(self, points: Array) -> Array:
        """The factors on x and on depth at each point."""
        outside = [
            (points.real < self.left) | (points.real > self.right),
            points.imag > self.bottom,
        ]
        return np.where(np.transpose(outside), STRETCH, 1)


class Sizing:
    """The rules that say whether a rectangle is too wide or too tall."""

    def __init__(
        self, case: Case, scene: Scene, frequencies: Array, tolerance: float, density: float = 1
    ) -> None:
        self.scene, self.density = scene, density
        soils = [part.material for part in scene.parts if part.material]
        gamma = np.sqrt([soil.gamma_squared(2j * np.pi * frequencies) for soil in soils])
        skins = np.sqrt(2) / np.abs(gamma).max(axis=1)
        self.skin, self._skins, self._tolerance = float(skins.min()), skins, tolerance
        count = len(scene.tops) + 1
        self._layer_skins = np.minimum(skins[:count], skins[count:].min(initial=np.inf))
        self.cores = np.minimum(scene.radii, 2 * self.skin)
        surface = np.interp(scene.centres.real, scene.surface.real, scene.surface.imag)
        self._extent = float((np.abs(scene.centres - 1j * surface) + scene.radii).max())
        self._fineness = min(1.0, (tolerance / 1e-4) ** (1 / 3))
        mu_r = [soil.mu_r for soil in soils]
        corners, corner_cores = self._singular_corners(permeable=set(mu_r) != {1})
        self.anchors = self._sources = np.r_[scene.centres, corners]
        self._radii = np.r_[scene.radii, np.zeros(len(corners))]
        self.cores = np.r_[self.cores, corner_cores]

        length = max(2 * self._extent, max(mu_r) * np.sqrt(2) / np.abs(gamma).min())
        length = max(length, np.abs(scene.watched).max(initial=0))
        self._far = _FAR_FROM * length / self._fineness**1.5
        self.reach = max(
            length * np.sqrt(2 / truncation_error(tolerance)),
            4 * np.abs(np.r_[scene.segments.ravel(), scene.levels]).max(),
        )
        self.box = self._wave_box(gamma) if wave_frequencies(case, frequencies).any() else None

    def _singular_corners(self, permeable: bool) -> tuple[Array, Array]:
        """The corners toward which cells must shrink, and the size to which they do.

        The flux density is singular at a corner between two permeabilities. At the sharp corner of
        a good conductor it is nearly so, down to the skin depth.
        """
        scene = self.scene
        corners = np.unique(scene.segments) if permeable else scene.sharp_corners()
        distance = np.maximum(scene.clearance(corners), scene.radii).min(axis=1)
        cores = distance * np.sqrt(self._tolerance)
        if permeable or not len(corners):
            return corners, cores
        cores = np.maximum(cores, self.skin)
        unresolved = np.minimum(self.size_on_boundaries(distance), distance) > 4 * SKIN_CELL * cores
        felt = distance < self.skin_reach(distance.min())
        return corners[unresolved & felt], cores[unresolved & felt]

    def _wave_box(self, gamma: Array) -> WaveBox:
        scene = self.scene
        waves = gamma[np.angle(gamma) > 3 * np.pi / 8 - 1e-9]
        wavenumber = float(np.abs(waves).max())
        margin = 2 * scene.radii.max() + 1 / wavenumber
        held = np.r_[scene.centres, scene.segments.ravel(), scene.watched]
        bottom = max(held.imag.max(), scene.levels.max()) + margin
        life = _WAVE_LIFE / waves.real.min()
        return WaveBox(held.real.min() - margin, held.real.max() + margin, bottom, wavenumber, life)

    def growth(self, distance: Array) -> Array:
        """The ratio of distances that a cell may span, from this distance outward."""
        return np.where(distance > self._far, _FAR_GROWTH, GROWTH)

    def skin_within(self, part: int) -> float:
        """The least skin depth in a polygon or, for a layer, in any layer under a boundary."""
        layers = len(self.scene.tops) + 1
        if part > layers:
            return float(self._skins[part - 1])
        exposed = self.scene.tops < self.scene.segments.imag.max()
        return float(self._skins[: 1 + np.count_nonzero(exposed)].min())

    def skin_reach(self, nearest: Array | float, beside_an_edge: bool = False) -> Array:
        """How far from the cables the skin of a boundary that comes this near must be resolved.

        Past a distance x, a flat conductor at D takes a share (D/x)³ of its losses, and one that
        starts at an edge a share (D/x)². Unresolved, they would be missing from the resistance.
        """
        power = 2 if beside_an_edge else 3
        return np.maximum(nearest, self._extent) * min(self._tolerance, 1e-3) ** (-1 / power)

    def size_on_boundaries(self, distance: Array) -> Array:
        """The size of a cell that a polygon's outline or the surface crosses, at this distance."""
        growing = distance / 8 * (1 + distance / self._extent) * self._fineness
        return np.maximum(SKIN_CELL * self.skin, growing) / self.density

    def distance(self, points: Array) -> Array:
        """The length over which the field changes at each point, near the sources."""
        return (
            np.maximum(np.abs(points[:, None] - self._sources) - self._radii, 0) + self.cores
        ).min(axis=1)

    def too_large(self, cells: Array) -> tuple[Array, Array]:
        """Whether each cell [x0, x1, y0, y1] is too wide, and whether it is too tall."""
        x0, x1, y0, y1 = (column[:, None] for column in cells.T)
        x, y = self._sources.real, self._sources.imag
        near_x, near_y = np.clip(x, x0, x1) - x, np.clip(y, y0, y1) - y

        def smooth(across: Array, down: Array) -> Array:
            return np.maximum(np.hypot(across, down) - self._radii, 0) + self.cores

        distance = smooth(near_x, near_y).min(axis=1)
        # A side lies on an ellipse's axis, between its foci; the source must stay outside it.
        growth = self.growth(1.1 * distance)
        limit = 0.96 * (growth + 1) / (growth - 1) * self.density
        width = (smooth(x0 - x, near_y) + smooth(x1 - x, near_y)).min(axis=1) / limit
        height = (smooth(near_x, y0 - y) + smooth(near_x, y1 - y)).min(axis=1) / limit
        height = np.minimum(height, self._skin_layer(cells, distance))
        size = self._along_segments(cells, distance)
        width, height = np.minimum(width, size), np.minimum(height, size)
        sizes = self._toward_watched(cells, distance)
        width, height = np.minimum(width, sizes[0]), np.minimum(height, sizes[1])
        if self.box is not None:
            sizes = np.where(distance < self.box.life, self._wave_sizes(cells, self.box), np.inf)
            width, height = np.minimum(width, sizes[0]), np.minimum(height, sizes[1])

        scene, count = self.scene, len(self.scene.radii)
        farthest = np.hypot(np.maximum(x - x0, x1 - x), np.maximum(y - y0, y1 - y))[:, :count]
        exposed = ~((farthest < scene.radii) & (scene.bores == 0)).any(axis=1)
        return exposed & (np.diff(cells)[:, 0] > width), exposed & (np.diff(cells)[:, 2] > height)

    def _skin_layer(self, cells: Array, distance: Array) -> Array:
        """Flat cells follow the skin effect under each interface, as far out as it matters."""
        scene, (_, _, top, bottom) = self.scene, cells.T
        middle = (top + bottom) / 2
        bounds = np.r_[-np.inf, scene.levels, np.inf]
        index = np.searchsorted(scene.levels, middle)
        # The field enters a layer from below only where a cable lies under it, or by other ground.
        from_below = (bounds[index + 1] < scene.centres.imag.max()) | (len(scene.segments) > 0)
        under_top = top - bounds[index]
        inward = np.where(from_below, np.minimum(under_top, bounds[index + 1] - bottom), under_top)
        skin = SKIN_CELL * self._layer_skins[np.searchsorted(scene.tops, middle)]
        # Beyond the skin's reach only the reactance needs it, and the first cell may thicken.
        top_from_cables = np.abs(bounds[index, None] - scene.centres.imag).min(axis=1)
        beyond = distance > self.skin_reach(top_from_cables)
        first = np.where(beyond, np.maximum(skin, distance / 3 * self._fineness), skin)
        allowed = first / self.density + 1.05 * (self.growth(1.1 * inward) - 1) * inward
        allowed[beyond & (distance > self._far)] = np.inf
        return np.where(index > 0, allowed, np.inf)

    def _toward_watched(self, cells: Array, distance: Array) -> Array:
        """The width and height that follow the field's decay from the cables to watched points.

        It reaches a point straight through the soil, or along the surface and then down.
        """
        scene, (_, _, top, bottom) = self.scene, cells.T
        width, height = np.full((2, len(cells)), np.inf)
        if not len(scene.watched):
            return np.array([width, height])
        skin = self._layer_skins[np.searchsorted(scene.tops, (top + bottom) / 2)]
        life = _FIELD_LIFE * skin
        in_soil = bottom > scene.surface.imag.min()
        farthest = self.distance(scene.watched).max()
        width[in_soil & (distance < np.minimum(life, farthest + skin))] = _WATCHED_CELL
        on_the_way = (top < scene.watched.imag.max() + skin) & (distance < 2 * farthest + skin)
        shallow = top < np.maximum(scene.centres.imag.max(), scene.levels.max()) + life
        height[in_soil & on_the_way & shallow] = _WATCHED_CELL
        return np.array([width, height]) * skin

    def _along_segments(self, cells: Array, distance: Array) -> Array:
        """Small cells follow the skin effect along other boundaries, near the cables."""
        size = self.size_on_boundaries(distance)
        rows = np.flatnonzero(np.diff(cells)[:, ::2].max(axis=1) > size)
        crossed = np.zeros(len(cells), bool)
        middle = cells[rows, :2].mean(axis=1) + 1j * cells[rows, 2:].mean(axis=1)
        half_x, half_y = np.diff(cells[rows])[:, ::2].T / 2
        for start, end in self.scene.segments:
            offset, half = middle - (start + end) / 2, (end - start) / 2
            crossed[rows] |= (
                (np.abs(offset.real) <= half_x + abs(half.real))
                & (np.abs(offset.imag) <= half_y + abs(half.imag))
                & (np.abs(cross(half, offset)) <= half_x * abs(half.imag) + half_y * abs(half.real))
            )
        return np.where(crossed, size, np.inf)

    def _wave_sizes(self, cells: Array, box: WaveBox) -> Array:
        """The width and height that resolve the wave in the box, and its decay outside."""
        x0, x1, y0, y1 = cells.T
        top, k = self.scene.surface.imag.min(), box.wavenumber
        outside = np.maximum([box.left - x1, top - y1], [x0 - box.right, y0 - box.bottom]).clip(0)
        # A wave that grazes a side of length L reaches √(L/k) beyond it, stretched or not.
        band = 3 * np.sqrt(np.array([[box.right - box.left], [box.bottom - top]]) / k) + 3 / k
        return _WAVE_CELL / (k * self.density) * (1 + (outside[::-1] / band) ** 2) + 1.5 * outside
