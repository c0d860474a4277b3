"""What lies within a circle, as a Dirichlet-to-Neumann map on its harmonics and paths' voltages.

The map takes A on the circle to r·(∂A/∂r)/μr there. Its matrix is called the stiffness.

With A = Σ a_m·e^(jmθ) on the circle and U = V/s on each path, the energy over 2π is the form

    ∫ |∇A|²/μr + sμ₀σ·|A − U|²,

so a disc of free space has the stiffness |m|. A path's current I is the load μ₀I/2π on its U.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray


def condensed(matrix: ComplexArray, kept: IndexArray) -> ComplexArray:
    """Matrices [..., i, j] with all but the `kept` unknowns eliminated (Schur's complement)."""
    gone = np.setdiff1d(np.arange(matrix.shape[-1]), kept)
    inner, coupling = matrix[..., gone[:, None], gone], matrix[..., gone[:, None], kept]
    relieved = matrix[..., kept[:, None], gone] @ np.linalg.solve(inner, coupling)
    return matrix[..., kept[:, None], kept] - relieved


@dataclass(frozen=True)
class Stiffness:
    """A `matrix` [frequency, i, j] on the harmonics `m`, and then on the paths' voltages."""

    m: IndexArray
    matrix: ComplexArray

    def within(self, ring: ComplexArray) -> "Stiffness":
        """The same inside a ring, whose matrix is on [inner harmonics, outer ones, its own U]."""
        size, held = len(self.m), self.matrix.shape[1]
        outer = held + np.arange(size)
        own = held + np.arange(size, ring.shape[1] - size)
        ring_rows = np.r_[:size, outer, own]
        total = held + ring.shape[1] - size
        joined = np.zeros((len(self.matrix), total, total), complex)
        joined[:, :held, :held] = self.matrix
        joined[:, ring_rows[:, None], ring_rows] += ring
        return Stiffness(self.m, condensed(joined, np.r_[outer, size:held, own]))

    def truncated(self, highest: int) -> "Stiffness":
        """Without the harmonics above `highest`, which meet free space outside."""
        beyond = np.flatnonzero(np.abs(self.m) > highest)
        matrix = self.matrix.copy()
        matrix[:, beyond, beyond] += np.abs(self.m[beyond])
        kept = np.setdiff1d(np.arange(matrix.shape[1]), beyond)
        return Stiffness(self.m[np.abs(self.m) <= highest], condensed(matrix, kept))


def from_real_modes(highest: int) -> ComplexArray:
    """The unitary matrix to harmonics −highest … highest, from the real modes in the same places.

    The real mode in place m is √2·cos mθ for m > 0, √2·sin |m|θ for m < 0, and 1 for m = 0.
    """
    m = np.arange(-highest, highest + 1)
    cosines = np.equal.outer(np.abs(m), m)
    sines = np.equal.outer(-np.abs(m), m) * (-1j * np.sign(m))[:, None]
    return (cosines + sines) / np.where(m == 0, 1, np.sqrt(2))[:, None]
