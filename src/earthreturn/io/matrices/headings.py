"""What a column's heading means: R11 (ohm/km), Re(Z_1_2), |Zab|, row, f [kHz] and so on."""

import re
import unicodedata
from dataclasses import dataclass

from earthreturn.io.matrices.spec import LETTERS
from earthreturn.io.sheets.headings import LONGEST_HEADING, bracketed_unit, trailing_unit
from earthreturn.io.sheets.table import Heading
from earthreturn.io.sheets.units import MATRIX_UNIT

_ROLES = {
    "frequency": r"f|freq|frequency|frequencies|frequenz|hz",
    "omega": r"w|ω|omega|angular ?frequency",
    "row": r"row|i|from|conductor ?(1|i)|response terminal",
    "column": r"col|column|j|to|conductor ?(2|j)|basis terminal",
    "quantity": r"quantity",
    "source": r"source",
}
_WORDS = {
    "resistance": "r",
    "reactance": "x",
    "inductance": "l",
    "conductance": "g",
    "susceptance": "b",
    "capacitance": "c",
    "impedance": "z",
    "admittance": "y",
}
_PARTS = {
    "real": r"real|re",
    "imaginary": r"imaginary|imag|im",
    "magnitude": r"magnitude|modulus|mag|abs|mod",
    "angle": r"angle|phase|ang|arg|deg|∠",
}
_ENTRY = re.compile(r"([rxlgbczyv])?\s*(?:(\d+)\s+(\d+)|(\d)(\d)|([a-n])\s*([a-n]))?")
_INDICES = re.compile(r"[(\[] ?(\d+|[a-n]) ?, ?(\d+|[a-n]) ?[)\]]", re.IGNORECASE)
# What else brackets may hold but a unit: an index; an entry, as in Re(Z12); or a part.
_OF_NAME = re.compile(
    r"\d+|[abc]{2}|v\d\d|[zy](?:[\W\d_].*|[a-n]{2})?|[rxlgbc](?:|[1-9]{2}|[abc]{2})"
    r"|re|real|im|imag|imaginary|magnitude|mag|abs|angle|phase|" + "|".join(_WORDS),
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Part(Heading):
    """What a column holds of a matrix.

    The role is one of `_ROLES`, "complex" or a part as in `joined`. `entry` is the row and the
    column that the heading itself names, and `quantity` is "Z" or "Y" if it says. An entry of Z
    `is_voltage` if it is headed as the voltage that a unit current drives, such as V21.
    """

    quantity: str | None = None
    entry: tuple[str, str] | None = None
    is_voltage: bool = False


def _split_unit(text: str) -> tuple[str, str]:
    name, unit = bracketed_unit(
        _INDICES.sub(r" \1 \2 ", text), lambda _, piece: _OF_NAME.fullmatch(piece)
    )
    if not unit:
        name, unit = trailing_unit(name, MATRIX_UNIT.fullmatch)
    return name, unit.replace("_", " ")


def unit_of(heading: object) -> str:
    """The unit that any heading ends with, or ""."""
    text = unicodedata.normalize("NFKC", str(heading))
    # In COMSOL's "data1(mf.VCoil_1) (V)", only the brackets that stand apart hold a unit.
    return _split_unit(re.sub(r"(?<=\w)\([^()]*[._][^()]*\)", "", text))[1]


def _split_part(name: str) -> tuple[str | None, str]:
    """The part that a word before or after the name stands for, and the name without it."""
    for part, words in _PARTS.items():
        match = re.fullmatch(
            rf"(?:{words})(?: part)?(?: of)?\s*((?:[zyv].*)?)|([zyv].*?)\s*(?:{words})", name
        )
        if match:
            return part, match[1] or match[2] or ""
    return None, name


def meaning(cell: object) -> Part | None:
    """That of a heading; None if it has none."""
    text = unicodedata.normalize("NFKC", str(cell))
    if len(text) > LONGEST_HEADING:
        return None
    name, unit = _split_unit(text)
    name = re.sub(r"\|(.+)\|", r"abs \1", name.lower())
    name = " ".join(re.sub(r"[_.,:;'′(){}\[\]-]", " ", name).split())
    for role, words in _ROLES.items():
        if re.fullmatch(words, name):
            return Part(role, unit, is_label=role not in ("frequency", "omega"))
    for word, letter in _WORDS.items():
        # Its letter may follow the word, as in "Resistance R11".
        name = re.sub(rf"{word}(?: {letter}(?![a-n]\b))?", letter, name)
    part, name = _split_part(name)
    match = _ENTRY.fullmatch(name)
    if match is None or not (part or match[1]):
        return None
    first, *rest = [index for index in match.groups()[1:] if index] or [None]
    entry = None if first is None else (first, rest[0])
    for quantity, letters in LETTERS.items():
        if match[1] and match[1] in letters:
            role = ("real", "imaginary", "storage")[letters.index(match[1])]
            return Part(role, unit, quantity=quantity, entry=entry)
    if part is None and re.fullmatch(r"deg\w*|rad\w*|°", unit, re.IGNORECASE):
        part = "angle"
    if match[1] == "v":
        unit = unit or "V" * (part != "angle")
        return entry and Part(part or "complex", unit, quantity="Z", entry=entry, is_voltage=True)
    return Part(part or "complex", unit, quantity=match[1] and match[1].upper(), entry=entry)
