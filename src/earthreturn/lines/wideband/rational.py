"""A matrix as a sum of delayed rational terms, which is linear in its real coefficients.

A term has one real pole p, or the pair p and its conjugate. Its two functions are

    φ₁ = ½(a + b),   φ₂ = ½j(a − b),

where a = |p|·e^(−sτ)/(s − p), and b is the same with the conjugate pole. For a real pole φ₂ is
zero. The coefficients are thus the residues over the poles, which a good model keeps small.
"""

from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray

# A real pole this far out, in 1/s, is a constant to all digits.
CONSTANT = -1e30


@dataclass(frozen=True)
class Terms:
    """`poles` in 1/s, with no negative imaginary part, and the delay of each in s."""

    poles: ComplexArray
    delays: RealArray

    @classmethod
    def joined(cls, parts: list["Terms"]) -> "Terms":
        """All of several."""
        return cls(
            np.concatenate([x.poles for x in parts]), np.concatenate([x.delays for x in parts])
        )

    def only(self, chosen: IndexArray | Mask) -> "Terms":
        """Some of them."""
        return Terms(self.poles[chosen], self.delays[chosen])

    def functions(self, s: ComplexArray) -> ComplexArray:
        """φ as [frequency, term, 2]."""
        delays, which = np.unique(self.delays, return_inverse=True)
        half = np.abs(self.poles) / 2 * np.exp(-np.outer(s, delays))[:, which]
        a, b = half / (s[:, None] - self.poles), half / (s[:, None] - self.poles.conj())
        return np.stack([a + b, 1j * (a - b)], axis=-1)


@dataclass(frozen=True)
class Rational:
    """Terms with their real `coefficients` [term, 2, i, j]."""

    terms: Terms
    coefficients: RealArray

    @classmethod
    def of(cls, terms: Terms, residues: ComplexArray) -> "Rational":
        """From `residues`."""
        scaled = residues * (_poles_in(terms) / np.abs(terms.poles))[:, None, None]
        return cls(terms, np.stack([scaled.real, scaled.imag], axis=1))

    @property
    def residues(self) -> ComplexArray:
        """R[term, i, j] of R/(s − p). A pair's other pole has the conjugate residue."""
        first, second = self.coefficients.transpose(1, 0, 2, 3)
        return (first + 1j * second) * (np.abs(self.terms.poles) / _poles_in(self.terms))[
            :, None, None
        ]

    def only(self, chosen: Mask) -> "Rational":
        """The sum of some of its terms."""
        return Rational(self.terms.only(chosen), self.coefficients[chosen])

    def at(self, s: ComplexArray) -> ComplexArray:
        """Its value as [frequency, i, j]."""
        count = self.coefficients.shape[-1]
        flat = self.terms.functions(s).reshape(len(s), -1) @ self.coefficients.reshape(-1, count**2)
        return flat.reshape(len(s), count, count)


def _poles_in(terms: Terms) -> RealArray:
    return np.where(terms.poles.imag == 0, 1.0, 2.0)


def odd_admittance(yc: ComplexArray, h: ComplexArray) -> ComplexArray:
    """What a line whose ends obey i = Yc·v − H·(Yc·v′ + i′) draws for v′ = −v, in S."""
    one = np.eye(h.shape[1])
    return np.linalg.solve(one - h, (one + h) @ yc)


def nodal_admittance(yc: ComplexArray, h: ComplexArray) -> ComplexArray:
    """Its matrix [frequency, terminal, terminal]. For v′ = v it draws the same with −H."""
    even, odd = odd_admittance(yc, -h), odd_admittance(yc, h)
    own, across = (even + odd) / 2, (even - odd) / 2
    return np.block([[own, across], [across, own]])
