"""Plans of a network's wires, coloured by a value along them."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.panels import Picture
from earthreturn.display.plots.plans import (
    add_scale,
    frame_around,
    is_uniform,
    set_plan_axes,
    shape_of,
)
from earthreturn.display.volumes import draw_volumes, with_near_edges
from earthreturn.model.network.volumes import Volume
from earthreturn.networks.solved import Segments

# The leakage at a free end has no bound, so this share of the metal may lie off the colour scale.
_OFF_THE_SCALE = 0.01
# A rod's dot has this area in points², and less where there are many.
_ROD_AREA, _FEW_RODS = 20.0, 100
# A plan shows this share of its size around the metal, and at least this many metres.
_AROUND, _LEAST_AROUND = 0.05, 0.5


def _colour_scale(segments: Segments, values: RealArray) -> Normalize:
    order = np.argsort(values)
    reached = np.cumsum(segments.length[order]) / segments.length.sum()
    ends = np.interp([_OFF_THE_SCALE, 1 - _OFF_THE_SCALE], reached, values[order])
    return Normalize(values.min(), values.max()) if is_uniform(ends) else Normalize(*ends)


def _draw_wires(axes: Axes, segments: Segments, values: RealArray) -> LineCollection:
    """A rod is a dot, with the mean along it."""
    scale = _colour_scale(segments, values)
    ends = np.stack([segments.start, segments.end], axis=1)[..., :2]
    # The last segment of a level wire may be shorter than its radius, too.
    in_plan = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    is_rod = in_plan < np.minimum(segments.radius, segments.length / 2)
    lines = LineCollection(
        ends[~is_rod].tolist(), array=values[~is_rod], norm=scale, rasterized=True
    )
    axes.add_collection(lines)
    if is_rod.any():
        places, rod = np.unique(ends[is_rod, 0].round(3), axis=0, return_inverse=True)
        length = segments.length[is_rod]
        means = np.bincount(rod, length * values[is_rod]) / np.bincount(rod, length)
        size = _ROD_AREA * min(1, _FEW_RODS / len(places))
        axes.scatter(
            places[:, 0],
            places[:, 1],
            s=size,
            c=means,
            norm=scale,
            edgecolors="black",
            linewidths=size / 50,
            zorder=3,
            rasterized=True,
        )
    return lines


def wire_plans(
    segments: Segments,
    shown: Mapping[str, tuple[str, RealArray]],
    routes: Sequence[RealArray] = (),
    when: str = "",
    volumes: Sequence[Volume] = (),
) -> list[Picture]:
    """A plan for each title in `shown`, from the label of its colours and each segment's value.

    The `routes` are dashed lines through their points. `when` ends each title, as in " at 50 Hz".
    """
    points = with_near_edges(volumes, np.vstack([segments.start, segments.end, *routes])[:, :2])
    frame = frame_around(points, max(_AROUND * np.ptp(points, axis=0).max(), _LEAST_AROUND))

    def draw(title: str, axes: Axes) -> None:
        label, values = shown[title]
        lines = _draw_wires(axes, segments, values)
        for route in routes:
            axes.plot(route[:, 0], route[:, 1], "--", color="0.5", linewidth=0.8, zorder=0)
        set_plan_axes(axes, frame)
        draw_volumes(axes, volumes, frame)
        dashed = " (routes dashed)" if routes else ""
        add_scale(axes, lines, values, title + when + dashed, label, extend="both")

    return [Picture(f"{title}, in plan", partial(draw, title), shape_of(frame)) for title in shown]
