"""A fitted line model."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from earthreturn.core.arrays import ComplexArray, RealArray
from earthreturn.core.errors import InputError
from earthreturn.core.result import Result
from earthreturn.core.units import finite_array
from earthreturn.core.view import Columns, View
from earthreturn.lines.wideband.rational import CONSTANT, Rational, Terms, nodal_admittance
from earthreturn.model.case import Case

# Hz. Far beyond any pole, and far below where a phase would lose its digits.
_HIGHEST = 1e15


@dataclass(frozen=True, eq=False)
class FittedMatrix:
    """A rational matrix with delays: constant + Σ e^(−s·delay)·residue/(s − pole).

    Attributes
    ----------
    poles : ndarray
        Poles in 1/s. A complex one stands for its conjugate too, with the conjugate residue.
    delays : ndarray
        Each pole's delay in s.
    residues : ndarray
        As [pole, i, j], in the matrix's unit per s.
    constant : ndarray
        As [i, j], in the matrix's unit.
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
        """Evaluate the matrix.

        Parameters
        ----------
        frequencies : array_like
            Frequencies in Hz.

        Returns
        -------
        ndarray
            Its values, as [frequency, i, j].

        Raises
        ------
        InputError
            If a frequency is negative or not finite.
        """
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
    conductors : tuple of str
        The rows of `line`.
    length : float
        The section's length in m.
    Yc, H : FittedMatrix
        The characteristic admittance in S, and the propagation matrix of the currents.
    passive : bool
        Whether no conductance at its terminals is negative, from DC to far beyond the band.
    frequencies : ndarray
        Frequencies in Hz over the band, between those that were fitted.
    Yc_error, H_error : ndarray
        At those frequencies: the worst mode's relative error, and the worst wave's.
    true_Yc, true_H : ndarray
        The diagonals of what was fitted, as [frequency, conductor].
    error_before : float
        The largest of those errors before the model was made passive.
    dc_error : float
        The relative error of the DC resistance.
    method, formula, earth_admittance : str
        How Z and Y were computed.
    tolerance : float
        The error that was allowed in Yc and H.
    case : Case
        The case that was solved.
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
        """Compute the model's nodal admittance matrix.

        Parameters
        ----------
        frequencies : array_like
            Frequencies in Hz.

        Returns
        -------
        ndarray
            Admittance in S, as [frequency, terminal, terminal], with the sending ends first.

        Raises
        ------
        InputError
            If a frequency is negative or not finite.
        """
        return nodal_admittance(self.Yc.at(frequencies), self.H.at(frequencies))

    def _view(self) -> View:
        view = View.of_matrices(self.frequencies, self.conductors)
        view.add("frequency row column", "S", Yc=self.Yc.at(self.frequencies))
        view.add("frequency row column", H=self.H.at(self.frequencies))
        view.add("frequency", Yc_error=self.Yc_error, H_error=self.H_error)
        view.add("", Yc_order=self.Yc.order, H_order=self.H.order, dc_error=self.dc_error)
        return view

    def _table(self) -> Columns:
        return self._view().table("frequency", "frequency", "Yc_error", "H_error")
