"""Z or Y from a file that another program, or this one, wrote."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from earthreturn.core.errors import InputError, in_file
from earthreturn.io.matrices import atp, opendss, pscad
from earthreturn.io.matrices.arrays import read_arrays
from earthreturn.io.matrices.atpdraw import read_atpdraw
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import MOST_MEGABYTES, Matrices, at_frequencies, completed
from earthreturn.io.matrices.table import read_table
from earthreturn.io.stored import read_json
from earthreturn.io.text import decode, read_bytes

__all__ = ["Matrices", "Request", "as_requested", "load_matrices"]

# How each kind of file with arrays starts. A zipped one starts with the name of its first member.
_ARRAYS = {
    "NPY": re.compile(rb"\x93NUMPY"),
    "NPZ": re.compile(rb"(?s)PK\x03\x04.{26}[ -~]*\.npy"),
    "MAT": re.compile(rb"MATLAB \d\.\d MAT-file"),
}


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


def _read(path: Path, request: Request) -> Matrices:
    """By the reader that the content calls for. The suffix decides only where it does not tell."""
    suffix = path.suffix.lower()
    if suffix == ".json":  # A stored result may be far larger than any other file.
        return _read_result(read_json(path), request.quantity)
    data, text = read_bytes(path, MOST_MEGABYTES), ""
    if not data.strip():
        raise InputError("is empty")
    for kind, start in _ARRAYS.items():
        if start.match(data):
            return read_arrays(data, kind, request)
    with suppress(InputError):
        text = decode(data)
    if re.match(r'\s*\{\s*"', text):
        return _read_result(read_json(path), request.quantity)
    if re.match(r"\s*<(?:[?!]|\w+[^>]*>\s*<|ZY\b)", text):
        return read_atpdraw(text, request)
    if pscad.REPORT.search(text):
        return pscad.read_report(text, request)
    if pscad.DETAILED.search(text):
        return pscad.read_detailed(path, request)
    if opendss.SCRIPT.search(text) or suffix == ".dss":
        return opendss.read_opendss(path, decode(data), request)
    if atp.CARDS.search(text) or suffix == ".pch":
        return atp.read_pi_section(decode(data), request)
    if suffix[1:].upper() in _ARRAYS:
        return read_arrays(data, suffix[1:].upper(), request)
    return read_table(data, request)


def as_requested(found: Matrices, request: Request) -> Matrices:
    """At the frequencies that are asked for, and with a remark on what each flag did."""
    request.refuse_unused()
    remarks = [*found.remarks, *request.used.values()]
    if request.units and not any(request.units in remark for remark in found.remarks):
        remarks.append(f"its own units hold, and not {request.units}")
    return at_frequencies(replace(found, remarks=tuple(remarks)), request.frequencies)


def load_matrices(
    source: str | os.PathLike[str], quantity: str, units: str | None, **flags: Any
) -> Matrices:
    """The "Z" or the "Y" of a file. `units` and the other `flags` are those of a `Request`."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is no path", ("against",))
    request = Request(quantity, units, **flags)
    with in_file(source):
        return completed(as_requested(_read(Path(source), request), request))
