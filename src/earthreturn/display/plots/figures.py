"""From the panels of one or more results to a figure: shared, laid out, lettered and explained."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.core.errors import InputError
from earthreturn.display.plots.canvas import (
    characters_in,
    legend_below,
    legend_columns,
    legend_style,
    letter,
    literal,
    page_width,
    styled,
    text_height,
)
from earthreturn.display.plots.charts import abridged, draw_chart, has_bars
from earthreturn.display.plots.notebook import NotebookFigure, show_once
from earthreturn.display.plots.panels import Chart, Panel, Picture

# In heights of the text: a chart, one of its bars, and the labels around a panel.
_CHART_HEIGHT, _BAR_HEIGHT, _LABELS = 14.0, 1.5, 5.0
# A picture that is flatter than this gets a whole row.
_FLAT = 0.4
# A picture is no higher than this many columns are wide, and has this many heights of text for
# the label of its colour bar.
_TALLEST, _LEAST_PICTURE_HEIGHT = 1.0, 8.0
# A legend with more entries, or with longer ones, would hide the curves.
_MOST_INSIDE, _LONGEST_INSIDE = 3, 14
# A heading is not broken into lines of fewer characters than this.
_SHORTEST_LINE = 24
_ROWS_ON_A_PAGE = 2


@dataclass(frozen=True)
class _Place:
    """What one Axes shows: a chart of any results, or a picture of the one with this `label`."""

    panel: Panel
    label: str = ""


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def _shared_chart(charts: Mapping[str, Chart]) -> Chart:
    """One chart of several results, whose labels become variants of the curves."""
    curves, levels = [], {}
    first = next(iter(charts.values()))
    for label, chart in charts.items():
        has_variants = len({curve.variant for curve in chart.curves}) > 1
        for curve in chart.curves:
            variant = _joined(curve.variant, label) if has_variants else label or curve.variant
            curves.append(replace(curve, variant=variant))
        for name, level in chart.levels.items():
            is_common = all(other.levels.get(name) == level for other in charts.values())
            levels[name if is_common else _joined(name, label)] = level
    return replace(first, curves=curves, levels=levels)


def _matched(results: Mapping[str, Sequence[Panel]]) -> list[dict[str, Panel]]:
    """The panels that show the same thing, each by the label of its result."""
    matched: dict[tuple[str, ...], dict[str, Panel]] = {}
    for label, panels in results.items():
        for panel in panels:
            key: tuple[str, ...] = (panel.caption,)
            if isinstance(panel, Chart):
                key += (panel.x, panel.y)
            # A result's own panels never share an Axes, however alike they are.
            while label in matched.get(key, {}):
                key += ("again",)
            matched.setdefault(key, {})[label] = panel
    return list(matched.values())


def _places(alike: Mapping[str, Panel]) -> list[_Place]:
    charts = {label: panel for label, panel in alike.items() if isinstance(panel, Chart)}
    if charts:
        return [_Place(_shared_chart(charts))]
    return [_Place(panel, label) for label, panel in alike.items()]


def _every_place(results: Mapping[str, Sequence[Panel]]) -> list[_Place]:
    return [place for alike in _matched(results) for place in _places(alike)]


def _main_places(results: Mapping[str, Sequence[Panel]]) -> list[_Place]:
    """The main panel among those that every result has; none if they have none in common."""
    common = [alike for alike in _matched(results) if len(alike) == len(results)]
    main = [alike for alike in common if any(panel.is_main for panel in alike.values())]
    return _places((main or common)[0]) if common else []


def _wrapped(heading: str, length: int) -> str:
    """In lines of about this length, with each number on the line of its unit."""
    tied = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", heading)
    return textwrap.fill(tied, max(length, _SHORTEST_LINE)).replace("\N{NO-BREAK SPACE}", " ")


def _draw_picture(axes: Axes, picture: Picture) -> str:
    """Draw it, and take back any title that it sets, which belongs after the panel's letter."""
    callers = axes.get_title()
    picture.draw(axes)
    own = axes.get_title()
    if own == callers:
        return ""
    axes.title.set_text(callers)
    return own


def _draw(axes: Sequence[Axes], places: Sequence[_Place]) -> list[list[Artist]]:
    """Draw and letter the panels, and return the entries of each one's legend."""
    legends = []
    inches = axes[0].figure.bbox.width / axes[0].figure.dpi
    size = styled("axes.titlesize", "medium")
    for index, (one, place) in enumerate(zip(axes, places, strict=True)):
        length = characters_in(one.get_position(original=True).width * inches, size)
        if isinstance(place.panel, Chart):
            chart, remark = abridged(place.panel)
            legends.append(draw_chart(one, chart))
        else:
            remark = _joined(_draw_picture(one, place.panel), literal(place.label, 70))
            legends.append([])
        heading = f"{letter(index) if len(places) > 1 else ''} {remark}".strip()
        if heading:
            one.set_title(_wrapped(heading, length), loc="left", size=size)
    return legends


def _rows(places: Sequence[_Place]) -> list[list[Panel]]:
    """Two panels to a row, but a flat picture alone."""
    rows: list[list[Panel]] = []
    has_room = False
    for place in places:
        is_flat = isinstance(place.panel, Picture) and place.panel.shape < _FLAT
        if has_room and not is_flat:
            rows[-1].append(place.panel)
            has_room = False
        else:
            rows.append([place.panel])
            has_room = not is_flat
    return rows


