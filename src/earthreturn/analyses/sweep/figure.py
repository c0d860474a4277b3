"""The figure of a sweep: curves over one key, and maps over two."""

from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from earthreturn.analyses.sweep.headlines import Headline, headlines
from earthreturn.analyses.sweep.result import SweepResult, place_text
from earthreturn.core.arrays import IndexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.view import NUMBER, View
from earthreturn.display.plots.canvas import MOST_CURVES, finish, literal
from earthreturn.display.plots.panels import Chart, Curve, Panel, Picture

# In %. The errors that an error map marks, as Uribe et al. (2001) do, and its colours' range.
_CONTOURS, _ERROR_RANGE = {1: "--", 10: "-"}, (0.01, 100)
# Values that span more than this ratio get a logarithmic axis.
_WIDE = 15
# A map has at most this many companions, one for each value of a key that is no number.
_MOST_MAPS = 6


def _is_wide(values: RealArray) -> bool:
    return bool(np.nanmin(values) > 0 and np.nanmax(values) > _WIDE * np.nanmin(values))


def _symbols(units: str) -> str:
    return units.replace("ohm", "Ω").replace("*", "·").replace(" ", "·")


def _axis_label(view: View, dim: str) -> str:
    name, units = "Frequency" if dim == "frequency" else dim, view[dim].units
    return name if units == NUMBER else f"{name} ({_symbols(units)})"


def _value_label(found: Headline) -> str:
    return f"{found.name[0].upper()}{found.name[1:]} ({_symbols(found.units)})"


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _solved_range(labels: RealArray, values: RealArray) -> IndexArray:
    """Places along the last axis in rising order, without repeats, or failures at the ends.

    Those failures are often values that no case can have, such as 0 on a logarithmic axis.
    """
    order = np.unique(labels, return_index=True)[1]
    solved = np.flatnonzero(~np.isnan(values[..., order]).reshape(-1, len(order)).all(axis=0))
    return order[solved[0] : solved[-1] + 1]


def _chart(view: View, found: Headline, along: str | None, is_error: bool) -> Chart:
    """A curve for each place in the other dimensions, or for some spread over them."""
    others = [dim for dim in found.dims if dim != along]
    order = [found.dims.index(dim) for dim in (*others, along) if dim is not None]
    values = found.values.transpose(order)
    places = [x for x in np.ndindex(values.shape[: len(others)]) if not np.isnan(values[x]).all()]
    x = np.zeros(0)
    if along is not None:
        kept = _solved_range(view[along].values, values)
        x, values = view[along].values[kept].astype(float), values[..., kept]
    curves = []
    for number in _spread(len(places), MOST_CURVES):
        where = zip(others, places[number], strict=True)
        name = ", ".join(
            place_text(view, dim, at) for dim, at in where if len(view[dim].values) > 1
        )
        y = np.atleast_1d(values[places[number]])
        # Points may each have frequencies of their own, and another's is no gap in the curve.
        is_own = ~np.isnan(y) if along == "frequency" else np.full(len(y), True)
        curves.append(Curve(x[is_own] if len(x) else x, y[is_own], name))
    fixed = [place_text(view, dim, 0) for dim in others if len(view[dim].values) == 1]
    caption = f"the {found.name}" + "".join(f", at {text}" for text in fixed)
    if len(places) > len(curves):
        caption += f", for {len(curves)} of {len(places)} curves"
    scales = "x" if len(x) and _is_wide(x) else ""
    scales += "y" if _is_wide(values) or (is_error and np.nanmin(values) > 0) else ""
    levels = {f"{level} %": float(level) for level in _CONTOURS} if is_error else {}
    x_label = "" if along is None else _axis_label(view, along)
    return Chart(caption, x_label, _value_label(found), curves, scales, levels)


def _edges(middles: RealArray) -> RealArray:
    """Of the cells around rising values, halfway between them on the axis's own scale."""
    if len(middles) == 1:
        return middles + np.array([-0.5, 0.5]) * (abs(middles[0]) or 1)
    is_wide = _is_wide(middles)
    places = np.log(middles) if is_wide else middles
    padded = np.r_[2 * places[0] - places[1], places, 2 * places[-1] - places[-2]]
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_wide else edges


