"""What a unit may mean as engineers type it, in the names that pint knows.

This module only lists the meanings. `units.unit_factor` keeps those that fit the key.
"""

import itertools
import re
import unicodedata
from typing import NamedTuple

# No unit in use has more factors, and the meanings to try multiply with each.
_MOST_FACTORS = 6
_LETTER = r"[^\W\d_]"
_OHM = r"(?:ohms?+|Ω)"

# Applied in order, these leave words with powers, joined by * and /.
_PUNCTUATION = (
    (r"[−–]", "-"),
    (r"''|′′|[\"”]", "in"),
    (r"['′’]", "ft"),
    (r"(?i)(%|percent)\s*IACS", "percent_IACS"),
    (r"(?i)\bcir(c|cular)?[.\s-]*mils?\b", "cmil"),
    (r"(?i)\s+squared\b", "2"),
    (r"(?i)\s+cubed\b", "3"),
    (rf"(?i)\b(?:square\s+|sq\.?\s*)({_LETTER}+)", r"\g<1>2"),
    (rf"(?i)\bcubic\s+({_LETTER}+)", r"\g<1>3"),
    (rf"(?i)\b(nano|micro|milli|kilo|mega|[kuμ])[\s-]+(?={_LETTER})", r"\1"),
    (r"(?i)\s+per\s+|\s*/\s*", "/"),
    (r"/M[\s.]+(?=(?i:ft|feet)\b)", "/M"),
    (r"(/\(?\d+),(000)", r"\1\2"),
    (r"(/\(?\d+)\s+", r"\1"),
    (rf"(?<={_LETTER})\.(?=/|$)", ""),
    (r"\*\*", "^"),
    (rf"(?i)({_OHM})_?(?={_LETTER})", r"\1*"),
    (rf"(?<=\w)[\s.·⋅*×-]+(?={_LETTER})", "*"),
    (r"/\(([^()/]*)\)", lambda match: "/" + match[1].replace("*", "/")),
)
_FACTOR = re.compile(
    r"(?:\*|(?P<over>/)(?P<count>[1-9]\d{0,6})?)(?P<word>[^\W\d]+)(?:\^?(?P<power>-?[1-9]))?"
)

# Words of the trade, in lower case. Their M and C are the Roman thousand and hundred.
_TRADE = {
    "mft": "kilofoot",
    "mfeet": "kilofoot",
    "mfoot": "kilofoot",
    "mlf": "kilofoot",
    "cft": "hectofoot",
    "clf": "hectofoot",
    "lf": "foot",
    "mcm": "kilocircular_mil",
    "kcm": "kilocircular_mil",
    "mil": "thou",
    "mils": "thou",
    "microhm": "microohm",
    "microhms": "microohm",
    "kilohm": "kiloohm",
    "kilohms": "kiloohm",
    "megohm": "megaohm",
    "megohms": "megaohm",
}
# Words whose letter case says too little. The first two are often typed for the mega- unit.
_SEVERAL = {
    "mhz": ("mHz", "MHz"),
    "ms": ("ms", "mS", "MS"),
    "Ms": ("Ms", "MS"),
    "CM": ("cm", "circular_mil"),
}
# Siemens or seconds: the key decides.
_SECONDS = re.compile(r"(?i)[numμdk]?s")
# Symbols that are read in any letter case, each with the prefixes that it is used with.
_SYMBOLS = (
    ("ohm", re.compile(rf"(?i)([numμkg]?){_OHM}")),
    ("m", re.compile(r"(?i)([umμck]?)m")),
    ("S", re.compile(r"(?i)([umμdk]?)(?:s|mhos?)")),
    ("A", re.compile(r"(?i)([umμk]?)(?:a|amps?)")),
    ("V", re.compile(r"(?i)([umμk]?)(?:v|volts?)")),
    ("Hz", re.compile(r"(?i)([mkg]?)hz")),
)
_SHORT_NAMES = ("ft", "in", "mi", "yd")
# Here the capital is the prefix mega, and not just the first letter of a word.
_MEGA_NAME = re.compile(r"M(meter|metre|mile|inch|yd|siemens|hertz|ampere)s?")


class Factor(NamedTuple):
    """One factor of a unit, `(multiple × name) ** power`: "/1000ft" is 1000 ft to the power −1."""

    name: str
    power: int
    multiple: int


def meanings(written: str) -> list[tuple[Factor, ...]]:
    """Every product that the text may stand for; none if it is not shaped like a unit."""
    text = unicodedata.normalize("NFKC", written).strip()
    factors = _factors(text)
    # A metre typed as M shows that the whole unit was put into capitals.
    in_capitals = text.isupper() and any(factor.name.endswith("M") for factor in factors)
    if not 0 < len(factors) <= _MOST_FACTORS:
        return []
    choices = [
        [factor._replace(name=name) for name in _names(factor.name, in_capitals)]
        for factor in factors
    ]
    return list(itertools.product(*choices))


def _factors(text: str) -> list[Factor]:
    """The factors with their words as typed; none if anything else is left over."""
    for pattern, replacement in _PUNCTUATION:
        text = re.sub(pattern, replacement, text)
    text = "*" + text
    if _FACTOR.sub("", text):
        return []
    factors = []
    for match in _FACTOR.finditer(text):
        power = int(match["power"] or 1)
        if match["over"]:
            power = -power
        factors.append(Factor(match["word"], power, int(match["count"] or 1)))
    return factors


def _names(word: str, in_capitals: bool) -> tuple[str, ...]:
    """The names that one word may stand for."""
    lower = word.lower()
    if lower in _TRADE:
        return (_TRADE[lower],)
    if word in _SEVERAL:
        return _SEVERAL[word]
    if word == "MM":
        return ("mm",)  # Nobody measures in megametres.
    if _MEGA_NAME.fullmatch(word):
        return (word,)
    names = _symbols(word, in_capitals)
    if _SECONDS.fullmatch(word):
        return (*(names or (word,)), lower)
    if names:
        return names
    if len(word) > 2 or lower in _SHORT_NAMES:
        return (word, lower)
    return (word,)


def _symbols(word: str, in_capitals: bool) -> tuple[str, ...]:
    """The word as a prefix and one of the common symbols, in their proper letter case."""
    for symbol, pattern in _SYMBOLS:
        match = pattern.fullmatch(word)
        if match is None:
            continue
        prefix = match[1]
        case_is_lost = in_capitals or word.startswith(("MOHM", "MMHO", "MAMP", "MVOLT"))
        if prefix == "M" and case_is_lost:
            return (f"m{symbol}", f"M{symbol}")
        if prefix == "M":
            return (f"M{symbol}",)
        return (prefix.lower().replace("g", "G") + symbol,)
    return ()
