"""What describes a command.

To keep `--help` quick, nothing here imports NumPy, or even `dataclasses`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, Literal, NamedTuple, TypeVar

Value = TypeVar("Value")


class Flag(NamedTuple, Generic[Value]):
    """An option, or a positional argument if its name has no dashes, whose value is a `Value`.

    Attributes
    ----------
    convert : turns the text that was typed into a value.
    nargs : "+" takes one value or more, and "?" lets a positional argument be left out.
    repeated : it may be given any number of times, and its value is the list of them.
    is_switch : it takes no value, and is true if it is given.
    is_input : it names a file that is read, and that no output may overwrite.
    """

    name: str
    help: str | None = None
    metavar: str | None = None
    convert: Callable[[str], object] = str
    default: Value | None = None
    required: bool = False
    nargs: Literal["+", "?"] | None = None
    repeated: bool = False
    is_input: bool = False
    is_switch: bool = False
    short: str | None = None

    @property
    def key(self) -> str:
        """The name under which argparse keeps its value."""
        return self.name.removeprefix("--").replace("-", "_")


class Arguments:
    """The values of a command's flags: ``given[TOLERANCE]`` has the type that the flag declares."""

    def __init__(self, flags: tuple[Flag[Any], ...], values: Mapping[str, Any]) -> None:
        self.flags = flags
        self.values = values

    def __getitem__(self, flag: Flag[Value]) -> Value:
        return self.values[flag.key]

    def has(self, flag: Flag[Any]) -> bool:
        """Whether the command takes this flag, and it has a value."""
        return flag in self.flags and self[flag] not in (None, [])

    @property
    def inputs(self) -> list[str]:
        """The files that are read. The first is the one that the command is about."""
        return [self[flag] for flag in self.flags if flag.is_input and self[flag]]

    @property
    def outputs(self) -> list[Path]:
        """The paths given with -o."""
        return self.values.get("output", [])


class Command(NamedTuple):
    """All that the command line needs to know of a command before it runs.

    Attributes
    ----------
    name : as it is typed. A stored result names its kind by it too.
    purpose : its line in `--help`.
    formats : the extensions of the files that it can write.
    load : imports the code that does the work.
    result : the name of its result's class, if it makes one.
    other_results : those of the classes that it makes for other kinds of case.
    """

    name: str
    purpose: str
    flags: tuple[Flag[Any], ...]
    formats: tuple[str, ...]
    load: Callable[[], "Runner"]
    result: str | None = None
    other_results: tuple[str, ...] = ()


class Runner(ABC):
    """What carries out a command. One that makes a result is a `Handler`."""

    def __init__(self, command: Command) -> None:
        self.command = command

    @abstractmethod
    def run(self, given: Arguments) -> int:
        """Do the work, and return the exit status."""
