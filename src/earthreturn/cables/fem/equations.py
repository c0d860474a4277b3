"""A(s)·x = B over frequency, and how the error of an approximate solution is bounded."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from earthreturn.cables.fem.space import Space
from earthreturn.cables.fem.static_condensation import Solver
from earthreturn.core.arrays import Array, ComplexArray, RealArray
from earthreturn.core.conventions import (
    LOSS_WEIGHT,
    impedance_scale,
    matrix_scale,
    unit_loss_currents,
)

# Connects cables to the ports. From a frequency's index and the response [port, port], it gives the
# loads [port, path] of a unit current in each path, and the response [path, path].
Closure = Callable[[int, ComplexArray], tuple[Array, ComplexArray]]

# Bounds |A⁻¹| by P⁻¹. Eddy currents give A's coefficients a phase of 90°, and some displacement
# current adds to it. Up to 120°, the factor is 1/cos(120°/2).
_SAFETY = 2.0
# A resistance is followed down to this share of its impedance; rounding stops the basis there.
_LEAST_RESISTANCE = 1e-4


def each_port_a_path(index: int, response: ComplexArray) -> tuple[Array, ComplexArray]:
    """The `Closure` that connects nothing."""
    return np.eye(len(response)), response


@dataclass(frozen=True)
class Equations:
    """The magnetic equations on a space, at ascending frequencies s.

    A is the sum of the space's matrices with `coefficients`[frequency, matrix], and of the
    surfaces' Dirichlet-to-Neumann maps, whose eigenvalues are `modes`[frequency, mode].
    """

    space: Space
    s: ComplexArray
    coefficients: ComplexArray
    modes: Array
    closure: Closure = each_port_a_path

    def on(self, space: Space) -> Self:
        """The same equations on a part of the space."""
        return replace(self, space=space)

    def factorise(self, index: int, real: bool) -> Solver:
        """A solver for A at one frequency or, if `real`, for P: with its coefficients' sizes."""
        coefficients = self.coefficients[index]
        modes = self.modes[index]
        if real:
            coefficients = np.abs(coefficients)
            modes = np.abs(modes)
        # The residuals show whether pivoting was needed.
        return self.space.solver(coefficients, modes)

    def stability_factor(self, anchor: int, index: int) -> float:
        """The c of |A⁻¹| ≤ c·P⁻¹. Below P's anchor, A is smaller by up to the frequency ratio."""
        return _SAFETY * max(1, float(abs(self.s[anchor] / self.s[index])))

    def error_bound(self, gram: ComplexArray, response: ComplexArray) -> tuple[float, RealArray]:
        """The relative error of response[path, path], and currents [path, mode] that matter alike.

        `gram` bounds rᴴ·|A⁻¹|·r between the paths' residuals, and the error of an entry is
        |rᵢᵀA⁻¹rⱼ| ≤ ‖rᵢ‖·‖rⱼ‖.
        """
        # Z is s times the response, so its resistance is the imaginary part here.
        z = 1j * response
        norms = np.sqrt(np.abs(np.diagonal(gram)))
        scale = np.maximum(impedance_scale(z), _LEAST_RESISTANCE * matrix_scale(z))
        of_entries = (np.outer(norms, norms) / scale).max()
        currents = unit_loss_currents(z)
        of_losses = LOSS_WEIGHT * np.linalg.norm(currents.T @ gram.real @ currents, 2)
        # The currents of largest loss make up the entries, which are held more tightly.
        lengths = np.linalg.norm(currents, axis=0)
        weights = np.maximum(np.sqrt(LOSS_WEIGHT), lengths.min() / lengths)
        return float(max(of_entries, of_losses)), currents * weights
