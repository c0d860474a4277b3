"""The remarks on a drawing that put its wires in doubt.

They stay text among a case's `remarks`, so that they go wherever the wires go: from `load_wires`
into a `Case`, and from there into a stored result.
"""

from collections.abc import Iterable

_OPENING = "In doubt: "


def doubt(clause: str, detail: str) -> str:
    """A remark from a `clause` that is short enough for a verdict, and what to do about it."""
    return f"{_OPENING}{clause.replace(': ', ' ')}: {detail}."


def doubts_in(remarks: Iterable[str]) -> list[str]:
    """Each doubt in full, as "clause: detail"."""
    return [x.removeprefix(_OPENING).removesuffix(".") for x in remarks if x.startswith(_OPENING)]


def clauses_in(remarks: Iterable[str]) -> tuple[str, ...]:
    """The short clause of each doubt, once."""
    return tuple(dict.fromkeys(text.partition(": ")[0] for text in doubts_in(remarks)))
