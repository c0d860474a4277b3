"""Case files, and the packaged examples."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path
from typing import Any

from earthreturn import examples
from earthreturn.core.errors import InputError, Location, in_file, within
from earthreturn.core.files import replacing
from earthreturn.io.text import decode, read_bytes
from earthreturn.io.toml_hints import BACKSLASH, explain
from earthreturn.model.case import Case, check_case, layer_tables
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
    """Read a TOML case file.

    Bare numbers in it are in SI units, and strings carry their own.

    Parameters
    ----------
    source : path-like
        The file, or a packaged one named as ``"example:flat"``.

    Returns
    -------
    Case
        The checked case.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no valid case. The message names the key.

    Examples
    --------
    >>> import earthreturn as er
    >>> er.load_case("example:flat").conductors
    ('A.core', 'B.core', 'C.core')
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


def _without_none(value: Any) -> Any:
    """TOML has no null, and a case means the same without those keys."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value


def case_text(case: Case) -> str:
    """The case as TOML in SI units, without the keys that are at their defaults."""
    import tomli_w

    text = tomli_w.dumps(_without_none(case.to_dict()), indent=0)
    # Each list of numbers goes on one line. Text has its own line breaks escaped, so holds none.
    return text.replace("[\n", "[").replace(",\n]", "]").replace(",\n", ", ")


def save_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a case file that `load_case` reads back as an equal case.

    Parameters
    ----------
    case : Case
        Its values are written in SI units. Wires that came from a drawing are written out, and a
        mesh file is named by its whole path.
    path : path-like
        A ``.toml`` file, which is written whole or not at all.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import earthreturn as er
    >>> case = er.load_case("example:flat").with_values({"soil[0].resistivity": 10})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     er.save_case(case, pathlib.Path(folder, "wet.toml"))
    ...     er.load_case(pathlib.Path(folder, "wet.toml")) == case
    True
    """
    check_case(case)
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".toml":
        raise InputError(f"{path!r} must be a file whose name ends in .toml", ("path",))
    if case.mesh is not None:
        case = case.replace(mesh=case.mesh.replace(file=str(Path(case.mesh.file).absolute())))
    with replacing(Path(path)) as target:
        target.write_text(case_text(case), "utf-8")
