"""Maps of the surface above a network: its potential, and the touch and step voltages."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import legend_below
from earthreturn.display.plots.panels import Picture
from earthreturn.display.plots.plans import add_scale, frame_around, set_plan_axes, shape_of
from earthreturn.display.volumes import draw_volumes, with_near_edges
from earthreturn.networks.safety.result import Exposure, SafetyResult
from earthreturn.networks.safety.site import Site, TouchedMetal
from earthreturn.networks.safety.verdict import survey
from earthreturn.networks.safety.voltages import STEP
from earthreturn.networks.safety.zones import Zone, Zoning

# Cells along the longer side of a map, and at least along the shorter.
_CELLS, _FEWEST_CELLS = 80, 30
# A map shows this share of its size around what it is about, and at least this many metres.
_AROUND, _LEAST_AROUND = 0.08, 3.0
# Uneven margins keep the points off round coordinates, where a source may be.
_UNEVEN = 1.0123
# Wires are not drawn over a map where there are so many that they would hide it.
_MOST_DRAWN = 400


class _Map:
    """The cells over a site or over its area, with the potential at their middles."""

    def __init__(self, site: Site, held: RealArray) -> None:
        self.site = site
        size = np.ptp(held, axis=0)
        margin = max(_AROUND * size.max(), _LEAST_AROUND)
        low, high = frame_around(held, margin)
        high += (_UNEVEN - 1) * margin
        self.frame = np.array([low, high]) + site.origin
        counts = np.maximum(_CELLS * (high - low) / (high - low).max(), _FEWEST_CELLS).astype(int)
        self.x, self.y = (np.linspace(*axis) for axis in zip(low, high, counts, strict=True))
        self.plan = np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)
        self.cell = min(self.x[1] - self.x[0], self.y[1] - self.y[0])
        self.potential = site.surface(self.plan)

    def with_highest(self, values: RealArray, places: RealArray, others: RealArray) -> RealArray:
        """The cells' values, each raised to the highest of some others at places within it."""
        first, size = self.plan[0], np.array([self.x[1] - self.x[0], self.y[1] - self.y[0]])
        column, row = np.rint((places - first) / size).astype(int).T
        inside = (column >= 0) & (column < len(self.x)) & (row >= 0) & (row < len(self.y))
        raised = values.copy()
        np.fmax.at(raised, (row * len(self.x) + column)[inside], others[inside])
        return raised

    def steps(self) -> RealArray:
        """The highest step voltage in each cell. It peaks within a metre of each wire, which the
        slope between large cells would miss, so the leakiest segment of each cell is visited."""
        slopes = np.gradient(self.potential.reshape(len(self.y), -1), self.y, self.x)
        tubes, cell = self.site.tubes, self.cell
        counts = np.ceil(np.hypot(*tubes.span[:, :2].T) / cell).astype(int).clip(1)
        row = np.repeat(np.arange(len(counts)), counts)
        share = (
            np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
        ) / counts[row]
        places = tubes.middle[row] + (share[:, None] - 0.5) * tubes.span[row]
        order = np.argsort(
            -np.abs(self.site.segments.leakage[row]) / (places[:, 2] + STEP / 2) ** 2
        )
        kept = order[np.unique(np.floor(places[order, :2] / cell), axis=0, return_index=True)[1]]
        along = np.arctan2(tubes.span[row[kept], 1], tubes.span[row[kept], 0])
        across = np.c_[-np.sin(along), np.cos(along)]
        across, places = np.vstack([across, -across]), np.tile(places[kept], (2, 1))
        # A step feels a wire most at about its depth to one side.
        middles = places[:, :2] + np.hypot(places[:, 2:], STEP / 2) * across
        back, front = (self.site.surface(middles + side * STEP * across) for side in (-0.5, 0.5))
        from_slopes = STEP * np.hypot(*np.abs(slopes)).ravel()
        return self.with_highest(from_slopes, middles, np.abs(front - back))

    def touches(self, zones: list[Zone]) -> RealArray:
        """The highest touch voltage in each cell of some zones, and NaN in the other cells."""
        voltages = np.full(len(self.plan), np.nan)
        for zone in zones:
            # Cells that the edge cuts are filled too, or a narrow zone would look dotted.
            edge = shapely.clip_by_rect(zone.shape.boundary, *self.plan[0], *self.plan[-1])
            edge = shapely.simplify(edge, self.cell / 10)
            edge = shapely.get_coordinates(shapely.segmentize(edge, self.cell / 2))
            inside = shapely.intersects_xy(zone.shape, *self.plan.T)
            places = np.vstack([self.plan[inside], edge])
            ground = np.r_[self.potential[inside], self.site.surface(edge)]
            voltages = self.with_highest(voltages, places, zone.metal.touch(places, ground))
        return voltages

    def draw(
        self, panel: Axes, values: RealArray, title: str, label: str, highest: float | None = None
    ) -> None:
        """Colour the cells, from zero to the `highest` value if that is given."""
        site = self.site
        x, y, grid = (
            self.x + site.origin[0],
            self.y + site.origin[1],
            values.reshape(len(self.y), -1),
        )
        # A point source would take up the whole scale.
        low, high = np.nanquantile(values, [0.005, 0.995] if len(site.sources) else [0, 1])
        if highest is not None:
            low, high = 0, highest
        image = panel.pcolormesh(x, y, grid, vmin=low, vmax=high, rasterized=True)
        add_scale(panel, image, values, title, label)
        runs = site.runs(np.arange(len(site.tubes)))
        if len(runs) <= _MOST_DRAWN:
            ends = np.stack([runs.middle - runs.span / 2, runs.middle + runs.span / 2], axis=1)
            panel.add_collection(
                LineCollection(
                    (ends[..., :2] + site.origin).tolist(), colors="0.75", linewidths=0.4
                )
            )
        set_plan_axes(panel, self.frame)
        draw_volumes(panel, site.case.volumes, self.frame)

    def draw_voltage(self, panel: Axes, values: RealArray, title: str, worst: Exposure) -> None:
        """The same with the worst place marked, and hatching where it is above the limit."""
        place = np.array(worst.at[:2])
        values = self.with_highest(
            values, (place - self.site.origin)[None], np.array([worst.voltage])
        )
        self.draw(panel, values, title, "Voltage (V)", worst.voltage)
        volts = f"{worst.voltage:.3g}" if worst.voltage < 100 else f"{worst.voltage:,.0f}"
        panel.plot(*place, "X", color="red", mec="white", ms=8, label=f"worst, {volts} V")
        if worst.limit < worst.voltage:
            x, y = self.x + self.site.origin[0], self.y + self.site.origin[1]
            grid = np.nan_to_num(values).reshape(len(y), -1)
            panel.contour(x, y, grid, [worst.limit], colors="red", linewidths=1)
            hatched = panel.contourf(
                x, y, grid, [worst.limit, np.inf], colors="none", hatches=["//"]
            )
            hatched.set(edgecolor="red", linewidth=0)
            above = f"above the limit, {worst.limit:,.0f} V"
            panel.fill([], [], facecolor="none", edgecolor="red", hatch="////", label=above)
        elif np.isfinite(worst.limit):
            panel.plot([], [], " ", label=f"limit, {worst.limit:,.0f} V, is not reached")
        legend_below(panel, panel.get_legend_handles_labels()[0])


