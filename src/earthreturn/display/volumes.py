"""Volumes of other soil, as outlines on a plan or in a vertical section."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes

from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import legend_below, literal
from earthreturn.model.network.volumes import Volume, volume_names

# These stand out from a colour map. Volumes past the last share one grey and one entry.
_COLOURS = ("darkorange", "magenta", "saddlebrown", "deepskyblue", "black")
_GREY = "0.4"
# A figure makes room for an outline that lies within this share of the site's size, and these m.
_NEAR, _LEAST_NEAR = 0.25, 10.0
_LONGEST_NAME = 24


def plan_of(volume: Volume, frame: RealArray) -> shapely.Polygon:
    """Its shape from above. A half-plane is cut off far beyond a frame [corner, (x, y)]."""
    if volume.outline is not None:
        return shapely.Polygon(volume.outline)
    if volume.centre is not None and volume.diameter is not None:
        return shapely.Point(volume.centre).buffer(volume.diameter / 2)
    first, second = np.array(volume.beyond)
    far = 4 * (np.hypot(*(frame - first).T).max() + _LEAST_NEAR)
    ahead = far * (second - first) / np.hypot(*(second - first))
    right = np.array([ahead[1], -ahead[0]])
    return shapely.Polygon(first + np.array([-ahead, ahead, ahead + right, right - ahead]))


def nearest_edges(volumes: Sequence[Volume], points: RealArray) -> RealArray:
    """The place [volume, (x, y)] of each outline that is nearest to a site's points in plan."""
    frame = np.array([points.min(axis=0), points.max(axis=0)])
    site = shapely.MultiPoint(points).convex_hull
    lines = [shapely.shortest_line(plan_of(x, frame).exterior, site) for x in volumes]
    return np.reshape([line.coords[0] for line in lines], (-1, 2))


def with_near_edges(volumes: Sequence[Volume], points: RealArray) -> RealArray:
    """A site's points [point, (x, y)], and one on each outline that is near enough to be shown."""
    if not volumes:
        return points
    edges, low, high = nearest_edges(volumes, points), points.min(axis=0), points.max(axis=0)
    gaps = np.hypot(*(edges - edges.clip(low, high)).T)
    return np.vstack([points, edges[gaps <= _NEAR * (high - low).max() + _LEAST_NEAR]])


def draw_outlines(
    axes: Axes, volumes: Sequence[Volume], shapes: Sequence[shapely.Geometry], frame: RealArray
) -> None:
    """Outline each volume's shape, and give its name and resistivity in the legend."""
    view = shapely.box(*frame.ravel())
    names = volume_names(tuple(volumes))
    for index, (volume, shape) in enumerate(zip(volumes, shapes, strict=True)):
        label = f"{literal(names[index], _LONGEST_NAME)}, {volume.resistivity:g} Ω·m"
        if not shape.intersects(view):
            label += " (out of view)"
        elif shape.contains_properly(view):
            label += " (all of the view)"
        is_named = index < len(_COLOURS)
        colour = _COLOURS[index] if is_named else _GREY
        if index <= len(_COLOURS):
            label = label if is_named else f"{len(volumes) - index} more"
            axes.plot([], [], color=colour, linewidth=1, label=label)
        # Cut just outside the view, and anticlockwise, so that ticks point into a half-plane.
        visible = shape.intersection(view.buffer(np.ptp(frame, axis=0).max() / 10))
        for part in shapely.get_parts(visible):
            if part.area:
                x, y = np.transpose(part.exterior.coords)[:, :: 1 if part.exterior.is_ccw else -1]
                (line,) = axes.plot(x, y, color=colour, linewidth=1, scalex=False, scaley=False)
                if volume.beyond is not None:
                    inward = -90 if axes.yaxis_inverted() else 90
                    line.set_path_effects([patheffects.withTickedStroke(angle=inward, length=0.4)])
    if volumes:
        legend_below(axes, axes.get_legend_handles_labels()[0])


def draw_volumes(axes: Axes, volumes: Sequence[Volume], frame: RealArray) -> None:
    """Their outlines on a plan, whatever their depth."""
    draw_outlines(axes, volumes, [plan_of(volume, frame) for volume in volumes], frame)