def _draw_map(
    view: View,
    dims: tuple[str, str],
    values: RealArray,
    label: str,
    title: str,
    is_error: bool,
    axes: Axes,
) -> None:
    x, y = (view[dim].values.astype(float) for dim in dims)
    columns, rows = _solved_range(x, values.T), _solved_range(y, values)
    x, y = x[columns], y[rows]
    values = np.ma.masked_invalid(values[np.ix_(columns, rows)].T)
    scale = LogNorm() if _is_wide(values) else Normalize()
    if is_error:
        scale, values = LogNorm(*_ERROR_RANGE), np.ma.maximum(values, _ERROR_RANGE[0] / 10)
    cells = axes.pcolormesh(_edges(x), _edges(y), values, norm=scale, rasterized=True)
    if is_error:
        bar = axes.figure.colorbar(cells, ax=axes, label=literal(label, 60), extend="both")
        bar.set_ticks(np.geomspace(*_ERROR_RANGE, 5).tolist())
        bar.ax.yaxis.set_major_formatter("{x:g}")
        for level, dash in _CONTOURS.items():
            bar.ax.axhline(level, color="black", linestyle=dash)
    elif np.ptp(values) > 0:
        bar = axes.figure.colorbar(cells, ax=axes, label=literal(label, 60))
        if not isinstance(scale, LogNorm):
            bar.ax.ticklabel_format(axis="y", useOffset=False)
    else:
        title = f"{title} {label} is {values.min():.4g} everywhere".strip()
    scales = "".join(name for name, places in zip("xy", (x, y), strict=True) if _is_wide(places))
    finish(axes, literal(_axis_label(view, dims[0])), literal(_axis_label(view, dims[1])), scales)
    axes.set_title(literal(title, 60), fontsize="small")
    if is_error:
        crossed = {
            level: dash for level, dash in _CONTOURS.items() if values.min() < level < values.max()
        }
        if crossed and min(values.shape) > 1:
            # Errors change as powers, so the contours follow their logarithm.
            lines = axes.contour(
                x,
                y,
                np.ma.log10(values),
                np.log10(list(crossed)),
                colors="black",
                linestyles=list(crossed.values()),
            )
            axes.clabel(lines, fmt=lambda level: f"{10**level:.0f} %", fontsize="small")
        row, column = np.unravel_index(values.argmax(), values.shape)
        axes.plot(x[column], y[row], "X", color="red", markeredgecolor="white", clip_on=False)


def _maps(view: View, found: Headline, pair: tuple[str, str], is_error: bool) -> list[Picture]:
    """Over two dimensions: of an error its worst in the others, and else one map for each place."""
    others = [dim for dim in found.dims if dim not in pair]
    values = found.values.transpose([found.dims.index(dim) for dim in (*others, *pair)])
    worst_of = [dim for dim in others if is_error and view[dim].values.dtype != object]
    values = np.fmax.reduce(values, axis=tuple(others.index(dim) for dim in worst_of))
    others = [dim for dim in others if dim not in worst_of]
    places = [x for x in np.ndindex(values.shape[:-2]) if not np.isnan(values[x]).all()]
    pictures = []
    for number in _spread(len(places), _MOST_MAPS if is_error else 2):
        words = [place_text(view, *x) for x in zip(others, places[number], strict=True)]
        for dim in worst_of:
            words.append(
                f"worst over {dim}" if len(view[dim].values) > 1 else place_text(view, dim, 0)
            )
        title = ", ".join(words)
        caption = f"the {found.name} over {pair[0]} and {pair[1]}" + (f", {title}" if title else "")
        caption += "; a cross marks the worst point" if is_error else ""
        draw = partial(
            _draw_map, view, pair, values[places[number]], _value_label(found), title, is_error
        )
        pictures.append(Picture(caption, draw, 0.8))
    return pictures


def _draw_failure(axes: Axes) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, "Every point failed.", ha="center", transform=axes.transAxes)


def panels(result: SweepResult) -> list[Panel]:
    """Each headline as curves or as maps. A comparison is also mapped against frequency."""
    view, found, is_error = result._view(), headlines(result), result.calculation == "compare"
    if result.failed == result.points:
        return [Picture("no point was solved", _draw_failure, 0.1)]
    if not found:
        raise InputError(
            "has no labelled values to draw; if its file is older, run the sweep again"
        )
    drawn: list[Panel] = []
    for headline in found:
        axes = [
            dim
            for dim in headline.dims
            if view[dim].values.dtype != object and len(set(view[dim].values.tolist())) > 1
        ]
        keys = [dim for dim in axes if dim != "frequency"]
        if len(keys) < 2:
            drawn.append(_chart(view, headline, axes[0] if axes else None, is_error))
        pairs = list(combinations(keys, 2)) if is_error else list(combinations(keys[:2], 2))
        if is_error and "frequency" in axes:
            pairs += [("frequency", key) for key in keys]
        for pair in pairs:
            drawn += _maps(view, headline, pair, is_error)
    return drawn
