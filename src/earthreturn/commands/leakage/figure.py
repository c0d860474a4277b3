"""A buried network: values along its wires, and maps of the surface above it."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from earthreturn.commands.leakage.calculation import LeakageResult, Segments
from earthreturn.commands.leakage.steps import STEP, step_voltages, steps_beside_wires, worst_step
from earthreturn.model.arrays import RealArray
from earthreturn.plots.canvas import MOST_CURVES, finish, literal, panels

# Cells along each side of a map.
_MAP_POINTS = 100
# Coarser quadrature is faster, and no colour scale shows the 0.1 % that this tolerance costs.
_MAP_TOLERANCE = 0.005
# Uneven margins keep the points off round coordinates, where a source may be.
_UNEVEN = 1.0123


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
            line = (places[own].ravel(), values[own].ravel())
            if len(names) <= MOST_CURVES:
                panel.plot(*line, label=literal(name, 16))
            else:
                panel.plot(*line, color="C0", linewidth=0.8)
        panel.ticklabel_format(useOffset=False)
        finish(
            panel, "Distance along the wires, one after another (m)", title, legend=panel is axes[0]
        )


def _surface(result: LeakageResult) -> tuple[RealArray, RealArray, RealArray]:
    """x and y, and the potential as [y, x]."""
    drives = [source.at for source in result.case.sources]
    held = np.vstack([result.segments.start, result.segments.end, *drives])[:, :2]
    margin = max(0.15 * np.ptp(held, axis=0).max(), result.segments.end[:, 2].max() / 4, 3)
    low = held.min(axis=0) - margin
    high = held.max(axis=0) + _UNEVEN * margin
    x, y = np.linspace(low, high, _MAP_POINTS).T
    depth = np.zeros((len(y), len(x)))
    return x, y, result.potential(np.stack([*np.meshgrid(x, y), depth], axis=-1))


def _step_map(
    result: LeakageResult, x: RealArray, y: RealArray, potential: RealArray
) -> tuple[RealArray, RealArray | None]:
    """The highest step voltage in each cell as [y, x], and the place of the highest of all.

    The voltage peaks within a metre of each wire, which the middles of large cells would miss.
    Beside a source it has no bound, so then no place is the worst.
    """
    downhill = np.arctan2(*np.gradient(-potential, y, x))
    cells = np.stack([*np.meshgrid(x, y), downhill], axis=-1).reshape(-1, 3)
    width = x[1] - x[0]
    height = y[1] - y[0]
    steps = np.vstack([cells, steps_beside_wires(result, min(width, height))])
    voltages = step_voltages(result.potential, steps)
    place = None
    if not result.case.sources:
        place, highest = worst_step(result, steps, voltages)
        steps = np.vstack([steps, place])
        voltages = np.r_[voltages, highest]
    column = np.rint((steps[:, 0] - x[0]) / width).astype(int).clip(0, len(x) - 1)
    row = np.rint((steps[:, 1] - y[0]) / height).astype(int).clip(0, len(y) - 1)
    worst = np.zeros(potential.shape)
    np.maximum.at(worst, (row, column), voltages)
    return worst, place


def _draw_map(
    panel: Axes, result: LeakageResult, x: RealArray, y: RealArray, values: RealArray, title: str
) -> None:
    has_sources = bool(result.case.sources)
    segments = result.segments
    # A point source would take up the whole scale.
    low, high = np.quantile(values, [0.005, 0.995] if has_sources else [0, 1])
    image = panel.pcolormesh(x, y, values, vmin=low, vmax=high, rasterized=True)
    panel.figure.colorbar(image, label=title, extend="both" if has_sources else "neither")
    wires = np.stack([segments.start, segments.end], axis=1)[..., :2].tolist()
    panel.add_collection(LineCollection(wires, colors="tab:red", linewidths=0.4))
    aspect = "equal" if 0.2 < np.ptp(x) / np.ptp(y) < 5 else "auto"
    panel.set(xlabel="x (m)", ylabel="y (m)", aspect=aspect)


def _draw_maps(axes: list[Axes], result: LeakageResult) -> None:
    """The surface potential, the touch voltage and the step voltage."""
    result = replace(result, tolerance=max(result.tolerance, _MAP_TOLERANCE))
    x, y, potential = _surface(result)
    plan = np.stack(np.meshgrid(x, y), axis=-1)
    _, closest = KDTree(result.segments.midpoint[:, :2]).query(plan)
    nearest = result.segments.potential[closest]
    step, worst = _step_map(result, x, y, potential)
    maps = {
        "Surface potential (V)": potential,
        "Touch voltage, to the nearest metal (V)": np.abs(nearest - potential),
        f"Highest step voltage over {STEP:g} m in each cell (V)": step,
    }
    for panel, (title, values) in zip(axes, maps.items(), strict=True):
        _draw_map(panel, result, x, y, values, title)
    if worst is not None:
        rounded = float(f"{step.max():.2g}")
        label = f"worst step, about {rounded:g} V"
        axes[-1].plot(*worst[:2], "o", color="white", fillstyle="none", label=label)
        axes[-1].legend(fontsize="small", loc="lower center", facecolor="0.7")


def draw(result: LeakageResult) -> Figure:
    """Potential, leakage and current along the wires; surface potential, touch and step voltage."""
    segments = result.segments
    columns = 4 if segments.coating_voltage.any() else 3
    figure, axes = panels(2, columns, result.case.title, 4.2)
    # Maps of equal aspect need more room beside them than the layout allows by itself.
    figure.set_layout_engine("constrained", w_pad=0.2)
    _along_wires(axes[:columns], segments)
    if columns == 4:
        axes[-1].remove()

    _draw_maps(axes[columns : columns + 3], result)
    return figure
