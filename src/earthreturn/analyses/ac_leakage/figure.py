"""A network at some frequencies: values along its pipes, its impedance, and its plan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.analyses.ac_leakage.calculation import AcLeakageResult
from earthreturn.analyses.leakage.figure import draw_in_plan
from earthreturn.core.units import frequency_text
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal, panels
from earthreturn.display.site_maps import draw_maps, set_plan_axes
from earthreturn.networks.bem.ac.along import at_frequency
from earthreturn.networks.safety.ac_site import site_at
from earthreturn.networks.solved import middle_distances

# Points along a wire, besides the middles of its segments.
_POINTS = 300
# Curves are drawn for up to this many of the frequencies.
_MOST_FREQUENCIES = 4


def _followed(result: AcLeakageResult) -> list[str]:
    """The wires of the case's `profiles`, or else the coated ones with the highest voltages."""
    named = [profile for profile in result.case.profiles if isinstance(profile, str)]
    worst_first = sorted(result.pipes, key=lambda pipe: -pipe.coating_voltage.magnitude.max())
    own = [wire.name for wire in result.case.all_wires]
    coated = [pipe.wire for pipe in worst_first if own.count(pipe.wire) <= 1]
    return (named or coated)[:MOST_CURVES]


def _along(axes: list[Axes], result: AcLeakageResult, wires: list[str]) -> None:
    segments, count = result.segments, len(result.frequencies)
    most = max(1, min(_MOST_FREQUENCIES, MOST_CURVES // len(wires), count))
    for wire in wires:
        rows = np.flatnonzero(np.array(segments.wire, object) == wire)
        middles, length = middle_distances(segments)[rows], segments.length[rows]
        shares = np.linspace(-0.499, 0.499, 2 + _POINTS // len(rows))
        found = result.along(wire, (middles[:, None] + np.outer(length, shares)).ravel())
        is_coated = found.coating_voltage.any()
        voltage = found.coating_voltage if is_coated else found.potential
        for k in np.linspace(0, count - 1, most).round().astype(int).tolist():
            label = f"{literal(wire, 16)}, {frequency_text(result.frequencies[k])}"
            label += "" if is_coated else " (bare: its potential)"
            curves = (voltage, found.current, found.defect_current_density)
            for panel, values in zip(axes, curves, strict=True):
                panel.plot(found.distances, np.abs(values[k]), label=label)
    names = ("Coating voltage (V)", "Current (A)", "Current density at a 1 cm² defect (A/m²)")
    for panel, name in zip(axes, names, strict=True):
        finish(panel, "Distance along the wire (m)", name, legend=panel is axes[0])


def _impedances(axes: list[Axes], result: AcLeakageResult) -> None:
    order = np.argsort(result.frequencies)
    fed = [(x.wires[0], x.impedance) for x in result.networks if x.impedance is not None]
    for name, z in fed[:MOST_CURVES]:
        curves = (np.abs(z), np.degrees(np.angle(z)), z.real)
        for panel, values in zip(axes, curves, strict=True):
            panel.plot(result.frequencies[order], values[order], ".-", label=literal(name, 24))
    names = ("Impedance to earth (Ω)", "Its angle (degrees)", "Its real part (Ω)")
    for panel, name in zip(axes, names, strict=True):
        finish(panel, "Frequency (Hz)", name, "x", legend=panel is axes[0])


def _plans(axes: list[Axes], result: AcLeakageResult) -> None:
    """At the highest frequency, with the routes."""
    index = int(result.frequencies.argmax())
    one, at = at_frequency(result.segments, index), frequency_text(result.frequencies[index])
    shown = {
        "Potential of the metal (V)": one.potential,
        "Leakage (A/m)": one.leakage,
        "Current along the wire (A)": one.current,
    }
    for panel, (name, values) in zip(axes, shown.items(), strict=True):
        draw_in_plan(panel, one, np.abs(values), f"{name} at {at}")
        for number, route in enumerate(result.case.routes):
            x, y, _ = np.transpose(route.points)
            panel.plot(x, y, "--", color="0.5", lw=0.8, zorder=0, label="" if number else "routes")
        if result.case.routes:
            panel.legend(fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
            set_plan_axes(panel, *np.ptp([panel.get_xlim(), panel.get_ylim()], axis=1))


def draw(result: AcLeakageResult) -> Figure:
    """A row of panels for each of: pipes, impedances, the plan, and the safety maps."""
    wires = _followed(result)
    is_fed = any(network.impedance is not None for network in result.networks)
    has_curves = is_fed and len(result.frequencies) > 1
    count = sum([bool(wires), has_curves, True, result.safety is not None])
    figure, axes = panels(count, 3, result.case.title, 4.0)
    figure.set_layout_engine("constrained", w_pad=0.2)
    rows = iter([axes[start : start + 3] for start in range(0, len(axes), 3)])
    if wires:
        _along(next(rows), result, wires)
    if has_curves:
        _impedances(next(rows), result)
    _plans(next(rows), result)
    if result.safety is not None:
        index = result.verdicts.index(result.safety)
        site = site_at(result.case, result.segments, index, result.tolerance)
        draw_maps(next(rows), result.safety, site)
    return figure
