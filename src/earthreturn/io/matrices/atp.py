"""Matrices from the pi sections that ATP punches, as cards with fixed columns.

Columns 1 and 2 of a card number the phase, 3 to 14 name its nodes, and 15 to 26 may name a section
to copy. From column 27 follow R, L and C of each entry in that phase's row of the lower triangle.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import Matrices, Printed, assembled
from earthreturn.io.sheets.digits import Digits, check_last_number
from earthreturn.io.sheets.numbers import is_number, to_number
from earthreturn.io.sheets.rows import counted, rows_text

CARDS = re.compile(
    r"(?im)^(?:\$VINTAGE|\$UNITS|BEGIN NEW DATA CASE|C .*cards punched by| 1[A-Z].{11} {12}.*\d)"
)
_COMMENT = re.compile(r"(?i)C(?:\s|\$|$)")
_LENGTH = re.compile(r"(?i)WITH LENGTH *= *(\S+?) *\(M\)")
_NODES, _COPIED, _VALUES = slice(2, 14), slice(14, 26), slice(26, 80)
# By $VINTAGE: the width of a field, and the entries on a card.
_FIELDS = {0: (6, 3), 1: (16, 1)}
_MILLI, _MICRO = 1e-3, 1e-6


@dataclass
class _PiSection:
    """The cells R, L and C of each entry in its `rows`, under the settings at its first card.

    With `xopt` in Hz, L is a reactance in Ω there, and else in mH. With `copt`, C is a susceptance
    in µS there, and else in µF. A comment may state the `length` in m.
    """

    nodes: str = field(compare=False)
    xopt: float
    copt: float
    length: float | None
    is_copy: bool
    rows: list[list[str]] = field(default_factory=list)

    @property
    def missing(self) -> int:
        """How many entries its last row still lacks."""
        return 0 if self.is_copy or not self.rows else len(self.rows) - len(self.rows[-1]) // 3


class _Deck:
    """The `sections` of a file, and the numbers of the rows that hold `other_cards`."""

    def __init__(self, text: str) -> None:
        self.sections: list[_PiSection] = []
        self.other_cards: list[int] = []
        # ATP restores the setting before the last if it is given -1.
        self._vintages, self._units = [0], [(0.0, 0.0)]
        self._length: float | None = None
        lines, last = text.rstrip("\x1a").split("\n"), 0
        for number, line in enumerate(lines, start=1):
            self._lacks_line_end = number == len(lines)
            card = line.partition("{")[0].expandtabs().rstrip()
            if not card:
                continue
            try:
                self._follow(number, card)
            except InputError as error:
                raise InputError(f"row {number}: {error.reason}") from None
            last = number
        if self._missing:
            raise InputError(f"ends within a pi section, in row {last}; the file is cut short")
        if self.sections and self._vintages[-1] == 1 and not self.sections[-1].is_copy:
            check_last_number([cell for row in self.sections[-1].rows for cell in row], last)

    @property
    def _missing(self) -> int:
        return self.sections[-1].missing if self.sections else 0

    def _follow(self, number: int, card: str) -> None:
        phase = card[:2].strip()
        if _COMMENT.match(card):
            stated = _LENGTH.search(card)
            if stated and is_number(stated[1]) and to_number(stated[1]) > 0:
                self._length = to_number(stated[1])
        elif self._missing:
            if card[: _VALUES.start].strip():
                raise InputError("the row of the pi section above it lacks an entry")
            self.sections[-1].rows[-1] += self._cells(card, self._missing)
        elif card.startswith("$"):
            self._set(*re.split(r"[\s,]+", card.upper().strip(", ")))
        elif card.upper().startswith("BEGIN NEW DATA CASE"):
            raise InputError("starts a whole data case; give the cards that ATP punches from it")
        elif re.fullmatch(r"-[1-9]", phase):
            raise InputError("is a line in modal form, with no Z or Y; have ATP punch a pi section")
        # Types 51 and up are other branches.
        elif phase.isdecimal() and 0 < int(phase) <= 50:
            self._start_row(int(phase), card)
        elif not card[: _VALUES.start].strip():
            raise InputError("carries on no row of a pi section")
        else:
            self.other_cards.append(number)

    def _cells(self, card: str, missing: int) -> list[str]:
        """R, L and C of the entries on a card. An empty field is 0."""
        vintage = self._vintages[-1]
        width, most = _FIELDS[vintage]
        text, count = card[_VALUES], 3 * min(most, missing)
        if vintage == 1 and len(text.split()) == count and all(map(is_number, text.split())):
            return text.split()
        if self._lacks_line_end and len(text) < count * width:
            raise InputError("the file is cut short within this card")
        cells = [text[n * width : (n + 1) * width].strip() or "0" for n in range(count)]
        for cell in cells:
            if not is_number(cell) or "," in cell or " " in cell:
                raise InputError(
                    f"{cell!r} is no number; under $VINTAGE, {vintage} each has {width} columns"
                )
        return cells

    def _set(self, name: str, *words: str) -> None:
        if name not in ("$VINTAGE", "$UNITS", "$PI"):
            return
        count = 2 if name == "$UNITS" else 1
        if len(words) < count or not all(map(is_number, words[:count])):
            raise InputError(f"{name} needs {counted(count, 'number')}")
        values = [to_number(word) for word in words[:count]]
        if name == "$UNITS" and values == [-1, -1]:
            self._units = self._units[:-1] or [(0.0, 0.0)]
        elif name == "$UNITS" and min(values) >= 0:
            self._units.append((values[0], values[1]))
        elif name == "$VINTAGE" and values == [-1]:
            self._vintages = self._vintages[:-1] or [0]
        elif name == "$VINTAGE" and values[0] in _FIELDS:
            self._vintages.append(int(values[0]))
        elif (name, values) != ("$PI", [1]):
            raise InputError(f"{name} with {', '.join(words[:count])} is not read")

    def _start_row(self, phase: int, card: str) -> None:
        if phase == 1:
            nodes, is_copy = " ".join(card[_NODES].split()), bool(card[_COPIED].strip())
            self.sections.append(_PiSection(nodes, *self._units[-1], self._length, is_copy))
            self._length = None
        if not self.sections or phase != len(self.sections[-1].rows) + 1:
            raise InputError(f"phase {phase} does not follow phase {phase - 1}")
        section = self.sections[-1]
        if not section.is_copy and not card[_VALUES].strip():
            raise InputError(f"phase {phase} has no values")
        section.rows.append([] if section.is_copy else self._cells(card, phase))


def _chosen(deck: _Deck, request: Request) -> tuple[_PiSection, list[str]]:
    """The section to read, and remarks on the rest. Those with the same values count as one."""
    distinct: list[_PiSection] = []
    for section in deck.sections:
        if not section.is_copy and section not in distinct:
            distinct.append(section)
    if not distinct:
        raise InputError("has no pi section, whose first card has a 1 in column 2")
    names = [str(n + 1) for n in range(len(distinct))]
    section = distinct[names.index(request.choose("pi section", names))]
    where = f" at the nodes {section.nodes}" if section.nodes else ""
    remarks = [f"ATP's pi section{where}"]
    if copies := len(deck.sections) - len(distinct):
        remarks.append(f"left out {counted(copies, 'repeated section')}")
    if deck.other_cards:
        remarks.append(f"left out {rows_text(deck.other_cards)}: other cards")
    return section, remarks


def _part(section: _PiSection, position: int, factor: float) -> Printed:
    """The lower triangle of R, L or C, by its position on a card, as [1, i, j]."""
    size = len(section.rows)
    cells = [cell for row in section.rows for cell in row[position::3]]
    values = np.empty((1, size, size))
    lower = np.tril_indices(size)
    values[0][lower] = values[0].T[lower] = [to_number(cell) for cell in cells]
    return Printed.of(values, Digits.of(cells), factor)


def read_pi_section(text: str, request: Request) -> Matrices:
    """A nominal pi section's values over its length. Its C is that of both ends together."""
    section, remarks = _chosen(_Deck(text), request)
    length = request.length or section.length
    frequencies = request.frequencies or tuple({section.xopt, section.copt} - {0.0})
    is_given = {"--length": length is not None, "--frequency": len(frequencies) == 1}
    lacking = [flag for flag, given in is_given.items() if not given]
    if length is None or lacking:
        raise InputError(
            "holds the totals of a pi section at one frequency; give the "
            f"{' and the one '.join(lacking)} that it was computed for"
        )
    request.for_a_section(length)
    if section.length not in (None, length):
        remarks.append(f"did not use the length of {section.length:g} m that it states")
    if request.quantity == "Z":
        henries = 1 / (2 * np.pi * section.xopt) if section.xopt else _MILLI
        parts = {"real": _part(section, 0, 1 / length)}
        parts["storage"] = _part(section, 1, henries / length)
        remarks.append(f"in ohm at {section.xopt:g} Hz" if section.xopt else "in ohm and mH")
    else:
        farads = _MICRO / (2 * np.pi * section.copt) if section.copt else _MICRO
        parts = {"storage": _part(section, 2, farads / length)}
        remarks.append(f"in µS at {section.copt:g} Hz" if section.copt else "in µF")
    return assembled(parts, np.array(frequencies), None, remarks)
