"""What every command does with the paths given with -o."""

import os
from collections.abc import Callable
from pathlib import Path

from earthreturn.analyses.command import Arguments
from earthreturn.core.errors import InputError


def check_not_an_input(path: Path, given: Arguments) -> None:
    """Refuse an output that would overwrite a file that the command reads."""
    if os.path.realpath(path) in map(os.path.realpath, given.inputs):
        raise InputError("is the input, and would be overwritten; choose another name", file=path)


def write_each(paths: list[Path], write: Callable[[Path], None]) -> None:
    """Try every output, so that one that fails loses no other, and then name all that failed."""
    refusals: list[InputError] = []
    faults: list[Exception] = []
    for path in paths:
        try:
            write(path)
        except InputError as error:
            if str(error) not in map(str, refusals):
                refusals.append(error)
        except Exception as error:
            faults.append(error)
    if faults:
        raise faults[0]
    if refusals:
        first, *others = refusals
        raise InputError("; ".join([first.reason, *map(str, others)]), first.location, first.file)
