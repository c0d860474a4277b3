"""The kinds of array, so that a signature says what its numbers are."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Holds:
    """Marks an array type with the NumPy kinds that it may hold: "f", "c", "i" or "b".

    A stored result is read back by this mark, and so does not depend on how NumPy spells its types.
    """

    kinds: str


RealArray = Annotated[NDArray[np.floating[Any]], Holds("f")]
ComplexArray = Annotated[NDArray[np.complexfloating[Any, Any]], Holds("c")]
IndexArray = Annotated[NDArray[np.integer[Any]], Holds("i")]
Mask = Annotated[NDArray[np.bool_], Holds("b")]
# Real at DC, and complex at a frequency.
Values = Annotated[NDArray[Any], Holds("cf")]
# For the few routines that treat real and complex numbers alike.
Array = Annotated[NDArray[Any], Holds("ifc")]


def on_diagonal(blocks: list[ComplexArray]) -> ComplexArray:
    """Blocks [..., i, j] along the diagonal of a matrix, for each of the leading indices.

    For small blocks it takes a tenth of the time of SciPy's `block_diag`.
    """
    rows, columns = np.sum([block.shape[-2:] for block in blocks], axis=0)
    matrix = np.zeros((*blocks[0].shape[:-2], rows, columns), complex)
    row = column = 0
    for block in blocks:
        height, width = block.shape[-2:]
        matrix[..., row : row + height, column : column + width] = block
        row += height
        column += width
    return matrix


def sum_by(label: IndexArray, values: Array, count: int = 0) -> Array:
    """The sum of the values that have each label, from 0 to the highest or for a `count`."""
    if np.iscomplexobj(values):
        return np.bincount(label, values.real, count) + 1j * np.bincount(label, values.imag, count)
    return np.bincount(label, values, count).astype(float, copy=False)


def place_of_largest(label: IndexArray, values: RealArray) -> IndexArray:
    """The index of the largest value of each label that occurs, by rising label."""
    order = np.lexsort([-values, label])
    return order[np.diff(label[order], prepend=-1) > 0]


def largest_by(label: IndexArray, values: Array) -> RealArray:
    """The largest magnitude among the values that have each label, from 0 to the highest."""
    largest = np.zeros(label.max() + 1)
    np.maximum.at(largest, label, np.abs(values))
    return largest
