"""A sounding whose readings run across the sheet, with a column for each spacing."""

from dataclasses import replace

from earthreturn.io.sheets.headings import is_data
from earthreturn.io.sheets.rows import NumberedRows, Row, Sheet, cell_at, cleaned, text_of
from earthreturn.io.soundings.layout.headings import READINGS, SPACINGS, heading, is_value
from earthreturn.io.soundings.layout.words import names_place

SWAPPED = "the readings run across, so rows and columns are named the other way round"
# A sheet with more rows of numbers than this does not run across.
_MOST_ROWS = 200


def _is_bare_place(label: str) -> bool:
    return names_place(label) and heading(0, label).role not in (*SPACINGS, *READINGS)


def turned(sheet: Sheet) -> tuple[Sheet, NumberedRows] | None:
    """The sheet's one block of numbers with its rows as columns, and the rows around that block.

    Each keeps its number, so column 3 is the file's row 3. The labels on the left are the headings.
    """
    filled = [(number, row) for number, row in sheet.rows if row]
    numeric = [n for n, (_, row) in enumerate(filled) if sum(map(is_value, row)) > 1]
    if not numeric or sheet.is_spaced or filled[numeric[-1]][0] > _MOST_ROWS:
        return None
    block = dict(filled[numeric[0] : numeric[-1] + 1])
    around = filled[: numeric[0]] + filled[numeric[-1] + 1 :]
    starts = [next((n for n, x in enumerate(row) if is_data(x)), None) for row in block.values()]
    first = min(start for start in starts if start is not None)
    if first == 0 or None in starts:
        return None

    rows = [block.get(number, []) for number in range(1, max(block) + 1)]
    headings: Row = [text_of(row[:first]) for row in rows]
    # What the rows hold may be said above them, and not to their left.
    above = filled[numeric[0] - 1][1] if numeric[0] else []
    for cell in above:
        role, top = heading(0, cell).role, min(block) - 1
        if role in SPACINGS and heading(0, headings[top]).role not in SPACINGS:
            headings[top] = cell
        elif role in READINGS:
            headings = [f"{cell} {x}" if _is_bare_place(x) else x for x in headings]
    lines = [(first, headings)]
    for index in range(first, max(map(len, rows))):
        lines.append((index + 1, cleaned([cell_at(row, index) for row in rows])))
    return replace(sheet, rows=lines, hidden_rows=frozenset()), around
