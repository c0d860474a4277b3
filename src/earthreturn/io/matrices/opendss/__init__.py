"""Matrices from the LineCodes of an OpenDSS script, each at its base frequency."""

import re
from pathlib import Path

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.io.matrices.opendss.linecode import METRES, LineCode
from earthreturn.io.matrices.opendss.script import Script
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import Matrices, Printed, assembled, factor_of
from earthreturn.io.sheets.rows import listed

SCRIPT = re.compile(r"""(?im)^[ \t]*(?:new\s+(?:object\s*=\s*)?["']?linecode\.|redirect\s+\S+$)""")
# Each part's letter, and its unit over the code's unit of length.
_PARTS = {"Z": {"real": ("r", 1.0), "imaginary": ("x", 1.0)}, "Y": {"storage": ("c", 1e-9)}}


def _per_metre(code: LineCode, quantity: str, units: str | None) -> float:
    if code.units in METRES:
        return 1 / METRES[code.units]
    if units is None or quantity != "Z":
        raise InputError("states no unit of length; add one to it, such as units=km")
    return factor_of("real", units, quantity)


def _of_one_line(codes: dict[str, LineCode], request: Request) -> dict[str, LineCode]:
    """The one that is chosen; or all, if they have one size and each its own base frequency."""
    frequencies, sizes = {x.frequency for x in codes.values()}, {x.size for x in codes.values()}
    if request.select is None and len(frequencies) == len(codes) and len(sizes) == 1:
        return codes
    name = request.choose("line code", list(codes))
    return {name: codes[name]}


def _part(codes: list[LineCode], letter: str, unit: float, request: Request) -> Printed:
    factors = [unit * _per_metre(code, request.quantity, request.units) for code in codes]
    each = [
        Printed.of(code.matrix(letter), code.digits(letter), factor)
        for code, factor in zip(codes, factors, strict=True)
    ]
    return Printed(np.array([x.values for x in each]), np.array([x.half_units for x in each]))


def read_opendss(path: Path, text: str, request: Request) -> Matrices:
    """The line codes of one line, as a script leaves them."""
    quantity, units = request.quantity, request.units
    script = Script()
    script.run(path, text)
    others = ", ".join(sorted(script.other_classes))
    if not script.codes:
        raise InputError("has no New LineCode" + (f", but only {others}" if others else ""))
    chosen = _of_one_line(script.codes, request)
    codes = list(chosen.values())

    letters = [letter for letter, _ in _PARTS[quantity].values()]
    said = [remark for code in codes for remark in code.remarks]
    said += [x for code in codes for letter in letters for x in code.assumptions(letter)]
    for name, code in chosen.items():
        if all(np.isnan(code.matrix(letter)).all() for letter in letters):
            wanted = " or ".join(f"{letter}matrix, {letter}1" for letter in letters)
            raise InputError("; ".join([f"the line code {name} has no {wanted}", *code.remarks]))
    parts = {part: _part(codes, *written, request) for part, written in _PARTS[quantity].items()}
    lengths = dict.fromkeys(f"per {x.units}" if x.units in METRES else f"in {units}" for x in codes)
    remarks = [f"the line codes {listed(chosen)}", " and ".join(lengths), *dict.fromkeys(said)]
    if others:
        remarks.append(f"passed over its objects of the classes {others}")
    return assembled(parts, np.array([code.frequency for code in codes]), None, remarks)
