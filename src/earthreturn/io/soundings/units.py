"""Units as field sheets write them, in any letter case and in five languages."""

import re
import unicodedata
from functools import lru_cache

from earthreturn.io.soundings.words import folded
from earthreturn.model.units import unit_factor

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
RESISTIVITY_IN_TEXT = rf"(?<!\w)(?:k|kilo)?-?{_OHM}[\s.·⋅*×x_/-]*(?:{_ANY_LENGTH})\b(?<!\sin)"
RESISTANCE_IN_TEXT = rf"(?<!\w)(?:k|kilo|milli|m)-?{_OHM}(?!\w|[\s.·⋅*-]*(?:{_ANY_LENGTH})\b)"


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
    # "ohm/m" is a common slip for ohm·m, and can mean nothing else in a sounding.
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


def factor(plain: str, si: str) -> float:
    """How many of the SI unit make one of a unit in its plain spelling."""
    if plain == si:
        return 1.0
    return unit_factor(plain, si)
