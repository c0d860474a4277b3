"""A round band by finite elements along its radius, one harmonic at a time.

For harmonic m the energy over 2π is ∫ [(A′² + m²A²/r²)/μr + sμ₀σ·(A − U)²] r dr, with U for m = 0.
"""

import numpy as np

from earthreturn.cables.fem.cable.stiffness import Stiffness, condensed
from earthreturn.cables.fem.radial import EXTRA_ORDERS, RadialForm, band_radii
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.model.section.section import Band

# A cell at a surface may be this many times thicker than the depth r/m to which a harmonic reaches.
_HARMONIC_CELL = 3.0


class Tube:
    """One band's matrices at the complex frequencies s, for the harmonics ±`magnitudes`."""

    def __init__(self, band: Band, s: ComplexArray, order: int, magnitudes: IndexArray) -> None:
        self.band, self._magnitudes = band, np.union1d(magnitudes, [0])
        order += EXTRA_ORDERS
        finest = _HARMONIC_CELL * band.outer / max(1, self._magnitudes[-1])
        radii = band_radii(band, np.abs(s).max() / (2 * np.pi), finest, finest)
        # The materials differ between the mean and the other harmonics, and are put in below.
        form = RadialForm(radii, order, mu_r=np.ones(1), sigma=np.ones(1))
        last = len(form.mass) - 1
        s = s if band.conducts else s[:1]

        # The mean harmonic has U as a further unknown. The functions at the nodes sum to one.
        less_voltage = np.eye(last + 1, last + 2)
        less_voltage[::order, -1] = -1
        eddy = band.conductivity * less_voltage.T @ form.mass @ less_voltage
        mean = np.pad(form.radial, (0, 1)) / band.mu_r + s[:, None, None] * eddy
        ends = np.array([0, last] if band.inner else [last])
        if band.conducts:
            self.mean = condensed(mean, np.r_[ends, last + 1])
        else:
            self.mean = condensed(mean[:, :-1, :-1], ends)

        # On the axis of a solid core, every other harmonic is zero.
        first = 0 if band.inner else 1
        materials = band.in_eddy_field
        eddy = s[:, None, None] * materials.conductivity * form.mass
        self._by_harmonic = [self.mean[:, : len(ends), : len(ends)]]
        for m in self._magnitudes[1:]:
            matrix = ((form.radial + m**2 * form.angular) / materials.mu_r + eddy)[
                :, first:, first:
            ]
            self._by_harmonic.append(condensed(matrix, ends - first))

    def matrix(self, m: IndexArray) -> ComplexArray:
        """[frequency, i, j] on the inner harmonics m (unless solid), the outer ones, and U."""
        by_harmonic = np.array(self._by_harmonic)[np.searchsorted(self._magnitudes, np.abs(m))]
        size, sides = len(m), by_harmonic.shape[-1]
        has_voltage = self.band.conducts and (m == 0).any()
        total = sides * size + int(has_voltage)
        matrix = np.zeros((by_harmonic.shape[1], total, total), complex)
        n = np.arange(size)
        for row, column in np.ndindex(sides, sides):
            matrix[:, row * size + n, column * size + n] = by_harmonic[..., row, column].T
        if has_voltage:
            rows = np.r_[size * np.arange(sides) + np.abs(m).argmin(), total - 1]
            matrix[:, rows[:, None], rows] = self.mean
        return matrix

    def disc(self, m: IndexArray, frequencies: int) -> Stiffness:
        """The stiffness of a band that starts at the axis."""
        matrix = self.matrix(m)
        return Stiffness(m, np.broadcast_to(matrix, (frequencies, *matrix.shape[1:])))
