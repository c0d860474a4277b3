"""Matrices from ATPDraw's XML, as `line` and LineCableModels.jl write it."""

import re
from xml.etree import ElementTree

import numpy as np

from earthreturn.core.errors import InputError
from earthreturn.io.matrices.request import Request
from earthreturn.io.matrices.spec import SI_UNITS, Matrices, assembled, complex_parts
from earthreturn.io.sheets.digits import Digits
from earthreturn.io.sheets.numbers import is_number, split_complex, to_number

_FORMATS = {"Z": "R+Xi", "Y": "G+Bi"}


def _root(text: str) -> ElementTree.Element:
    if "<!DOCTYPE" in text:
        raise InputError("has a DOCTYPE, which ATPDraw's matrix XML has not")
    try:
        document = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"is no XML, or is damaged: {error}") from None
    found = list(document.iter("ZY"))
    if len(found) != 1:
        raise InputError(f"has {len(found)} ZY elements, but ATPDraw's matrix XML has one")
    return found[0]


def _number(element: ElementTree.Element, key: str, default: str = "") -> float:
    try:
        return float(element.get(key, default))
    except ValueError:
        raise InputError(
            f"the {key} of {element.tag}, {element.get(key)!r}, is no number"
        ) from None


def _parts(block: ElementTree.Element, size: float) -> list[str]:
    """The real and the imaginary part of each entry in turn, as written."""
    where = f"{block.tag} at {_number(block, 'Freq'):g} Hz"
    cells = re.findall(r"[^\s,]+", re.sub(r"[ \t]+([+-])[ \t]+", r"\1", block.text or ""))
    if size < 1 or not size.is_integer() or len(cells) != size**2:
        raise InputError(f"{where} has {len(cells)} values, which does not fit NumPhases={size:g}")
    parts: list[str] = []
    for cell in cells:
        pair = (cell, "0") if is_number(cell) else split_complex(cell)
        if pair is None:
            raise InputError(f"{where} has {cell[:40]!r}, which is no complex number")
        parts += pair
    return parts


def read_atpdraw(text: str, request: Request) -> Matrices:
    """Its values are for a metre, or in the given units, whatever the `Length` of the route."""
    quantity, units = request.quantity, request.units
    root = _root(text)
    written, blocks = root.get(f"{quantity}Fmt"), root.findall(quantity)
    if not blocks:
        raise InputError(f"holds no {quantity}")
    if written != _FORMATS[quantity]:
        raise InputError(f"has {quantity}Fmt={written!r}; only {_FORMATS[quantity]!r} is read")
    size = _number(root, "NumPhases")
    cells = [cell for block in blocks for cell in _parts(block, size)]
    pairs = np.reshape([to_number(cell) for cell in cells], (len(blocks), int(size), int(size), 2))
    digits, factor = Digits.of(cells), request.factor("complex", units or SI_UNITS[quantity])
    remarks = ["ATPDraw's XML", f"in {units}" if units else "per metre"]
    if (length := _number(root, "Length", "1")) != 1:
        remarks.append(f"its Length of {length:g} is taken as the route's, and is not used")
    frequencies = np.array([_number(block, "Freq") for block in blocks])
    return assembled(complex_parts(pairs, digits, factor), frequencies, None, remarks)
