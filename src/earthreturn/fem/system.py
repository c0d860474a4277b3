"""The finite-element equations, assembled once for all frequencies.

With U = V/s for each meshed conductor, the equations of Papagiannis et al. (2005) become
A(s)·x = B·I, where A(s) is a sum of fixed symmetric matrices with scalar coefficients, and
Z = sμ₀·Bᵀx. A column of B is a port: a strand of metal, the rim of a condensed cable, or a
harmonic on such a rim.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem.assembly import Dofs

from earthreturn.fem.assembly import RimModes, element_matrices, gather, number_unknowns, rim_modes
from earthreturn.fem.element import Hierarchical
from earthreturn.fem.mesh import Mesh, Part
from earthreturn.model.arrays import Array, ComplexArray, IndexArray, RealArray
from earthreturn.model.conventions import EPS_0, MU_0
from earthreturn.model.soil import Layer

# Takes right-hand sides [unknown, column] to solutions.
Solver = Callable[[Array], Array]
# Connects cables to the ports. From a frequency's index and the response [port, port], it gives the
# loads [port, path] of a unit current in each path, and the response [path, path].
Closure = Callable[[int, ComplexArray], tuple[ComplexArray, ComplexArray]]
# How a mass matrix depends on frequency: as this power of s, or as s times this soil's admittivity.
_Law = Layer | int
_CONDUCTION = 1
_DISPLACEMENT = 2


class System:
    """The matrices of one mesh at one order. The first ports are the rims' means and the
    strands. The rims' harmonics follow, up to the `highest` of each.

    The unknowns are the coefficients of A that are free, then U for each meshed conductor.
    `ports` is B[unknown, port], and `amplitudes` holds every rim's modes as [unknown, mode].
    """

    def __init__(
        self, mesh: Mesh, order: int, open_boundary: bool = False, highest: IndexArray | None = None
    ) -> None:
        self.dofs = Dofs(mesh.topology, Hierarchical(order))
        self.number = number_unknowns(mesh, self.dofs, open_boundary)
        self.conductors = sorted({p.conductor for p in mesh.parts if p.conductor is not None})
        self._first_voltage = self.number.max() + 1
        self.size = self._first_voltage + len(self.conductors)
        if highest is None:
            highest = np.zeros(len(mesh.rims), int)
        self.rims = [
            rim_modes(mesh, rim, self.dofs, self.number, top)
            for rim, top in zip(mesh.rims, highest, strict=True)
        ]

        weights = _mass_weights(mesh.parts)
        self._laws = list(weights)
        self.matrices = self._assemble(mesh, list(weights.values()))

        count = len(self.conductors)
        none = np.empty((count, 0))
        means = self._spread([rim.mean[:, None] for rim in self.rims], np.eye(count))
        harmonics = self._spread([rim.harmonics for rim in self.rims], none)
        self.ports = sparse.csc_array(sparse.hstack([means, harmonics]))
        self.amplitudes = self._spread([rim.amplitudes for rim in self.rims], none)

    @property
    def ports_of_rims(self) -> list[IndexArray]:
        """Each rim's ports by rising signed harmonic, so with its mean in the middle."""
        found: list[IndexArray] = []
        first = len(self.rims) + len(self.conductors)
        for index, rim in enumerate(self.rims):
            count = rim.harmonics.shape[1]
            found.append(np.insert(first + np.arange(count), count // 2, index))
            first += count
        return found

    def _spread(self, on_rims: list[RealArray], on_voltages: RealArray) -> sparse.csc_array:
        """Blocks side by side, each in the rows of its rim's unknowns or of the voltages."""
        voltages = np.arange(self._first_voltage, self.size)
        rows = np.concatenate([*(rim.unknowns for rim in self.rims), voltages])
        entries = (np.ones(len(rows)), (rows, np.arange(len(rows))))
        place = sparse.csr_array(entries, (self.size, len(rows)))
        blocks = [sparse.coo_array(block) for block in (*on_rims, on_voltages)]
        return sparse.csc_array(place @ sparse.block_diag(blocks))

    def _voltage_unknowns(self, parts: Sequence[Part]) -> IndexArray:
        """The row of U for each part, or −1 where it is no conductor."""
        rows = np.full(len(parts), -1)
        for index, part in enumerate(parts):
            if part.conductor is not None:
                rows[index] = self._first_voltage + self.conductors.index(part.conductor)
        return rows

    def _assemble(self, mesh: Mesh, weights: list[RealArray]) -> list[sparse.csr_array]:
        """The stiffness, then a mass matrix for each array of weights [part]."""
        stiffness, mass = element_matrices(mesh, self.dofs)
        unknowns = self.number[self.dofs.element_dofs.T]
        matrices = [gather(stiffness, unknowns, self.size)]
        if self.conductors:
            # The current density follows A − U, and the corner functions sum to one.
            functions = np.eye(unknowns.shape[1], unknowns.shape[1] + 1)
            functions[:3, -1] = -1
            mass = functions.T @ mass @ functions
            unknowns = np.c_[unknowns, self._voltage_unknowns(mesh.parts)[mesh.region]]
        for weight in weights:
            rows = np.flatnonzero(weight[mesh.region])
            local = mass[rows] * weight[mesh.region[rows], None, None]
            matrices.append(gather(local, unknowns[rows], self.size))
        return matrices

    def coefficients(self, s: ComplexArray) -> ComplexArray:
        """What multiplies each of `matrices`, as [frequency, matrix]: 1, then μ₀ times each law."""
        columns = [np.ones_like(s)]
        for law in self._laws:
            if isinstance(law, int):
                columns.append(MU_0 * s**law)
            else:
                columns.append(MU_0 * (s * law.admittivity(s)))
        return np.transpose(columns)

    def combine(self, coefficients: Array, modes: Array) -> sparse.csc_array:
        """A, from the coefficients of `matrices` and the stiffness of every rim's modes."""
        matrix = rim_matrix(self.rims, modes, self.size)
        # The stiffness has the most entries, so it is added last and copied once.
        for term in reversed(range(len(self.matrices))):
            matrix = matrix + coefficients[term] * self.matrices[term]
        return matrix.T  # It is symmetric, so its rows serve as columns.


def rim_matrix(rims: Sequence[RimModes], modes: Array, size: int) -> sparse.csr_array:
    """Σ stiffness·a·aᵀ over the `modes` of all rims, where a is a mode's amplitudes."""
    if not rims:
        return sparse.csr_array((size, size))
    ends = np.cumsum([len(rim.orders) for rim in rims])
    values, rows, columns = [], [], []
    for rim, stiffness in zip(rims, np.split(modes, ends[:-1]), strict=True):
        values.append(((rim.amplitudes * stiffness) @ rim.amplitudes.T).ravel())
        rows.append(np.repeat(rim.unknowns, len(rim.unknowns)))
        columns.append(np.tile(rim.unknowns, len(rim.unknowns)))
    places = (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array((np.concatenate(values), places), (size, size))


def factorised(matrix: sparse.csc_array) -> Solver:
    """A solver for a symmetric matrix. Pivoting would spoil the ordering, so there is none."""
    options = {"SymmetricMode": True, "Equil": False}
    return splu(matrix, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=2, options=options).solve


def _mass_weights(parts: Sequence[Part]) -> dict[_Law, RealArray]:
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
    """A(s) for ascending frequencies, given each rim's stiffness as [frequency, mode]."""

    def __init__(
        self,
        system: System,
        s: ComplexArray,
        rims: Sequence[ComplexArray] = (),
        closure: Closure | None = None,
    ) -> None:
        self.closure = closure
        self.system = system
        self.s = s
        self.coefficients = system.coefficients(s)
        self.modes: Array = np.hstack([np.empty((len(s), 0)), *rims])

    def factorise(self, index: int, real: bool) -> Solver:
        """A solver for A at one frequency or, if `real`, with its coefficients' magnitudes."""
        coefficients = self.coefficients[index]
        modes = self.modes[index]
        if real:
            coefficients = np.abs(coefficients)
            modes = np.abs(modes)
        # The residuals show whether pivoting was needed.
        return factorised(self.system.combine(coefficients, modes))
