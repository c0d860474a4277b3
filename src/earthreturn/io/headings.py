"""What the heading of a sounding's column means, and in which unit."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from earthreturn.model.errors import InputError
from earthreturn.model.units import unit_factor

# Each kind of column, with its SI unit and its spellings in lower case without punctuation.
_KINDS = {
    "spacing": ("m", r"(wenner)?(a|(a)?(electrode|probe|pin|rod)?(spacing|separation)s?(a)?)"),
    "AB/2": ("m", r"(spacing)?(ab/?2|l/2|halfab)"),
    "AB": ("m", r"(spacing)?ab"),
    "MN/2": ("m", r"(spacing)?(mn/?2|halfmn)"),
    "MN": ("m", r"(spacing)?mn"),
    "resistivity": (
        "ohm*m",
        r"(apparent|app|measured|soil)*(resistivity|rho|ρ)(a|app|apparent)?(rhoa?|ρa?)?"
        r"|(apparent|app)res",
    ),
    "resistance": ("ohm", r"(measured|apparent|earth)?(resistance(r)?|r|v/i)"),
}


@dataclass(frozen=True)
class Heading:
    """A column of a known kind, with its unit as written ("" for SI)."""

    kind: str
    column: int
    text: str
    unit: str

    def factor(self, row: int) -> float:
        """What turns the column's numbers into SI."""
        try:
            return unit_factor(_spelled(self.unit), _KINDS[self.kind][0]) if self.unit else 1.0
        except InputError as error:
            raise InputError(f"row {row}: in the heading {self.text!r}, {error.reason}") from None


def _spelled(unit: str) -> str:
    """Headings come in any letter case, and Windows-1252 has "?" for Ω."""
    if unit.startswith(("M", "m")) and re.match(r"[Ωω?]|ohm", unit[1:]):
        return unit.replace("?", "ohm")
    return unit.lower().replace("ω", "ohm").replace("?", "ohm")


def _kind(name: str) -> str | None:
    bare = re.sub(r"[\s_.:*#'\"-]", "", name.lower())
    return next(
        (kind for kind, (_, pattern) in _KINDS.items() if re.fullmatch(pattern, bare)), None
    )


def heading(column: int, cell: Any) -> Heading | None:
    """The meaning of a cell as a heading; None if it has none."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text = unicodedata.normalize("NFKC", cell).strip()
    if bracketed := re.fullmatch(r"(.*?)[(\[]([^(\[]*)[)\]]", text):
        name, unit = re.sub(r"[,(\[)\]]", "", bracketed[1]), bracketed[2].strip()
        kind = _kind(name)
        # The brackets may hold a symbol in place of a unit: "Spacing (a)".
        return Heading(kind, column, cell, "" if _kind(unit) == kind else unit) if kind else None
    if kind := _kind(text.replace(",", "")):
        return Heading(kind, column, cell, "")
    for cut in reversed(list(re.finditer(r"(?i)\s+in\s+|\s*[,/]\s*|[_\s]+", text))):
        if kind := _kind(text[: cut.start()]):
            found = Heading(kind, column, cell, text[cut.end() :].replace("_", " "))
            try:
                found.factor(0)
            except InputError:
                continue  # "Resistivity error" is another column, not one with an odd unit.
            return found
    return None
