"""The modes of filaments by the full wave, which judges the line model itself.

They solve the modal equation (Wait 1972, for one wire)

    det[Z_own − Γ²·P_own + Z(Γ)] = 0,

where P is the inverse of Y. The line model puts Z_earth − Γ²·P_earth for Z(Γ). So Γ² is an
eigenvalue of (Z + ΔZ(Γ))·Y, where ΔZ is what that leaves out.
"""

import numpy as np

from earthreturn.cables.integral.full_wave import NotConverged
from earthreturn.cables.shunt.earth.remainder import FullWaveRemainder
from earthreturn.core.arrays import ComplexArray, IndexArray
from earthreturn.lines.route import merge_contacts
from earthreturn.lines.waves import modes
from earthreturn.model.section.assembly import Assembly
from earthreturn.model.soil import Soil

# A root is found when a step changes it by less than this share.
_SETTLED = 1e-7
_MOST_STEPS = 25
# No step moves Γ by more than this share, which keeps the search from leaping a branch cut.
_LONGEST_STEP = 0.2
# Shapes that are as near to dependent as this are one mode that was found twice.
_DEPENDENT = 1e-4
# A mode that the full wave moves by less than this share needs no search.
_UNMOVED = 1e-5


class ModeSearch:
    """One frequency of a line of filaments, whose z and y [conductor, conductor] are unbonded."""

    def __init__(
        self,
        cables: Assembly,
        soil: Soil,
        s: complex,
        z: ComplexArray,
        y: ComplexArray,
        contact: IndexArray,
    ) -> None:
        self._remainder = FullWaveRemainder(cables, soil, s)
        self._owners = np.ix_(*[cables.cable_of_conductors] * 2)
        self._z, self._y, self._contact = z, y, contact

    def _modes(self, added: ComplexArray | float) -> tuple[ComplexArray, ComplexArray]:
        """γ[mode] and the shapes [conductor, mode] with this added to z."""
        z, y, _ = merge_contacts((self._z + added)[None], self._y[None], self._contact)
        gamma, shapes = modes(z, y)
        return gamma[0], shapes[0]

    def _mismatch(self, gamma: complex, shape: ComplexArray) -> tuple[complex, ComplexArray]:
        """How far Γ is from the eigenvalue of the mode that is most like `shape`, and that mode."""
        values, shapes = self._modes(self._remainder(gamma)[self._owners])
        nearest = np.abs(np.linalg.solve(shapes, shape) * (shape.conj() @ shapes)).argmax()
        return complex(values[nearest]) - gamma, shapes[:, nearest]

    def _root(self, gamma: complex, shape: ComplexArray) -> tuple[complex, ComplexArray]:
        """Γ of one mode and its shape, by secant steps from the line model's."""
        mismatch, shape = self._mismatch(gamma, shape)
        if abs(mismatch) < _UNMOVED * abs(gamma):
            return gamma + mismatch, shape
        step = mismatch
        for _ in range(_MOST_STEPS):
            if abs(mismatch) < _SETTLED * abs(gamma):
                return gamma + mismatch, shape
            step *= min(1, _LONGEST_STEP * abs(gamma / step))
            gamma, before = gamma + step, mismatch
            mismatch, shape = self._mismatch(gamma, shape)
            step *= mismatch / (before - mismatch)
        raise NotConverged

    def roots(self) -> tuple[ComplexArray, ComplexArray] | None:
        """Γ[mode] in 1/m by the full wave and by the line model; None unless every one is found."""
        start, shapes = self._modes(0.0)
        try:
            found = [self._root(*mode) for mode in zip(start.tolist(), shapes.T, strict=True)]
        except (NotConverged, ZeroDivisionError):
            return None
        gamma = np.array([root for root, _ in found])
        # Coaxial modes are alike, and their shapes uncertain, but the earth does not move them.
        for root in gamma[np.abs(gamma / start - 1) > _UNMOVED]:
            alike = [shape for other, shape in found if abs(other / root - 1) < 10 * _SETTLED]
            if np.linalg.svd(alike, compute_uv=False).min() < _DEPENDENT:
                return None
        if (gamma.real < 0).any() or (gamma.imag < 0).any():
            return None
        order = np.argsort(start.imag)
        return gamma[order], start[order]
