"""The finished points of a sweep, on disk."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

from earthreturn._version import __version__
from earthreturn.core.errors import InputError, warn
from earthreturn.core.files import make_directory, replacing
from earthreturn.io.tables import Columns
from earthreturn.model.case import FORMAT

# A case as the plain tables of its file.
CaseData = dict[str, Any]


class Record(TypedDict):
    """A finished point: "ok", "unconverged" or "failed", any warnings, and its rows."""

    status: str
    message: str
    columns: Columns


def _checksum(path: Path, record: Record) -> str:
    """It covers the file's name too, so that one point cannot pass for another."""
    content = [path.name, record["status"], record["message"], record["columns"]]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


class Store:
    """Finished points, each in a file named for everything that its answer depends on."""

    def __init__(
        self, directory: str | os.PathLike[str] | None, options: tuple[object, ...]
    ) -> None:
        self._folder = None if directory is None else make_directory(Path(directory) / "points")
        self._options = options
        self._warned = False

    def _path(self, folder: Path, data: CaseData) -> Path:
        digest = hashlib.sha256(json.dumps([__version__, self._options, data]).encode())
        if data.get("mesh"):
            with suppress(OSError):
                digest.update(Path(data["mesh"]["file"]).read_bytes())
        return folder / f"{digest.hexdigest()[:24]}.json"

    def get(self, data: CaseData) -> Record | None:
        """The stored point, unless it failed or its file is damaged."""
        if self._folder is None:
            return None
        path = self._path(self._folder, data)
        try:
            stored = json.loads(path.read_bytes())
            record = Record(
                status=stored["status"], message=stored["message"], columns=stored["columns"]
            )
            intact = stored["checksum"] == _checksum(path, record) and stored["case"] == data
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        return record if intact and record["status"] != "failed" else None

    def put(self, data: CaseData, record: Record) -> None:
        """Store a point at once, whole or not at all. The first that cannot be stored warns."""
        if self._folder is None:
            return
        path = self._path(self._folder, data)
        stored = {"format": FORMAT, "version": __version__, **record, "case": data}
        stored["checksum"] = _checksum(path, record)
        try:
            with replacing(path) as target:
                target.write_text(json.dumps(stored))
        except InputError as error:
            if not self._warned:
                self._warned = True
                warn(f"{error}; points that are not stored will be computed again by the next run")