def site_maps(verdict: SafetyResult | None, site: Site) -> list[Picture]:
    """The surface potential, and the touch and the step voltage over the ground that counts."""
    if verdict is None:
        found = survey(site)
        zoning, step, touches = found.zoning, found.step, found.touches
    else:
        zoning, step = Zoning(site), verdict.step
        touches = [*filter(None, [verdict.touch]), *verdict.transferred]
    held = np.vstack([site.tubes.start, site.tubes.end, site.sources])[:, :2]
    if site.case.volumes:
        held = with_near_edges(site.case.volumes, held + site.origin) - site.origin
    whole = near = _Map(site, held)
    is_touched = bool(touches and zoning.zones)
    if is_touched:
        touch = max(touches, key=lambda exposure: exposure.voltage)
        # A long pipe would shrink the site to a dot, so the maps hold only its worst place.
        energised = [zone.shape for zone in zoning.zones if zone.is_energised]
        if energised:
            worst = site.local([touch.at, step.at])[:, :2]
            counted = np.vstack([shapely.total_bounds(energised).reshape(2, 2), worst])
            size = np.ptp(counted, axis=0)
            if np.abs(size - np.ptp(held, axis=0)).max() > _AROUND * size.max():
                near = _Map(site, counted)

    def draw_potential(axes: Axes) -> None:
        values = whole.potential if np.isrealobj(whole.potential) else np.abs(whole.potential)
        whole.draw(axes, values, "Surface potential", "Potential (V)")

    def draw_touch(axes: Axes) -> None:
        near.draw_voltage(axes, near.touches(zoning.zones), "Touch voltage", touch)
        edges = shapely.get_parts(shapely.boundary([zone.shape for zone in zoning.zones]))
        for edge in edges[:_MOST_DRAWN]:
            axes.plot(*(shapely.get_coordinates(edge) + site.origin).T, "k", lw=0.4)

    def draw_to_metal(axes: Axes) -> None:
        metal = TouchedMetal(site, np.arange(len(site.tubes)))
        voltages = np.abs(metal.nearest_potential(whole.plan) - whole.potential)
        whole.draw(axes, voltages, "Voltage to the nearest metal", "Voltage (V)")

    def draw_step(axes: Axes) -> None:
        near.draw_voltage(axes, near.steps(), "Step voltage", step)

    wide, close = shape_of(whole.frame), shape_of(near.frame)
    return [
        Picture("The potential of the surface", draw_potential, wide),
        Picture("The highest touch voltage in each cell that counts", draw_touch, close)
        if is_touched
        else Picture("The voltage from the surface to the nearest metal", draw_to_metal, wide),
        Picture("The highest step voltage in each cell", draw_step, close),
    ]
