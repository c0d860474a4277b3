"""The electric potential in the ground and the air: −∇·(κ∇V) + κγ²V = 0, with κ = σ + sε.

γ² is zero where nothing conducts. The equations are divided by sε₀, so that each medium enters by
its complex relative permittivity. Their matrix changes too much with frequency for a shared basis.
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
from earthreturn.cables.fem.cable.stiffness import from_real_modes
from earthreturn.cables.fem.element import Hierarchical
from earthreturn.cables.fem.mesh import CurvedMesh
from earthreturn.cables.fem.static_condensation import factorised
from earthreturn.core.arrays import ComplexArray, IndexArray, Mask, RealArray
from earthreturn.core.conventions import EPS_0


class PotentialEquations:
    """The stiffness and the mass of each part, on the `size` unknowns that `number` gives.

    Only the triangles that are `filled` with a field count.
    """

    def __init__(
        self, mesh: CurvedMesh, dofs: Dofs, number: IndexArray, size: int, filled: Mask
    ) -> None:
        self._parts = mesh.parts
        plain = replace(mesh, parts=tuple(replace(part, mu_r=1.0) for part in mesh.parts))
        stiffness, mass = element_matrices(plain, dofs)
        unknowns = number[dofs.element_dofs.T]
        self._matrices = {}
        for part in np.unique(mesh.region[filled]).tolist():
            rows = filled & (mesh.region == part)
            self._matrices[part] = [
                gather(x[rows], unknowns[rows], size) for x in (stiffness, mass)
            ]

    def matrix(self, s: complex, eps_r: RealArray) -> sparse.csr_array:
        """The equations at one frequency. `eps_r[part]` serves for the parts that insulate."""
        terms = []
        for index, (stiffness, mass) in self._matrices.items():
            soil = self._parts[index].material
            if soil is None:
                terms.append(complex(eps_r[index]) * stiffness)
            else:
                permittivity = complex(soil.admittivity(np.array(s))) / (s * EPS_0)
                terms.append(
                    permittivity * (stiffness + complex(soil.gamma_squared(np.array(s))) * mass)
                )
        return sum(terms[1:], start=terms[0])


class Surroundings:
    """A mesh with a hole for each cable, at one order, with ports up to each `highest` harmonic.

    `orders` holds the angular orders ν of each surface's modes.
    """

    def __init__(self, mesh: CurvedMesh, order: int, highest: Sequence[int]) -> None:
        dofs = Dofs(mesh.topology, Hierarchical(order))
        number = number_unknowns(mesh, dofs, open_boundary=False)
        self._size = int(number.max()) + 1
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
        holes = dirichlet_to_neumann_matrix(self._surfaces, np.concatenate(stiffness), self._size)
        solve = factorised(sparse.csc_array(self._equations.matrix(s, self._air) + holes))
        return 2 * np.pi * self._turn @ (self._ports.T @ solve(self._ports)) @ self._turn.conj().T
