"""Case files, and the packaged examples."""

import os
import tomllib
from pathlib import Path
from typing import Any

from earthreturn import examples
from earthreturn.core.errors import InputError, Location, in_file, within
from earthreturn.io.text import decode, read_bytes
from earthreturn.io.toml_hints import BACKSLASH, explain
from earthreturn.model.case import Case, layer_tables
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
            mesh["file"] = _beside(path.parent, mesh["file"], ("mesh", "file"))
        if "drawings" in data:
            _read_drawings(data, path.parent)
        return Case(**data)


def _read_drawings(data: dict[str, Any], folder: Path) -> None:
    """Put the drawings' wires in their place, so that the case no longer needs their files."""
    from earthreturn.io.drawings import Drawing, load_wires

    tables = data.pop("drawings")
    lists = (tables, data.setdefault("wires", []), data.setdefault("remarks", []))
    if not all(isinstance(x, list) for x in lists) or not all(isinstance(x, dict) for x in tables):
        raise InputError("must be a list of tables, as [[drawings]] makes", ("drawings",))
    drawings = []
    for index, table in enumerate(tables):
        with within("drawings", index):
            drawing = Drawing(**table)
        drawings.append(
            drawing.replace(file=_beside(folder, drawing.file, ("drawings", index, "file")))
        )
    wires, remarks = load_wires(*drawings)
    data["wires"] += wires
    data["remarks"] += remarks


def _beside(folder: Path, name: str, key: Location) -> str:
    """The path of a file that a case in this folder names."""
    # TOML reads "meshes\trench.msh" without complaint, as a name with a tab in it.
    if any(character in name for character in "\b\t\n\f\r"):
        raise InputError(f"{name!r} holds a control character; {BACKSLASH}", key)
    return str((folder / name).absolute())


def soil_block(soil: Soil) -> str:
    """The ``[[soil]]`` tables of a case file."""
    blocks = []
    for table in layer_tables(soil):
        lines = [f"{key} = {value!r}\n" for key, value in table.items()]
        blocks.append("[[soil]]\n" + "".join(lines))
    return "\n".join(blocks)
