"""Headings, and the other rows that hold no data: comments and summaries."""

import re
from collections.abc import Callable, Collection

from earthreturn.io.sheets.numbers import is_error, is_number, split_complex, split_unit
from earthreturn.io.sheets.rows import Formula, Row, cell_at, folded
from earthreturn.io.sheets.units import spelled

# The first headings are sought in this many rows.
MOST_TITLES = 500
# A row of units, and one of further names, may lie under the headings.
MOST_SUBHEADINGS = 2
# No heading is longer than this; a longer cell is a sentence.
LONGEST_HEADING = 80
COMMENT_MARKS = ("#", "%", "!", "//")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SUMMARY = re.compile(
    r"\W*(?:grand |sub-?)?(?:mean|average|avg|median|total|sum|min(?:imum|imo)?|max(?:imum|imo)?"
    r"|std|st\.? ?dev|standard deviation|overall|media|mediana|promedio|suma|soma|moyenne|mediane"
    r"|somme|mittel(?:wert)?|durchschnitt|summe|gesamt)s?\b\W*"
)


def bracketed_unit(heading: str, belongs: Callable[[str, str], object]) -> tuple[str, str]:
    """A heading's name, and the unit in its brackets.

    Whatever stands in brackets is a unit, unless it `belongs` to the name, which is called with the
    two. So a word that is not understood, or a second unit, fails to convert and is refused.
    """
    outside = _BRACKETS.sub(" ", heading)
    units: dict[object, str] = {}

    def without_units(brackets: re.Match[str]) -> str:
        kept = []
        for piece in map(str.strip, re.split(r",(?!000)", brackets[1])):
            if belongs(outside, piece):
                kept.append(piece)
            elif piece:
                units.setdefault(spelled(piece) or piece, piece)
        return f" {' '.join(kept)} "

    name = " ".join(_BRACKETS.sub(without_units, heading).split())
    return name.lstrip("#%!/ "), ", ".join(units.values())


def trailing_unit(name: str, is_unit: Callable[[str], object]) -> tuple[str, str]:
    """A name, and a unit that follows it with no brackets, as in "rho_ohm_m" or "f in kHz"."""
    for gap in re.finditer(r"[,/_\s]+(?:(?i:in|en|em) )?", name):
        if is_unit(name[gap.end() :]):
            return name[: gap.start()], name[gap.end() :]
    return name, ""


def joined_headings(headings: Row, below: Row) -> Row:
    """Two rows of headings as one. A heading also spans the empty cells to its right."""
    joined, spanning = [], ""
    for index in range(max(len(headings), len(below))):
        above, cell = cell_at(headings, index), str(cell_at(below, index))
        spanning = above or spanning
        if cell in ("", "-", above):
            joined.append(above)
        elif not spanning or _BRACKETS.search(cell):
            joined.append(f"{spanning} {cell}".strip())
        else:
            joined.append(f"{spanning} ({cell})")
    return joined


def is_data(cell: object) -> bool:
    """Whether a cell is meant as a number, even if it is a faulty one."""
    is_faulty = isinstance(cell, Formula) or is_error(cell)
    return is_faulty or is_number(split_unit(cell)[0]) or split_complex(cell) is not None


def is_comment(row: Row, numeric: Collection[int]) -> bool:
    """Whether a row is commented out. "#2" before the `numeric` columns only numbers the row."""
    first = str(cell_at(row, 0))
    if re.match(r"#\d", first) and all(is_data(cell_at(row, index)) for index in numeric):
        return False
    return first.startswith(COMMENT_MARKS) and not is_error(first)


def names_summary(cell: object) -> bool:
    """Whether a cell starts with a word such as "mean" or "total"."""
    return bool(_SUMMARY.match(folded(cell)))


def is_summary(row: Row, named: Collection[int]) -> bool:
    """Whether a word such as "mean" comes before the row's first number.

    In the `named` columns the word must stand alone, because "Max Farm" is a name.
    """
    for index, cell in enumerate(row):
        if is_number(split_unit(cell)[0]):
            return False
        if _SUMMARY.fullmatch(folded(cell)) if index in named else names_summary(cell):
            return True
    return False
