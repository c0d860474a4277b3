"""Hierarchical shape functions of any order, on the line and on the triangle."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi
from skfem.element import ElementH1
from skfem.refdom import RefTri

from earthreturn.core.arrays import Array, IndexArray, RealArray

# The corners that each side joins, as scikit-fem numbers them.
SIDES = ((0, 1), (1, 2), (0, 2))
# A polynomial's derivative is its imaginary part at x + j·step over the step, to rounding.
_STEP = 1e-30


@cache
def _legendre_derivatives(count: int) -> RealArray:
    """Qₖ = P′ₖ₊₁ / P′ₖ₊₁(1) for k below `count`, as series [degree, k] of Legendre's P."""
    derivatives = legendre.legder(np.eye(count + 1)[:, 1:])
    return derivatives / derivatives.sum(axis=0)


def _side_shapes(first: Array, second: Array, order: int) -> list[Array]:
    """λa·λb·Qₖ(λb − λa) for k up to order − 2, from the weights λ of a side's two corners.

    Along the side these are integrals of Legendre's polynomials, so their derivatives are
    orthogonal.
    """
    if order < 2:
        return []
    polynomials = legendre.legvander(second - first, order - 2) @ _legendre_derivatives(order - 1)
    return [first * second * polynomials[..., k] for k in range(order - 1)]


def shapes(xi: Array, eta: Array, order: int) -> Array:
    """The triangle's functions as [function, ...]: corners, then each side, then bubbles.

    A bubble is a function of the first side times η·Pⱼ(2η − 1), with P Legendre's polynomials.
    """
    corner = [1 - xi - eta, xi, eta]
    values = list(corner)
    for first, second in SIDES:
        values += _side_shapes(corner[first], corner[second], order)
    along = _side_shapes(corner[0], corner[1], order - 1)
    up = legendre.legvander(2 * eta - 1, order)
    values += [along[i] * eta * up[..., j] for i in range(order - 2) for j in range(order - 2 - i)]
    return np.array(values)


def by_degree(order: int) -> tuple[IndexArray, IndexArray]:
    """Among `shapes`: those of the order below; and each side's highest, with all the bubbles."""
    of_sides = list(range(2, order + 1)) * len(SIDES)
    of_bubbles = [3 + i + j for i in range(order - 2) for j in range(order - 2 - i)]
    degree = np.array([1, 1, 1, *of_sides, *of_bubbles])
    is_bubble = np.arange(len(degree)) >= 3 * order
    return np.flatnonzero(degree < order), np.flatnonzero((degree == order) | is_bubble)


def shapes_and_derivatives(
    xi: RealArray, eta: RealArray, order: int
) -> tuple[RealArray, RealArray, RealArray]:
    """The triangle's functions, and their derivatives by ξ and by η."""
    by_xi = shapes(xi + 1j * _STEP, eta, order)
    by_eta = shapes(xi, eta + 1j * _STEP, order)
    return by_xi.real, by_xi.imag / _STEP, by_eta.imag / _STEP


def side_values(t: Array, order: int) -> Array:
    """[function, place]: a side's functions, those of its two ends first, at t from 0 to 1."""
    return np.array([1 - t, t, *_side_shapes(1 - t, t, order)])


@cache
def line_element(order: int) -> tuple[RealArray, RealArray, RealArray, RealArray]:
    """Gauss nodes and weights on [0, 1], with the values and derivatives of a side's functions."""
    nodes, weights = legendre.leggauss(order + 4)
    t = (nodes + 1) / 2 + 1j * _STEP
    values = side_values(t, order)
    return t.real, weights / 2, values.real, values.imag / _STEP


def line_matrix(dofs: IndexArray, functions: RealArray, weights: RealArray) -> RealArray:
    """Assemble Σ weight·φ_i·φ_j over line cells with dofs[cell, i] and weights[cell, node]."""
    size = dofs.max() + 1
    local = (functions * weights[:, None, :]) @ functions.T
    flat = dofs[:, :, None] * size + dofs[:, None, :]
    sums: Array = np.bincount(flat.ravel(), local.ravel(), size * size)
    return sums.reshape(size, size)


def lattice(divisions: int) -> tuple[RealArray, RealArray]:
    """ξ and η of the evenly spaced points of the reference triangle."""
    steps = np.arange(divisions + 1)
    i, j = np.nonzero(np.add.outer(steps, steps) <= divisions)
    return i / divisions, j / divisions


@cache
def quadrature(order: int) -> tuple[RealArray, RealArray]:
    """Collapsed Gauss points [2, point] and weights that are exact for a mass matrix."""
    u, weight_u = legendre.leggauss(order + 1)
    v, weight_v = roots_jacobi(order + 1, 1, 0)
    xi = np.outer(1 + u, 1 - v) / 4
    eta = np.outer(np.ones_like(u), 1 + v) / 2
    return np.array([xi.ravel(), eta.ravel()]), np.outer(weight_u, weight_v).ravel() / 8


@cache
def at_quadrature(order: int, rule: int) -> tuple[RealArray, RealArray, RealArray]:
    """`shapes_and_derivatives` at the points of `quadrature(rule)`."""
    xi, eta = quadrature(rule)[0]
    return shapes_and_derivatives(xi, eta, order)


@lru_cache(maxsize=32)
def _at_points(points: bytes, shape: tuple[int, ...], order: int) -> tuple[RealArray, RealArray]:
    """scikit-fem asks for one function at a time, and all are found together."""
    xi, eta = np.frombuffer(points).reshape(shape)
    values, by_xi, by_eta = shapes_and_derivatives(xi, eta, order)
    return values, np.stack([by_xi, by_eta], axis=1)


def gradients_at(points: RealArray, order: int) -> RealArray:
    """[function, (ξ, η), ...] at points [(ξ, η), ...] of the reference triangle."""
    return _at_points(np.asarray(points, float).tobytes(), points.shape, order)[1]


class Hierarchical(ElementH1):
    """A continuous triangle of any order (Szabó and Babuška 1991), for scikit-fem's `Basis`.

    Each triangle's corners must be in ascending order, as they are in a `skfem.MeshTri`. Only the
    corners' unknowns are values. The others are weights, and lie at the middle of their side or
    triangle, so set a boundary's values by projection.
    """

    nodal_dofs = 1
    refdom = RefTri

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self.interior_dofs = (order - 1) * (order - 2) // 2
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)
        corners = RefTri.p.T
        middles = np.repeat(corners[np.array(SIDES)].mean(axis=1), self.facet_dofs, axis=0)
        self.doflocs = np.vstack([corners, middles, np.full((self.interior_dofs, 2), 1 / 3)])

    def lbasis(self, X: RealArray, i: int) -> tuple[RealArray, RealArray]:
        """Function i and its gradient, at points [(ξ, η), ...] of the reference triangle."""
        values, gradients = _at_points(np.asarray(X, float).tobytes(), X.shape, self.maxdeg)
        return values[i], gradients[i]
