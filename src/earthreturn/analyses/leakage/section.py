"""The potential in a vertical section through a site."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from earthreturn.analyses.leakage.result import LeakageResult
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import legend_below
from earthreturn.display.plots.panels import Picture
from earthreturn.display.plots.plans import add_scale, shape_of
from earthreturn.display.volumes import draw_outlines, nearest_edges, plan_of, with_near_edges
from earthreturn.model.network.volumes import Volume
from earthreturn.model.soil import Soil

# Points along the section and down it. The even count keeps them off a rod in the middle.
_ALONG, _DOWN = 90, 36
# The section runs on beyond the site by this share of its length, and at least the metal's depth.
_BEYOND = 0.2
# It goes down to this many times the metal's depth, and at least this share of its length.
_BELOW, _FLATTEST = 1.6, 0.3
_CONTOURS = 14
# The points pass this far, in m, below round depths, where a source may be.
_OFF_A_SOURCE = 1e-4


def _line(result: LeakageResult, plan: RealArray) -> tuple[RealArray, RealArray]:
    """A point and a direction: through the metal nearest the site's middle, and toward the nearest
    volume that this lies outside of, or else along the site's longer side."""
    middle = (plan.min(axis=0) + plan.max(axis=0)) / 2
    point = plan[np.hypot(*(plan - middle).T).argmin()]
    outside = [
        volume
        for volume in result.case.volumes
        if not shapely.intersects_xy(plan_of(volume, point[None]), *point)
    ]
    offsets = nearest_edges(outside, point[None]) - point
    gaps = np.hypot(*offsets.T)
    if not outside or not gaps.min():
        return point, np.eye(2)[np.ptp(plan, axis=0).argmax()]
    toward = offsets[gaps.argmin()] / gaps.min()
    # It reads as the plan does: to the right, or upward.
    return point, toward * np.sign(toward[np.abs(toward).argmax()])


def _cut(volume: Volume, ends: RealArray, frame: RealArray) -> shapely.Geometry:
    """A volume in the section between two ends in plan, as (distance, depth)."""
    length, deepest = frame[1]
    direction = (ends[1] - ends[0]) / length
    # The line is longer than the section, so that its ends draw no false faces.
    line = shapely.LineString(ends + np.outer([-length, length], direction))
    bottom = volume.bottom or volume.top + 2 * deepest
    boxes = []
    for part in shapely.get_parts(line.intersection(plan_of(volume, ends))):
        if part.length:
            along = (shapely.get_coordinates(part) - ends[0]) @ direction
            boxes.append(shapely.box(along.min(), volume.top, along.max(), bottom))
    return shapely.union_all(boxes)


def _draw_layers(axes: Axes, soil: Soil, deepest: float) -> None:
    """The interfaces that are in view, named in one entry of the legend."""
    tops = [top for top in soil.tops[1:] if top < deepest]
    if tops:
        values = " over ".join(f"{x.resistivity:g}" for x in soil.layers[: len(tops) + 1])
        for index, top in enumerate(tops):
            label = None if index else f"layers of {values} Ω·m"
            axes.axhline(top, color="0.6", linestyle="--", linewidth=0.8, label=label)


def section(result: LeakageResult) -> Picture:
    """The soil's potential, with the interfaces, the volumes, and the wires seen from the side."""
    case, segments = result.case, result.segments
    metal = np.stack([segments.start, segments.end], axis=1)
    plan, depth = metal[..., :2].reshape(-1, 2), metal[..., 2].max()
    point, direction = _line(result, plan)
    held = (with_near_edges(case.volumes, plan) - point) @ direction
    beyond = max(_BEYOND * np.ptp(held), depth)
    ends = point + np.outer([held.min() - beyond, held.max() + beyond], direction)
    length = np.ptp(held) + 2 * beyond
    frame = np.array([[0, 0], [length, max(_BELOW * depth, _FLATTEST * length)]])
    first, last = (f"[{x:.10g}, {y:.10g}]" for x, y in ends.round(1) + 0.0)

    def draw(axes: Axes) -> None:
        along = np.linspace(0, length, _ALONG)
        # The field changes fastest near the surface, where the metal is.
        down = frame[1, 1] * np.linspace(0, 1, _DOWN) ** 1.5
        places = np.tile(ends[0] + np.outer(along, direction), (_DOWN, 1))
        values = result._potential(np.c_[places, np.repeat(down + _OFF_A_SOURCE, _ALONG)])
        # A point source would take up the whole scale.
        low, high = np.quantile(values, [0.005, 0.995] if case.sources else [0, 1])
        extend = "both" if case.sources else "neither"
        levels = MaxNLocator(_CONTOURS).tick_values(low, high)
        filled = axes.contourf(along, down, values.reshape(_DOWN, -1), levels, extend=extend)
        add_scale(axes, filled, values, "Vertical section", "Potential (V)", extend)
        from_the_side = np.stack([(metal[..., :2] - ends[0]) @ direction, metal[..., 2]], axis=-1)
        axes.add_collection(
            LineCollection(from_the_side.tolist(), colors="white", linewidths=0.8, rasterized=True)
        )
        axes.set(
            xlim=(0, length),
            ylim=(frame[1, 1], 0),
            aspect="equal",
            xlabel=f"From {first} to {last} (m)",
            ylabel="Depth (m)",
        )
        _draw_layers(axes, case.layered_soil, frame[1, 1])
        draw_outlines(axes, case.volumes, [_cut(x, ends, frame) for x in case.volumes], frame)
        entries = axes.get_legend_handles_labels()[0]
        if entries:
            legend_below(axes, entries)

    caption = f"The potential in a vertical section from {first} to {last}, with all wires in white"
    return Picture(caption, draw, shape_of(frame))
