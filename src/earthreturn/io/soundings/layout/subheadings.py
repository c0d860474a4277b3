"""The rows under a sounding's headings: units, and the names of traverses side by side."""

from string import ascii_uppercase

from earthreturn.io.sheets.headings import joined_headings
from earthreturn.io.sheets.rows import Row, cell_at
from earthreturn.io.sheets.units import si_unit
from earthreturn.io.soundings.layout.headings import READINGS, heading, is_value
from earthreturn.io.soundings.layout.words import names_place, site_and_traverse


def _spans(headings: Row, below: Row) -> dict[int, range]:
    """The columns of each heading that stands over several cells of the row below."""
    spans = {}
    for start, text in enumerate(headings):
        stop = start + 1
        while cell_at(headings, stop) in ("", text) and cell_at(below, stop) != "":
            stop += 1
        if text != "" and cell_at(below, start) != "" and stop > start + 1:
            spans[start] = range(start, stop)
    return spans


def _labels(cells: list[str]) -> list[str] | None:
    """What tells apart the columns under one reading. "A" before "B" is no ampere."""
    counted = [str(n) for n in range(1, len(cells) + 1)]
    if [cell.upper() for cell in cells] in (counted, list(ascii_uppercase[: len(cells)])):
        return [f"traverse {cell}" for cell in cells]
    if any(is_value(cell) or si_unit(cell) for cell in cells):
        return None
    return cells


def _with_labels(headings: Row, below: Row) -> tuple[Row, Row]:
    """Both rows, with the cells under a spanning heading moved up into it.

    A reading may span its traverses, or a traverse its readings.
    """
    headings, below = headings + [""] * (len(below) - len(headings)), list(below)
    for start, span in _spans(headings, below).items():
        above, cells = str(headings[start]), [str(below[index]) for index in span]
        if heading(0, above).role in READINGS and (labels := _labels(cells)):
            texts = [f"{above} {label}" for label in labels]
        elif names_place(above) and any(heading(0, cell).role in READINGS for cell in cells):
            texts = [f"{cell} {above}" for cell in cells]
        else:
            continue
        headings[span.start : span.stop], below[span.start : span.stop] = texts, [""] * len(span)
    return headings, below


def with_subheadings(headings: Row, below: Row) -> Row | None:
    """The headings joined to a row of units or of traverses; None if the row is not one."""
    labelled, rest = _with_labels(headings, below)
    if not below or any(map(is_value, rest)):
        return None
    if rest == below:
        cells = [str(cell) for cell in below if cell != ""]
        if not any(si_unit(cell) or site_and_traverse(cell)[0] == "" for cell in cells):
            return None
        if len(below) == 1 and not si_unit(below[0]):
            return None  # The title of a traverse.
    return joined_headings(labelled, rest)
