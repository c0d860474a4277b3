"""Units as field sheets write them, in any letter case and in five languages."""

import re
import unicodedata
from functools import lru_cache

from earthreturn.core.units import unit_factor
from earthreturn.io.sheets.rows import folded

_LENGTHS = {
    "m": r"m|mts?|met(?:er|re|ro)[sn]?",
    "cm": r"cm|[cz]entimet(?:er|re|ro)s?",
    "mm": r"mm|mill?imet(?:er|re|ro)s?",
    "km": r"km",
    "ft": r"ft|feet|foot|pies|pes|pieds",
    "inch": r"in|inch(?:es)?|pulgadas",
    "yd": r"yds?|yards?",
}
_MARKS = {"'": "ft", "’": "ft", "′": "ft", '"': "inch"}
_PREFIXES = {"": "", "k": "k", "kilo": "k", "m": "m", "milli": "m", "μ": "u", "u": "u", "mega": "M"}
_PREFIX = "|".join(_PREFIXES)
# Windows-1252 has no Ω, and saves "?" in its place.
_OHM = r"(?:ohmios?|ohms?|ω|\?)"
_ANY_LENGTH = "|".join(_LENGTHS.values())
# These find a unit within a sentence, where "in" is no inch.
LENGTH_IN_TEXT = r"\b(?:" + _ANY_LENGTH.replace("|in|", "|") + r")\b"
_RESISTIVITY_IN_TEXT = rf"(?<!\w)(?:k|kilo)?-?{_OHM}[\s.·⋅*×x_/-]*(?:{_ANY_LENGTH})\b(?<!\sin)"
_RESISTANCE_IN_TEXT = rf"(?<!\w)(?:k|kilo|milli|m)-?{_OHM}(?!\w|[\s.·⋅*-]*(?:{_ANY_LENGTH})\b)"
# The start of a unit for each length, such as "mH/" or "ohm per".
PER_LENGTH = r"[a-zµμ]{0,5}(?:ohms?|Ω|ω|h|f|s|mhos?)[ _]?(?:/|per)[ _]?"
MATRIX_UNIT = re.compile(rf"(?i){PER_LENGTH}[\w ]+|[kmg]?hz|deg(?:rees?)?|rad(?:ians?)?(?:/s)?|°")
SPACING = (
    r"spacings?|separations?|distances?|espaciamiento|espaciado|separacion|distancia|espacamento"
    r"|afastamento|abertura|ecartement|espacement|abstand|auslage"
)
UNIT_HEADING = r"units?|unidad(?:es?)?|unites?|einheit"
_LENGTH_WORD = rf"(?:{SPACING}|lengths?|dimensions?|coordinates?|{UNIT_HEADING}|ab/2|\ba)\b"
# "Spacing in feet" and "Units: ft" state a unit; "100 ft from the fence" does not.
_STATEMENTS = {
    "m": rf"{_LENGTH_WORD}(?:[\s:=(\[]|\b(?:are|is|given|measured|in|en|em)\b)+({LENGTH_IN_TEXT})",
    "ohm m": rf"(?<![\d.,])(?<!\d )({_RESISTIVITY_IN_TEXT})",
    "ohm": rf"(?<![\d.,])(?<!\d )({_RESISTANCE_IN_TEXT})",
}
# A mention of these, anywhere, must not leave a bare number to pass for SI.
_MENTIONS = {
    "m": r"(?<![a-z])(?:ft|feet|foot|yards|yd|in mm)\b|\d[ -]?yard"
    r"|(?<![\d-])(?<!\d )\b(?:cm|centimet\w+|inches)\b",
    "ohm m": r"(?:ohms?|ω)[\s.·⋅*_-]*(?:cm|centimet|ft|feet|foot)",
}


def _length(text: str) -> str | None:
    for name, pattern in _LENGTHS.items():
        if re.fullmatch(pattern, text):
            return name
    return None


@lru_cache(maxsize=1024)
def spelled(written: object) -> tuple[str, str] | None:
    """A unit's plain spelling and the SI unit that it converts to; None if it is no unit."""
    original = unicodedata.normalize("NFKC", str(written)).strip(" ()[].")
    text = re.sub(r"^(?:in|en|em) ", "", folded(original))
    length = _MARKS.get(text) or _length(text)
    if length:
        return length, "m"
    electric = re.fullmatch(rf"({_PREFIX})(v|volts?|a|amps?|amperes?)", text)
    if electric:
        base = electric[2][0].upper()
        return _PREFIXES[electric[1]] + base, base
    # "ohm/m" is a common mistake for ohm·m, and can mean nothing else in a sounding.
    ohms = re.fullmatch(rf"({_PREFIX})[ -]?{_OHM}[\s.·⋅•∙*×x_/–-]*({_ANY_LENGTH})?", text)
    if ohms is None:
        return None
    prefix = _PREFIXES[ohms[1]]
    if ohms[1] == "m" and original.startswith("M"):
        if original.startswith("MOHM"):
            return None  # In capitals it could be milli or mega.
        prefix = "M"
    if ohms[2]:
        return f"{prefix}ohm {_length(ohms[2])}", "ohm m"
    return f"{prefix}ohm", "ohm"


def si_unit(written: object) -> str | None:
    """The SI unit that a written unit converts to; None if it is no unit."""
    unit = spelled(written)
    return unit[1] if unit else None


def is_unit(written: object) -> bool:
    """Whether a text is a unit that some table has, and not just any word."""
    return bool(spelled(written) or MATRIX_UNIT.fullmatch(str(written).strip("()[]")))


def factor(written: str, si: str) -> float:
    """How many of the SI unit make one of a unit as written."""
    plain, _ = spelled(written) or (written, "")
    return 1.0 if plain == si else unit_factor(plain, si)


def stated_units(text: str, si: str) -> set[str]:
    """The plain spellings of the units that a title states for one quantity."""
    found = re.findall(_STATEMENTS[si], folded(text)) if si in _STATEMENTS else []
    return {unit[0] for unit in map(spelled, found) if unit and unit[1] == si}


def mentions_unit(text: str, si: str) -> bool:
    """Whether a text speaks of a unit of the quantity that is not its SI unit."""
    sentence = folded(text)
    if si == "m":
        sentence = re.sub(_RESISTIVITY_IN_TEXT, "", sentence)
    return si in _MENTIONS and bool(re.search(_MENTIONS[si], sentence))
