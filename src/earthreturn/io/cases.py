"""Case files, and the packaged examples."""

import os
import tomllib
from pathlib import Path

from earthreturn import examples
from earthreturn.io.text import decode, read_bytes
from earthreturn.io.toml_hints import BACKSLASH, explain
from earthreturn.model.case import Case, layer_tables
from earthreturn.model.errors import InputError, in_file
from earthreturn.model.soil import Soil

_MOST_MEGABYTES = 20


def source_path(source: str | os.PathLike[str], suffix: str) -> Path:
    """The file that a path or ``example:NAME`` stands for."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is no path")
    name = os.fspath(source)
    if name.startswith("example:"):
        return examples.path(name.removeprefix("example:"), suffix)
    return Path(name)


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a TOML case file, or a packaged one named as ``"example:flat"``.

    Bare numbers in it are in SI units, and strings carry their own.
    """
    with in_file(source):
        path = source_path(source, ".toml")
        text = decode(read_bytes(path, _MOST_MEGABYTES))
        if not text.strip():
            raise InputError("is empty; `earthreturn example flat` prints a case to start from")
        try:
            data = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {explain(text, str(error))}") from None
        mesh = data.get("mesh")
        if isinstance(mesh, dict) and isinstance(mesh.get("file"), str):
            mesh["file"] = _mesh_path(path.parent, mesh["file"])
        return Case(**data)


def _mesh_path(folder: Path, name: str) -> str:
    # TOML reads "meshes\trench.msh" without complaint, as a name with a tab in it.
    if any(character in name for character in "\b\t\n\f\r"):
        raise InputError(f"{name!r} holds a control character; {BACKSLASH}", ("mesh", "file"))
    return str((folder / name).absolute())


def soil_block(soil: Soil) -> str:
    """The ``[[soil]]`` tables of a case file."""
    blocks = []
    for table in layer_tables(soil):
        lines = [f"{key} = {value!r}\n" for key, value in table.items()]
        blocks.append("[[soil]]\n" + "".join(lines))
    return "\n".join(blocks)
