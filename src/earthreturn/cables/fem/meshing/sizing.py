"""How large the domain must be, and how small each cell, for a band of frequencies."""

import numpy as np

from earthreturn.cables.fem.meshing.scene import Scene
from earthreturn.cables.fem.meshing.waves import WaveBox, wave_frequencies
from earthreturn.core.arrays import ComplexArray, Mask, RealArray
from earthreturn.model.case import Case
from earthreturn.model.terrain import cross

# Cells grow by this factor with the distance from a source. Each order then gains a factor of 20
# on a logarithm, and the first order tried is enough for the resistance too.
GROWTH = 2.5
# They grow by this factor past some skin depths, where only a weak dipole field is left.
_FAR_GROWTH = 7.0
_FAR_FROM = 16.0
# Slack, so that a cell that was cut at just the growth is not cut again: on the distance that sets
# the growth, on the ellipse about a side, and on the thickness of a cell in a skin.
_FAR_SLACK = 1.1
_ELLIPSE_SLACK = 0.96
_SKIN_SLACK = 1.05
# A cell may span this many skin depths.
SKIN_CELL = 3.0
# On the way to a point where the field is wanted, a cell may span this many skin depths, until
# the field has fallen by e⁻¹⁶ = 1e-7.
_CELL_TOWARD_A_POINT = 2.5
_FIELD_LIFE = 16.0
# At such a point, a cell may span this share of its distance from the sources. The gradient is
# read there, and the fields of several currents may nearly cancel.
_CELL_AT_A_POINT = 0.35
# The perfectly matched layer turns the error of ending the domain into a resistance, which may be a
# hundredth of the reactance. A domain for waves is therefore this many times as large.
_WAVE_REACH = 10.0
# The sizes are set for this tolerance. A tighter one shrinks those that no order makes up for.
_USUAL_TOLERANCE = 1e-4
# A looser tolerance gets the domain and the skins of this one.
_LOOSEST_TOLERANCE = 1e-3
HIGHEST_ORDER = 10


def first_order(tolerance: float) -> int:
    """The order whose change from the one before should meet the tolerance: each gains a digit."""
    return int(np.clip(np.ceil(0.99 - np.log10(tolerance)), 3, HIGHEST_ORDER - 1))


def truncation_error(tolerance: float) -> float:
    """The error allowed for ending the domain. The field in the air is a dipole's, so a boundary
    at R changes Z by less than 2·(L/R)², where L is the skin depth or the cables' extent."""
    return min(tolerance, _LOOSEST_TOLERANCE) / 10


