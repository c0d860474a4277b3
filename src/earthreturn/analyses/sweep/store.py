"""The finished points of a sweep, on disk."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

from earthreturn._version import __version__
from earthreturn.analyses.sweep.job import own_formulas
from earthreturn.core.errors import InputError, warn
from earthreturn.core.files import make_directory, replacing
from earthreturn.core.view import Columns, PlainView
from earthreturn.model.case import FORMAT, Case


class Record(TypedDict):
    """A finished point: "ok", "unconverged" or "failed", its warnings, notes, rows and view."""

    status: str
    message: str
    notes: list[str]
    columns: Columns
    view: PlainView


def _checksum(path: Path, record: Record) -> str:
    """It covers the file's name too, so that one point cannot pass for another."""
    return hashlib.sha256(json.dumps([path.name, record]).encode()).hexdigest()


class Store:
    """Finished points, each in a file named for everything that its answer depends on."""

    def __init__(self, directory: str | os.PathLike[str] | None, calculation: str) -> None:
        self._folder = None if directory is None else make_directory(Path(directory) / "points")
        self._calculation = calculation
        self._warned = False

    def _path(self, case: Case, options: Mapping[str, Any]) -> Path | None:
        """None if nothing tells whether an option, such as a function, is the one that was used."""
        if self._folder is None or own_formulas(options) or "against" in options:
            return None
        try:
            depends_on = [__version__, self._calculation, options, case.to_dict()]
            digest = hashlib.sha256(json.dumps(depends_on, sort_keys=True).encode())
        except TypeError:
            return None
        if case.mesh is not None:
            with suppress(OSError):
                digest.update(Path(case.mesh.file).read_bytes())
        return self._folder / f"{digest.hexdigest()[:24]}.json"

    def get(self, case: Case, options: Mapping[str, Any]) -> Record | None:
        """The stored point, unless it failed or its file is damaged."""
        path = self._path(case, options)
        if path is None:
            return None
        try:
            stored = json.loads(path.read_bytes())
            record = Record(
                status=stored["status"],
                message=stored["message"],
                notes=stored["notes"],
                columns=stored["columns"],
                view=stored["view"],
            )
            intact = stored["checksum"] == _checksum(path, record)
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        return record if intact and record["status"] != "failed" else None

    def put(self, case: Case, options: Mapping[str, Any], record: Record) -> None:
        """Store a point at once, whole or not at all. The first that cannot be stored warns."""
        path = self._path(case, options)
        if path is None:
            return
        stored = {"format": FORMAT, "version": __version__, **record, "case": case.to_dict()}
        stored["checksum"] = _checksum(path, record)
        try:
            with replacing(path) as target:
                target.write_text(json.dumps(stored))
        except InputError as error:
            if not self._warned:
                self._warned = True
                warn(f"{error}; points that are not stored will be computed again by the next run")
