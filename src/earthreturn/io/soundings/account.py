"""The record of what was read and what was left out."""

from dataclasses import dataclass, field


@dataclass
class SoundingAccount:
    """What each step of the reader has to say."""

    columns: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    runs_across: bool = False

    def leave_out(self, what: str) -> None:
        """Name something that is left out, and warn of it."""
        self.left_out.append(what)
        self.warnings.append(f"left out {what}")

    def lines(self) -> list[str]:
        """The columns, the notes and what was left out, each said once."""
        left_out = "; ".join(dict.fromkeys(self.left_out)) or "nothing"
        return [*dict.fromkeys([*self.columns, *self.notes]), f"Left out: {left_out}."]
