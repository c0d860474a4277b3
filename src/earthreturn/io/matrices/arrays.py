"""Matrices from MATLAB's and NumPy's files, with the frequency axis first or last."""

import numpy as np

from earthreturn.core.arrays import Array, RealArray
from earthreturn.core.errors import InputError
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import LETTERS, Matrices, fits, joined
from earthreturn.io.matrices.variables import Scope, scopes_of

_IN_HERTZ = ("frequencies", "frequency", "freqs", "freq", "f", "f_hz", "freq_hz", "frequency_hz")
_IN_RADIANS = ("omega", "w")
_LABELS, _UNITS = ("conductors", "labels", "names"), ("units", "unit")
# The kinds of NumPy's types.
_REAL, _COMPLEX, _TEXT = "iuf", "c", "US"
# A cube's frequency axis is the one that leaves it this many times more symmetric.
_CLEARLY = 10
_MOST_NAMES = 12


def _named(variables: Scope, names: tuple[str, ...], kinds: str) -> str | None:
    """The first of the names that a variable of those kinds has, as the file spells it."""
    fitting = [name for name, x in variables.items() if x.dtype.kind in kinds and x.size]
    for name in names:
        for spelling in (name.upper(), name, *fitting):
            if spelling in fitting and spelling.lower() == name:
                return spelling
    return None


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[:_MOST_NAMES], "..."]
    return ", ".join(names) or "nothing"


def _asymmetry(values: Array) -> float:
    return float(np.nansum(np.abs(values - values.transpose(0, 2, 1))))


def _frequency_first(name: str, values: Array, count: int) -> tuple[Array, str]:
    """The array as [frequency, i, j], and where its frequency axis was."""
    if values.size == count == max(values.shape, default=1):
        return values.reshape(count, 1, 1), "first"
    if values.ndim == 2 and count == 1:
        values = values[None]
    choices = {}
    if values.ndim == 3:
        for where, turned in (("first", values), ("last", np.moveaxis(values, 2, 0))):
            if len(turned) == count and turned.shape[1] == turned.shape[2]:
                choices[where] = turned
    if not choices:
        raise InputError(
            f"{name} has the shape {values.shape}, but {count} frequencies need ({count}, n, n) or "
            f"(n, n, {count})"
        )
    best, *others = sorted(choices, key=lambda where: _asymmetry(choices[where]))
    if others and _CLEARLY * _asymmetry(choices[best]) >= _asymmetry(choices[others[0]]):
        raise InputError(f"{name} is a cube, and does not show which axis is the frequency's")
    return choices[best], best


def _real_parts(variables: Scope, quantity: str) -> dict[str, str]:
    """The variables R, X and L, or G, B and C; but no position x or radius r beside a matrix."""
    letters = zip(("real", "imaginary", "storage"), LETTERS[quantity], strict=True)
    named = {part: _named(variables, (letter,), _REAL) for part, letter in letters}
    parts = {part: name for part, name in named.items() if name}
    if any(variables[name].ndim > 1 for name in parts.values()):
        parts = {part: name for part, name in parts.items() if variables[name].ndim > 1}
    if "imaginary" in parts:
        parts.pop("storage", None)
    return parts


def _choices(variables: Scope, request: Request) -> list[dict[str, str]]:
    """Each way to the matrix: the variable with the whole "complex" one, or those of its parts."""
    quantity = request.quantity
    whole = _named(variables, (quantity.lower(),), _COMPLEX)
    if whole is not None and request.select is None:
        return [{"complex": whole}]
    alike = [
        {"complex": name}
        for name, values in variables.items()
        if name.upper().startswith(quantity) and np.iscomplexobj(values) and values.size
    ]
    parts = _real_parts(variables, quantity)
    if not parts or not alike:
        return [parts] if parts else alike
    # Beside such a complex matrix, lone letters count only if they give both parts at its size.
    largest = max(variables[choice["complex"]].size for choice in alike)
    are_whole = len(parts) > 1 and all(variables[x].size >= largest for x in parts.values())
    return [parts] if are_whole else alike


def _chosen(scopes: dict[str, Scope], request: Request, held: str) -> tuple[str, dict[str, str]]:
    """The one scope that has the matrix, and the names of its parts there."""
    quantity = request.quantity
    found = [(prefix, x) for prefix, scope in scopes.items() for x in _choices(scope, request)]
    # A structure of settings may well have a radius r, or a position x.
    found = [x for x in found if "complex" in x[1] or len(x[1]) > 1] or found
    plain = [x for x in found if x[1].get("complex", "").upper() == quantity]
    if len(plain) == 1 and plain[0][0] == "" and request.select is None:
        return plain[0]
    if not found:
        pair = " and ".join(LETTERS[quantity][:2].upper())
        raise InputError(f"has no complex {quantity}, nor {pair}; it holds {held}")
    names = ["+".join(prefix + x for x in parts.values()) for prefix, parts in found]
    return found[names.index(request.choose("variable", names))]


