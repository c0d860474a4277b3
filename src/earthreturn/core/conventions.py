"""Constants and the meaning of a tolerance, shared by every method."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.core.errors import InputError

Progress = Callable[[float], None]
"""Called now and then with the fraction of the work that is done."""

MU_0 = 4e-7 * math.pi
EPS_0 = 1 / (MU_0 * 299_792_458.0**2)

# A mutual term below this share of the self terms is measured against that share.
MUTUAL_FLOOR = 1e-3
# The same for a mutual resistance, which passes through zero as the distance grows.
RESISTANCE_FLOOR = 0.1
# The losses of any currents are held to ten times the tolerance, down to this share of |Z|.
LOSS_WEIGHT = 0.1
_LEAST_LOSS = 1e-6


def quiet(_: float) -> None:
    """Report no progress."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report one stage's progress as the stretch from `start` to `end` of the whole."""
    return lambda done: progress(start + done * (end - start))


def rounds_of(progress: Progress) -> Iterator[Progress]:
    """Stages of unknown number, each of which takes most of the progress that is left."""
    for stage in count():
        yield part_of(progress, 1 - 0.3**stage, 1 - 0.3 ** (stage + 1))


def matrix_scale(z: Array) -> RealArray:
    """What an error in each entry of z[..., i, j] is measured against."""
    root = np.sqrt(np.abs(np.diagonal(z, axis1=-2, axis2=-1)))
    return np.maximum(np.abs(z), MUTUAL_FLOOR * root[..., :, None] * root[..., None, :])


def resistance_scale(z: ComplexArray) -> RealArray:
    """What an error in each resistance of z[..., i, j] is measured against."""
    root = np.sqrt(np.abs(np.diagonal(z.real, axis1=-2, axis2=-1)))
    return np.maximum(np.abs(z.real), RESISTANCE_FLOOR * root[..., :, None] * root[..., None, :])


def matrix_error(z: Array, reference: Array) -> RealArray:
    """The largest |ΔZ_ij| / max(|Z_ij|, 1e-3·√|Z_ii Z_jj|) of each matrix in a stack."""
    return (np.abs(z - reference) / matrix_scale(reference)).max(axis=(-2, -1))


def impedance_scale(z: ComplexArray) -> RealArray:
    """The smaller of the two scales, for a bound that does not tell resistance from reactance."""
    return np.minimum(matrix_scale(z), resistance_scale(z))


def unit_loss_currents(z: ComplexArray) -> RealArray:
    """[..., conductor, mode]: the eigenvectors of R, each scaled to a loss Iᵀ·R·I of one."""
    losses, currents = np.linalg.eigh(z.real)
    least = _LEAST_LOSS * np.abs(z).max(axis=(-2, -1))[..., None]
    return currents / np.sqrt(np.maximum(losses, least))[..., None, :]


def loss_error(z: ComplexArray, reference: ComplexArray) -> RealArray:
    """The largest relative error of the losses Iᴴ·R·I over all currents I, for each matrix.

    It bounds that of any loop's resistance, such as R1, which may be far below every entry.
    """
    currents = unit_loss_currents(reference)
    change = currents.mT @ (z - reference).real @ currents
    return np.abs(np.linalg.eigvalsh(change)).max(axis=-1)


def impedance_error(z: ComplexArray, reference: ComplexArray) -> RealArray:
    """What the field methods hold to a tolerance, for each matrix in a stack.

    That is each complex entry, each resistance on its own, and a tenth of the losses' error.
    """
    resistance = (np.abs((z - reference).real) / resistance_scale(reference)).max(axis=(-2, -1))
    losses = LOSS_WEIGHT * loss_error(z, reference)
    return np.max([matrix_error(z, reference), resistance, losses], axis=0)


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is no fraction."""
    if not isinstance(tolerance, float | int | np.floating) or not 0 < tolerance < 1:
        raise InputError(f"{tolerance!r} is not between 0 and 1; try 1e-4", ("tolerance",))
