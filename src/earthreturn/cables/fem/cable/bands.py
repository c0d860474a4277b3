"""A round band by finite elements along its radius, one harmonic at a time.

For harmonic m the energy over 2π is ∫ [(A′² + m²A²/r²)/μr + sμ₀σ·(A − U)²] r dr, with U for m = 0.
"""

import numpy as np

from earthreturn.cables.fem.cable.stiffness import Stiffness, condensed
from earthreturn.cables.fem.element import line_element, line_matrix
from earthreturn.cables.fem.radial import band_radii
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Band

# A cell at a surface may be this many times thicker than the depth r/m to which a harmonic reaches.
_HARMONIC_CELL = 3.0
# Radial cells cost next to nothing, so they get this many orders more than the triangles.
_EXTRA_ORDERS = 2


class Tube:
    """One band's matrices at the complex frequencies s, for the harmonics ±`magnitudes`."""

    def __init__(self, band: Band, s: ComplexArray, order: int, magnitudes: IndexArray) -> None:
        self.band, self._magnitudes = band, np.union1d(magnitudes, [0])
        order += _EXTRA_ORDERS
        finest = _HARMONIC_CELL * band.outer / max(1, self._magnitudes[-1])
        radii = band_radii(band, np.abs(s).max() / (2 * np.pi), finest, finest)
        nodes, weights, values, slopes = line_element(order)
        width = np.diff(radii)[:, None]
        r = radii[:-1, None] + width * nodes
        dofs = order * np.arange(len(width))[:, None] + np.r_[0, order, 1:order]
        stiffness = line_matrix(dofs, slopes, weights * r / width)
        turning = line_matrix(dofs, values, weights * width / r)
        mass = MU_0 * line_matrix(dofs, values, weights * r * width)
        last = len(mass) - 1
        s = s if band.conducts else s[:1]

        # The mean harmonic has U as a further unknown. The functions at the nodes sum to one.
        less_voltage = np.eye(last + 1, last + 2)
        less_voltage[::order, -1] = -1
        eddy = band.conductivity * less_voltage.T @ mass @ less_voltage
        mean = np.pad(stiffness, (0, 1)) / band.mu_r + s[:, None, None] * eddy
        ends = np.array([0, last] if band.inner else [last])
        if band.conducts:
            self.mean = condensed(mean, np.r_[ends, last + 1])
        else:
            self.mean = condensed(mean[:, :-1, :-1], ends)

        # On the axis of a solid core, every other harmonic is zero.
        first = 0 if band.inner else 1
        met = band.in_eddy_field
        eddy = s[:, None, None] * met.conductivity * mass
        self._waves = [self.mean[:, : len(ends), : len(ends)]]
        for m in self._magnitudes[1:]:
            matrix = ((stiffness + m**2 * turning) / met.mu_r + eddy)[:, first:, first:]
            self._waves.append(condensed(matrix, ends - first))

    def matrix(self, m: IndexArray) -> ComplexArray:
        """[frequency, i, j] on the inner harmonics m (unless solid), the outer ones, and U."""
        waves = np.array(self._waves)[np.searchsorted(self._magnitudes, np.abs(m))]
        size, sides = len(m), waves.shape[-1]
        has_voltage = self.band.conducts and (m == 0).any()
        total = sides * size + int(has_voltage)
        matrix = np.zeros((waves.shape[1], total, total), complex)
        n = np.arange(size)
        for row, column in np.ndindex(sides, sides):
            matrix[:, row * size + n, column * size + n] = waves[..., row, column].T
        if has_voltage:
            rows = np.r_[size * np.arange(sides) + np.abs(m).argmin(), total - 1]
            matrix[:, rows[:, None], rows] = self.mean
        return matrix

    def disc(self, m: IndexArray, frequencies: int) -> Stiffness:
        """The stiffness of a band that starts at the axis."""
        matrix = self.matrix(m)
        return Stiffness(m, np.broadcast_to(matrix, (frequencies, *matrix.shape[1:])))
