"""The formats that a file's extension names, and whether a path can take one."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from earthreturn.core.errors import InputError, warn

PICTURES = (".png", ".svg", ".pdf")
COMMON_FORMATS = (".json", ".csv", ".npz", ".mat", *PICTURES, ".html")
MESH_FORMATS = (".msh", ".vtu", *PICTURES)
# Touchstone's extensions count the ports: .s2p, .s4p and so on.
TOUCHSTONE = ".sNp"
# Standard types are JSON too, so their name says more.
PANDAPOWER = ".pandapower.json"
# A directory whose name ends in one of these was probably meant to be a file.
_NAMES_OF_FILES = (*COMMON_FORMATS, *MESH_FORMATS, ".xlsx", ".txt", ".htm", ".jpg", ".dss")


def format_of(path: Path) -> str:
    """The extension in lower case, with one name for all of Touchstone's."""
    if path.name.lower().endswith(PANDAPOWER):
        return PANDAPOWER
    return re.sub(r"^\.s\d+p$", TOUCHSTONE, path.suffix.lower())


def check_file(path: Path, kind: str, formats: Sequence[str]) -> None:
    """Refuse a path that names none of the formats of this kind, or that cannot be a file."""
    if format_of(path) not in formats:
        raise InputError(
            f"names no format for {kind}; end it with one of {', '.join(formats)}", file=path
        )
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112 (Path's can raise)
        raise InputError(
            "cannot be written: it must be a file in a directory that exists", file=path
        )


def check_folder(path: Path) -> None:
    """Refuse a path at which no directory can be made."""
    if any(map(os.path.isfile, (path, *path.parents))):
        raise InputError("must be a directory, but a file is in the way", file=path)
    if format_of(path) in _NAMES_OF_FILES and not os.path.isdir(path):  # noqa: PTH112
        warn(f"{path} becomes a directory, since this command writes no such file")
