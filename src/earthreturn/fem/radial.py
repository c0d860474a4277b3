"""The inside of a round cable, meshed in rings and sectors and condensed onto its rim.

On a polar mesh the equations separate. The rim's own angular eigenfunctions, with eigenvalues
ν² near 0, 1, 1, 4, 4, …, turn the interior into one radial finite-element problem for each ν.
That problem is diagonalised once for a design, and then costs nothing at each frequency.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh

from earthreturn.fem.element import line_element, line_matrix
from earthreturn.model.arrays import Array
from earthreturn.model.cables import Design
from earthreturn.model.conventions import MU_0

# Cells grow by this factor from each metal surface, and the first is this many skin depths thick.
_GROWTH, _FIRST_CELL = 3.0, 1.5
# The field's logarithm is smooth enough over this ratio of radii.
_RADIUS_RATIO = 2.0
# Every whole ν up to here is solved. Above, ν steps by a ratio and a spline fills in.
_WHOLE_UP_TO, _STEP_RATIO = 6, 1.35


def _graded(first: float, span: float) -> Array:
    """Distances from a surface, short of `span`, that grow geometrically."""
    count = np.ceil(np.log(span / first) / np.log(_GROWTH))
    return span * _GROWTH ** -np.arange(1, count + 1)


def ring_radii(design: Design, frequency: float, rim_cell: float = np.inf) -> tuple[Array, Array]:
    """The radii that bound the cells, from the axis outward, and each cell's ring."""
    radii, rings = [np.zeros(1)], []
    for index, ring in enumerate(design.rings):
        inner, outer, sigma = design.inner_radii[index], ring.radius, design.conductivities[index]
        skin = (np.pi * frequency * MU_0 * ring.mu_r * sigma) ** -0.5 if sigma else np.inf
        inward = outward = min(_FIRST_CELL * skin, outer)
        if ring is design.rings[-1]:
            inward = min(inward, rim_cell)
        if inner and 2 * min(inward, outward) < outer - inner:
            half = (outer - inner) / 2
            cuts = np.r_[
                inner + _graded(outward, half), inner + half, outer - _graded(inward, half)
            ]
        else:
            cuts = outer - _graded(inward, outer - inner)
        cuts = np.r_[inner, np.sort(cuts), outer]
        for low, high in pairwise(cuts):
            count = int(np.ceil(np.log(high / low) / np.log(_RADIUS_RATIO))) if low else 1
            radii.append(np.r_[low * (high / (low or 1)) ** (np.arange(1, count) / count), high])
            rings += [index] * count
    return np.concatenate(radii), np.array(rings)


class Interior:
    """One design's radial problem, for frequencies up to `frequency` and ν up to `highest`."""

    def __init__(self, design: Design, frequency: float, order: int, highest: float) -> None:
        radii, rings = ring_radii(design, frequency, 6 * design.radius / highest)
        nodes, weights, values, slopes = line_element(order)
        width = np.diff(radii)[:, None]
        r = radii[:-1, None] + width * nodes
        dofs = order * np.arange(len(rings))[:, None] + np.r_[0, order, 1:order]
        inverse_mu = 1 / np.array([ring.mu_r for ring in design.rings])[rings, None]
        sigma = np.array(design.conductivities)[rings, None]
        stiffness = line_matrix(dofs, slopes, weights * inverse_mu * r / width)
        turning = line_matrix(dofs, values, weights * inverse_mu * width / r)
        mass = line_matrix(dofs, values, weights * MU_0 * sigma * r * width)

        # The mode ν = 0 carries the currents. With each conductor's voltage eliminated, its
        # current is uniform plus an eddy current that sums to zero.
        loads = np.zeros((len(mass), len(design.conductors)))
        conductance = np.zeros(len(design.conductors))
        for column, ring in enumerate(np.flatnonzero(design.conductivities)):
            share = (weights * sigma * r * width)[rings == ring]
            np.add.at(loads[:, column], dofs[rings == ring], share @ values.T)
            conductance[column] = share.sum()
        eddy = mass - MU_0 * (loads / conductance) @ loads.T
        self._times, vectors = eigh(eddy[:-1, :-1], stiffness[:-1, :-1], check_finite=False)
        self._coupling = vectors.T @ (loads / conductance)[:-1]
        self._resistance = 1 / (2 * np.pi * conductance)

        steps = max(1, int(np.ceil(np.log(highest / _WHOLE_UP_TO) / np.log(_STEP_RATIO))))
        self._nu = np.r_[1:_WHOLE_UP_TO, _WHOLE_UP_TO * _STEP_RATIO ** np.arange(steps + 1)]
        self._modes = []
        for nu in self._nu:
            # A high mode has died to rounding error well before the axis.
            start = order * (np.searchsorted(radii, design.radius * np.exp(-18 / nu)) - 1) + 1
            static = (stiffness + nu**2 * turning)[start:, start:]
            times, vectors = eigh(mass[start:, start:], static, check_finite=False)
            self._modes.append((times, vectors[-1] ** 2))

    def impedance(self, s: Array) -> Array:
        """Z[frequency, i, j] of the conductors in Ω/m, up to the rim."""
        damped = self._coupling.T / (1 + np.multiply.outer(s, self._times))[:, None, :]
        inductance = MU_0 / (2 * np.pi) * damped @ self._coupling
        return np.diag(self._resistance) + s[:, None, None] * inductance

    def stiffness(self, s: Array, orders: Sequence[Array]) -> list[Array]:
        """r·(∂A/∂r)/(μr·A) at the rim as [frequency, mode], for each list of ν."""
        yielding = [(1 / (1 + np.multiply.outer(s, times))) @ rim for times, rim in self._modes]
        spline = CubicSpline(np.log(self._nu), -np.log(yielding))
        return [np.exp(spline(np.log(nu))).T for nu in orders]
