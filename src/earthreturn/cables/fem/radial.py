"""Concentric tubes by radial finite elements, condensed to a Dirichlet-to-Neumann map.

On a polar mesh the equations separate. The surface's own angular eigenfunctions, with eigenvalues
ν² near 0, 1, 1, 4, 4, …, turn the interior into one radial finite-element problem for each ν.
That problem is diagonalised once for a design (modal superposition), and then costs nothing at each
frequency.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh

from earthreturn.cables.fem.element import line_element, line_matrix
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import MU_0
from earthreturn.model.section.section import Band

# Radial cells cost next to nothing, so they get this many orders more than the triangles.
EXTRA_ORDERS = 2
# Cells grow by this factor from each metal surface, and the first is this many skin depths thick.
_GROWTH = 3.0
_FIRST_CELL = 1.5
# The field's logarithm is smooth enough over this ratio of radii.
_RADIUS_RATIO = 2.0
# Every whole ν up to here is solved. Above, ν steps by a ratio and a spline fills in.
_WHOLE_UP_TO = 6
_STEP_RATIO = 1.35
# A mode falls inward as r^ν, so by e over radius/ν. The cell at the surface spans this many of
# those.
_SURFACE_CELL = 6
# Where a mode has fallen by e⁻¹⁸, its energy is rounding error.
_MODE_LIFE = 18


def _graded(first: float, span: float) -> RealArray:
    """Distances from a surface, short of `span`, that grow geometrically."""
    count = np.ceil(np.log(span / first) / np.log(_GROWTH))
    return span * _GROWTH ** -np.arange(1, count + 1)


def _skin_cuts(inner: float, outer: float, at_inner: float, at_outer: float) -> RealArray:
    """Ascending radii across a ring, ends included, for first cells of these thicknesses."""
    if inner > 0 and 2 * min(at_inner, at_outer) < outer - inner:
        half = (outer - inner) / 2
        from_inner = inner + _graded(at_inner, half)
        from_outer = outer - _graded(at_outer, half)
        cuts = np.r_[from_inner, inner + half, from_outer]
    else:
        cuts = outer - _graded(at_outer, outer - inner)
    return np.r_[inner, np.sort(cuts), outer]


def _ratio_cuts(low: float, high: float) -> RealArray:
    """The outer radii of cells from `low` to `high`, none of which spans too large a ratio."""
    if low == 0:
        return np.array([high])
    count = int(np.ceil(np.log(high / low) / np.log(_RADIUS_RATIO)))
    return np.r_[low * (high / low) ** (np.arange(1, count) / count), high]


def band_radii(band: Band, frequency: float, at_inner: float, at_outer: float) -> RealArray:
    """The radii in m that bound a band's cells, with none at a surface thicker than is given."""
    first_cell = band.outer
    if band.conducts:
        mu_sigma = max(abs(x.mu_r) * x.conductivity for x in (band, band.in_eddy_field))
        skin = (np.pi * frequency * MU_0 * mu_sigma) ** -0.5
        first_cell = min(first_cell, _FIRST_CELL * skin)
    cuts = _skin_cuts(band.inner, band.outer, min(at_inner, first_cell), min(at_outer, first_cell))
    return np.concatenate([cuts[:1], *(_ratio_cuts(low, high) for low, high in pairwise(cuts))])


def ring_radii(
    bands: Sequence[Band], frequency: float, surface_cell: float = np.inf
) -> tuple[RealArray, IndexArray]:
    """The radii in m that bound the cells, from the axis outward, and each cell's band."""
    radii: list[RealArray] = [np.zeros(1)]
    rings: list[int] = []
    for index, band in enumerate(bands):
        at_outer = surface_cell if band is bands[-1] else np.inf
        radii.append(band_radii(band, frequency, np.inf, at_outer)[1:])
        rings += [index] * len(radii[-1])
    return np.concatenate(radii), np.array(rings)


