"""The electric potential in the ground and the air: −∇·(κ∇V) + κγ²V = 0, with κ = σ + sε.

γ² is zero where nothing conducts. The equations are divided by sε₀, so that each medium enters by
its complex relative permittivity.

As for Z, a reduced basis spares factorisations (Rozza, Huynh and Patera 2008). It holds the real
and imaginary parts of the solutions so far. A frequency is solved in full only if its residual on
that basis is too large.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from skfem.assembly import Dofs

from earthreturn.cables.fem.assembly import (
    dirichlet_to_neumann_matrix,
    element_matrices,
    gather,
    number_unknowns,
    surface_modes,
)
from earthreturn.cables.fem.blocks import product
from earthreturn.cables.fem.cable.stiffness import from_real_modes
from earthreturn.cables.fem.element import Hierarchical
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.reduced_basis.projection import orthonormal_rows
from earthreturn.cables.fem.static_condensation import Solver, factorised
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import EPS_0, matrix_scale

# Bounds what the terms' phases, up to 150° apart, can cancel.
_SAFETY = 4.0
# So many factorisations are kept, to measure residuals with. Fewer solutions make no useful basis.
_ANCHORS = 4
# With more ports than this, a basis would cost more than the factorisations that it spares.
_MOST_PORTS = 24


class PotentialEquations:
    """The stiffness and the mass of each part, on the `size` unknowns that `number` gives.

    Only the triangles that are `filled` with a field count.
    """

    def __init__(
        self, mesh: CurvedMesh, dofs: Dofs, number: IndexArray, size: int, filled: Mask
    ) -> None:
        self._parts = mesh.parts
        plain = replace(mesh, parts=tuple(replace(part, mu_r=1.0) for part in mesh.parts))
        stiffness, mass = (blocks.whole() for blocks in element_matrices(plain, dofs))
        unknowns = number[dofs.element_dofs.T]
        self._filled = np.unique(mesh.region[filled]).tolist()
        # The stiffness of each part that is filled, and then its mass.
        terms: list[sparse.csr_array] = []
        for part in self._filled:
            rows = filled & (mesh.region == part)
            terms += [gather(x[rows], unknowns[rows], size) for x in (stiffness, mass)]
        # On one pattern, their sum is a product of [entry, term] with the coefficients.
        self._pattern = sparse.csr_array(sum(abs(term) for term in terms))
        places = self._pattern.tocoo()
        self._entries = np.transpose([term[places.row, places.col] for term in terms])

    def coefficients(self, s: complex, eps_r: RealArray) -> ComplexArray:
        """Those of each part's two terms. `eps_r[part]` serves for the parts that insulate."""
        found: list[complex] = []
        for index in self._filled:
            soil = self._parts[index].material
            if soil is None:
                found += [eps_r[index], 0]
            else:
                permittivity = complex(soil.admittivity(np.array(s))) / (s * EPS_0)
                found += [permittivity, permittivity * complex(soil.gamma_squared(np.array(s)))]
        return np.array(found, complex)

    def matrix(self, s: complex, eps_r: RealArray) -> sparse.csr_array:
        """The equations at one frequency."""
        data = product(self._entries, self.coefficients(s, eps_r)[:, None])[:, 0]
        return sparse.csr_array((data, self._pattern.indices, self._pattern.indptr))


class Surroundings:
    """A mesh with a hole for each cable, at one order, with ports up to each `highest` harmonic.

    `orders` holds the angular orders ν of each surface's modes. `target` is the relative error that
    the reduced basis may leave.
    """

    def __init__(self, mesh: CurvedMesh, order: int, highest: Sequence[int], target: float) -> None:
        # No residual bounds a wave's error.
        has_a_basis = mesh.stretch is None and sum(2 * top + 1 for top in highest) <= _MOST_PORTS
        self._target = target if has_a_basis else 0
        self._anchors: list[tuple[ComplexArray, Solver]] = []
        dofs = Dofs(mesh.topology, Hierarchical(order))
        number = number_unknowns(mesh, dofs, open_boundary=False)
        self._size = int(number.max()) + 1
        self._basis: Array = np.empty((0, self._size))
        self._equations = PotentialEquations(
            mesh, dofs, number, self._size, np.ones(len(mesh.region), bool)
        )
        self._air = np.ones(len(mesh.parts))
        self._surfaces = [
            surface_modes(mesh, surface, dofs, number, top)
            for surface, top in zip(mesh.surfaces, highest, strict=True)
        ]
        self.orders = [surface.orders for surface in self._surfaces]
        ports = []
        for surface, top in zip(self._surfaces, highest, strict=True):
            ports.append(np.zeros((self._size, 2 * top + 1), complex))
            ports[-1][surface.unknowns] = np.insert(surface.harmonics, top, surface.mean, axis=1)
        self._ports = np.hstack(ports)
        self._turn = block_diag(*map(from_real_modes, highest))

    def response(self, s: complex, stiffness: Sequence[ComplexArray]) -> ComplexArray:
        """[port, port]: the harmonics of V for a unit of each harmonic of the charge over 2πε₀.

        `stiffness` is εr·r·(∂V/∂r)/V just inside each surface, for each of its modes.
        """
        modes = np.concatenate(stiffness)
        holes = dirichlet_to_neumann_matrix(self._surfaces, modes, self._size)
        matrix = self._equations.matrix(s, self._air) + holes
        weights = np.r_[self._equations.coefficients(s, self._air), modes]
        response = self._on_the_basis(matrix, weights)
        if response is None:
            solve = factorised(matrix.T)  # It is symmetric, so its rows serve as columns.
            fields = solve(self._ports)
            response = self._ports.T @ fields
            if self._target:
                self._learn(fields, weights, solve)
        return 2 * np.pi * self._turn @ response @ self._turn.conj().T

    def _learn(self, fields: ComplexArray, weights: ComplexArray, solve: Solver) -> None:
        """Add a full solution to the basis, and keep its factors."""
        self._anchors.append((weights[weights != 0], solve))
        del self._anchors[:-_ANCHORS]
        parts = np.hstack([fields.real, fields.imag])
        new = orthonormal_rows(parts[:, parts.any(axis=0)], self._basis)
        self._basis = np.vstack([self._basis, new])

    def _on_the_basis(self, matrix: sparse.csr_array, weights: ComplexArray) -> ComplexArray | None:
        """Bᵀ·A⁻¹·B by Galerkin projection, or None if the basis does not reach the target."""
        if len(self._anchors) < _ANCHORS:
            return None
        images, loads = matrix @ self._basis.T, product(self._basis, self._ports)
        coordinates = np.linalg.solve(product(self._basis, images), loads)
        response: Array = loads.T @ coordinates
        residual = self._ports - images @ coordinates
        # |A⁻¹| ≤ c·P⁻¹ for any matrix P that was factorised, as both are sums of the same terms.
        ratios = [np.abs(anchor / weights[weights != 0]).max() for anchor, _ in self._anchors]
        solve = self._anchors[int(np.argmin(ratios))][1]
        norms = np.abs(np.einsum("up,up->p", residual.conj(), solve(residual))) ** 0.5
        bound = _SAFETY * min(ratios) * np.outer(norms, norms)
        return response if (bound <= self._target * matrix_scale(response)).all() else None
