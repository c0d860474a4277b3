"""The finite-element equations, assembled once for all frequencies.

With U = V/s for each meshed conductor, the equations of Papagiannis et al. (2005) become
A(s)·x = B·I, where A(s) is a sum of fixed symmetric matrices with scalar coefficients, and
Z = sμ₀·Bᵀx. A column of B is a port: a meshed conductor, or the rim of a condensed cable.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import skfem
from scipy import sparse
from scipy.linalg import eigh
from skfem.assembly import Dofs
from skfem.mapping import Mapping

from earthreturn.fem.element import (
    Hierarchical,
    at_quadrature,
    line_element,
    line_matrix,
    quadrature,
)
from earthreturn.fem.mesh import SHAPE_ORDER, Mesh, Rim
from earthreturn.model.arrays import Array
from earthreturn.model.conventions import EPS_0, MU_0
from earthreturn.model.soil import Layer

# Values of shape functions held at once during assembly, about 100 MB.
_CHUNK = 2_000_000


class _Curved(Mapping):
    """The map of some curved triangles, at the quadrature points of one order."""

    def __init__(self, coefficients: Array, order: int) -> None:
        _, by_xi, by_eta = at_quadrature(SHAPE_ORDER, order)
        a, b = coefficients @ by_xi, coefficients @ by_eta
        self._determinant = (a.conj() * b).imag
        self._inverse = np.array([[b.imag, -b.real], [-a.imag, a.real]]) / self._determinant

    def invDF(self, X: Array, tind: Array | None = None) -> Array:
        return self._inverse

    def detDF(self, X: Array, tind: Array | None = None) -> Array:
        return self._determinant


def element_matrices(mesh: Mesh, dofs: Dofs) -> tuple[Array, Array]:
    """∫∇φ·∇φ/μr and ∫φφ over each triangle, as [triangle, i, j]."""
    order, count = dofs.element.maxdeg, len(mesh.triangles)
    values = at_quadrature(order, order)[0]
    products = (values[:, None] * values).reshape(-1, values.shape[1])
    inverse_mu = 1 / np.array([part.mu_r for part in mesh.parts])[mesh.region]
    stretch = np.ones((count, 2)) if mesh.stretch is None else mesh.stretch
    anisotropy = stretch[:, ::-1] / stretch * inverse_mu[:, None]
    stiffness, mass = [], []
    for chunk in np.array_split(np.arange(count), 1 + count * values.size // _CHUNK):
        mapping = _Curved(mesh.coefficients[chunk], order)
        basis = skfem.CellBasis(
            mesh.topology, dofs.element, mapping, None, chunk, quadrature(order), dofs, True
        )
        # One batched product in place of a form, which would loop over i and j in Python.
        slopes = np.array([function[0].grad for function in basis.basis]).transpose(2, 0, 1, 3)
        slopes = slopes.reshape(len(chunk), len(values), -1)
        weights = (anisotropy[chunk, :, None] * basis.dx[:, None]).reshape(len(chunk), 1, -1)
        stiffness.append((slopes * weights) @ slopes.transpose(0, 2, 1))
        mass.append((basis.dx * stretch[chunk].prod(axis=1)[:, None]) @ products.T)
    return np.concatenate(stiffness), np.concatenate(mass).reshape(count, len(values), -1)


@dataclass(frozen=True)
class RimModes:
    """A rim's unknowns, its angular orders ν ≥ 1, and each mode's amplitude [unknown, mode]."""

    unknowns: Array
    orders: Array
    amplitudes: Array
    mean: Array


def _side_functions(dofs: Dofs, sides: Array) -> Array:
    """The functions that belong to some sides, side by side; none at order 1."""
    return dofs.facet_dofs[:, sides].T.ravel() if dofs.facet_dofs.size else sides[:0]


def _rim_modes(mesh: Mesh, rim: Rim, dofs: Dofs, number: Array) -> RimModes:
    order, count = dofs.element.maxdeg, len(rim.nodes)
    here, following = np.arange(count), np.roll(np.arange(count), -1)
    # A side's functions run from its lower node to its higher one.
    forward = rim.nodes < rim.nodes[following]
    ends = np.where(forward, [here, following], [following, here]).T
    cells = np.c_[ends, count + np.arange(count * (order - 1)).reshape(count, -1)]
    sides = mesh.sides_between(rim.nodes, rim.nodes[following])
    unknowns = number[np.r_[dofs.nodal_dofs[0, rim.nodes], _side_functions(dofs, sides)]]
    _, weights, values, slopes = line_element(order)
    width = np.diff(rim.angles, append=rim.angles[0] + 2 * np.pi)[:, None]
    mass = line_matrix(cells, values, weights * width)
    # Inverted, so that the low modes stay accurate beside very short arcs.
    inverse, vectors = eigh(mass, mass + line_matrix(cells, slopes, weights / width))
    inverse = np.maximum(inverse[:-1], 1e-15)
    amplitudes = mass @ vectors[:, :-1] / np.sqrt(inverse)
    mean = mass[:, :count].sum(axis=1) / (2 * np.pi)
    return RimModes(unknowns, np.sqrt(1 / inverse - 1), amplitudes, mean)


class System:
    """The matrices of one mesh at one order. The ports are the rims, then the conductors."""

    def __init__(self, mesh: Mesh, order: int, open_boundary: bool = False) -> None:
        self.dofs = dofs = Dofs(mesh.topology, Hierarchical(order))
        self.number = number = _number_unknowns(mesh, dofs, open_boundary)
        self.conductors = sorted({p.conductor for p in mesh.parts if p.conductor is not None})
        fields = number.max() + 1
        self.size = size = fields + len(self.conductors)
        self.rims = [_rim_modes(mesh, rim, dofs, number) for rim in mesh.rims]

        self._laws: list[Layer | int] = []
        self.matrices = self._assemble(mesh, fields)

        rims, count = self.rims, len(self.conductors)
        rows = np.concatenate([*(rim.unknowns for rim in rims), fields + np.arange(count)])
        place = sparse.csr_array(
            (np.ones(len(rows)), (rows, np.arange(len(rows)))), (size, len(rows))
        )
        means = [*(rim.mean[:, None] for rim in rims), np.eye(count)]
        self.ports = sparse.csc_array(place @ _block_diagonal(means))
        amplitudes = [*(rim.amplitudes for rim in rims), np.empty((count, 0))]
        self.amplitudes = sparse.csc_array(place @ _block_diagonal(amplitudes))

    def _assemble(self, mesh: Mesh, fields: int) -> list[sparse.csr_array]:
        """The stiffness, then a mass matrix for each way of depending on frequency."""
        stiffness, mass = element_matrices(mesh, self.dofs)
        unknowns = self.number[self.dofs.element_dofs.T]
        voltage = np.full(len(mesh.parts), -1)
        weights: dict[Layer | int, Array] = defaultdict(lambda: np.zeros(len(mesh.parts)))
        for index, part in enumerate(mesh.parts):
            if part.conductor is not None:
                voltage[index] = fields + self.conductors.index(part.conductor)
            if part.material and part.material.dispersion:
                weights[part.material.replace(thickness=None)][index] = 1
            elif part.material:
                weights[1][index] = 1 / part.material.resistivity
                if part.material.eps_r:
                    weights[2][index] = EPS_0 * part.material.eps_r
        matrices = [_gather(stiffness, unknowns, self.size)]
        if self.conductors:
            # The current density follows A − U, and the corner functions sum to one.
            functions = np.eye(unknowns.shape[1], unknowns.shape[1] + 1)
            functions[:3, -1] = -1
            mass, unknowns = functions.T @ mass @ functions, np.c_[unknowns, voltage[mesh.region]]
        for law, weight in weights.items():
            rows = np.flatnonzero(weight[mesh.region])
            local = mass[rows] * weight[mesh.region[rows], None, None]
            matrices.append(_gather(local, unknowns[rows], self.size))
            self._laws.append(law)
        return matrices

    def coefficients(self, s: Array) -> Array:
        """What multiplies each of `matrices`, as [frequency, matrix]."""
        masses = (s**law if isinstance(law, int) else s * law.admittivity(s) for law in self._laws)
        return np.transpose([s**0, *(MU_0 * mass for mass in masses)])

    def combine(self, coefficients: Array, modes: Array) -> sparse.csc_array:
        """A, from the coefficients of `matrices` and the stiffness of every rim's modes."""
        matrix = sparse.csr_array((self.size, self.size))
        if self.rims:
            ends = np.cumsum([len(rim.orders) for rim in self.rims])
            pairs = zip(self.rims, np.split(modes, ends[:-1]), strict=True)
            blocks = [((rim.amplitudes * part) @ rim.amplitudes.T).ravel() for rim, part in pairs]
            rows = np.concatenate([np.repeat(r.unknowns, len(r.unknowns)) for r in self.rims])
            columns = np.concatenate([np.tile(r.unknowns, len(r.unknowns)) for r in self.rims])
            matrix = sparse.csr_array((np.concatenate(blocks), (rows, columns)), matrix.shape)
        for coefficient, term in zip(coefficients[::-1], self.matrices[::-1], strict=True):
            matrix = matrix + coefficient * term
        return matrix.T  # It is symmetric, so its rows serve as columns.


