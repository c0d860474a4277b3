"""Drawing a chart as curves or as bars, in the colours and sizes of the caller's style."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from earthreturn.core.units import frequency_text
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal
from earthreturn.display.plots.panels import Chart, Curve

FREQUENCY = "Frequency (Hz)"
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vx+<>"
# From this many points on, a marker at each would hide the line.
_TOO_MANY_TO_MARK = 12
# A longer curve has its markers this share of the panel's diagonal apart.
_MARKER_SPACING = 0.22
# Curves that differ by less than this share cannot be seen apart.
_COINCIDENT = 0.02
# Bars are on a logarithmic axis only if the shortest would vanish on a linear one.
_WIDEST_LINEAR_RATIO = 1e3
_LONGEST_LABEL = 90


def _distinct(words: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(words))


def _label(*words: str) -> str:
    return literal(", ".join(filter(None, words)), _LONGEST_LABEL)


def _colour(index: int) -> str:
    """Of the present style's cycle. Matplotlib would look up "C0" only when the figure is saved."""
    return to_hex(f"C{index}")


def _coincide(one: Curve, other: Curve) -> bool:
    same_places = np.array_equal(one.x, other.x)
    return same_places and np.allclose(one.y, other.y, rtol=_COINCIDENT, atol=0)


def _mark(line: Line2D, curves: Sequence[Curve], index: int) -> None:
    """Place open markers so that those of curves that coincide can all be seen.

    On a long curve they are staggered. On a short one they stand at its points, and are nested.
    """
    curve = curves[index]
    size = 0.75 * rcParams["lines.markersize"]
    is_alone = sum(other.look == "line" for other in curves) == 1
    if curve.look == "points":
        line.set_linestyle("none")
    elif len(curve.x) > 1 and is_alone:
        line.set_marker("none")
    elif len(curve.x) < _TOO_MANY_TO_MARK:
        beneath = sum(_coincide(curve, other) for other in curves[:index])
        size *= np.sqrt(1 + 1.5 * beneath)
    else:
        line.set_markevery((_MARKER_SPACING * (index + 0.5) / len(curves), _MARKER_SPACING))
    line.set(markersize=size, fillstyle="none")


def _draw_curves(axes: Axes, curves: Sequence[Curve]) -> list[Artist]:
    """Draw the curves, and return the entries of their legend."""
    names = _distinct(curve.name for curve in curves)
    variants = _distinct(curve.variant for curve in curves)
    # Curves that the Axes already holds keep their colours and markers to themselves.
    taken = len(axes.get_legend_handles_labels()[0])
    lines = []
    for index, curve in enumerate(curves):
        name, variant = names.index(curve.name), variants.index(curve.variant)
        colour = _colour(taken + (name if len(names) > 1 else variant))
        marker = taken + (variant if len(variants) > 1 else name)
        (line,) = axes.plot(
            curve.x,
            curve.y,
            color=colour,
            linestyle=_DASHES[variant % len(_DASHES)],
            marker=_MARKERS[marker % len(_MARKERS)],
            label=_label(curve.name, curve.variant),
        )
        _mark(line, curves, index)
        if curve.band is not None:
            axes.fill_between(curve.x, *curve.band, color=colour, alpha=0.25, linewidth=0)
        lines.append(line)
    has_readings = any(curve.look == "points" for curve in curves)
    if len(lines) < len(names) + len(variants) or has_readings:
        return list(lines)

    # One entry for each colour and one for each dash are fewer than one for each curve.
    entries: dict[tuple[str, str], Artist] = {}
    for curve, line in zip(curves, lines, strict=True):
        entries[curve.name, ""] = Line2D([], [], color=line.get_color(), label=_label(curve.name))
    for curve, line in zip(curves, lines, strict=True):
        entries["", curve.variant] = Line2D(
            [],
            [],
            color=rcParams["text.color"],
            linestyle=line.get_linestyle(),
            marker=line.get_marker(),
            fillstyle="none",
            label=_label(curve.variant),
        )
    return list(entries.values())


def _draw_faint(axes: Axes, curves: Sequence[Curve]) -> list[Artist]:
    entries: dict[str, Artist] = {}
    for curve in curves:
        (line,) = axes.plot(curve.x, curve.y, color="0.6", alpha=0.4, linewidth=0.6, zorder=1)
        entries.setdefault(curve.name, line)
    for name, entry in entries.items():
        entry.set_label(_label(name))
    return list(entries.values())