class RadialForm:
    """The weak form of −(r·A′/μr)′ + ν²·A/(μr·r) + sμ₀σ·r·A = μ₀σ·r·V, on cells between `radii`.

    Its matrix is radial + ν²·angular + s·mass, with the unknowns numbered outward. `radial` is
    ∫φ′φ′·r/μr, `angular` is ∫φφ/(μr·r) and `mass` is ∫μ₀σ·φφ·r. μr and σ are given as [cell, 1].
    """

    def __init__(self, radii: RealArray, order: int, mu_r: RealArray, sigma: RealArray) -> None:
        nodes, weights, self._values, derivatives = line_element(order)
        width = np.diff(radii)[:, None]
        r = radii[:-1, None] + width * nodes
        self._dofs = order * np.arange(len(width))[:, None] + np.r_[0, order, 1:order]
        self._conductances = weights * sigma * r * width
        self.radial = line_matrix(self._dofs, derivatives, weights / mu_r * r / width)
        self.angular = line_matrix(self._dofs, self._values, weights / mu_r * width / r)
        self.mass = MU_0 * line_matrix(self._dofs, self._values, self._conductances)

    def conductor(self, cells: Mask) -> tuple[RealArray, float]:
        """∫σφ·r as [unknown], and ∫σ·r, over the cells of one conductor."""
        integrals = self._conductances[cells] @ self._values.T
        load = np.zeros(len(self.mass))
        np.add.at(load, self._dofs[cells], integrals)
        return load, self._conductances[cells].sum()


class ConcentricInterior:
    """One design's radial problem, for frequencies up to `frequency` and ν up to `highest`."""

    def __init__(self, bands: Sequence[Band], frequency: float, order: int, highest: float) -> None:
        radii, rings = ring_radii(bands, frequency, _SURFACE_CELL * bands[-1].outer / highest)
        mu_r, sigma = np.array([(band.mu_r.real, band.conductivity) for band in bands]).T
        form = RadialForm(radii, order, mu_r[rings, None], sigma[rings, None])

        # For ν = 0, with each conductor's voltage eliminated, its current is uniform plus an eddy
        # current that sums to zero. A is held at zero on the surface, which is the last unknown.
        conductors = [form.conductor(rings == ring) for ring in np.flatnonzero(sigma)]
        conductances = np.array([conductance for _, conductance in conductors])
        loads = np.reshape([load for load, _ in conductors], (-1, len(form.mass))).T
        means = loads / conductances
        eddy = form.mass - MU_0 * means @ loads.T
        self._times, vectors = eigh(eddy[:-1, :-1], form.radial[:-1, :-1], check_finite=False)
        self._coupling = vectors.T @ means[:-1]
        self._resistance = 1 / (2 * np.pi * conductances)

        steps = max(1, int(np.ceil(np.log(highest / _WHOLE_UP_TO) / np.log(_STEP_RATIO))))
        self._nu = np.r_[1:_WHOLE_UP_TO, _WHOLE_UP_TO * _STEP_RATIO ** np.arange(steps + 1)]
        # The spline's odd degree follows the order. A cubic would err by 2e-6 in a resistance.
        self._degree = 2 * (min(order, len(self._nu) + 1) // 2) - 1
        self._modes = []
        for nu in self._nu:
            dead_radius = bands[-1].outer * np.exp(-_MODE_LIFE / nu)
            first_cell = int(np.searchsorted(radii, dead_radius)) - 1
            live = np.s_[order * first_cell + 1 :, order * first_cell + 1 :]
            static = form.radial[live] + nu**2 * form.angular[live]
            times, vectors = eigh(form.mass[live], static, check_finite=False)
            self._modes.append((times, vectors[-1] ** 2))

    def impedance(self, s: ComplexArray) -> ComplexArray:
        """Z[frequency, i, j] in Ω/m, up to the surface: R + sμ₀/2π·Σ cᵢcⱼ/(1 + sτ).

        Each mode of the eddy currents has a time constant τ, and a mean c over each conductor.
        """
        damped = self._coupling.T / (1 + np.multiply.outer(s, self._times))[:, None, :]
        inductance = MU_0 / (2 * np.pi) * damped @ self._coupling
        return np.diag(self._resistance) + s[:, None, None] * inductance

    def stiffness(self, s: ComplexArray, orders: Sequence[RealArray]) -> list[ComplexArray]:
        """The map's eigenvalues r·(∂A/∂r)/(μr·A) as [frequency, mode], for each list of ν.

        Its inverse is Σ mode(surface)²/(1 + sτ), whose logarithm is smooth in ln ν.
        """
        from scipy.interpolate import make_interp_spline  # `fields` starts sooner without it.

        inverse = [
            (1 / (1 + np.multiply.outer(s, times))) @ squares for times, squares in self._modes
        ]
        spline = make_interp_spline(np.log(self._nu), -np.log(inverse), self._degree)
        return [np.exp(spline(np.log(nu))).T for nu in orders]