def _block_diagonal(blocks: list[Array]) -> sparse.coo_array:
    return sparse.block_diag([sparse.coo_array(block) for block in blocks])


def _number_unknowns(mesh: Mesh, dofs: Dofs, open_boundary: bool) -> Array:
    """The row of each function, or −1 where the outer boundary holds it at zero."""
    free = np.ones(dofs.N, bool)
    if not open_boundary:
        sides = mesh.topology.boundary_facets()
        for rim in mesh.rims:
            sides = sides[~np.isin(mesh.topology.facets[0, sides], rim.nodes)]
        free[dofs.nodal_dofs[0, mesh.topology.facets[:, sides]]] = False
        free[_side_functions(dofs, sides)] = False
    return np.where(free, np.cumsum(free) - 1, -1).astype(np.int32)


def _gather(local: Array, unknowns: Array, size: int) -> sparse.csr_array:
    """Add element matrices into one sparse matrix; fixed functions go to a row that is cut."""
    index = np.where(unknowns < 0, size, unknowns).astype(np.int32)
    rows, columns = np.broadcast_arrays(index[:, :, None], index[:, None, :])
    entries = (local.ravel(), (rows.ravel(), columns.ravel()))
    matrix = sparse.csr_array(entries, shape=(size + 1, size + 1))
    matrix.resize((size, size))
    return matrix
