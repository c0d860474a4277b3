"""A fitted line model."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.result import Result
from earthreturn.core.units import finite_array
from earthreturn.lines.wideband.rational import CONSTANT, Rational, Terms, nodal_admittance
from earthreturn.model.case import Case

# Hz. Far beyond any pole, and far below where a phase would lose its digits.
_HIGHEST = 1e15


@dataclass(frozen=True, eq=False)
class FittedMatrix:
    """The matrix `constant` + Σ e^(−s·delay)·residue/(s − pole).

    Attributes
    ----------
    poles : 1/s. A complex one stands for its conjugate too, with the conjugate residue.
    delays : s, one for each pole.
    residues : [pole, i, j].
    constant : [i, j].
    """

    poles: ComplexArray
    delays: RealArray
    residues: ComplexArray
    constant: RealArray

    @property
    def order(self) -> int:
        """The number of poles, with a conjugate pair as two."""
        return len(self.poles) + int(np.count_nonzero(self.poles.imag))

    @property
    def residue_ratio(self) -> float:
        """The largest residue over its pole. Large ones magnify a simulation's errors."""
        return float((np.abs(self.residues).max(axis=(1, 2)) / np.abs(self.poles)).max(initial=0))

    def at(self, frequencies: ArrayLike) -> ComplexArray:
        """Its value at frequencies in Hz, as [frequency, i, j]."""
        checked = np.atleast_1d(finite_array("frequencies", frequencies, 0, _HIGHEST))
        if checked.ndim > 1:
            raise InputError("must be one number or a list of them", ("frequencies",))
        return as_rational(self).at(2j * np.pi * checked) + self.constant


def as_rational(matrix: FittedMatrix) -> Rational:
    """Its poles and residues, without the constant."""
    return Rational.of(Terms(matrix.poles, matrix.delays), matrix.residues)


def as_fitted(model: Rational) -> FittedMatrix:
    """The same matrix, with its constant apart."""
    is_constant = model.terms.poles == CONSTANT
    rest = model.only(~is_constant)
    constant = model.coefficients[is_constant, 0].sum(axis=0)
    return FittedMatrix(rest.terms.poles, rest.terms.delays, rest.residues, constant)


@dataclass(frozen=True, kw_only=True, eq=False)
class WidebandModel(Result):
    """A universal line model (Morched, Gustavsen and Tartibi 1999) of a uniform section.

    The currents into one end are i = Yc·v − H·(Yc·v′ + i′), where a prime marks the other end.

    Attributes
    ----------
    conductors : the rows of `line`.
    length : m.
    Yc, H : the characteristic admittance in S, and the propagation of currents.
    passive : whether no conductance at its terminals is negative, from DC to far beyond the band.
    frequencies : Hz, over the band, between those that were fitted.
    Yc_error, H_error : at those frequencies: the worst mode's relative error, and the worst wave's.
    true_Yc, true_H : the diagonals of what was fitted, as [frequency, conductor].
    error_before : the largest of those errors before the model was made passive.
    dc_error : the relative error of the DC resistance.
    method, formula, earth_admittance, tolerance : how it was computed.
    """

    conductors: tuple[str, ...]
    length: float
    passive: bool
    Yc: FittedMatrix = field(repr=False)
    H: FittedMatrix = field(repr=False)
    frequencies: RealArray = field(repr=False)
    Yc_error: RealArray = field(repr=False)
    H_error: RealArray = field(repr=False)
    true_Yc: ComplexArray = field(repr=False)
    true_H: ComplexArray = field(repr=False)
    error_before: float
    dc_error: float
    method: str
    formula: str
    earth_admittance: str
    tolerance: float
    case: Case = field(repr=False)

    @property
    def error(self) -> float:
        """The largest error of Yc or H in the band."""
        return float(max(self.Yc_error.max(), self.H_error.max()))

    def terminal_admittance(self, frequencies: ArrayLike) -> ComplexArray:
        """The model's nodal matrix in S at frequencies in Hz, as [frequency, terminal, terminal].

        The sending ends come first, and then the receiving ends.
        """
        return nodal_admittance(self.Yc.at(frequencies), self.H.at(frequencies))
