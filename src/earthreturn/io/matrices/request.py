"""What is asked of a file, and what the user tells where the file is silent."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from earthreturn.core.arrays import RealArray
from earthreturn.core.errors import InputError, unknown
from earthreturn.core.units import unit_factor
from earthreturn.io.matrices.spec import factor_of, fits
from earthreturn.io.sheets.rows import listed

_VOLTS = re.compile(r"[kmuµμn]?V")
# Why a flag may have had no effect.
_IDLE = {
    "length": "its values are already for a unit of length",
    "columns": "it is no table",
    "select": "it holds nothing to choose from",
}


@dataclass(frozen=True)
class Request:
    """The `quantity` to read, "Z" or "Y", and the flags of `compare` that tell how, in SI.

    A reader that takes a flag enters it in `used`, with a remark on its effect.
    """

    quantity: str
    units: str | None = None
    length: float | None = None
    frequencies: tuple[float, ...] = ()
    columns: tuple[str, ...] = ()
    select: str | None = None
    used: dict[str, str] = field(default_factory=dict, init=False)

    def factor(self, part: str, written: str) -> float:
        """What turns a part into SI for a metre. Its unit as `written` may be "", or a total's."""
        if self.quantity == "Z" and part not in ("storage", "angle") and _VOLTS.fullmatch(written):
            metres = self.length or 1.0
            self.used["length"] = f"its volts are taken for a current of 1 A and {metres:g} m"
            return unit_factor(written, "V") / metres
        if not written:
            return 1 / self.for_a_section(self.length) if self.length else 1.0
        if fits(part, written, self.quantity) or not fits(part, f"{written}/m", self.quantity):
            return factor_of(part, written, self.quantity)
        if self.length is None:
            raise InputError(
                f"the unit {written!r} does not convert to {written}/m; give the --length of the "
                "section that the values are for"
            )
        return factor_of(part, f"{written}/m", self.quantity) / self.for_a_section(self.length)

    def for_a_section(self, length: float) -> float:
        """Remark that the values are totals over this length in m, and return it."""
        self.used["length"] = f"for a section of {length:g} m"
        return length

    def missing_frequencies(self, hint: str = "") -> RealArray:
        """Those for a file that has none."""
        if not self.frequencies:
            raise InputError(f"has no frequencies; give --frequency once for each matrix{hint}")
        self.used["frequency"] = (
            "at the given frequency"
            if len(self.frequencies) == 1
            else ("at the given frequencies, in their order")
        )
        return np.array(self.frequencies)

    def choose(self, kind: str, names: Sequence[str]) -> str:
        """The one of a file's line codes, sources or the like that is to be read."""
        if self.select is None:
            if len(names) > 1:
                raise InputError(f"has several {kind}s ({listed(names)}); choose one with --select")
            return names[0]
        matching = [name for name in names if name.casefold() == self.select.casefold()]
        if not matching:
            raise InputError(unknown(kind, self.select, names), ("--select",))
        chosen = self.select if self.select in matching else matching[0]
        others = listed(name for name in names if name != chosen)
        self.used["select"] = f"took the {kind} {chosen}"
        if others:
            self.used["select"] += f", and not {others}"
        return chosen

    def refuse_unused(self) -> None:
        """A flag that had no effect shows that the file is not what the user takes it for."""
        for name, reason in _IDLE.items():
            if getattr(self, name) not in (None, ()) and name not in self.used:
                raise InputError(f"--{name} has no effect, since {reason}; leave it out")
