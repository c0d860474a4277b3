"""A buried network: values along or over its wires, maps of the surface, and profiles."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from earthreturn.analyses.leakage.calculation import LeakageResult, Segments
from earthreturn.core.arrays import RealArray
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal, panels
from earthreturn.display.site_maps import draw_maps, set_plan_axes
from earthreturn.networks.safety.site import Site, TouchedMetal
from earthreturn.networks.solved import middle_distances

# Points along a profile.
_PROFILE_POINTS = 400
# The leakage at a free end has no bound, so this share of the metal may lie off the colour scale.
_OFF_THE_SCALE = 0.01
# A rod's dot has this area in points², and less where there are many.
_ROD_AREA, _FEW_RODS = 28.0, 200


def _along_wires(axes: list[Axes], segments: Segments) -> None:
    names = list(dict.fromkeys(segments.wire))
    ends = np.r_[0, np.cumsum(segments.length)]
    places = np.c_[ends[:-1], ends[1:]]
    half = segments.leakage * segments.length / 2
    curves = {
        "Potential of the metal (V)": np.c_[segments.start_potential, segments.end_potential],
        "Leakage (A/m)": np.c_[segments.leakage, segments.leakage],
        "Current along the wire (A)": np.c_[segments.current + half, segments.current - half],
    }
    if segments.coating_voltage.any():
        curves["Coating voltage (V)"] = np.c_[segments.coating_voltage, segments.coating_voltage]
    wires = np.array(segments.wire, object)
    for panel, (title, values) in zip(axes, curves.items(), strict=True):
        for name in names:
            own = wires == name
            panel.plot(places[own].ravel(), values[own].ravel(), label=literal(name, 16))
        panel.ticklabel_format(useOffset=False)
        finish(
            panel, "Distance along the wires, one after another (m)", title, legend=panel is axes[0]
        )


def draw_in_plan(panel: Axes, segments: Segments, values: RealArray, label: str) -> None:
    """Wires coloured by a value. A rod is a dot, with the mean along it."""
    order = np.argsort(values)
    reached = np.cumsum(segments.length[order]) / segments.length.sum()
    low, high = np.interp([_OFF_THE_SCALE, 1 - _OFF_THE_SCALE], reached, values[order])
    scale = Normalize(low, high)
    ends = np.stack([segments.start, segments.end], axis=1)[..., :2]
    # The last segment of a level wire may be shorter than its radius, too.
    in_plan = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    is_rod = in_plan < np.minimum(segments.radius, segments.length / 2)
    lines = LineCollection(
        ends[~is_rod].tolist(), array=values[~is_rod], norm=scale, rasterized=True
    )
    panel.add_collection(lines)
    if is_rod.any():
        places, rod = np.unique(ends[is_rod, 0].round(3), axis=0, return_inverse=True)
        length = segments.length[is_rod]
        means = np.bincount(rod, length * values[is_rod]) / np.bincount(rod, length)
        size = _ROD_AREA * min(1, _FEW_RODS / len(places))
        panel.scatter(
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
    panel.autoscale()
    panel.figure.colorbar(lines, ax=panel, label=label, extend="both")
    set_plan_axes(panel, *np.ptp(ends.reshape(-1, 2), axis=0))


def _plans(axes: list[Axes], segments: Segments) -> None:
    shown = {
        "Potential of the metal (V)": segments.potential,
        "Leakage (A/m)": segments.leakage,
        "Current along the wire (A)": np.abs(segments.current),
    }
    if segments.coating_voltage.any():
        shown["Coating voltage (V)"] = segments.coating_voltage
    for panel, (label, values) in zip(axes, shown.items(), strict=True):
        draw_in_plan(panel, segments, values, label)


def _along_a_wire(panel: Axes, result: LeakageResult, site: Site, wire: str) -> None:
    segments = result.segments
    rows = np.flatnonzero(np.array(segments.wire, object) == wire)
    middles = middle_distances(segments)[rows]
    even = np.linspace(middles[0], middles[-1], _PROFILE_POINTS)
    # A stretch that runs inside another wire has no segments, and no values of its own.
    half = segments.length[rows] / 2
    on_a_segment = even >= (middles - half)[np.searchsorted(middles + half, even)]
    distances = np.union1d(middles, even[on_a_segment])
    found = result.along(wire, distances)
    plan = np.transpose([np.interp(distances, middles, x) for x in site.tubes.middle[rows, :2].T])
    panel.plot(distances, found.potential, label="the metal")
    panel.plot(distances, site.surface(plan), label="the surface above it")
    if found.coating_voltage.any():
        panel.plot(distances, found.coating_voltage, label="across the coating")
    finish(panel, f"Distance along {literal(wire, 24)} (m)", "Voltage (V)")


def _along_a_line(panel: Axes, site: Site, ends: RealArray) -> None:
    plan = np.linspace(ends[0], ends[1], _PROFILE_POINTS) - site.origin
    distances = np.linalg.norm(plan - plan[0], axis=1)
    metal = TouchedMetal(site, np.arange(len(site.tubes)))
    panel.plot(distances, metal.nearest_potential(plan), label="the nearest metal")
    panel.plot(distances, site.surface(plan), label="the surface")
    first, last = (f"[{x:.10g}, {y:.10g}]" for x, y in ends)
    finish(panel, f"Distance from {first} to {last} (m)", "Potential (V)")


def draw(result: LeakageResult) -> Figure:
    """The metal's values; the surface's potential, touch and step voltage; and any profiles."""
    segments, profiles = result.segments, result.case.profiles
    columns = 4 if segments.coating_voltage.any() else 3
    rows = 1 + math.ceil((3 + len(profiles)) / columns)
    figure, axes = panels(rows, columns, result.case.title, 4.2)
    # Maps of equal aspect need more room beside them than the layout allows by itself.
    figure.set_layout_engine("constrained", w_pad=0.2)
    if len(set(segments.wire)) <= MOST_CURVES and not result.case.grids:
        _along_wires(axes[:columns], segments)
    else:
        _plans(axes[:columns], segments)

    site = Site(result.case, segments, result.tolerance)
    draw_maps(axes[columns : columns + 3], result.safety, site)
    for panel, profile in zip(axes[columns + 3 :], profiles, strict=False):
        if isinstance(profile, str):
            _along_a_wire(panel, result, site, profile)
        else:
            _along_a_line(panel, site, np.array(profile))
    for unused in axes[columns + 3 + len(profiles) :]:
        unused.remove()
    return figure
