"""The finished points of a sweep, on disk."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from earthreturn._version import __version__
from earthreturn.model.case import FORMAT
from earthreturn.model.files import make_directory, replacing

Record = dict[str, Any]


class Store:
    """Finished points, each in a file named for everything that its answer depends on."""

    def __init__(self, directory: str | os.PathLike[str] | None, options: tuple[Any, ...]) -> None:
        self._folder = None if directory is None else make_directory(Path(directory) / "points")
        self._options = options

    def _path(self, folder: Path, data: Record) -> Path:
        digest = hashlib.sha256(json.dumps([__version__, self._options, data]).encode())
        if data.get("mesh"):
            with suppress(OSError):
                digest.update(Path(data["mesh"]["file"]).read_bytes())
        return folder / f"{digest.hexdigest()[:24]}.json"

    def get(self, data: Record) -> Record | None:
        """The stored point, unless it failed or its file is damaged."""
        if self._folder is not None:
            with suppress(OSError, ValueError, KeyError, TypeError):
                stored = json.loads(self._path(self._folder, data).read_bytes())
                if stored["status"] != "failed" and stored["case"] == data:
                    return {key: stored[key] for key in ("status", "message", "columns")}
        return None

    def put(self, data: Record, record: Record) -> None:
        """Store a point at once, whole or not at all."""
        if self._folder is not None:
            with replacing(self._path(self._folder, data)) as path:
                path.write_text(
                    json.dumps({"format": FORMAT, "version": __version__, **record, "case": data})
                )
