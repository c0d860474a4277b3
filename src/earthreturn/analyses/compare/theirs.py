"""From the arguments of `compare` to the matrices that a file or another result holds."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.analyses.compare.result import Comparison
from earthreturn.core.errors import InputError, in_file
from earthreturn.core.result import Result
from earthreturn.core.units import checked_number
from earthreturn.io.matrices import Matrices, Request, as_requested, load_matrices


def checked_frequencies(frequency: ArrayLike | None) -> tuple[float, ...]:
    """In Hz and in their order, each once."""
    given = np.array(() if frequency is None else frequency, object).ravel()
    return tuple(dict.fromkeys(checked_number("frequency", value, "Hz") for value in given))


def column_names(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    """A text may hold several, parted by commas that are not within brackets."""
    texts = [columns] if isinstance(columns, str) else () if columns is None else columns
    if not isinstance(texts, Iterable) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{columns!r} must be names, such as ['f', 'Z11']", ("columns",))
    return tuple(name.strip() for text in texts for name in re.split(r",(?![^(\[]*[)\]])", text))


def their_matrices(
    against: str | os.PathLike[str] | Result | None,
    quantity: str,
    units: str | None,
    **flags: Any,
) -> tuple[Matrices | None, str]:
    """The matrices of a file or a result, if there is one, and its name."""
    if against is None:
        return None, ""
    if not isinstance(against, Result):
        return load_matrices(against, quantity, units, **flags), Path(against).name
    if units is not None:
        raise InputError("belong to a file; a result is in SI units", ("units",))
    if isinstance(against, Comparison):
        against = against.results[against.methods[0]]
    view, kind = against._view(), type(against).__name__
    if quantity not in view or view[quantity].dims != ("frequency", "row", "column"):
        raise InputError(
            f"a {kind} holds no one matrix {quantity} for each frequency", ("against",)
        )
    labels = tuple(view["row"].values)
    found = Matrices(view["frequency"].values, view[quantity].values, labels, (f"a {kind}",))
    name = "the given result"
    with in_file(name):
        return as_requested(found, Request(quantity, **flags)), name
