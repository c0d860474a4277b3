"""The drawing of a case: the ground, close views of it, and each design.

Panels are placed in inches, and not by a layout engine, since the room for names must be known.
"""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from earthreturn.core.arrays import IndexArray
from earthreturn.display.drawing import design, ground
from earthreturn.display.drawing.lettering import enlargement
from earthreturn.display.drawing.parts import check_drawable, designs_of, listed
from earthreturn.display.drawing.soil import add_legend
from earthreturn.display.plots.canvas import letter, literal
from earthreturn.display.plots.notebook import NotebookFigure
from earthreturn.model.case import Case
from earthreturn.model.section.resolve import Resolved

# In inches: a column's width, and the room beside a panel for its title, ticks and legend.
_COLUMN = 7.0
_LEFT, _RIGHT, _ABOVE, _BELOW, _LEGEND = 0.8, 0.2, 0.4, 0.55, 0.5
_TITLE_LINE = 0.25
# A panel's letter stands so far to the left of its corner, and above it.
_LETTER = complex(0.35, 0.083)
_GROUND_SIZE = complex(_COLUMN - _LEFT - _RIGHT, 2.8)
# With more cables than this, the views of the ground are two columns wide and twice as high.
_MANY_CABLES = 20
_LARGE_GROUND_SIZE = complex(2 * _COLUMN - _LEFT - _RIGHT, 6.4)
# More panels would make a picture too large to open.
_MOST_CLOSE_VIEWS = 12
_MOST_DESIGNS = 24


@dataclass(frozen=True)
class _Panel:
    """Axes of a `size`, as width + j·height in inches, with the room that they need `below`."""

    caption: str
    size: complex
    fill: Callable[[Axes], None]
    below: float = _BELOW

    @property
    def columns(self) -> int:
        return 2 if self.size.real > _COLUMN else 1


def _ground_size(cables: int) -> complex:
    return _LARGE_GROUND_SIZE if cables > _MANY_CABLES else _GROUND_SIZE


def _close_panel(case: Case, cables: IndexArray) -> _Panel:
    layout = case.layout
    view = ground.close_view(layout, cables, _ground_size(len(cables)))
    title = f"Close view of {ground.names_of(layout, cables)}"
    named = list(cables[:, None])
    caption = f"Close view of {listed([layout.names[cable] for cable in cables])}."
    return _Panel(
        caption, view.size, lambda axes: ground.draw_ground(axes, case, view, named, title)
    )


def _ground_panels(case: Case) -> list[_Panel]:
    layout = case.layout
    view = ground.whole_view(case, _ground_size(len(layout.names)))
    crowds = ground.crowds(layout, view)
    crowded = {cable for crowd in crowds for cable in crowd}
    alone = [np.array([cable]) for cable in range(len(layout.names)) if cable not in crowded]

    def fill(axes: Axes) -> None:
        ground.draw_ground(axes, case, view, [*crowds, *alone], "The cables and the ground")
        add_legend(axes, case, view)

    close = [_close_panel(case, crowd) for crowd in crowds[:_MOST_CLOSE_VIEWS]]
    return [_Panel("The cables in the ground.", view.size, fill, _BELOW + _LEGEND), *close]


def _design_panel(heading: str, resolved: Resolved) -> _Panel:
    def fill(axes: Axes) -> None:
        design.draw_design(axes, resolved)
        axes.set_title(literal(heading, 70), fontsize="medium", loc="left")

    return _Panel(
        f"Cross-section of {heading}.", complex(design.SIDE, design.height_for(resolved)), fill
    )


def _rows(panels: list[_Panel], columns: int) -> list[list[_Panel]]:
    rows: list[list[_Panel]] = [[]]
    for panel in panels:
        if sum(other.columns for other in rows[-1]) + panel.columns > columns:
            rows.append([])
        rows[-1].append(panel)
    return rows


def _panels(case: Case) -> tuple[list[_Panel], list[str]]:
    """The panels, and a remark if some designs are left out."""
    check_drawable(case)
    designs = designs_of(case)
    panels = _ground_panels(case) + [_design_panel(*entry) for entry in designs[:_MOST_DESIGNS]]
    remark = f"The first {_MOST_DESIGNS} of {len(designs)} designs are drawn."
    return panels, [remark] if len(designs) > _MOST_DESIGNS else []


def _figure(panels: list[_Panel], title: list[str]) -> Figure:
    columns = max(panel.columns for panel in panels)
    rows = _rows(panels, columns)
    heights = [max(_ABOVE + panel.size.imag + panel.below for panel in row) for row in rows]
    top = _TITLE_LINE * len(title)
    width = _COLUMN * columns
    height = top + sum(heights)
    figure = NotebookFigure(figsize=(width * enlargement(), height * enlargement()))
    # The caller's style may ask for a layout engine, which would find nothing to move.
    figure.set_layout_engine("none")
    if title:
        figure.suptitle("\n".join(title), y=1 - 0.1 / height)
    for row, row_height in zip(rows, heights, strict=True):
        for column, panel in enumerate(row):
            left = column * _COLUMN + _LEFT
            bottom = height - top - _ABOVE - panel.size.imag
            box = (left / width, bottom / height, panel.size.real / width, panel.size.imag / height)
            if len(panels) > 1:
                corner = (left - _LETTER.real) / width, 1 - (top + _ABOVE - _LETTER.imag) / height
                figure.text(*corner, letter(len(figure.axes)))
            panel.fill(figure.add_axes(box))
        top += row_height
    return figure


def draw(case: Case) -> Figure:
    """The labelled drawing of a case's cross-section."""
    panels, remarks = _panels(case)
    return _figure(panels, [*textwrap.wrap(literal(case.title, 150), 70), *remarks])


def draw_apart(case: Case) -> Iterator[tuple[Figure, str]]:
    """Each panel of the drawing as a figure of its own, with its caption."""
    panels, remarks = _panels(case)
    for panel in panels:
        yield _figure([panel], []), " ".join([panel.caption, *remarks])
