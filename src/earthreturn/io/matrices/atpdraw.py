"""Matrices from ATPDraw's XML, as `line` and LineCableModels.jl write it."""

import re
from xml.etree import ElementTree

import numpy as np

from earthreturn.core.arrays import ComplexArray
from earthreturn.core.errors import InputError
from earthreturn.io.matrices.spec import Matrices, factor_of

_FORMATS = {"Z": "R+Xi", "Y": "G+Bi"}


def _root(text: str) -> ElementTree.Element:
    if not text.strip():
        raise InputError("is empty")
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


def _matrix(block: ElementTree.Element, size: float) -> ComplexArray:
    where = f"{block.tag} at {_number(block, 'Freq'):g} Hz"
    cells = re.findall(r"[^\s,]+", re.sub(r"[ \t]+([+-])[ \t]+", r"\1", block.text or ""))
    if size < 1 or not size.is_integer() or len(cells) != size**2:
        raise InputError(f"{where} has {len(cells)} values, which does not fit NumPhases={size:g}")
    values = []
    for cell in cells:
        try:
            values.append(complex(re.sub("i$", "j", cell)))
        except ValueError:
            raise InputError(f"{where} has {cell[:40]!r}, which is no complex number") from None
    return np.reshape(values, (int(size), int(size)))


def read_atpdraw(text: str, quantity: str, units: str | None) -> Matrices:
    """Its values are for a metre, or in `units`, whatever the `Length` of the route."""
    root = _root(text)
    written, blocks = root.get(f"{quantity}Fmt"), root.findall(quantity)
    if not blocks:
        raise InputError(f"holds no {quantity}")
    if written != _FORMATS[quantity]:
        raise InputError(f"has {quantity}Fmt={written!r}; only {_FORMATS[quantity]!r} is read")
    values = np.array([_matrix(block, _number(root, "NumPhases")) for block in blocks])
    remarks = ["ATPDraw's XML", f"in {units}" if units else "per metre"]
    if (length := _number(root, "Length", "1")) != 1:
        remarks.append(f"its Length of {length:g} is taken as the route's, and is not used")
    if units:
        values *= factor_of("complex", units, quantity)
    frequencies = np.array([_number(block, "Freq") for block in blocks])
    return Matrices(frequencies, values, None, tuple(remarks))
