"""What every result carries, and how its warnings are gathered."""

from dataclasses import dataclass, field

from earthreturn._version import __version__

# The metadata of a field that older files lack: they load with the field's default.
ADDED = {"added": True}


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The base of every result.

    Attributes
    ----------
    converged : whether the tolerance was met.
    warnings : the text of each `AccuracyWarning` that the calculation gave.
    notes : what the calculation chose or left out, which is no cause for a warning.
    version : the release that computed it.
    """

    converged: bool = True
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), metadata=ADDED)
    version: str = field(default=__version__, repr=False)
