"""A buried network: values along its wires, and maps of the surface above it."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

from earthreturn.model.arrays import Array
from earthreturn.plots.canvas import MOST_CURVES, finish, literal, panels

# Points along each side of a map, and the length of a step in m (IEEE Std 80).
_MAP_POINTS, _STEP = 100, 1.0


def _along_wires(axes: Any, segments: Any) -> None:
    names = list(dict.fromkeys(segments.wire))
    ends = np.r_[0, np.cumsum(segments.length)]
    places = np.c_[ends[:-1], ends[1:]]
    half = segments.leakage * segments.length / 2
    curves = {
        "Potential of the metal (V)": np.c_[segments.start_potential, segments.end_potential],
        "Leakage (A/m)": np.c_[segments.leakage, segments.leakage],
        "Current along the wire (A)": np.c_[segments.current + half, segments.current - half],
    }
    wires = np.array(segments.wire, object)
    for panel, (title, values) in zip(axes, curves.items(), strict=True):
        for name in names:
            named = (
                {"label": literal(name, 16)}
                if len(names) <= MOST_CURVES
                else {"color": "C0", "linewidth": 0.8}
            )
            panel.plot(places[wires == name].ravel(), values[wires == name].ravel(), **named)
        panel.ticklabel_format(useOffset=False)
        finish(
            panel, "Distance along the wires, one after another (m)", title, legend=panel is axes[0]
        )


def _surface(result: Any) -> tuple[Array, Array, Array, Array]:
    """x and y, and the potential and the largest step voltage as [y, x]."""
    # Coarser quadrature is faster, and no colour scale shows its 0.1 %.
    result = replace(result, tolerance=max(result.tolerance, 0.005))
    drives = [source.at for source in result.case.sources]
    held = np.vstack([result.segments.start, result.segments.end, *drives])[:, :2]
    margin = max(0.15 * np.ptp(held, axis=0).max(), result.segments.end[:, 2].max() / 4, 3)
    # The uneven margins keep the points off round coordinates, where a source may be.
    x, y = np.linspace(held.min(axis=0) - margin, held.max(axis=0) + 1.0123 * margin, _MAP_POINTS).T
    points = np.stack([*np.meshgrid(x, y), np.zeros((len(y), len(x)))], axis=-1)
    potential = result.potential(points)
    if max(x[1] - x[0], y[1] - y[0]) > _STEP / 2:
        downhill = np.arctan2(*np.gradient(-potential, y, x))
        ahead = np.stack([np.cos(downhill), np.sin(downhill), 0 * downhill], axis=-1)
        others = [result.potential(points + _STEP * ahead)]
    else:
        lookup = RegularGridInterpolator((y, x), potential, bounds_error=False)
        others = [
            lookup(points[..., 1::-1] + _STEP * np.array([np.sin(t), np.cos(t)]))
            for t in np.linspace(0, 2 * np.pi, 180)
        ]
    return x, y, potential, np.fmax.reduce(np.abs(np.array(others) - potential))


def plot_network(result: Any) -> Figure:
    """Potential, leakage and current along the wires; surface potential, touch and step voltage."""
    figure, axes = panels(2, 3, result.case.title, 4.2)
    segments = result.segments
    _along_wires(axes[:3], segments)
    x, y, potential, step = _surface(result)
    plan = np.stack(np.meshgrid(x, y), axis=-1)
    nearest = segments.potential[KDTree(segments.midpoint[:, :2]).query(plan)[1]]
    maps = {
        "Surface potential (V)": potential,
        "Touch voltage, to the nearest metal (V)": np.abs(nearest - potential),
        f"Step voltage over {_STEP:g} m (V)": step,
    }
    for panel, (title, values) in zip(axes[3:], maps.items(), strict=True):
        # A point source would take up the whole scale.
        low, high = np.quantile(values, [0.005, 0.995] if result.case.sources else [0, 1])
        image = panel.pcolormesh(
            x, y, values, vmin=low, vmax=high, shading="gouraud", rasterized=True
        )
        figure.colorbar(image, label=title, extend="both" if result.case.sources else "neither")
        panel.add_collection(
            LineCollection(
                np.stack([segments.start, segments.end], axis=1)[..., :2].tolist(),
                colors="tab:red",
                linewidths=0.7,
            )
        )
        panel.set(
            xlabel="x (m)",
            ylabel="y (m)",
            aspect="equal" if 0.2 < np.ptp(x) / np.ptp(y) < 5 else "auto",
        )
    return figure
