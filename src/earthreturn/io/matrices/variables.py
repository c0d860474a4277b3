"""The variables of MATLAB's and NumPy's files, as plain arrays."""

import io
import warnings
import zipfile
from typing import Any

import numpy as np
from scipy import sparse

from earthreturn.core.arrays import Array
from earthreturn.core.errors import InputError

_MOST_UNPACKED_BYTES = 2 * 10**9
# How the files begin that are also named .mat, and that SciPy does not read.
_OTHER_FORMATS = {
    b"MATLAB 7.3": "MATLAB's format 7.3",
    b"\x89HDF": "HDF5",
    b"# Created by Octave": "Octave's text format",
    b"# name:": "Octave's text format",
    b"Octave-1-": "Octave's binary format",
    b"\x1f\x8b": "Octave's zipped format",
}
_START_OF_FILE = 128

# The variables of the file itself, or the fields of one structure.
Scope = dict[str, Array]


def _loaded(data: bytes, kind: str, name_of_array: str) -> dict[str, Any]:
    is_matlab = kind == "MAT"
    for start, name in _OTHER_FORMATS.items():
        if is_matlab and data.startswith(start):
            raise InputError(f"is in {name}; save it with -v7")
    if is_matlab and data.strip() and not data[:_START_OF_FILE].strip(b"0123456789.eE+-, \t\r\n"):
        raise InputError("is text without names, as save -ascii writes; save it with -v7")
    try:
        if kind == "NPY":
            return {name_of_array: np.load(io.BytesIO(data), allow_pickle=False)}
        if kind == "NPZ":
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                    raise ValueError("it unpacks to more than 2 GB")
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                return dict(archive)
        from scipy.io import loadmat

        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(data), simplify_cells=True)
    # A damaged file may fail anywhere within the libraries, with any kind of error.
    except Exception as error:
        raise InputError(f"is no readable {kind} file: {error}") from None
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _stacked(cells: list[Any], shape: tuple[int, ...]) -> Array:
    """Cells that are alike as one array, with the cells' own axes first; others stay objects."""
    arrays = [_as_array(cell) for cell in cells]
    if len({(x.shape, x.dtype.kind == "U") for x in arrays}) != 1:
        return np.empty(shape, object)
    return np.reshape(arrays, shape + arrays[0].shape)


def _as_array(value: Any) -> Array:
    if sparse.issparse(value) and value.shape[0] * value.shape[1] * 16 <= _MOST_UNPACKED_BYTES:
        return np.asarray(value.toarray())
    if isinstance(value, list):
        return _stacked(value, (len(value),))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return _stacked(list(value.ravel()), value.shape)
    return np.asarray(value)


def _fields(value: Any) -> dict[str, Any] | None:
    """Those of a structure. In an array of structures, each field is the list of its values."""
    if isinstance(value, dict):
        return value
    if not isinstance(value, list) or not value or not all(isinstance(x, dict) for x in value):
        return None
    if any(x.keys() != value[0].keys() for x in value):
        return None
    return {key: [x[key] for x in value] for key in value[0]}


def _scopes(variables: dict[str, Any], prefix: str) -> dict[str, Scope]:
    found: dict[str, Scope] = {prefix: {}}
    for name, value in variables.items():
        fields = _fields(value)
        if fields is None:
            found[prefix][name] = _as_array(value)
        else:
            found |= _scopes(fields, f"{prefix}{name}.")
    return found


def scopes_of(data: bytes, kind: str, name_of_array: str) -> dict[str, Scope]:
    """The file's own variables under "", and each structure's fields under "name.".

    Its `kind` is "MAT", "NPZ" or "NPY". The last holds one array, with no name of its own.
    """
    loaded = _loaded(data, kind, name_of_array)
    if kind == "NPY" and not np.iscomplexobj(loaded[name_of_array]):
        raise InputError(f"holds an array that is not complex; save {name_of_array} as complex")
    return _scopes(loaded, "")
