"""The finite-element equations, assembled once for all frequencies.

With U = V/s for each meshed conductor, the equations of Papagiannis et al. (2005) become
A(s)·x = B·I, where A(s) is a sum of fixed symmetric matrices with scalar coefficients, and
Z = sμ₀·Bᵀx. A column of B is a port: a strand of metal, the surface of a condensed cable, or a
harmonic on such a surface.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from skfem.assembly import Dofs

from earthreturn.cables.fem.assembly import element_matrices, number_unknowns, surface_modes
from earthreturn.cables.fem.blocks import Blocks
from earthreturn.cables.fem.element import Hierarchical
from earthreturn.cables.fem.mesh import CurvedMesh, Subdomain
from earthreturn.cables.fem.space import Space
from earthreturn.cables.fem.static_condensation import Numbering, Solver
from earthreturn.core.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.core.conventions import EPS_0, MU_0
from earthreturn.model.soil import Layer

# Connects cables to the ports. From a frequency's index and the response [port, port], it gives the
# loads [port, path] of a unit current in each path, and the response [path, path].
Closure = Callable[[int, ComplexArray], tuple[ComplexArray, ComplexArray]]
# How a mass matrix depends on frequency: as this power of s, or as s times this soil's admittivity.
_Law = Layer | int
_CONDUCTION = 1
_DISPLACEMENT = 2


class System:
    """The matrices of one mesh at one order. The first ports are the surfaces' means and the
    strands. The surfaces' harmonics follow, up to the `highest` of each.

    The unknowns are the coefficients of A that are free, then U for each meshed conductor.
    `space` has the stiffness, and a mass for each law of frequency. `ports` is B[unknown, port].
    """

    def __init__(
        self,
        mesh: CurvedMesh,
        order: int,
        open_boundary: bool = False,
        highest: IndexArray | None = None,
    ) -> None:
        self.dofs = Dofs(mesh.topology, Hierarchical(order))
        self.number = number_unknowns(mesh, self.dofs, open_boundary)
        self.conductors = sorted({p.conductor for p in mesh.parts if p.conductor is not None})
        self._first_voltage = self.number.max() + 1
        self.size = self._first_voltage + len(self.conductors)
        if highest is None:
            highest = np.zeros(len(mesh.surfaces), int)
        self.surfaces = [
            surface_modes(mesh, surface, self.dofs, self.number, top)
            for surface, top in zip(mesh.surfaces, highest, strict=True)
        ]

        count = len(self.conductors)
        none = np.empty((count, 0))
        means = self._spread([surface.mean[:, None] for surface in self.surfaces], np.eye(count))
        harmonics = self._spread([surface.harmonics for surface in self.surfaces], none)
        self.ports = sparse.csc_array(sparse.hstack([means, harmonics]))

        weights = _mass_weights(mesh.parts)
        self._laws = list(weights)
        stiffness, mass, unknowns = self._on_triangles(mesh)
        self.space = Space(
            stiffness=stiffness,
            mass=mass,
            weights=np.reshape(list(weights.values()), (-1, len(mesh.parts)))[:, mesh.region],
            numbering=Numbering(unknowns, self.size),
            bubbles=self.dofs.element.interior_dofs,
            surfaces=self.surfaces,
            ports=self.ports,
            amplitudes=self._spread([surface.amplitudes for surface in self.surfaces], none),
        )

    @property
    def ports_of_surfaces(self) -> list[IndexArray]:
        """Each surface's ports by rising signed harmonic, so with its mean in the middle."""
        found: list[IndexArray] = []
        first = len(self.surfaces) + len(self.conductors)
        for index, surface in enumerate(self.surfaces):
            count = surface.harmonics.shape[1]
            found.append(np.insert(first + np.arange(count), count // 2, index))
            first += count
        return found

    def _spread(self, on_surfaces: list[RealArray], on_voltages: RealArray) -> sparse.csc_array:
        """Blocks side by side, each in the rows of its surface's unknowns or of the voltages."""
        voltages = np.arange(self._first_voltage, self.size)
        rows = np.concatenate([*(surface.unknowns for surface in self.surfaces), voltages])
        entries = (np.ones(len(rows)), (rows, np.arange(len(rows))))
        place = sparse.csr_array(entries, (self.size, len(rows)))
        blocks = [sparse.coo_array(block) for block in (*on_surfaces, on_voltages)]
        return sparse.csc_array(place @ sparse.block_diag(blocks))

    def _voltage_unknowns(self, parts: Sequence[Subdomain]) -> IndexArray:
        """The row of U for each part, or −1 where it is no conductor."""
        rows = np.full(len(parts), -1)
        for index, part in enumerate(parts):
            if part.conductor is not None:
                rows[index] = self._first_voltage + self.conductors.index(part.conductor)
        return rows

    def _on_triangles(self, mesh: CurvedMesh) -> tuple[Blocks, Blocks, IndexArray]:
        """The stiffness and the mass as [triangle, i, j], and the unknowns as [triangle, i]."""
        stiffness, mass = element_matrices(mesh, self.dofs)
        unknowns = self.number[self.dofs.element_dofs.T]
        if not self.conductors:
            return stiffness, mass, unknowns
        # U comes first. The current density follows A − U, and the corner functions sum to one.
        functions = np.eye(unknowns.shape[1], unknowns.shape[1] + 1, k=1)
        functions[:3, 0] = -1
        return (
            stiffness.changed(lambda x: np.pad(x, [(0, 0), (1, 0), (1, 0)])),
            mass.changed(lambda x: functions.T @ x @ functions),
            np.c_[self._voltage_unknowns(mesh.parts)[mesh.region], unknowns],
        )

    @cached_property
    def matrices(self) -> list[sparse.csr_array]:
        """The stiffness and then each mass, assembled."""
        return self.space.assembled()

    def coefficients(self, s: ComplexArray) -> ComplexArray:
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


class Equations:
    """A(s) for ascending frequencies, given each surface's stiffness as [frequency, mode]."""

    def __init__(
        self,
        system: System,
        s: ComplexArray,
        surfaces: Sequence[ComplexArray] = (),
        closure: Closure | None = None,
    ) -> None:
        self.closure = closure
        self.space = system.space
        self.s = s
        self.coefficients = system.coefficients(s)
        self.modes: Array = np.hstack([np.empty((len(s), 0)), *surfaces])

    def on(self, space: Space) -> "Equations":
        """The same equations on a part of the space."""
        part = copy.copy(self)
        part.space = space
        return part

    def factorise(self, index: int, real: bool) -> Solver:
        """A solver for A at one frequency or, if `real`, with its coefficients' magnitudes."""
        coefficients = self.coefficients[index]
        modes = self.modes[index]
        if real:
            coefficients = np.abs(coefficients)
            modes = np.abs(modes)
        # The residuals show whether pivoting was needed.
        return self.space.solver(coefficients, modes)
