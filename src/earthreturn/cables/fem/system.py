"""The finite-element equations, assembled once for all frequencies.

With U = V/s for each meshed conductor, the equations of Papagiannis et al. (2005) become
A(s)·x = B·I, where A(s) is a sum of fixed symmetric matrices with scalar coefficients, and
Z = sμ₀·Bᵀx. A column of B is a port: a strand of metal, the surface of a condensed cable, or a
harmonic on such a surface.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from skfem.assembly import Dofs

from earthreturn.cables.fem.assembly import element_matrices, number_unknowns, surface_modes
from earthreturn.cables.fem.blocks import Blocks
from earthreturn.cables.fem.element import Hierarchical
from earthreturn.cables.fem.equations import Closure, Equations, each_port_a_path
from earthreturn.cables.fem.mesh import EVEN, CurvedMesh, Subdomain
from earthreturn.cables.fem.ports import Ports
from earthreturn.cables.fem.space import Space
from earthreturn.cables.fem.static_condensation import Numbering
from earthreturn.core.arrays import ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.soil import Layer

# How a mass matrix depends on frequency: as this power of s, or as s times this soil's admittivity.
_Law = Layer | int
_CONDUCTION = 1
_DISPLACEMENT = 2


class System:
    """The matrices of one mesh at one order, with ports up to each surface's `highest` harmonic.

    The unknowns are the coefficients of A that are free, then U for each meshed conductor. There is
    one of `spaces` for each parity of field that the ports drive. Each has the stiffness, and a
    mass for each law of frequency. `number`, `size`, `ports` and `matrices` serve a whole mesh.
    """

    def __init__(
        self,
        mesh: CurvedMesh,
        order: int,
        open_boundary: bool = False,
        highest: IndexArray | None = None,
    ) -> None:
        self.dofs = Dofs(mesh.topology, Hierarchical(order))
        self.conductors = sorted({p.conductor for p in mesh.parts if p.conductor is not None})
        if highest is None:
            highest = np.zeros(len(mesh.surfaces), int)
        self.surfaces = [
            surface_modes(mesh, surface, self.dofs, top)
            for surface, top in zip(mesh.surfaces, highest, strict=True)
        ]
        by_law = _mass_weights(mesh.parts)
        self._laws = list(by_law)
        weights = np.reshape(list(by_law.values()), (-1, len(mesh.parts)))[:, mesh.region]
        stiffness, mass = self._on_triangles(mesh)
        everywhere = np.ones((1, len(mesh.triangles)))
        bubbles = self.dofs.element.interior_dofs

        numbers = {x: number_unknowns(mesh, self.dofs, open_boundary, x) for x in mesh.parities}
        self.spaces: list[Space] = []
        for parity, number in numbers.items():
            ports = Ports.of(mesh, self.surfaces, number, parity, len(self.conductors))
            if ports.count or parity == EVEN:
                numbering = self._numbering(mesh, number)
                self.spaces.append(
                    Space(stiffness, mass, everywhere, weights, numbering, bubbles, ports)
                )
        self.number = numbers[EVEN]
        self.size = self.spaces[0].size
        self.ports = self.spaces[0].ports.loads

    def _numbering(self, mesh: CurvedMesh, number: IndexArray) -> Numbering:
        """The unknowns of each triangle. If any conductor is meshed, its own U comes first."""
        unknowns, first_voltage = number[self.dofs.element_dofs.T], number.max() + 1
        if not self.conductors:
            return Numbering(unknowns, first_voltage)
        voltage = np.full(len(mesh.parts), -1)
        for index, part in enumerate(mesh.parts):
            if part.conductor is not None:
                voltage[index] = first_voltage + self.conductors.index(part.conductor)
        size = first_voltage + len(self.conductors)
        return Numbering(np.c_[voltage[mesh.region], unknowns], size)

    def _on_triangles(self, mesh: CurvedMesh) -> tuple[Blocks, Blocks]:
        """The stiffness and the mass as [triangle, i, j], on the unknowns of `_numbering`."""
        stiffness, mass = element_matrices(mesh, self.dofs)
        if not self.conductors:
            return stiffness, mass
        # The current density follows A − U, and the corner functions sum to one.
        count = len(self.dofs.element_dofs)
        functions = np.eye(count, count + 1, k=1)
        functions[:3, 0] = -1
        return (
            stiffness.changed(lambda x: np.pad(x, [(0, 0), (1, 0), (1, 0)])),
            mass.changed(lambda x: functions.T @ x @ functions),
        )

    @cached_property
    def matrices(self) -> list[sparse.csr_array]:
        """The stiffness and then each mass, assembled."""
        return self.spaces[0].assembled()

    def equations(
        self,
        s: ComplexArray,
        surfaces: Sequence[ComplexArray] = (),
        closure: Closure = each_port_a_path,
    ) -> list[Equations]:
        """Those of each parity, given each surface's stiffness as [frequency, mode]."""
        coefficients = self._coefficients(s)
        modes = np.hstack([np.empty((len(s), 0)), *surfaces])
        return [Equations(space, s, coefficients, modes, closure) for space in self.spaces]

    def _coefficients(self, s: ComplexArray) -> ComplexArray:
        """What multiplies each matrix, as [frequency, matrix]: 1, then μ₀ times each law."""
        columns = [np.ones_like(s)]
        for law in self._laws:
            if isinstance(law, int):
                columns.append(MU_0 * s**law)
            else:
                columns.append(MU_0 * (s * law.admittivity(s)))
        return np.transpose(columns)


def _mass_weights(parts: Sequence[Subdomain]) -> dict[_Law, RealArray]:
    """Each part's factor on the mass matrix of each law: σ, ε, or 1 in a dispersive soil."""
    weights: dict[_Law, RealArray] = defaultdict(lambda: np.zeros(len(parts)))
    for index, part in enumerate(parts):
        material = part.material
        if material is None:
            continue
        if material.dispersion:
            weights[material.replace(thickness=None)][index] = 1
        else:
            weights[_CONDUCTION][index] = 1 / material.resistivity
            if material.eps_r:
                weights[_DISPLACEMENT][index] = EPS_0 * material.eps_r
    return weights