class Sizing:
    """The rules that say whether a rectangle is too wide or too tall. All lengths are in m.

    The sources are the cables and then the singular corners. They lie at `anchors`, and the field
    is smooth over `cores` beside them. `skin` is the least skin depth in the ground, `reach` is
    the domain's half-width, and `box` is None unless the field is a wave. For an `electric`
    potential every change of soil acts as one of permeability does.
    """

    def __init__(
        self,
        case: Case,
        scene: Scene,
        frequencies: RealArray,
        tolerance: float,
        density: float = 1,
        electric: bool = False,
    ) -> None:
        self.scene = scene
        self.density = density
        self._tolerance = tolerance
        self._fineness = min(1.0, (tolerance / _USUAL_TOLERANCE) ** (1 / 3))
        surface = np.interp(scene.centres.real, scene.surface.real, scene.surface.imag)
        self._extent = float((np.abs(scene.centres - 1j * surface) + scene.radii).max())

        # The layers come first, and then the polygons, which may lie in any layer.
        soils = [part.material for part in scene.parts if part.material]
        gamma = np.sqrt([soil.gamma_squared(2j * np.pi * frequencies) for soil in soils])
        self._skins = np.sqrt(2) / np.abs(gamma).max(axis=1)
        self.skin = float(self._skins.min())
        layers = len(scene.tops) + 1
        polygon_skin = self._skins[layers:].min(initial=np.inf)
        self._layer_skins = np.minimum(self._skins[:layers], polygon_skin)

        mu_r = [soil.mu_r for soil in soils]
        self._highest_mu = max(1, *mu_r)
        corners, corner_cores = self._singular_corners(permeable=electric or set(mu_r) != {1})
        self.anchors = np.r_[scene.centres, corners]
        self._radii = np.r_[scene.radii, np.zeros(len(corners))]
        self.cores = np.r_[np.minimum(scene.radii, 2 * self.skin), corner_cores]

        # L of `truncation_error`, beyond which the field is a dipole's.
        deepest_skin = max(mu_r) * np.sqrt(2) / np.abs(gamma).min()
        length = max(2 * self._extent, deepest_skin, np.abs(scene.field_points).max(initial=0))
        self._far = _FAR_FROM * length / self._fineness**1.5
        has_waves = wave_frequencies(case, frequencies).any()
        self.reach = max(
            length * (_WAVE_REACH if has_waves else 1) * np.sqrt(2 / truncation_error(tolerance)),
            4 * np.abs(np.r_[scene.segments.ravel(), scene.levels]).max(),
        )
        self.box = WaveBox.around(scene, gamma) if has_waves else None

    def _singular_corners(self, permeable: bool) -> tuple[ComplexArray, RealArray]:
        """The corners toward which cells must shrink, and the size to which they do.

        The flux density is singular at a corner between two permeabilities. At the sharp corner of
        a good conductor it is nearly so, down to the skin depth.
        """
        scene = self.scene
        corners = scene.sharp_corners()
        if permeable:
            corners = np.concatenate([scene.junctions(), *scene.crossings.values()])
        distance = np.maximum(scene.clearance(corners), scene.radii).min(axis=1)
        cores = distance * np.sqrt(self._tolerance)
        if permeable or not len(corners):
            return corners, cores
        cores = np.maximum(cores, self.skin)
        unresolved = np.minimum(self.size_on_boundaries(distance), distance) > 4 * SKIN_CELL * cores
        felt = distance < self.skin_reach(distance.min())
        return corners[unresolved & felt], cores[unresolved & felt]

    def growth(self, distance: RealArray) -> RealArray:
        """The ratio of distances that a cell may span, from this distance outward."""
        return np.where(distance > self._far, _FAR_GROWTH, GROWTH)

    def skin_within(self, part: int) -> float:
        """The least skin depth in a polygon or, for a layer, in any layer under a boundary."""
        layers = len(self.scene.tops) + 1
        if part > layers:
            return float(self._skins[part - 1])
        exposed = self.scene.tops < self.scene.segments.imag.max()
        return float(self._skins[: 1 + np.count_nonzero(exposed)].min())

    def skin_reach(self, nearest: RealArray | float, beside_an_edge: bool = False) -> RealArray:
        """How far from the cables the skin of a boundary that comes this near must be resolved.

        Past a distance x, a flat conductor at D takes a share (D/x)³ of its losses, and one that
        starts at an edge a share (D/x)². Unresolved, they would be missing from the resistance.
        """
        power = 2 if beside_an_edge else 3
        # Permeable ground carries the flux that many times as far.
        distance = self._highest_mu * np.maximum(nearest, self._extent)
        return distance * truncation_error(self._tolerance) ** (-1 / power)

    def size_on_boundaries(self, distance: RealArray) -> RealArray:
        """The size of a cell that a polygon's outline or the surface crosses, at this distance."""
        growing = distance / 8 * (1 + distance / self._extent) * self._fineness
        return np.maximum(SKIN_CELL * self.skin, growing) / self.density

    def distance(self, points: ComplexArray) -> RealArray:
        """The length over which the field changes at each point, near the sources."""
        gaps = np.maximum(np.abs(points[:, None] - self.anchors) - self._radii, 0)
        return (gaps + self.cores).min(axis=1)

    def too_large(self, cells: RealArray) -> tuple[Mask, Mask]:
        """Whether each cell [x0, x1, y0, y1] is too wide, and whether it is too tall."""
        distance, width, height = self._near_sources(cells)
        on_boundary = self._along_segments(cells, distance)
        path_width, path_height = self._toward_field_points(cells, distance)
        either = np.minimum(on_boundary, self._at_field_points(cells, distance))
        widths = [width, either, path_width]
        heights = [height, either, path_height, self._skin_layer(cells, distance)]
        if self.box is not None:
            sizes = self.box.cell_sizes(cells, self.density)
            wave_width, wave_height = np.where(distance < self.box.life, sizes, np.inf)
            widths.append(wave_width)
            heights.append(wave_height)
        x0, x1, y0, y1 = cells.T
        wide = x1 - x0 > np.min(widths, axis=0)
        tall = y1 - y0 > np.min(heights, axis=0)
        exposed = ~self._within_a_cable(cells)
        return exposed & wide, exposed & tall

    def _near_sources(self, cells: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """Each cell's distance from the sources, and the width and height that they allow it.

        A polynomial on a side converges within an ellipse whose foci are the side's ends. A source
        at d₀ and d₁ from them is outside it if the side is shorter than (d₀ + d₁)·(g − 1)/(g + 1),
        where g is the growth.
        """
        x0, x1, y0, y1 = cells.T[:, :, None]
        x, y = self.anchors.real, self.anchors.imag
        near_x = np.clip(x, x0, x1) - x
        near_y = np.clip(y, y0, y1) - y

        def smooth(across: RealArray, down: RealArray) -> RealArray:
            return np.maximum(np.sqrt(across**2 + down**2) - self._radii, 0) + self.cores

        distance = smooth(near_x, near_y).min(axis=1)
        growth = self.growth(_FAR_SLACK * distance)
        limit = _ELLIPSE_SLACK * (growth + 1) / (growth - 1) * self.density
        width = (smooth(x0 - x, near_y) + smooth(x1 - x, near_y)).min(axis=1) / limit
        height = (smooth(near_x, y0 - y) + smooth(near_x, y1 - y)).min(axis=1) / limit
        return distance, width, height

    def _within_a_cable(self, cells: RealArray) -> Mask:
        """Whether each cell lies wholly in a cable that is no pipe, and so will be dropped."""
        scene = self.scene
        x0, x1, y0, y1 = cells.T[:, :, None]
        x, y = scene.centres.real, scene.centres.imag
        farthest = np.hypot(np.maximum(x - x0, x1 - x), np.maximum(y - y0, y1 - y))
        return np.any((farthest < scene.radii) & (scene.bores == 0), axis=1)

    def _skin_layer(self, cells: RealArray, distance: RealArray) -> RealArray:
        """Flat cells follow the skin effect under each interface, as far out as it matters."""
        scene = self.scene
        _, _, top, bottom = cells.T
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
        thickened = distance / (3 * self._highest_mu) * self._fineness
        first = np.where(beyond, np.maximum(skin, thickened), skin)
        growth = self.growth(_FAR_SLACK * inward)
        allowed = first / self.density + _SKIN_SLACK * (growth - 1) * inward
        allowed[beyond & (distance > self._far)] = np.inf
        return np.where(index > 0, allowed, np.inf)

    def _toward_field_points(
        self, cells: RealArray, distance: RealArray
    ) -> tuple[RealArray, RealArray]:
        """The width and height that follow the field's decay from the cables to field points.

        It reaches a point straight through the soil, or along the surface and then down.
        """
        scene = self.scene
        _, _, top, bottom = cells.T
        if not len(scene.field_points):
            unlimited = np.full(len(cells), np.inf)
            return unlimited, unlimited
        skin = self._layer_skins[np.searchsorted(scene.tops, (top + bottom) / 2)]
        life = _FIELD_LIFE * skin
        in_soil = bottom > scene.surface.imag.min()
        farthest = self.distance(scene.field_points).max()
        nearer = distance < np.minimum(life, farthest + skin)
        on_the_way = (top < scene.field_points.imag.max() + skin) & (distance < 2 * farthest + skin)
        shallow = top < np.maximum(scene.centres.imag.max(), scene.levels.max()) + life
        width = np.where(in_soil & nearer, _CELL_TOWARD_A_POINT * skin, np.inf)
        height = np.where(in_soil & on_the_way & shallow, _CELL_TOWARD_A_POINT * skin, np.inf)
        return width, height

    def _at_field_points(self, cells: RealArray, distance: RealArray) -> RealArray:
        """The size of a cell that holds a field point, on its sides or within."""
        x, y = self.scene.field_points.real, self.scene.field_points.imag
        if not len(x):
            return np.full(len(cells), np.inf)
        holds = [((x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1)).any() for x0, x1, y0, y1 in cells]
        return np.where(holds, _CELL_AT_A_POINT * distance, np.inf)

    def _along_segments(self, cells: RealArray, distance: RealArray) -> RealArray:
        """Small cells follow the skin effect along other boundaries, near the cables."""
        size = self.size_on_boundaries(distance)
        x0, x1, y0, y1 = cells.T
        larger = np.maximum(x1 - x0, y1 - y0) > size
        crossed = np.zeros(len(cells), bool)
        crossed[larger] = _crossed(cells[larger], self.scene.segments)
        return np.where(crossed, size, np.inf)


def _crossed(cells: RealArray, segments: ComplexArray) -> Mask:
    """Whether any segment meets each cell: neither x, depth nor its own normal separates them."""
    x0, x1, y0, y1 = cells.T
    middle = (x0 + x1) / 2 + 1j * ((y0 + y1) / 2)
    half_x = (x1 - x0) / 2
    half_y = (y1 - y0) / 2
    crossed = np.zeros(len(cells), bool)
    for start, end in segments:
        offset = middle - (start + end) / 2
        half = (end - start) / 2
        crossed |= (
            (np.abs(offset.real) <= half_x + abs(half.real))
            & (np.abs(offset.imag) <= half_y + abs(half.imag))
            & (np.abs(cross(half, offset)) <= half_x * abs(half.imag) + half_y * abs(half.real))
        )
    return crossed
