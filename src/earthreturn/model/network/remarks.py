"""The remarks on a drawing that are reservations about its wires.

They stay text among a case's `remarks`, so that they go wherever the wires go: from `load_wires`
into a `Case`, and from there into a stored result.
"""

from collections.abc import Iterable

_OPENING = "In doubt: "


def reservation(clause: str, detail: str) -> str:
    """A remark from a `clause` that is short enough for a verdict, and what to do about it."""
    return f"{_OPENING}{clause.replace('; ', ' ')}; {detail}."


def reservations_in(remarks: Iterable[str]) -> list[str]:
    """Each reservation as a warning gives it: "clause; detail"."""
    return [x.removeprefix(_OPENING).removesuffix(".") for x in remarks if x.startswith(_OPENING)]


def plain_remarks(remarks: Iterable[str]) -> list[str]:
    """Those that are no reservations, and so are notes and not warnings."""
    return [remark for remark in remarks if not remark.startswith(_OPENING)]