def _texts(values: Array) -> tuple[str, ...]:
    """MATLAB pads the rows of a matrix of characters with spaces."""
    texts = [x.decode(errors="replace") if isinstance(x, bytes) else x for x in values.ravel()]
    return tuple(str(text).strip() for text in texts)


def _own_units(values: Array, quantity: str) -> str | None:
    """The one text that is a unit of this quantity. A file may also give those of its geometry."""
    fitting = [text for text in _texts(values) if fits("complex", text, quantity)]
    return fitting[0] if len(set(fitting)) == 1 else None


def _parts(
    variables: Scope, names: dict[str, str], count: int, request: Request, units: str | None
) -> tuple[dict[str, RealArray], str]:
    """Each part as [frequency, i, j] in SI, and where the frequency axis was."""
    parts: dict[str, RealArray] = {}
    where = "first"
    for part, name in names.items():
        values = variables[name]
        if np.isnan(values).all():
            raise InputError(f"{name} holds no numbers")
        if part == "storage" and values.ndim == 2 and values.shape[0] == values.shape[1]:
            values = np.broadcast_to(values, (count, *values.shape))  # The same at each frequency.
        else:
            values, where = _frequency_first(name, values, count)
        values = values * request.factor(part, units if units and part != "storage" else "")
        parts |= (
            {"real": values.real, "imaginary": values.imag} if part == "complex" else {part: values}
        )
    if len({part.shape for part in parts.values()}) > 1:
        raise InputError(f"{' and '.join(names.values())} have different shapes")
    return parts, where


def _frequency_name(scopes: dict[str, Scope], prefix: str) -> str | None:
    """The full name of the frequencies: the nearest around the matrix, or the only ones."""
    named = {x: _named(scope, (*_IN_HERTZ, *_IN_RADIANS), _REAL) for x, scope in scopes.items()}
    found = [(other, name) for other, name in named.items() if name]
    around = [pair for pair in found if prefix.startswith(pair[0])]
    if not around and len(found) != 1:
        return None
    return "".join(max(around or found, key=lambda pair: len(pair[0])))


def read_arrays(data: bytes, kind: str, request: Request) -> Matrices:
    """The matrices of a "MAT", "NPZ" or "NPY" file: in its own units, the given ones, or SI."""
    quantity, units = request.quantity, request.units
    scopes = scopes_of(data, kind, quantity)
    everything = {prefix + name: x for prefix, scope in scopes.items() for name, x in scope.items()}
    held = _listed(
        [
            name + (" (unlike cells, or an object such as a table)" if x.dtype.kind in "OV" else "")
            for name, x in everything.items()
        ]
    )
    prefix, names = _chosen(scopes, request, held)
    variables = scopes[prefix]
    axis = _frequency_name(scopes, prefix)
    if axis is None:
        hint = f", or save them as f, in Hz. It holds {held}" * (kind != "NPY")
        frequencies, of_axis = request.missing_frequencies(hint), ""
    else:
        is_angular = axis.rpartition(".")[2].lower() in _IN_RADIANS
        frequencies = everything[axis].ravel() / (2 * np.pi if is_angular else 1.0)
        of_axis = f", and {axis} in {'rad/s' if is_angular else 'Hz'}"

    stated = _named(variables, _UNITS, _TEXT)
    used = [prefix + name for name in names.values()]
    own_units = _own_units(variables[stated], quantity) if stated else None
    units = own_units or units
    parts, where = _parts(variables, names, len(frequencies), request, units)
    subject = "an array" if kind == "NPY" else f"the variables {', '.join(used)}"
    remarks = [
        f"{subject} with the frequency axis {where}{of_axis}",
        f"in {units or 'SI units, since it states none'}",
    ]
    if stated and own_units:
        used.append(prefix + stated)
    if units and "storage" in names:
        remarks.append(f"but {names['storage']} in SI units")

    values, labels = joined(parts, frequencies), None
    for scope in (prefix, ""):
        name = _named(scopes[scope], _LABELS, _TEXT)
        if labels is None and name and scopes[scope][name].size == values.shape[1]:
            labels = _texts(scopes[scope][name])
            used.append(scope + name)
    unused = [x for x in everything if x not in (*used, axis)]
    if unused:
        remarks.append(f"did not use {_listed(unused)}")
    return Matrices(frequencies, values, labels, tuple(remarks))
