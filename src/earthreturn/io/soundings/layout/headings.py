"""What the heading of a sounding's column means, and in which unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from earthreturn.io.sheets.headings import (
    LONGEST_HEADING,
    bracketed_unit,
    names_summary,
    trailing_unit,
)
from earthreturn.io.sheets.numbers import is_number, split_unit
from earthreturn.io.sheets.rows import folded
from earthreturn.io.sheets.units import LENGTH_IN_TEXT, SPACING, si_unit
from earthreturn.io.soundings.layout import words

SPACINGS = ("spacing", "AB/2", "AB")
POSITIONS = ("A", "B", "M", "N")
READINGS = ("resistivity", "resistance", "voltage", "current")
LABELS = ("site", "traverse", "array")
# The SI unit of each role that holds numbers.
SI_UNITS = {
    **dict.fromkeys((*SPACINGS, "MN", "MN/2", *POSITIONS, "depth", "midpoint"), "m"),
    "resistivity": "ohm m",
    "resistance": "ohm",
    "voltage": "V",
    "current": "A",
    "level": "",
    "factor": "",
    "multiplier": "",
}

# Words that may stand around any name without changing what it means.
_FILLER = (
    rf"(?:{words.PROBE}|apparente?|aparente|scheinbarer?|app|measured|medid[ao]|mesuree?|observed"
    r"|obs|field|soil|earth|ground|suelo|terreno|solo|sol|boden|erd|electrical|electrique|electrica"
    r"|eletrica|wenner|schlumberger|value|reading|meter|dial|between|entre|inter|test|of|del?|d[aou]s?|des)*"
)
_RHO = r"(?:rho|ρ|ro|roh)[as]?|[p?]a"
# Each role's names and its symbols, without spaces or punctuation. A heading has either, or both.
_NAMES = {
    "AB/2": (rf"(?:half)?(?:current)?{_FILLER}(?:{SPACING})", r"ab/?2|l/2|halfab|1/2ab|oa"),
    "MN/2": (rf"(?:half)?(?:potential)?{_FILLER}(?:{SPACING})", r"mn/?2|halfmn|1/2mn|om"),
    "AB": (SPACING, r"ab|c1c2"),
    "MN": (SPACING, r"mn|p1p2"),
    "spacing": (SPACING, r"a|ab/3"),
    "resistivity": (rf"{words.RESISTIVITY}|app(?:arent)?res(?:ist?)?", _RHO),
    "resistance": (words.RESISTANCE, r"r|r?[δd]?[uv]/i"),
    "voltage": (
        r"voltage|volts|potential(?:difference)?|voltaje|tension|tensao|potencial|spannung|ddp",
        r"(?:δ|d|delta)?[uv](?:mn|p)?",
    ),
    "current": (r"current|amps|corriente|intensidad|corrente|courant|intensite|strom", r"i(?:ab)?"),
    "depth": (words.DEPTH, r"b"),
    "factor": (r"geometric(?:al)?factor|factor|constante?", r"k"),
}
# These need their symbol: "spacing" alone is not AB/2.
_BY_SYMBOL = ("AB/2", "MN/2", "AB", "MN")
_NUMBER = r"(?:id|no|nr|name|number|code)?"
_PLAIN_NAMES = {
    "A": r"xa|ax|posa|c1|spa1",
    "B": r"xb|bx|posb|c2|spa2",
    "M": r"m|xm|mx|posm|p1|spa3",
    "N": r"xn|nx|posn|p2|spa4",
    "multiplier": r"(?:meter|range)?(?:multiplier|mult|multiplicador|multiplicateur)|scale|range",
    "level": r"n|nlevel|nfactor",
    "midpoint": r"x|midpoint|xmid|cent(?:er|re)|chainage|position",
    "site": rf"(?:test)?(?:{words.SITE}){_NUMBER}|name|nombre|nome?|id",
    "traverse": rf"(?:{words.TRAVERSE}){_NUMBER}",
    "array": r"(?:el|electrode)?array(?:type)?|method|configuration|arreglo|arranjo|anordnung"
    r"|dispositi(?:f|vo)",
}
# Names whose unit alone tells a resistance from a resistivity.
_BY_UNIT = re.compile(rf"{_FILLER}(?:r|ra|res|resist?|p|\?|lectura|leitura|mesure|messwert)?")
# "Resistivity error" is another column, and not the resistivity of a site named "error".
_NO_READING = re.compile(
    r"(?<![a-z])(?:err|dev(?:iation)?(?![a-z])|std|sigma|uncert|calc|model|(?:mis)?fit|synth|true"
    r"|layer|contact|log|m(?:in|ax)(?:imum)?(?![a-z])|range|ratio|diff|x ?\d|unit)"
    r"|sd\b|%|\^|fehler|einheit"
)
_HINT_OF_READING = re.compile(r"ohm|ω|(?<![a-z])(?:rho|ρ|resist|res(?![a-z]))|widerstand")
_UNIT_WORD = re.compile(rf"ohm|ω|{LENGTH_IN_TEXT}")


@dataclass(frozen=True)
class Column:
    """A column's `role` ("" if it has none) and its `unit` as written.

    `label` tells it from others of its role, as "N-S" does in "Resistivity N-S". It is `chosen` if
    the user gave the role.
    """

    index: int
    text: str
    role: str = ""
    unit: str = ""
    label: str = ""
    chosen: bool = False

    def __str__(self) -> str:
        return repr(self.text) if self.text else f"number {self.index + 1}"


def _pattern(role: str) -> str:
    name, symbol = (f"(?:{part}){_FILLER}" for part in _NAMES[role])
    if role in _BY_SYMBOL:
        return f"{_FILLER}(?:{name})?{symbol}(?:{name})?"
    return f"{_FILLER}(?:{name}(?:{symbol})?|{symbol}(?:{name})?)"


_PATTERNS = {role: re.compile(pattern) for role, pattern in _PLAIN_NAMES.items()} | {
    role: re.compile(_pattern(role)) for role in _NAMES
}


def _role(name: str, unit: str = "") -> str:
    bare = re.sub(r"[\s_.,:*#%!'’\"-]|^//", "", folded(name))
    if _BY_UNIT.fullmatch(bare) and si_unit(unit) in ("ohm", "ohm m"):
        return "resistance" if si_unit(unit) == "ohm" else "resistivity"
    for role, pattern in _PATTERNS.items():
        if pattern.fullmatch(bare):
            return role
    return ""


def _belongs(name: str, piece: str) -> bool:
    """Whether brackets hold a symbol or a label, as in "Spacing (a)", and not a unit."""
    is_symbol = bool(_role(f"{name} {piece}")) and si_unit(piece) in (None, "A")
    is_letter = _role(name) in ("resistivity", "resistance") and re.fullmatch("[A-F]", piece)
    return bool(is_symbol or is_letter or words.names_site(piece))


def _name_and_unit(text: str) -> tuple[str, str]:
    name, unit = bracketed_unit(text, _belongs)
    name = name.partition("=")[0].strip()  # A formula may follow the name: "ρ = 2πaR".
    if unit or _role(name):
        return name, unit
    if si_unit(name) in ("ohm", "ohm m"):
        return "", name
    return trailing_unit(name, si_unit)


def _labelled_reading(name: str, unit: str) -> tuple[str, str]:
    """The role and the label of a name such as "R2", "Rho site 4" or "Site 4 resistivity"."""
    if _NO_READING.search(folded(name)):
        return "", ""
    gaps = list(re.finditer(r"[,_\s-]+|(?<=[^\W\d])(?=\d)", name))
    for gap in reversed(gaps):
        before, after = name[: gap.start()], name[gap.end() :]
        # "Res" is a reading by its unit alone.
        if _role(before) in READINGS or (before.lower() == "res" and _role(before, unit)):
            if after.isdecimal() and _role(before, unit) != "resistivity":
                after = f"repeat {after}"  # R1, R2 and R3 are one reading, taken again.
            return _role(before, unit), after
    for gap in gaps:
        before, after = name[: gap.start()], name[gap.end() :]
        is_label = words.names_site(before) or names_summary(before)
        if is_label and _role(after) in READINGS:
            return _role(after, unit), before
    return "", ""


@lru_cache(maxsize=4096)
def _meaning(text: str) -> tuple[str, str, str]:
    """The role, the unit and the label of a heading."""
    traverse = ""
    phrase = words.TRAVERSE_PHRASE.search(text)
    if phrase:
        traverse = phrase[0]
        text = text.replace(traverse, " ")
    name, unit = _name_and_unit(text)
    role, label = _role(name, unit), ""
    if not role:
        role, label = _labelled_reading(name, unit)
    if _UNIT_WORD.search(folded(label)):
        return role, label, traverse  # An odd unit must not pass for a label.
    if role in LABELS and traverse:
        role = ""
    return role, unit, f"{label} {traverse}".strip()


def may_be_reading(text: str) -> bool:
    """Whether a heading with no role hints at readings: by an ohm, a name or a direction."""
    if _meaning(text)[0] or _NO_READING.search(folded(text)):
        return False
    if any(map(names_summary, re.split(r"[\W_]+", text))):
        return False
    return bool(_HINT_OF_READING.search(folded(text))) or bool(words.TRAVERSE_PHRASE.search(text))


def is_value(cell: object) -> bool:
    """Whether a cell holds a number, perhaps with its unit."""
    number, unit = split_unit(cell)
    return is_number(number) and (not unit or si_unit(unit) is not None)


def heading(index: int, cell: object) -> Column:
    """The column that a cell heads."""
    text = str(cell)
    if len(text) > LONGEST_HEADING:
        return Column(index, text[:LONGEST_HEADING])
    return Column(index, text, *_meaning(text))
