"""Maps of the surface above a network: its potential, and the touch and step voltages."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from earthreturn.model.arrays import RealArray
from earthreturn.safety.search import (
    STEP,
    Worst,
    step_voltages,
    steps_away,
    worst_step,
    worst_touch,
)
from earthreturn.safety.site import Site
from earthreturn.safety.verdict import Exposure, SafetyResult
from earthreturn.safety.zones import Area

# Cells along the longer side of a map, and at least along the shorter.
_CELLS, _FEWEST_CELLS = 80, 30
# A map shows this share of its size around what it is about, and at least this many metres.
_AROUND, _LEAST_AROUND = 0.08, 3.0
# Uneven margins keep the points off round coordinates, where a source may be.
_UNEVEN = 1.0123
# In m, for a case with no [safety].
_USUAL_REACH = 1.0
# Wires are not drawn over a map where there are so many that they would hide it.
_MOST_DRAWN = 400
# An edge with more points than a map has cells adds nothing to it.
_MOST_ON_EDGE = _CELLS**2


def set_plan_axes(panel: Axes, width: float, height: float) -> None:
    """Label a plan, and keep its scales equal unless it is long and thin."""
    aspect = "equal" if height / 5 < width < 5 * height else "auto"
    panel.set(xlabel="x (m)", ylabel="y (m)", aspect=aspect)
    panel.ticklabel_format(useOffset=False)
    panel.locator_params(axis="x", nbins=5)


class _Map:
    """The cells over a site or over its area, with the potential at their middles."""

    def __init__(self, site: Site, held: RealArray) -> None:
        self.site = site
        size = np.ptp(held, axis=0)
        margin = max(_AROUND * size.max(), _LEAST_AROUND)
        low, high = held.min(axis=0) - margin, held.max(axis=0) + _UNEVEN * margin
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
        steps = np.vstack([steps_away(places[kept], along + side * np.pi / 2) for side in (-1, 1)])
        return self.with_highest(
            STEP * np.hypot(*np.abs(slopes)).ravel(),
            steps[:, :2],
            step_voltages(self.site.surface, steps),
        )

    def draw(
        self, panel: Axes, values: RealArray, label: str, highest: float | None = None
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
        panel.figure.colorbar(image, label=label)
        runs = site.runs(np.arange(len(site.tubes)))
        if len(runs) <= _MOST_DRAWN:
            ends = np.stack([runs.middle - runs.span / 2, runs.middle + runs.span / 2], axis=1)
            panel.add_collection(
                LineCollection(
                    (ends[..., :2] + site.origin).tolist(), colors="0.75", linewidths=0.4
                )
            )
        panel.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
        set_plan_axes(panel, np.ptp(x), np.ptp(y))

    def draw_voltage(self, panel: Axes, values: RealArray, label: str, worst: Exposure) -> None:
        """The same with the worst place marked, and hatching where it is above the limit."""
        place = np.array(worst.at[:2])
        values = self.with_highest(
            values, (place - self.site.origin)[None], np.array([worst.voltage])
        )
        self.draw(panel, values, label, worst.voltage)
        volts = f"{worst.voltage:.3g}" if worst.voltage < 100 else f"{worst.voltage:,.0f}"
        panel.plot(*place, "X", color="red", mec="white", ms=11, label=f"worst, {volts} V")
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
        panel.legend(
            fontsize="small",
            loc="lower left",
            bbox_to_anchor=(0, 1),
            frameon=False,
            ncols=2,
            columnspacing=0.5,
        )


def _without_limit(site: Site, worst: Worst) -> Exposure:
    x, y = worst.stance[:2] + site.origin
    return Exposure(worst.voltage, (x, y, 0), np.inf, None, worst.error)


def _unjudged(site: Site, area: Area | None) -> tuple[Exposure | None, Exposure]:
    """The worst touch and step of a case that names no standard, and so has no limits."""
    step = _without_limit(site, worst_step(site, None))
    if area is None:
        return None, step
    touch = worst_touch(site, site.metal(np.flatnonzero(site.energised)), area)
    return _without_limit(site, touch), step


def draw_maps(axes: list[Axes], verdict: SafetyResult | None, site: Site) -> None:
    """The surface potential, and the touch and the step voltage over the area that counts."""
    safety = site.case.safety
    area = site.area(safety.reach if safety else _USUAL_REACH)
    touch, step = (verdict.touch, verdict.step) if verdict else _unjudged(site, area)
    ends = [site.local(x)[:, :2] for x in (site.segments.start, site.segments.end)]
    held = np.vstack([*ends, site.sources[:, :2]])
    whole = near = _Map(site, held)
    is_real = np.isrealobj(whole.potential)
    whole.draw(
        axes[0], whole.potential if is_real else np.abs(whole.potential), "Surface potential (V)"
    )

    if area is None or touch is None:
        voltages = np.abs(site.metal(np.arange(len(site.tubes)))(whole.plan) - whole.potential)
        whole.draw(axes[1], voltages, "Touch voltage, to the nearest metal (V)")
    else:
        counted = np.vstack(
            [np.reshape(area.shape.bounds, (2, 2)), np.array(step.at[:2]) - site.origin]
        )
        if (
            np.abs(np.ptp(counted, axis=0) - np.ptp(held, axis=0)).max()
            > _AROUND * np.ptp(counted, axis=0).max()
        ):
            near = _Map(site, counted)
        metal = site.metal(np.flatnonzero(site.energised))
        voltages = np.where(
            area.holds(near.plan), np.abs(metal(near.plan) - near.potential), np.nan
        )
        # Cells that the edge cuts are filled too, which keeps a narrow area from looking dotted.
        edge = shapely.segmentize(area.shape.boundary, near.cell / 2)
        starts = np.vstack([area.starts(), shapely.get_coordinates(edge)[:_MOST_ON_EDGE]])
        voltages = near.with_highest(voltages, starts, np.abs(metal(starts) - site.surface(starts)))
        near.draw_voltage(axes[1], voltages, "Highest touch voltage in each cell (V)", touch)
        for part in shapely.get_parts(area.shape.boundary)[:_MOST_DRAWN]:
            axes[1].plot(*(shapely.get_coordinates(part) + site.origin).T, "k", lw=0.6)
    near.draw_voltage(axes[2], near.steps(), "Highest step voltage in each cell (V)", step)
