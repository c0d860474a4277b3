"""The number in a cell: with either decimal mark, as Fortran prints it, or complex."""

import re
from collections.abc import Iterable
from typing import Any

from earthreturn.core.errors import InputError
from earthreturn.io.sheets.rows import Formula

_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_PLAIN = re.compile(rf"[-+]?{_UNSIGNED}")
# A space, apostrophe or the other mark may group thousands.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
# Fortran leaves out the E where it lacks the room, as in 0.1234-100. But 0.5-10 is a range.
_WITHOUT_E = re.compile(r"([-+]?\d?[.,](?:\d{3,}|\d+(?=[-+]\d{3})))([-+]\d{2,3})")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]{1,30}(?:[eE][-+]?\d+)?) ?([^\d\s.,/].{0,15})")
_COMPLEX = re.compile(
    rf"(?:([-+]?{_UNSIGNED})(?=[-+]))?(?:\+(?=-))?([-+]?)(?:({_UNSIGNED})[ij]|[ij]({_UNSIGNED}))"
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])|###+|Err:\d+")


def _standard(text: str) -> str:
    """The text with a plain minus sign, and with the letter of its exponent."""
    text = text.replace("−", "-").replace("–", "-")
    parts = _WITHOUT_E.fullmatch(text)
    return f"{parts[1]}e{parts[2]}" if parts else text


def _decimal_marks(text: str) -> set[str]:
    """The decimal marks with which the text is a number."""
    text, marks = _standard(text), set()
    if _PLAIN.fullmatch(text):
        written = set(text) & {".", ","}
        marks |= written or {".", ","}
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        marks |= {grouped[2]} if grouped[2] else {".", ","} - {grouped[1]}
    return marks


def is_number(cell: object) -> bool:
    """Whether a cell could be a real number."""
    if isinstance(cell, str):
        return bool(_decimal_marks(cell))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_error(cell: object) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #DIV/0!."""
    return bool(_SPREADSHEET_ERROR.fullmatch(str(cell)))


def split_unit(cell: Any) -> tuple[Any, str]:
    """A cell such as "2.5 m" as its number and the rest; any other cell with ""."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    if match is None or is_number(cell) or not is_number(match[1]):
        return cell, ""
    return match[1], match[2]


def split_complex(cell: object) -> tuple[str, str] | None:
    """The real and the imaginary part of a cell such as 1+2i or (1 - j*2); None for any other."""
    if not isinstance(cell, str) or ("i" not in cell and "j" not in cell):
        return None
    match = _COMPLEX.fullmatch(_standard(re.sub(r"^\(|\)$|[ *]", "", cell)))
    return match and (match[1] or "0", match[2] + (match[3] or match[4]))


def fault_of(cell: object) -> str:
    """Why a cell is no number, as the end of a sentence on its column."""
    if isinstance(cell, Formula):
        return (
            f"holds the formula {cell[:40]!r} with no stored value; open the workbook in a "
            "spreadsheet program and save it again"
        )
    found = "empty" if cell == "" else f"{str(cell)[:40]!r}, which is not a number"
    return f"is {found}; correct or remove the row"


def decimal_mark(cells: Iterable[tuple[int, Any]], delimiter: str | None) -> str:
    """The one decimal mark of cells that are numbers, each given with its row."""
    texts = [(row, cell) for row, cell in cells if isinstance(cell, str)]
    marks = {".", ","}
    witness = ""
    for row, text in texts:
        own = _decimal_marks(text)
        if not marks & own:
            raise InputError(
                f"row {row}: {text!r} has another decimal mark than {witness}; use one mark "
                "throughout"
            )
        if len(own) < len(marks):
            marks = own
            witness = f"{text!r} in row {row}"
    if len(marks) == 1:
        return marks.pop()
    # Only whole numbers and the likes of 1,250 are left. A semicolon hints at decimal commas.
    mark, other = (",", ".") if delimiter == ";" else (".", ",")
    for row, text in texts:
        if other in text:
            raise InputError(
                f"row {row}: {text!r} could have a decimal mark or a thousands mark; write it "
                "without grouping, or with fewer decimals"
            )
    return mark


def _plain_text(cell: object, mark: str) -> str:
    if not isinstance(cell, str):
        return repr(cell)
    grouping = " '’." if mark == "," else " '’,"
    return _standard(cell).lower().translate(str.maketrans(",d", ".e", grouping))


def to_number(cell: object, mark: str = ".") -> float:
    """The value of a cell that is a number with this decimal mark."""
    return float(_plain_text(cell, mark))


def last_digit(cell: object, mark: str) -> float:
    """What one in the last written digit of a number is worth: 0.01 for 4.77."""
    digits, _, exponent = _plain_text(cell, mark).partition("e")
    decimals = len(digits.partition(".")[2])
    return float(f"1e{exponent or 0}") * 10.0**-decimals
