"""Case files, and the packaged examples."""

import os
import tomllib
from pathlib import Path

from earthreturn import examples
from earthreturn.io.text import decode, read_bytes
from earthreturn.model.case import Case, layer_tables
from earthreturn.model.errors import InputError, in_file
from earthreturn.model.soil import Soil

_MOST_MEGABYTES = 20


def source_path(source: str | os.PathLike[str], suffix: str) -> Path:
    """The file that a path or ``example:NAME`` stands for."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is no path")
    name = os.fspath(source)
    return (
        examples.path(name.removeprefix("example:"), suffix)
        if name.startswith("example:")
        else Path(name)
    )


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a TOML case file, or a packaged one named as ``"example:flat"``.

    Bare numbers in it are in SI units, and strings carry their own.
    """
    with in_file(source):
        path = source_path(source, ".toml")
        text = decode(read_bytes(path, _MOST_MEGABYTES))
        try:
            data = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"is not valid TOML: {error}{_quoted_line(text, str(error))}"
            ) from None
        mesh = data.get("mesh")
        if isinstance(mesh, dict) and isinstance(mesh.get("file"), str):
            mesh["file"] = str((path.parent / mesh["file"]).absolute())
        return Case(**data)


def _quoted_line(text: str, message: str) -> str:
    number = message.rpartition("at line ")[2].partition(",")[0]
    if not number.isdigit():
        return ""
    line = text.split("\n")[int(number) - 1].strip()[:80]
    return (
        f': {line!r}; numbers take a decimal point, and a value with a unit takes quotes: "25 mm"'
    )


def soil_block(soil: Soil) -> str:
    """The ``[[soil]]`` tables of a case file."""
    tables = (
        ["[[soil]]", *(f"{key} = {value!r}" for key, value in table.items())]
        for table in layer_tables(soil)
    )
    return "\n\n".join(map("\n".join, tables)) + "\n"