def _height(panel: Panel, width: float) -> float:
    """The height in inches of a panel's Axes, in a column of this width."""
    text = text_height()
    if isinstance(panel, Picture):
        own_width = width - 2 * _LABELS * text
        return max(
            min(panel.shape * own_width, _TALLEST * page_width() / 2), _LEAST_PICTURE_HEIGHT * text
        )
    if has_bars(panel):
        return text * max(_CHART_HEIGHT / 2, _BAR_HEIGHT * len(abridged(panel)[0].curves))
    return text * _CHART_HEIGHT


def _texts(entries: Sequence[Artist]) -> list[str]:
    return [str(entry.get_label()) for entry in entries]


def _add_legends(figure: Figure, axes: Sequence[Axes], legends: Sequence[list[Artist]]) -> None:
    """One legend under the figure if it serves every panel; otherwise each beside its curves."""
    explained = [(one, entries) for one, entries in zip(axes, legends, strict=True) if entries]
    if legends[-1] and len({tuple(_texts(entries)) for _, entries in explained}) == 1:
        entries = explained[0][1]
        columns = legend_columns(_texts(entries), figure.get_figwidth())
        figure.legend(
            handles=entries,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            **legend_style(),
        )
        return
    previous: list[str] = []
    for one, entries in explained:
        texts = _texts(entries)
        if texts == previous:
            continue
        previous = texts
        is_short = len(texts) <= _MOST_INSIDE and max(map(len, texts)) <= _LONGEST_INSIDE
        if is_short and not one.containers:
            one.legend(handles=entries, **legend_style())
        else:
            legend_below(one, entries)


def _height_below(row: Sequence[Axes]) -> float:
    """The inches that legends take under a row of Axes."""
    legends = [(one, legend) for one in row if (legend := one.get_legend())]
    boxes = [(one.bbox, legend.get_window_extent()) for one, legend in legends]
    dots = max((box.height for frame, box in boxes if box.y1 < frame.y0), default=0)
    return dots / row[0].figure.dpi


def new_figure(results: Mapping[str, Sequence[Panel]], title: str = "") -> Figure:
    """A figure as wide as a page, of the panels of some results, which are given by label."""
    places = _every_place(results)
    rows, width = _rows(places), page_width()
    heights = [max(_height(panel, width / len(row)) for panel in row) for row in rows]
    lines = textwrap.wrap(literal(title, 150), characters_in(width, rcParams["figure.titlesize"]))
    heights = [height + _LABELS * text_height() for height in heights]
    height = sum(heights) + 2 * text_height() * len(lines)
    figure = NotebookFigure(figsize=(width, height), layout="constrained")
    if lines:
        figure.suptitle("\n".join(lines))
    # Each row has a grid of its own, so that its labels and colour bars take no room from others.
    grid = figure.add_gridspec(len(rows), 1, height_ratios=heights)
    by_row = [
        list(grid[index].subgridspec(1, len(row)).subplots(squeeze=False)[0])
        for index, row in enumerate(rows)
    ]
    axes = [one for row_of_axes in by_row for one in row_of_axes]
    _add_legends(figure, axes, _draw(axes, places))
    below = [_height_below(row_of_axes) for row_of_axes in by_row]
    grid.set_height_ratios(np.add(heights, below))
    shared = sum(legend.get_window_extent().height for legend in figure.legends) / figure.dpi
    figure.set_figheight(height + sum(below) + shared)
    return figure


def _checked_axes(given: object) -> list[Axes]:
    """One Axes, or those of a list, an array or a mosaic, in order."""
    if isinstance(given, Mapping):
        given = list(given.values())
    axes = list(np.array(given, object).ravel())
    if not axes or not all(isinstance(one, Axes) for one in axes):
        raise InputError("must be a Matplotlib Axes, or a list or an array of them", ("ax",))
    return axes


def draw_into(given: object, results: Mapping[str, Sequence[Panel]]) -> Figure:
    """Draw every panel, or the main one, into as many of a caller's Axes."""
    axes = _checked_axes(given)
    every, main = _every_place(results), _main_places(results)
    if len(axes) not in (len(every), len(main)):
        choices = f"{len(every)} for the whole figure"
        if len(main) == 1 and len(every) > 1:
            choices = f"1 for the main panel, or {choices}"
        elif 1 < len(main) < len(every):
            choices = f"{len(main)} for the main panel, as maps cannot share one, or {choices}"
        raise InputError(f"has {len(axes)} Axes; give {choices}", ("ax",))
    earlier = [one.get_legend_handles_labels()[0] for one in axes]
    legends = _draw(axes, every if len(axes) == len(every) else main)
    previous: list[str] = []
    for one, own, entries in zip(axes, earlier, legends, strict=True):
        if entries and (own or _texts(entries) != previous):
            one.legend(handles=[*own, *entries], **legend_style())
        previous = _texts(entries)
    # The Axes may lie in a subfigure.
    figure = axes[0].figure.figure
    show_once(figure)
    return figure


def captioned_figures(panels: Sequence[Panel]) -> Iterator[tuple[Figure, str]]:
    """The panels of one result as figures that each fit on a page, with what they show."""
    rows = _rows([_Place(panel) for panel in panels])
    for start in range(0, len(rows), _ROWS_ON_A_PAGE):
        shown = [panel for row in rows[start : start + _ROWS_ON_A_PAGE] for panel in row]
        captions = [f"{panel.caption[:1].upper()}{panel.caption[1:]}." for panel in shown]
        if len(shown) > 1:
            captions = [f"{letter(index)} {text}" for index, text in enumerate(captions)]
        yield new_figure({"": shown}), " ".join(captions)
