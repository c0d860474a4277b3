"""The T-matrix of a disc (Waterman 1965), and the scattering matrix of an annulus around it.

At a circle in a medium that does not conduct, A = Σ (u_m · incoming + v_m · outgoing), as
`translations.py` defines them. Each path has a current i = μ₀I/2π and a voltage U = V/s, so that
Z = sμ₀/2π · U/i. The logarithm's amplitude v₀ is μr times the sum of the currents within.

Harmonics are given as m[class, n]. Where a turn of 2π/N changes nothing, harmonic m meets only
m + kN, and each such class is a small problem of its own. Every matrix is [class, out, in].
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthreturn.core.arrays import ComplexArray, IndexArray, on_diagonal


@dataclass(frozen=True)
class Annulus:
    """A ring. Its scattering `matrix` gives [u inside, v outside, U] from [v inside, u outside, i].

    U and i are those of its own path, if it has one. `mu_r` is that of the medium outside.
    """

    matrix: ComplexArray
    mu_r: complex

    @classmethod
    def of_diagonals(cls, parts: list[list[ComplexArray]], paths: int, mu_r: complex) -> "Annulus":
        """A ring that keeps harmonics apart, from four diagonals [class, n] as a 2 × 2 table."""
        classes, size = parts[0][0].shape
        matrix = np.zeros((classes, 2 * size + paths, 2 * size + paths), complex)
        n = np.arange(size)
        for row, column in np.ndindex(2, 2):
            matrix[:, row * size + n, column * size + n] = parts[row][column]
        return cls(matrix, mu_r)


@dataclass(frozen=True)
class Disc:
    """All that lies within a circle. Its `matrix` gives [v, U] from [u, i], in a medium `mu_r`.

    The block that gives v from u is its T-matrix.
    """

    m: IndexArray
    matrix: ComplexArray
    mu_r: complex = 1.0

    @property
    def size(self) -> int:
        """The number of harmonics in a class."""
        return int(self.m.shape[1])

    @property
    def paths(self) -> int:
        """The number of paths."""
        return int(self.matrix.shape[1]) - self.size

    @property
    def own(self) -> ComplexArray:
        """U/i as [path, path] when nothing arrives, for a disc of one class."""
        return self.matrix[0, self.size :, self.size :]

    def scaled(self, factor: complex) -> "Disc":
        """The same with every permeability, its medium's too, this many times as large."""
        matrix = self.matrix.copy()
        matrix[:, :, self.size :] *= factor
        return Disc(self.m, matrix, factor * self.mu_r)

    def grown(self, ratio: float) -> "Disc":
        """The same seen from a circle `ratio` times as large, in the same medium."""
        fading = np.pad(ratio ** -np.abs(self.m).astype(float), [(0, 0), (0, self.paths)])
        fading[:, self.size :] = 1
        matrix = fading[:, :, None] * self.matrix * fading[:, None]
        has_logarithm = (self.m == 0).any(axis=1)
        matrix[has_logarithm, self.size :, self.size :] += self.mu_r * np.log(ratio)
        return Disc(self.m, matrix, self.mu_r)

    def in_medium(self, mu_r: complex) -> "Disc":
        """The same with another medium just outside it. A and (∂A/∂r)/μ are continuous."""
        if mu_r == self.mu_r:
            return self
        total, is_wave = self.mu_r + mu_r, self.m != 0
        reflection = np.where(is_wave, (self.mu_r - mu_r) / total, 0j)
        entering = np.where(is_wave, 2 * self.mu_r / total, 1 + 0j)
        leaving = np.where(is_wave, 2 * mu_r / total, mu_r / self.mu_r + 0j)
        parts = [[-reflection, entering], [leaving, reflection]]
        return self.within(Annulus.of_diagonals(parts, 0, mu_r))

    def within(self, annulus: Annulus) -> "Disc":
        """The disc with a ring around it, with all the reflections between the two.

        This is the star product of Redheffer (1962). The new inputs are [u outside, the disc's i,
        the ring's].
        """
        size, paths, ring = self.size, self.paths, annulus.matrix
        t_matrix, radiating = self.matrix[:, :size, :size], self.matrix[:, :size, size:]
        # What the ring passes on from the new inputs alone, before the disc answers.
        direct = np.insert(ring[:, :, size:], [size] * paths, 0, axis=2)
        sent = t_matrix @ direct[:, :size]
        sent[:, :, size : size + paths] += radiating
        v_inside = np.linalg.solve(np.eye(size) - t_matrix @ ring[:, :size, :size], sent)

        u_inside, v_outside, ring_voltage = np.split(
            direct + ring[:, :, :size] @ v_inside, [size, 2 * size], axis=1
        )
        disc_voltages = self.matrix[:, size:, :size] @ u_inside
        disc_voltages[:, :, size : size + paths] += self.matrix[:, size:, size:]
        matrix = np.concatenate([v_outside, disc_voltages, ring_voltage], axis=1)
        return Disc(self.m, matrix, annulus.mu_r)

    def truncated(self, order: int) -> "Disc":
        """The same on the harmonics −order … order, as one class."""
        count = 2 * order + 1
        matrix = np.zeros((count + self.paths,) * 2, complex)
        path_rows = np.arange(self.paths)
        for m, block in zip(self.m, self.matrix, strict=True):
            kept = np.flatnonzero(np.abs(m) <= order)
            source, target = kept, m[kept] + order
            if (m == 0).any():
                source, target = (
                    np.r_[kept, self.size + path_rows],
                    np.r_[target, count + path_rows],
                )
            matrix[np.ix_(target, target)] = block[np.ix_(source, source)]
        return Disc(np.arange(-order, order + 1)[None], matrix[None], self.mu_r)


class Scatterers:
    """Discs of one class in a row: v = T·u + radiating·i, and U = receiving·u + own·i."""

    def __init__(self, discs: Sequence[Disc]) -> None:
        each = [(disc.matrix[0], disc.size) for disc in discs]
        self._t_matrices = [matrix[:size, :size] for matrix, size in each]
        self.radiating = on_diagonal([matrix[:size, size:] for matrix, size in each])
        self.receiving = on_diagonal([matrix[size:, :size] for matrix, size in each])
        self.own = on_diagonal([matrix[size:, size:] for matrix, size in each])

    def scattered(self, incoming: ComplexArray) -> ComplexArray:
        """T·u, for columns u."""
        ends = np.cumsum([len(t_matrix) for t_matrix in self._t_matrices])
        pairs = zip(self._t_matrices, np.split(incoming, ends[:-1]), strict=True)
        return np.vstack([t_matrix @ u for t_matrix, u in pairs])

    def outgoing(self, translation: ComplexArray, first: ComplexArray) -> ComplexArray:
        """v = (1 − T·G)⁻¹·first, where u = G·v: the multiple scattering of Twersky (1952)."""
        return np.linalg.solve(np.eye(len(translation)) - self.scattered(translation), first)

    def coupled(self, translation: ComplexArray) -> ComplexArray:
        """Their paths' U/i: each one's own, and what arrives from all."""
        return self.own + self.receiving @ translation @ self.outgoing(translation, self.radiating)
