"""What a column's heading means: R11 (ohm/km), Re(Z_1_2), |Zab|, row, f [kHz] and so on."""

import re
import unicodedata
from dataclasses import dataclass

from earthreturn.io.matrices.spec import LETTERS

# What may be a unit without brackets: one for each length, or one of frequency or of angle.
_PER_LENGTH = r"[a-zµμ]{0,5}(?:ohms?|Ω|ω|h|f|s|mhos?)[ _]?(?:/|per)[ _]?[\w ]+"
_AFTER = re.compile(
    rf"(.+?)(?:\s+in\s+|\s*[/,]\s*|[ _]+)({_PER_LENGTH}|[kmg]?hz|deg\w*|rad\w*(?:/s)?|°)", re.I
)
# Anything in brackets is a unit, but for indices, as in R(1,2), and an entry, as in Re(Z12).
_NO_UNIT = r"\w{1,3}\s*,|\d+[)\]]|[zy]\b|[zy][_\d(\[]|[zy][a-n]{2}\b"
_IN_BRACKETS = re.compile(rf"(.+?)\s*[(\[](?!{_NO_UNIT})([^()\[\]]+)[)\]]", re.I)
_ROLES = {
    "frequency": r"f|freq|frequency|frequencies|frequenz|hz",
    "omega": r"w|ω|omega|angular ?frequency",
    "row": r"row|i|from|conductor ?(1|i)",
    "column": r"col|column|j|to|conductor ?(2|j)",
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
_ENTRY = re.compile(r"([rxlgbczy])?\s*(?:(\d+)\s+(\d+)|(\d)(\d)|([a-n])\s*([a-n]))?")


@dataclass(frozen=True)
class Heading:
    """A column's `role`, and its `unit` as written.

    The role is "frequency", "omega", "row", "column", "complex" or a part as in `joined`. `entry`
    is the row and the column that the heading itself names, and `quantity` is "Z" or "Y" if it
    says.
    """

    role: str
    unit: str
    quantity: str | None = None
    entry: tuple[str, str] | None = None


def _split_unit(text: str) -> tuple[str, str]:
    match = _IN_BRACKETS.fullmatch(text) or _AFTER.fullmatch(text)
    if match is None:
        return text, ""
    return match[1], match[2].replace("_", " ").strip()


def _split_part(name: str) -> tuple[str | None, str]:
    """The part that a word before or after the name stands for, and the name without it."""
    for part, words in _PARTS.items():
        match = re.fullmatch(
            rf"(?:{words})(?: part)?(?: of)?\s*((?:[zy].*)?)|([zy].*?)\s*(?:{words})", name
        )
        if match:
            return part, match[1] or match[2] or ""
    return None, name


def meaning(cell: object) -> Heading | None:
    """That of a heading; None if it has none."""
    text = unicodedata.normalize("NFKC", str(cell)).lstrip("#% ")
    name, unit = _split_unit(text)
    name = re.sub(r"\|(.+)\|", r"abs \1", name.lower())
    name = " ".join(re.sub(r"[_.,:;'′(){}\[\]-]", " ", name).split())
    for role, words in _ROLES.items():
        if re.fullmatch(words, name):
            return Heading(role, unit)
    for word, letter in _WORDS.items():
        name = name.replace(word, letter)
    if unit.lower() in ("re", "real", "im", "imag"):
        name, unit = f"{name} {unit.lower()}", ""
    part, name = _split_part(name)
    match = _ENTRY.fullmatch(name)
    if match is None or not (part or match[1]):
        return None
    first, *rest = [index for index in match.groups()[1:] if index] or [None]
    entry = None if first is None else (first, rest[0])
    for quantity, letters in LETTERS.items():
        if match[1] and match[1] in letters:
            role = ("real", "imaginary", "storage")[letters.index(match[1])]
            return Heading(role, unit, quantity, entry)
    if part is None and re.fullmatch(r"deg\w*|rad\w*|°", unit, re.IGNORECASE):
        part = "angle"
    return Heading(part or "complex", unit, match[1] and match[1].upper(), entry)
