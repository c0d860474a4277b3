"""Z or Y from a file that another program, or this one, wrote."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.core.errors import InputError, in_file
from earthreturn.io.matrices.arrays import read_arrays
from earthreturn.io.matrices.atpdraw import read_atpdraw
from earthreturn.io.matrices.opendss import read_opendss
from earthreturn.io.matrices.spec import Matrices, completed
from earthreturn.io.matrices.table import read_table
from earthreturn.io.stored import read_json
from earthreturn.io.text import decode, read_bytes

__all__ = ["Matrices", "load_matrices"]

_MOST_MEGABYTES = 200


def _read_result(document: dict[str, Any], quantity: str) -> Matrices:
    """That of a stored result. A comparison gives its first method's."""
    try:
        kind = document["kind"]
        if kind == "compare":
            document = document["results"][document["methods"][0]]
        if quantity not in document:
            raise InputError(f"is a result of `{kind}`, which holds no {quantity}")
        values = np.array(document[quantity]["re"]) + 1j * np.array(document[quantity]["im"])
        frequencies, labels = np.array(document["frequencies"], float), document["conductors"]
        values = values.reshape(len(frequencies), len(labels), len(labels))
        return Matrices(frequencies, values, tuple(map(str, labels)), (f"a result of `{kind}`",))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"is damaged: {error}") from None


def _read(path: Path, quantity: str, units: str | None) -> Matrices:
    suffix = path.suffix.lower()
    if suffix == ".json":
        return _read_result(read_json(path), quantity)
    data = read_bytes(path, _MOST_MEGABYTES)
    if suffix in (".mat", ".npz"):
        return read_arrays(data, suffix == ".mat", quantity, units)
    if suffix == ".dss":
        return read_opendss(path, decode(data), quantity, units)
    if suffix == ".xml":
        return read_atpdraw(decode(data), quantity, units)
    return read_table(data, quantity, units)


def load_matrices(source: str | os.PathLike[str], quantity: str, units: str | None) -> Matrices:
    """The "Z" or the "Y" of a file. `units` are those of values whose unit it does not state."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is no path", ("against",))
    with in_file(source):
        found = completed(_read(Path(source), quantity, units))
    if units and not any(units in remark for remark in found.remarks):
        return replace(found, remarks=(*found.remarks, f"its own units hold, and not {units}"))
    return found
