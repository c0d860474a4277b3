"""What the layers do to the impedances that a circuit meets once its sheaths are bonded."""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.lines.bonding import bonded_impedance
from earthreturn.lines.connections import connect
from earthreturn.lines.sequences import sequence_impedances
from earthreturn.model.case import Case


@dataclass(frozen=True, eq=False)
class BondedImpedance:
    """An impedance after bonding, in the layered soil and in homogeneous ones, by frequency.

    Attributes
    ----------
    name : str
        "Z0" or "Z1", with the phases in brackets if there are several circuits. Where the bonding
        leaves no phases in threes, it is the self impedance of a row, as "Z[A,A]".
    Z : ndarray
        Its value in Ω/m in the layered soil.
    error, top_layer_error : ndarray
        Its relative error in the homogeneous soil that best matches the entries of Z before
        bonding, and in the top layer alone.
    low, high : ndarray or None
        With a fit, the 95 % band: the least resistance and reactance as one complex number, and the
        greatest.
    """

    name: str
    Z: ComplexArray
    error: RealArray
    top_layer_error: RealArray
    low: ComplexArray | None
    high: ComplexArray | None


def after_bonding(case: Case, z: ComplexArray) -> dict[str, ComplexArray]:
    """The impedances of `BondedImpedance` by name, from Z [frequency, i, j] before bonding."""
    circuits = sequence_impedances(case, z)
    found: dict[str, ComplexArray] = {}
    for phases, (zero, positive) in circuits.items():
        which = f"[{phases}]" if len(circuits) > 1 else ""
        found |= {f"Z0{which}": zero, f"Z1{which}": positive}
    if found or case.bonding is None:
        return found
    connections = connect(case)
    diagonal = np.einsum("fii->if", bonded_impedance(connections, z))
    return {f"Z[{row},{row}]": x for row, x in zip(connections.rows, diagonal, strict=True)}