def _draw_bars(axes: Axes, curves: Sequence[Curve]) -> list[Artist]:
    """A group of bars for each name, with one bar for each variant, and its value beside it."""
    names = _distinct(curve.name for curve in curves)
    variants = _distinct(curve.variant for curve in curves)
    # Bars that the Axes already holds keep their rows and colours.
    earlier = [label.get_text() for label in axes.get_yticklabels()] if axes.containers else []
    taken = len(axes.get_legend_handles_labels()[0])
    thickness = 0.8 / len(variants)
    entries: dict[str, Artist] = {}
    for curve in curves:
        variant = variants.index(curve.variant)
        row = len(earlier) + names.index(curve.name) - 0.4 + (variant + 0.5) * thickness
        bars = axes.barh(row, curve.y, thickness, color=_colour(taken + variant))
        entries.setdefault(curve.variant, bars[0])
        end = max(curve.y[0], 0)
        if curve.band is not None:
            low, high = (edge[0] for edge in curve.band)
            axes.plot([low, high], [row, row], "|-", color=rcParams["text.color"])
            end = max(end, high)
        axes.annotate(
            f"{curve.y[0]:.4g}",
            (end, row),
            xytext=(3, 0),
            textcoords="offset points",
            va="center",
            fontsize="small",
        )
    for name, entry in entries.items():
        entry.set_label(_label(name))
    rows = [
        *earlier,
        *(textwrap.fill(literal(name, 32), 18, break_long_words=False) for name in names),
    ]
    axes.set_yticks(range(len(rows)), rows)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    # The values need room beside the longest bar.
    axes.set_xmargin(0.4)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return list(entries.values())


def _place_of_bars(chart: Chart) -> str:
    """The one x at which the bars hold."""
    places = dict.fromkeys(float(x) for curve in chart.curves for x in curve.x)
    if not places:
        return chart.x
    if chart.x == FREQUENCY:
        return "At " + " and ".join(map(frequency_text, places))
    return f"{chart.x}: " + " and ".join(f"{x:g}" for x in places)


def has_bars(chart: Chart) -> bool:
    """Whether each curve is one value, which would be a lone dot."""
    return all(len(curve.y) == 1 for curve in chart.curves)


def abridged(chart: Chart) -> tuple[Chart, str]:
    """The chart with no more names than can be told apart, and a remark if some are left out."""
    names = _distinct(curve.name for curve in chart.curves)
    if len(names) <= MOST_CURVES:
        return chart, ""
    kept = [curve for curve in chart.curves if curve.name in names[:MOST_CURVES]]
    return replace(chart, curves=kept), f"The first {MOST_CURVES} of {len(names)}"


def draw_chart(axes: Axes, chart: Chart) -> list[Artist]:
    """Draw and label a chart, and return the entries of its legend."""
    values = np.concatenate([np.empty(0), *(curve.y for curve in chart.curves)])
    x_label, y_label = literal(chart.x, _LONGEST_LABEL), literal(chart.y, _LONGEST_LABEL)
    is_bars = has_bars(chart)
    if is_bars:
        entries = _draw_bars(axes, chart.curves)
    else:
        entries = _draw_curves(axes, [curve for curve in chart.curves if curve.look != "faint"])
        entries += _draw_faint(axes, [curve for curve in chart.curves if curve.look == "faint"])

    draw_level = axes.axvline if is_bars else axes.axhline
    for index, (name, level) in enumerate(chart.levels.items()):
        # Each further level has one more dot between its dashes.
        dashes = (0, (5, 2, *(1, 2) * index))
        colour = rcParams["text.color"]
        entries.append(draw_level(level, color=colour, lw=0.8, ls=dashes, label=_label(name)))

    if is_bars:
        is_wide = 0 < _WIDEST_LINEAR_RATIO * values.min(initial=np.inf) < values.max(initial=0)
        scales = "x" if is_wide and "y" in chart.logarithmic else ""
        finish(axes, y_label, literal(_place_of_bars(chart)), scales, False)
    else:
        # A logarithmic axis needs something above zero.
        scales = chart.logarithmic if (values > 0).any() else chart.logarithmic.replace("y", "")
        finish(axes, x_label, y_label, scales, False)
        if chart.downward:
            axes.yaxis.set_inverted(True)
    return [entry for entry in entries if str(entry.get_label())[:1] not in ("", "_")]
