"""Matrices from the LineCodes of an OpenDSS script, each at its base frequency."""

from pathlib import Path

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.io.matrices.opendss.linecode import METRES, LineCode
from earthreturn.io.matrices.opendss.script import Script
from earthreturn.io.matrices.spec import Matrices, factor_of, joined

# Each part's letter, and its unit over the code's unit of length.
_PARTS = {"Z": {"real": ("r", 1.0), "imaginary": ("x", 1.0)}, "Y": {"storage": ("c", 1e-9)}}
_MOST_NAMES = 8


def _per_metre(code: LineCode, quantity: str, units: str | None) -> float:
    if code.units in METRES:
        return 1 / METRES[code.units]
    if units is None or quantity != "Z":
        raise InputError("states no unit of length; add one to it, such as units=km")
    return factor_of("real", units, quantity)


def read_opendss(path: Path, text: str, quantity: str, units: str | None) -> Matrices:
    """The line codes as a script leaves them, which must each have their own base frequency."""
    script = Script()
    script.run(path, text)
    codes, others = list(script.codes.values()), ", ".join(sorted(script.other_classes))
    if not codes:
        raise InputError("has no New LineCode" + (f", but only {others}" if others else ""))
    names = ", ".join(list(script.codes)[:_MOST_NAMES]) + ", ..." * (len(codes) > _MOST_NAMES)
    frequencies = np.array([code.frequency for code in codes])
    if len(set(frequencies)) < len(codes) or len({code.size for code in codes}) > 1:
        raise InputError(f"has the line codes of several lines ({names}); keep one")

    letters = [letter for letter, _ in _PARTS[quantity].values()]
    said = [remark for code in codes for remark in code.remarks]
    said += [x for code in codes for letter in letters for x in code.assumptions(letter)]
    for name, code in script.codes.items():
        if all(np.isnan(code.matrix(letter)).all() for letter in letters):
            wanted = " or ".join(f"{letter}matrix, {letter}1" for letter in letters)
            raise InputError("; ".join([f"the line code {name} has no {wanted}", *code.remarks]))
    parts = {
        part: np.array([unit * _per_metre(x, quantity, units) * x.matrix(letter) for x in codes])
        for part, (letter, unit) in _PARTS[quantity].items()
    }
    lengths = dict.fromkeys(f"per {x.units}" if x.units in METRES else f"in {units}" for x in codes)
    remarks = [f"the line codes {names}", " and ".join(lengths), *dict.fromkeys(said)]
    if others:
        remarks.append(f"passed over its objects of the classes {others}")
    return Matrices(frequencies, joined(parts, frequencies), None, tuple(remarks))
